"""The one way from a model to a library, and from the library's answer to a bound.

A library's tolerances are absolute, so its "optimal" means something only for numbers of a moderate range. Whatever the
instance's times and curve, the library gets numbers within the range of its `Precision`:

    unit      times are counted in steps of the horizon, which is the best makespan known
    too long  a batch that takes longer than the horizon is in no better schedule, and is ruled out
    too short a time below the range counts as 0, which can only lower the bound
    outdated  once a schedule is far shorter than the horizon, the answer is set aside and all this is done again

tests/solvers/test_conditioning.py sets each library against brute force at the ends of these ranges.
"""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from ..profiles.levels import Floats
from ..result import Stop
from ..run import Run
from .ledger import Ledger
from .program import Backend, Precision, Program, Request, SearchState, Values, unheard

# A horizon is outdated once it is this many times the best makespan.
_OUTDATED = 2.0
# The schedule that set the horizon stays feasible, in whatever order its times are added.
_SLACK = 1 + 1e-9
# A bound is raised to the next whole unit only if it is this far above the last one.
_ROUNDING_MARGIN = 0.05
# A gap wider than this has another cause than the times that were too short.
_OMITTED_SHARE = 1e-4
# With dates: the most steps in the horizon, and the steps by which a floating-point bound gives way.
_MOST_DATED_STEPS, _DATED_MARGIN = 1e9, 2e-5


@dataclass(frozen=True)
class Conditioned:
    """A program for a library. Its objective counts in `unit`. `omits_times` says that some were too short for it."""

    program: Program
    unit: float
    omits_times: bool


def minimise(
    run: Run,
    program: Program,
    backend: Backend,
    on_solution: Callable[[Values], object],
    start: Callable[[], Mapping[int, float] | None],
    seed: int,
    deadline: float = math.inf,
    gives_up: Callable[[], bool] = lambda: False,
    ledger: Ledger | None = None,
) -> float:
    """A lower bound on the program's optimum, as far as that is below the run's ceiling.

    `on_solution` offers schedules to the run, and `start` gives the values of the best one. The search ends early
    at the `deadline`, or once `gives_up` says so.
    """
    deadline = min(deadline, run.deadline)
    while time.monotonic() < deadline:
        with run.log.method(backend.name):
            bound = _attempt(run, program, backend, on_solution, start(), seed, deadline, gives_up, ledger)
        if bound is not None:
            return bound
    return -math.inf


def _attempt(
    run: Run,
    program: Program,
    backend: Backend,
    on_solution: Callable[[Values], object],
    start: Mapping[int, float] | None,
    seed: int,
    deadline: float,
    gives_up: Callable[[], bool],
    ledger: Ledger | None,
) -> float | None:
    """None if the horizon became outdated."""
    horizon = run.ceiling.makespan

    def is_outdated() -> bool:
        return horizon > _OUTDATED * run.makespan

    with run.building():
        ready = conditioned(program, horizon, run.levels.time_gcd, backend.precision)
        start = start and _with_its_makespan(ready.program, start)
    on_state = ledger.opened(ready.program, lambda steps: steps * ready.unit) if ledger else unheard
    cutoff = run.makespan / ready.unit
    request = Request(
        deadline, cutoff, on_solution, lambda: is_outdated() or gives_up(), start, run.threads, seed, on_state
    )
    bound = backend.solve(ready.program, request) * ready.unit
    if is_outdated():
        return None
    if ready.unit == run.levels.time_gcd and math.isfinite(bound):
        bound = max(bound, run.levels.rounded_up(bound - _ROUNDING_MARGIN * ready.unit))
        on_state(SearchState(bound=bound / ready.unit))
    if ready.omits_times and run.makespan * (1 - _OMITTED_SHARE) < bound < run.cutoff:
        run.explain(
            Stop.PRECISION,
            f"some times are too small a share of the makespan for {backend.name}, so its bound omits them",
        )
    return bound


