"""With dates: each job takes a position on a kiln. Any order of the batches may be the best.

    at[j,q,k] = 1     job j is in the batch at position k of kiln q
    used[q,k,f] = 1   that batch is of family f

    assign      Σ_(q,k) at[j,q,k] = 1
    batch       at[j,q,k] ≤ used[q,k,f_j],   Σ_f used[q,k,f] ≤ 1,   Σ_j size_j · at[j,q,k] ≤ capacity_q · used[q,k,f]
    no gaps     Σ_j at[j,q,k] ≥ used[q,k,f],   and a position is used only if the one before it is
    length      length[q,k] ≥ weight_k · time_j · at[j,q,k],   and at least the batch's area over its capacity
    end         end[q,k] ≥ length[q,k] + max(end[q,k−1], release_j · at[j,q,k])
    late        if at[j,q,k]: late_j ≥ end[q,k] − due_j. For a maximum, all jobs share one `late`
    symmetry    of two equal kilns, the first has no fewer batches

Minimise Σ priority_j · late_j. The makespan and the total completion time have due dates of 0.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ...instances import Instance
from ...instances.objectives import SUMS
from ...instances.schedule import Schedule, by_machine
from ..backends.conditioning import DatedUnits
from ..backends.ledger import Ledger
from ..backends.program import Backend, Program, Request, Values
from ..profiles.bounds import rounded_down, usable_room
from ..profiles.dated_bounds import counted_dues, value_step
from ..profiles.levels import Floats, Levels
from ..result import OPTIMALITY_GAP, Stop
from ..run import Run

MAX_JOBS = 150
_Terms = list[tuple[int, float]]
# The schedule that set the limits stays feasible, in whatever order its times are added.
_SLACK = 1 + 1e-9


@dataclass(frozen=True)
class JobLimits:
    """The objective is `offset` + Σ priority · late, with these `dues`, which are at least 0.

    In some optimal schedule, no job ends after its `latest`.
    """

    dues: Floats
    priorities: Floats
    offset: float
    latest: Floats

    @staticmethod
    def of(levels: Levels, value: float) -> "JobLimits":
        """For schedules of at most this value."""
        instance, (release, _, priority) = levels.instance, levels.instance.dates
        times, due = levels.times[levels.level_of], counted_dues(instance)
        horizon = release.max() + levels.weights @ times[levels.order]
        if instance.objective in SUMS:
            counts = np.isfinite(due) & (priority > 0)
            due, offset = (
                np.where(counts, np.maximum(due, 0), np.inf),
                float(priority[counts] @ np.maximum(-due[counts], 0)),
            )
            allowed = (value * _SLACK - offset) / np.where(counts, priority, 1)
        else:
            priority, offset = np.ones(levels.n), float((release - due).max())
            due, allowed = due + offset, np.full(levels.n, value - offset + (_SLACK - 1) * abs(value))
        return JobLimits(due, priority, offset, np.minimum(due + allowed, horizon) * _SLACK)


@dataclass
class Positions:
    """The program, and the meaning of its variables. `kilns[q]` is the instance's index of the model's kiln q."""

    instance: Instance
    kilns: list[int]
    program: Program = field(default_factory=Program)
    at: dict[tuple[int, int, int], int] = field(default_factory=dict)
    used: dict[tuple[int, int, int], int] = field(default_factory=dict)
    # The rows that push up a continuous variable, which stands last in them.
    derived: list[int] = field(default_factory=list)

    def at_least(self, name: str, terms: _Terms, variable: int, lower: float = 0) -> None:
        """variable + terms ≥ lower, where the terms' variables are settled before it."""
        self.derived.append(len(self.program.row_names))
        self.program.constrain(name, [*terms, (variable, 1)], lower=lower)

    def encode(self, schedule: Schedule) -> dict[int, float] | None:
        """None if the model has no room for it, as when it uses more of the small kilns than there are jobs."""
        instance, lanes = self.instance, by_machine(self.instance, schedule)
        working = sorted(range(len(lanes)), key=lambda kiln: (not lanes[kiln], -instance.rooms[kiln]))[
            : len(self.kilns)
        ]
        placed = sorted(
            ((instance.rooms[own], len(lanes[kiln]), kiln) for own, kiln in zip(self.kilns, working, strict=True)),
            reverse=True,
        )
        values = [0.0] * len(self.program.names)
        for q, (_, _, kiln) in enumerate(placed):
            for k, batch in enumerate(lanes[kiln]):
                if any((job, q, k) not in self.at for job in batch):
                    return None
                for variable in (*(self.at[job, q, k] for job in batch), self.used[q, k, instance.family_of[batch[0]]]):
                    values[variable] = 1.0
        for row in self.derived:
            *terms, (variable, _) = self.program.row(row)
            needed = self.program.row_lowers[row] - sum(values[other] * by for other, by in terms)
            values[variable] = max(values[variable], needed)
        return dict(enumerate(values))

    def decode(self, values: Values) -> dict[tuple[int, int], list[int]]:
        """The batches by kiln and position."""
        batches: dict[tuple[int, int], list[int]] = {}
        for (job, q, k), variable in self.at.items():
            if values[variable] > 0.5:
                batches.setdefault((q, k), []).append(job)
        return dict(sorted(batches.items()))

    def forbid(self, jobs: Sequence[int]) -> None:
        """Keep these jobs from all sharing a batch, except in a kiln that holds them."""
        load = sum(self.instance.units[job] for job in jobs)
        for q, k in {(q, k) for job, q, k in self.at if job == jobs[0] and self.instance.rooms[self.kilns[q]] < load}:
            if all((job, q, k) in self.at for job in jobs):
                terms = [(self.at[job, q, k], 1) for job in jobs]
                self.program.constrain(f"cover_{len(self.program.row_names)}", terms, upper=len(jobs) - 1)


