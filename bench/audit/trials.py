"""One claim on one instance: the algorithm's schedule against the best rival."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from ...instances import InputError, Instance, ScheduleError, evaluate
from ...instances.formula import FLOATS, Undefined
from ...instances.schedule import Batches, all_batches, by_machine
from ...solvers import Declined, SolverError, Status, registry, solve
from ...solvers.enumeration.frontier import frontier
from ...solvers.heuristics.comparators import fflpt_size
from ...solvers.heuristics.guarantees import UNDECIDED, verdict
from ...solvers.profiles.bounds import bound_profile
from ...solvers.profiles.dated_bounds import simple_bound
from ...solvers.profiles.levels import Levels, Packing
from ...solvers.profiles.splitting import best_split
from ...solvers.result import Unavailable
from ...solvers.run import Run
from .claims import Claim
from .measures import COUNT, DELTA, GAMMA, MAKESPAN, ORDER, STAIRCASE, shortest_first, value

_ENUMERATED_JOBS = 16
_STATES = 20_000
_PERMUTED_BATCHES = 6
_BRUTE_JOBS, _ENUMERATED_SHOP = 9, 12
_EXACT_SECONDS = 0.3
_QUICK, _QUICK_WITH_DATES = 10, 7
_REPEATS = 20

_solver = cache(registry.find)


@dataclass(frozen=True)
class Trial:
    """The ratio lies between `low`, which `rival` shows, and `high`."""

    instance: Instance
    ours: Batches
    rival: Packing
    low: float
    high: float
    bound: float

    @property
    def closeness(self) -> float:
        return self.low / self.bound

    @property
    def is_settled(self) -> bool:
        """Whether the ratio has an upper end. With only a planted rival, it has none."""
        return self.high < math.inf

    @property
    def verdict(self) -> str:
        return verdict(self.low, self.high, self.bound)

    def in_words(self) -> list[str]:
        """The trial in a form that can be checked on paper."""
        instance = self.instance
        return [
            f"{_kilns(instance)}, {instance.learning}",
            f"sizes {' '.join(map(str, instance.sizes))}",
            f"times {' '.join(map(str, instance.times))}",
            *([f"families {' '.join(instance.families)}"] if instance.families else []),
            *(
                f"{name} {' '.join(map(str, own))}"
                for name in ("releases", "dues", "priorities")
                if (own := getattr(instance, name))
            ),
            *[f"objective {instance.objective}"] * instance.is_dated,
            f"the algorithm's batches {as_lists(instance, self.ours)}",
            f"the better batches {as_lists(instance, self.rival)}",
        ]


def _kilns(instance: Instance) -> str:
    if instance.capacities:
        return f"kilns of capacities {' '.join(map(str, instance.capacities))}"
    return f"{instance.machines} kilns of " * (instance.machines > 1) + f"capacity {instance.capacity}"


def as_lists(instance: Instance, schedule: Sequence[Any]) -> list[Any]:
    lanes = [[sorted(batch) for batch in lane] for lane in by_machine(instance, schedule)]
    return lanes if instance.machines > 1 else lanes[0]


def schedule_of(claim: Claim, instance: Instance) -> Batches | None:
    """The schedule of the claim's algorithm, or None if it declines."""
    run, solver = Run(instance), _solver(claim.solver)
    try:
        solver.work(run)
    except Declined:
        return None
    except Unavailable as error:
        raise InputError(str(error)) from None
    except (Exception, SystemExit) as error:
        fault = "gave an invalid schedule:" if isinstance(error, ScheduleError) else f"raised {type(error).__name__}:"
        jobs = f"sizes {list(instance.sizes[:60])}, times {list(instance.times[:60])}, {_kilns(instance)}"
        raise SolverError(f"{claim.solver} {fault} {error} (on {jobs})") from None
    return run.batches


def require_repeatable(claim: Claim, instance: Instance, calls: int = _REPEATS) -> None:
    """Refuse a user's function that gives different schedules for one instance: no certificate about it would hold."""

    def batch_times(schedule: Batches) -> object:
        lanes = by_machine(instance, schedule)
        return tuple(tuple(max(instance.times[job] for job in batch) for batch in lane) for lane in lanes)

    if registry.is_custom(claim.solver):
        schedules = (schedule_of(claim, instance) or () for _ in range(calls))
        if len(set(map(batch_times, schedules))) > 1:
            raise InputError(
                f"{claim.solver} is random: it gave different schedules for the same instance, so a certificate about "
                "it may not check. Seed its random numbers inside the function"
            )


def trial(claim: Claim, instance: Instance, fewest_reading: bool, hint: Packing | None = None) -> Trial | None:
    """None if the instance is outside the claim, or too large to judge. `hint` is a packing that may be the best."""
    instance = claim.subject(instance)
    ours = schedule_of(claim, instance) if claim.covers(instance) and not claim.outside_its_scope(instance) else None
    if ours is None:
        return None
    if instance.is_shop or instance.is_dated:
        return _in_a_shop(claim, instance, ours, fewest_reading)
    if claim.measure == ORDER:
        orders = itertools.permutations(ours) if len(ours) <= _PERMUTED_BATCHES else ()
        return _against(claim, instance, ours, list(orders), None)
    levels = Levels(instance)
    packings = best_packings(levels, hint)
    if packings is None:
        return None if fewest_reading else _against_solver(claim, instance, ours)
    fewest = min(map(len, packings))
    rivals: list[Packing]
    if fewest_reading or claim.measure in (COUNT, STAIRCASE):
        rivals = [shortest_first(instance, one) for one in packings if len(one) == fewest or not fewest_reading]
    else:
        rivals = [best_split(levels, packing) for packing in packings]
        if claim.by_brute_force and instance.n <= _BRUTE_JOBS:
            rivals.append(solve(instance, "brute").batches)
    return _against(claim, instance, ours, rivals, fewest)


