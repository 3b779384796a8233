"""From the flags of `hunt` to the claim and the instances to try it on."""

import contextlib
import random
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...instances import InputError, Instance, ScheduleError, read, validate
from ...instances.features import Feature
from ...instances.files import STANDARD_INPUT, about, read_text
from ...instances.formats import stored
from ...instances.formula import Undefined
from ...instances.generators import spread
from ...instances.learning.curves import as_curve
from ...instances.objectives import NEED_DUES, Objective
from ...instances.schedule import Schedule
from ...instances.values import whole
from ...solvers import registry, solve
from ..audit.claims import CLAIMS, CONJECTURE, PROBLEMS, Claim, conjecture, find_claim
from ..audit.hunting.planted import Planted
from ..audit.hunting.space import MOST_JOBS, Hunt
from ..audit.hunting.starts import start
from ..audit.trials import schedule_of
from .console import Console

_USUAL_SPREAD, _RIVAL_SECONDS, _PROBES = 0.5, 2, 200
# The size of a job that fits anywhere, in an instance that only checks the flags.
_TINY = 1e-15


def hunt_from(arguments: Namespace, console: Console) -> Hunt:
    machines = tuple(sorted({whole(count, "machines", most=MOST_JOBS) for count in arguments.machines or ()}))
    if arguments.capacities and (machines or arguments.capacity is not None):
        raise InputError("--capacities takes the place of --capacity and --machines: give it without them")
    M, alpha = 1 if arguments.M is None else arguments.M, arguments.alpha or 0
    capacity: Any = None if arguments.capacities else 1 if arguments.capacity is None else arguments.capacity
    given = Instance([_TINY], [1], capacity, M, alpha, curve=arguments.curve, capacities=arguments.capacities)
    whole(given.machines, "the number of capacities", most=MOST_JOBS)
    if arguments.instance and not arguments.origin:
        raise InputError("--instance picks one from a file: name the file with --from")
    origin = _origin(arguments, machines, console) if arguments.origin else None
    claim = _claim(arguments, max(machines, default=(origin or given).machines))
    claim.require_curve(origin or given)
    if arguments.M is not None and claim.measure.M not in (None, given.M):
        console.note(f"{claim.name} is about {claim.measure.name}, so --M has no effect")
    hunt = Hunt(
        claim,
        arguments.fewest_batches,
        None if arguments.M is None else given.M,
        None if arguments.alpha is None else given.alpha,
        None if given.curve is None else as_curve(given.curve),
        None if arguments.max_jobs is None else whole(arguments.max_jobs, "max-jobs", most=MOST_JOBS),
        machines,
        None if arguments.capacity is None else given.capacity,
        tuple(given.capacities or ()),
        whole(arguments.families, "families", most=MOST_JOBS),
        *_dates(arguments, claim),
    )
    if origin:
        with about(arguments.origin):
            hunt = _starting_from(hunt, claim.subject(origin), arguments.origin)
    _check_the_shop(hunt)
    _check_the_bound(hunt, random.Random(arguments.seed), console)
    return hunt


def _claim(arguments: Namespace, machines: int) -> Claim:
    name, solver, bound = arguments.claim, arguments.solver, arguments.bound
    if name and name != CONJECTURE and solver is None and bound is None:
        claim = find_claim(name)
        return (
            replace(claim, problem=PROBLEMS[arguments.problem])
            if arguments.problem and claim.problem == "Π3"
            else claim
        )
    if name in CLAIMS and name not in registry.SOLVERS:
        # One of the paper's bounds, or its algorithm, in a conjecture of the user's own.
        solver, bound = solver or CLAIMS[name].solver, bound or CLAIMS[name].bound.text
    elif name != CONJECTURE:
        solver = solver or name
    claim = conjecture(solver, bound)
    if registry.find(claim.solver).exact:
        raise InputError(f"{claim.solver} is an exact solver: a conjecture is about a heuristic")
    if arguments.problem:
        return replace(claim, problem=PROBLEMS[arguments.problem])
    probes = {"Π3": ([1, 2], [1, 2]), "Π2": ([1, 2], [1, 1]), "Π1": ([1, 1], [1, 2])}
    taken = (problem for problem, jobs in probes.items() if schedule_of(claim, Instance(*jobs, 3, machines=machines)))
    return replace(claim, problem=next(taken, "Π3"))