def build(levels: Levels, limits: JobLimits, units: DatedUnits, grid: int | None = None) -> Positions:
    """With a `grid`, finer sizes are rounded down to it. That, and rounding to the `units`, make it a relaxation."""
    instance, usable = levels.instance, usable_room(levels.instance)
    kilns = sorted(range(instance.machines), key=lambda kiln: -instance.rooms[kiln])[: instance.n]
    rounded, largest = rounded_down(instance, grid or usable)
    model, horizon = Positions(instance, kilns), units.up(float(limits.latest.max()))
    ends, lanes = dict[tuple[int, int], int](), list[list[_Terms]]()
    for q, kiln in enumerate(kilns):
        room = min(instance.rooms[kiln], usable) * largest // usable
        lanes.append(_add_batches(model, levels, limits, q, rounded.tolist(), room))
        ends |= _add_times(model, levels, units, q, len(lanes[-1]), horizon)
    for job in range(instance.n):
        places = [model.at.get((job, q, k)) for q, k in ends]
        model.program.constrain(f"assign_{job}", [(one, 1) for one in places if one is not None], 1, 1)
    for q, (first, second) in enumerate(pairwise(lanes), 1):
        for k, (one, other) in enumerate(zip(first, second, strict=False)):
            if instance.rooms[kilns[q]] == instance.rooms[kilns[q - 1]]:
                model.program.constrain(f"symmetry_{kilns[q] + 1}_{k + 1}", [*one, *_negated(other)], lower=0)
    _add_objective(model, limits, units, ends, horizon)
    return model


def _add_batches(
    model: Positions, levels: Levels, limits: JobLimits, q: int, sizes: list[int], room: int
) -> list[_Terms]:
    """Returns, for each position, the terms that say whether it is used."""
    instance, program, lane = model.instance, model.program, list[_Terms]()
    times, family = levels.times[levels.level_of], instance.family_of.tolist()
    before = np.append(0.0, np.cumsum(levels.weights * np.sort(times)))
    fits = np.array([size <= instance.rooms[model.kilns[q]] for size in instance.units])
    able = [
        fits & (np.maximum(instance.dates.release, before[k]) + weight * times <= limits.latest)
        for k, weight in enumerate(levels.weights)
    ]
    while able and not able[-1].any():
        able.pop()
    for k, jobs in enumerate(np.flatnonzero(one).tolist() for one in able):
        name, uses = f"{model.kilns[q] + 1}_{k + 1}", _Terms()
        for own in sorted({family[job] for job in jobs}):
            used = model.used[q, k, own] = program.variable(f"used_{name}_{own}")
            members = {job: program.variable(f"at_{job}_{name}") for job in jobs if family[job] == own}
            for job, variable in members.items():
                model.at[job, q, k] = variable
                program.constrain(f"batch_{job}_{name}", [(variable, 1), (used, -1)], upper=0)
            load = [(variable, sizes[job]) for job, variable in members.items()]
            program.constrain(f"capacity_{name}_{own}", [*load, (used, -room)], upper=0)
            program.constrain(f"filled_{name}_{own}", [*((one, 1) for one in members.values()), (used, -1)], lower=0)
            uses.append((used, 1))
        program.constrain(f"position_{name}", [*uses, *_negated(lane[-1] if k else [])], upper=int(not k))
        lane.append(uses)
    return lane