def conditioned(program: Program, horizon: float, time_gcd: float, precision: Precision) -> Conditioned:
    """Every makespan is a multiple of the `time_gcd`, unless that is 0. If it is coarse enough, it is the unit."""
    scale = precision.rows if program.ends else precision.costs
    counts_in_gcd = time_gcd * scale.steps >= horizon
    unit = time_gcd if counts_in_gcd else horizon / scale.steps
    uppers, omits_times = list(program.uppers), False

    def in_steps(variable: int, length: float) -> float:
        nonlocal omits_times
        if length > horizon * _SLACK:
            uppers[variable] = 0
            return 0
        if counts_in_gcd:
            return round(length / unit)
        if length < scale.least * unit:
            omits_times |= length > 0
            return 0
        return math.floor(length / unit) if precision.whole else length / unit

    costs = [cost and in_steps(variable, cost) for variable, cost in enumerate(program.costs)]
    ends = {kiln: [(one, in_steps(one, time)) for one, time in end] for kiln, end in program.ends.items()}
    in_units = replace(program, offset=program.offset / unit, costs=costs, uppers=uppers, ends=ends)
    most = math.ceil(horizon / unit) + 1
    return Conditioned(with_makespan(in_units, most, counts_in_gcd or precision.whole), unit, omits_times)


def with_makespan(program: Program, most: float, is_whole: bool) -> Program:
    """The program with a last variable, the makespan, in place of its ends. One without ends stays as it is."""
    if not program.ends:
        return program
    lists = {name: list(values) for name, values in vars(program).items() if isinstance(values, list)}
    plain = replace(program, **lists)  # type: ignore[arg-type]
    makespan = plain.variable("makespan", most, cost=1, integer=is_whole)
    for kiln, end in program.ends.items():
        plain.constrain(f"end_{kiln}", [*end, (makespan, -1)], upper=0)
    for first, second in program.in_order:
        difference = [*program.ends[second], *((variable, -time) for variable, time in program.ends[first])]
        plain.constrain(f"order_{second}", difference, upper=0)
    return plain


def _with_its_makespan(program: Program, start: Mapping[int, float]) -> Mapping[int, float]:
    ends = [sum(start[variable] * time for variable, time in end) for end in program.ends.values()]
    return {**start, len(program.names) - 1: max(ends)} if ends else start


@dataclass(frozen=True)
class DatedUnits:
    """For a model with dates, which has times in many rows. Every rounding can only lower a schedule's value.

    Times count in `time` and priorities in `priority`. Less than `least` counts as 0. The library's bound gives way
    by `margin`, which is beyond its tolerances. If it `is_exact`, all numbers are the instance's own whole ones.
    """

    time: float = 1.0
    priority: float = 1.0
    least: float = 0.0
    margin: float = 0.0
    whole: bool = False
    is_exact: bool = False

    @staticmethod
    def of(horizon: float, priorities: Floats, is_whole: bool, precision: Precision) -> "DatedUnits":
        steps, top = min(precision.rows.steps, _MOST_DATED_STEPS), float(priorities.max()) or 1.0
        if is_whole and horizon <= steps and top <= steps:
            return DatedUnits(
                margin=0.0 if precision.whole else _DATED_MARGIN * top, whole=precision.whole, is_exact=True
            )
        if not precision.whole:
            return DatedUnits(horizon / steps, top, precision.rows.least, _DATED_MARGIN)
        most = min(steps, 2**62 / steps / len(priorities) / 4)
        are_whole = top <= most and not (priorities % 1).any()
        return DatedUnits(horizon / steps, 1.0 if are_whole else top / most, whole=True)

    def down(self, time: float) -> float:
        steps = time / self.time
        return math.floor(steps) if self.whole else steps * (steps >= self.least)

    def up(self, time: float) -> float:
        return math.ceil(time / self.time) if self.whole else time / self.time

    def share(self, steps: float, part: int, total: int) -> float:
        return int(steps) * part // total if self.whole else (share := steps * (part / total)) * (share >= self.least)

    def cost(self, priority: float) -> float:
        cost = priority / self.priority
        return math.floor(cost) if self.whole else cost * (cost >= self.least / 10)

    def value(self, objective: float) -> float:
        return (objective - self.margin) * self.time * self.priority