def _dates(arguments: Namespace, claim: Claim) -> tuple[float | None, float | None, str | None]:
    """A claim about releases gets them unasked, and so does an objective its due dates."""
    about_releases = claim.name != CONJECTURE and Feature.RELEASES in claim.supports
    releases = _USUAL_SPREAD if arguments.releases is None and about_releases else arguments.releases
    dues = _USUAL_SPREAD if arguments.dues is None and arguments.objective in NEED_DUES else arguments.dues
    return spread(releases, "releases"), spread(dues, "dues"), arguments.objective


def _origin(arguments: Namespace, machines: tuple[int, ...], console: Console) -> Instance:
    """The flags override the file. It keeps fewer kilns than were asked for, since the search lifts it to more."""
    names = "M", "alpha", "curve", "capacity", "capacities", "objective", "instance"
    found = read(arguments.origin, **{name: getattr(arguments, name) for name in names}, on_note=console.note)
    if machines and not found.kilns_alike:
        raise InputError(f"{arguments.origin}: its kilns differ, so give --capacities and not --machines")
    if machines and found.machines > machines[0] and found.machines not in machines:
        return replace(found, capacities=None, machines=machines[0])
    return found


def _starting_from(hunt: Hunt, origin: Instance, path: Path) -> Hunt:
    """The curve, the kilns, the objective and the kinds of date are the origin's."""
    if origin.n > (hunt.max_jobs or MOST_JOBS):
        raise InputError(f"it has {origin.n:,} jobs, and this hunt takes at most {hunt.max_jobs or MOST_JOBS}")
    if not hunt.claim.covers(origin):
        raise InputError(f"the hunt is in problem {hunt.claim.problem}, and this instance is not of that class")
    if hunt.dues is not None and not origin.dues:
        raise InputError("it has no due dates to start from: add some, or leave out --dues")
    if not schedule_of(hunt.claim, origin):
        raise InputError(f"{hunt.claim.solver} declines this instance")
    return replace(
        hunt,
        M=origin.M,
        alpha=origin.alpha,
        curve=None if origin.curve is None else as_curve(origin.curve),
        max_jobs=hunt.max_jobs or min(max(hunt.most_jobs, 2 * origin.n), MOST_JOBS),
        machines=hunt.machines or (origin.machines,),
        capacities=hunt.capacities or (() if origin.kilns_alike else tuple(origin.capacities or ())),
        families=max(hunt.families, origin.family_count),
        releases=hunt.releases or (_USUAL_SPREAD if origin.releases else None),
        dues=_USUAL_SPREAD if origin.dues else None,
        objective=None if origin.objective == Objective.MAKESPAN and not origin.dues else origin.objective,
        origin=Planted.of(origin, _rival(origin, path)),
    )


def _rival(origin: Instance, path: Path) -> Schedule:
    """A certificate brings one."""
    with contextlib.suppress(InputError, ScheduleError, LookupError, TypeError):
        if str(path) != STANDARD_INPUT:
            return validate(origin, stored.indices(stored.parse(read_text(path))[0]["batches"]))
    return solve(origin, time_limit=_RIVAL_SECONDS).schedule


def _check_the_shop(hunt: Hunt) -> None:
    claim, labels = hunt.claim, ["a", "b" if hunt.families > 1 else "a"]
    more: dict[str, Any] = {
        "releases": [1, 1] if hunt.releases else None,
        "dues": None if hunt.dues is None else [1, 1],
    }
    for count in hunt.kiln_counts:
        rooms = [1] * (count - 1) + [1 + (len(set(hunt.capacities)) > 1)]
        probe = Instance([1, 1], [1, 1], capacities=rooms, families=labels, objective=hunt.objective, **more)  # type: ignore[arg-type]
        if scope := claim.outside_its_scope(probe):
            raise InputError(
                f"{claim.name} is {scope}: to try its bound elsewhere, state a conjecture with "
                f'--solver {claim.solver} --bound "{claim.bound.text}"'
            )
        if (probe.is_shop or probe.is_dated) and (hunt.fewest_reading or claim.needs_fewest):
            raise InputError("--fewest-batches and K are only for one kiln and one family, without dates")


def _check_the_bound(hunt: Hunt, rng: random.Random, console: Console) -> None:
    """On a sample of instances, it should be a positive number."""
    messages = []
    for _ in range(_PROBES):
        instance = start(hunt, rng.choice(hunt.varieties), rng).instance
        try:
            hunt.claim.bound_at(instance, rng.randint(1, instance.n))
        except Undefined as error:
            messages.append(str(error))
    if len(messages) == _PROBES:
        raise InputError(messages[0] + ", nor anywhere else that was tried" * (len(set(messages)) > 1))
    if messages:
        console.note(f"{messages[0]}, so such instances are left out of the search")