def _add_times(
    model: Positions, levels: Levels, units: DatedUnits, q: int, positions: int, horizon: float
) -> dict[tuple[int, int], int]:
    """Returns each position's end."""
    instance, program, ends = model.instance, model.program, dict[tuple[int, int], int]()
    room = min(instance.rooms[model.kilns[q]], usable_room(instance))
    for k, weight in enumerate(levels.weights[:positions].tolist()):
        name, members = (
            f"{model.kilns[q] + 1}_{k + 1}",
            {j: model.at[j, q, k] for j in range(levels.n) if (j, q, k) in model.at},
        )
        length, end = (program.variable(f"{what}_{name}", horizon, integer=False) for what in ("length", "end"))
        lengths = {job: units.down(weight * instance.times[job]) for job in members}
        for job, variable in members.items():
            model.at_least(f"length_{job}_{name}", [(variable, -lengths[job])], length)
        area = [(one, -units.share(lengths[job], instance.units[job], room)) for job, one in members.items()]
        model.at_least(f"area_{name}", area, length)
        model.at_least(f"follows_{name}", [(length, -1), *([(ends[q, k - 1], -1)] if k else [])], end)
        for job, variable in members.items():
            if release := units.down(instance.dates.release.item(job)):
                model.at_least(f"release_{job}_{name}", [(length, -1), (variable, -release)], end)
        ends[q, k] = end
    return ends


def _add_objective(
    model: Positions, limits: JobLimits, units: DatedUnits, ends: dict[tuple[int, int], int], horizon: float
) -> None:
    program, is_sum = model.program, model.instance.objective in SUMS
    shared = None if is_sum else program.variable("late", horizon, units.cost(1.0), integer=False)
    for job in np.flatnonzero(limits.dues < limits.latest.max()).tolist():
        cost, due = units.cost(limits.priorities.item(job)), units.up(limits.dues.item(job))
        late = program.variable(f"late_{job}", horizon, cost, integer=False) if shared is None else shared
        for (q, k), end in ends.items():
            if (job, q, k) in model.at:
                model.at_least(f"late_{job}_{end}", [(end, -1), (model.at[job, q, k], due - horizon)], late, -horizon)


def _negated(terms: _Terms) -> _Terms:
    return [(variable, -coefficient) for variable, coefficient in terms]


def exported(levels: Levels) -> Program:
    """In the instance's own unit of time, so that its objective is the value."""
    limits = JobLimits.of(levels, math.inf)
    program = build(levels, limits, DatedUnits()).program
    program.offset = limits.offset
    return program


def optimise(run: Run, backend: Backend, seed: int) -> None:
    """From the run's schedule. It starts again if rounded sizes let an overfull batch through, or a schedule halves the
    horizon, since the library's tolerances are shares of that."""
    forbidden: set[tuple[int, ...]] = set()
    ledger = Ledger(run)
    while not run.over and _attempt(run, backend, seed, forbidden, ledger):
        pass


def _attempt(run: Run, backend: Backend, seed: int, forbidden: set[tuple[int, ...]], ledger: Ledger) -> bool:
    """Returns whether another may do better."""
    instance, levels, known = run.instance, run.levels, len(forbidden)
    with run.building():
        limits = JobLimits.of(levels, run.ceiling.value)
        units = DatedUnits.of(
            float(limits.latest.max()), limits.priorities, bool(value_step(levels)), backend.precision
        )
        model = build(levels, limits, units, backend.precision.size_steps)
        for jobs in forbidden:
            model.forbid(jobs)
        start = model.encode(run.batches) if run.has_start else None

    def consider(values: Values) -> None:
        lanes, batches = [list[list[int]]() for _ in range(instance.machines)], model.decode(values)
        overfull = {
            tuple(jobs)
            for (q, _), jobs in batches.items()
            if sum(instance.units[job] for job in jobs) > instance.rooms[model.kilns[q]]
        }
        forbidden.update(overfull)
        for (q, _), jobs in batches.items():
            lanes[model.kilns[q]].append(jobs)
        if not overfull and sorted(job for jobs in batches.values() for job in jobs) == list(range(instance.n)):
            run.offer(lanes)

    def is_outdated() -> bool:
        return bool(JobLimits.of(levels, run.ceiling.value).latest.max() < limits.latest.max() / 2)

    def in_value(objective: float) -> float:
        bound = limits.offset + units.value(objective)
        return math.ceil(bound - 1e-3) if units.is_exact and math.isfinite(bound) else bound

    on_state = ledger.opened(model.program, in_value)
    with run.log.method(backend.name):
        found = backend.solve(
            model.program, Request(run.deadline, math.inf, consider, is_outdated, start, run.threads, seed, on_state)
        )
    if is_outdated():
        return True
    if math.isfinite(found):
        run.accept(in_value(found), backend.name)
    if len(forbidden) == known and math.isfinite(found) and run.remaining > 0.5 and not run.is_within(OPTIMALITY_GAP):
        run.explain(Stop.PRECISION, f"the value is too small beside the times and dates for {backend.name} to prove it")
    return len(forbidden) > known