def against_rival(claim: Claim, instance: Instance, fewest_reading: bool, rival: Packing) -> Trial | None:
    """With this rival alone, so the ratio may be higher. The instance is one that the claim covers, as it sees it.

    A claim on the fewest batches needs a rival that plainly has them, or an instance that is small.
    """
    fewest = None
    if fewest_reading or claim.needs_fewest or claim.measure == ORDER:
        fewest = len(all_batches(instance, rival))
        by_load = -(-sum(instance.units) // instance.room)
        large = sum(2 * size > instance.room for size in instance.units)
        if fewest > max(by_load, large) or claim.measure == ORDER:
            return trial(claim, instance, fewest_reading) if is_small(instance) else None
    ours = schedule_of(claim, instance)
    found = ours and _against(claim, instance, ours, [rival], fewest)
    return replace(found, high=math.inf) if found else None


def settled(claim: Claim, found: Trial, fewest_reading: bool) -> Trial:
    """With an upper end for the ratio: from the simple bound if that decides, and otherwise from solving."""
    instance = found.instance
    if found.is_settled:
        return found
    if claim.measure in (MAKESPAN, GAMMA, DELTA) and not is_small(instance):
        gap = evaluate(instance, found.rival) - simple_bound(Levels(instance))
        if (found := _with_gap(found, gap)).verdict != UNDECIDED and found.low >= 1:
            return found
    solved = trial(claim, instance, fewest_reading, None if instance.is_shop else found.rival)
    if solved is None:
        return found
    return solved if solved.low >= found.low * (1 + 1e-12) else replace(found, high=max(solved.high, found.low))


def is_small(instance: Instance) -> bool:
    """Whether trying every schedule takes only milliseconds."""
    return instance.n <= (_QUICK_WITH_DATES if instance.is_dated else _QUICK)


def _in_a_shop(claim: Claim, instance: Instance, ours: Batches, fewest_reading: bool) -> Trial | None:
    """The fewest batches are not worked out here. Without learning and dates they are as good as any number."""
    if claim.needs_fewest or (fewest_reading and (instance.is_dated or Levels(instance).learns)):
        return None
    return _against_solver(claim, instance, ours)


def best_packings(levels: Levels, hint: Packing | None = None) -> list[Packing] | None:
    """Packings among which one is best by any measure, found in whole-number arithmetic. None if that is too hard."""
    if hint or levels.n > _ENUMERATED_JOBS:
        packing = hint or fflpt_size(levels.instance)
        if (levels.profile(packing) == bound_profile(levels)).all():
            return [packing]
        if levels.n > 2 * _ENUMERATED_JOBS:
            return None
    packings = frontier(levels.instance, _STATES)
    return None if packings is None else list(packings)


def _against(
    claim: Claim, instance: Instance, ours: Batches, rivals: list[Packing], fewest: int | None
) -> Trial | None:
    if not rivals or (fewest and not claim.fewest[0] <= fewest <= claim.fewest[1]):
        return None
    try:
        bound = claim.bound_at(instance, fewest)
    except Undefined:  # The claim says nothing here.
        return None
    ratios = [claim.measure.ratio(instance, ours, rival, FLOATS) for rival in rivals]
    worst = max(ratios)
    return Trial(instance, ours, rivals[ratios.index(worst)], worst, worst, bound)


def _against_solver(claim: Claim, instance: Instance, ours: Batches) -> Trial | None:
    """For larger instances `exact` gives the rival, and its bound gives the upper end of the ratio."""
    fewest = None
    if claim.needs_fewest or claim.measure == COUNT:
        packed = solve(replace(instance, times=[1] * instance.n, M=1, curve=None), time_limit=_EXACT_SECONDS)
        if packed.status != Status.OPTIMAL:
            return None
        fewest = len(packed.batches)
        if claim.measure == COUNT:
            return _against(claim, instance, ours, [packed.batches], fewest)
    if claim.measure == STAIRCASE:
        return None
    is_small = instance.n <= (_BRUTE_JOBS if instance.is_dated else _ENUMERATED_SHOP * instance.is_shop)
    result = solve(instance, "brute", None) if is_small else solve(instance, time_limit=_EXACT_SECONDS)
    found = _against(claim, instance, ours, [result.schedule], fewest)
    return found and _with_gap(found, result.value - result.lower_bound)


def _with_gap(found: Trial, gap: float) -> Trial:
    """The optimum is at most so far below the rival's value."""
    if gap <= 0:
        return replace(found, high=found.low)
    reached = value(found.instance, found.rival, FLOATS)
    return replace(found, high=found.low * reached / (reached - gap) if gap < reached else math.inf)
