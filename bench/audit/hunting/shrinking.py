"""Making a bad instance small enough to check on paper."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from ....solvers.heuristics.guarantees import REFUTED
from ..evidence import complexity
from ..trials import Trial, against_rival, is_small, trial
from .budget import BudgetSpent, SearchBudget
from .planted import Planted, rescaled
from .size_lp import Comparisons, Turns, with_least_capacity
from .space import Hunt

# Every pair of jobs is dropped in turn only among so many.
_PAIRED_JOBS = 16
_MOST_TRIALS = 2000


def shrink(hunt: Hunt, found: Trial, closeness: float, seconds: float) -> Trial:
    """The simplest instance reached that has this share of its bound, and refutes the claim if this one does."""
    shrinker = _Shrinker(hunt, found, closeness, SearchBudget(seconds, _MOST_TRIALS))
    with contextlib.suppress(BudgetSpent):
        shrinker.run()
    return shrinker.found


class _Shrinker:
    def __init__(self, hunt: Hunt, found: Trial, closeness: float, budget: SearchBudget) -> None:
        self.found, self._hunt, self._closeness, self._budget = found, hunt, closeness, budget
        self._refutes, self._trials, self._started = found.verdict == REFUTED, 0, time.monotonic()

    def run(self) -> None:
        """Each kind of step is taken for as long as it succeeds, the boldest kind first."""
        coarser = _with_fewer_decimals if self._hunt.fixes_capacity else self._with_less_capacity
        before = None
        while self.found is not before:
            before = self.found
            for candidates in (_with_fewer_jobs, coarser, _with_other_times, _with_one_job_lowered):
                while any(map(self._takes, candidates(Planted.of(self.found.instance, self.found.rival)))):
                    pass

    def _takes(self, planted: Planted) -> bool:
        claim, fewest_reading, old = self._hunt.claim, self._hunt.fewest_reading, self.found.instance
        if not (planted.is_instance and complexity(new := planted.instance) < complexity(old) and claim.covers(new)):
            return False
        if self._budget.is_spent(self._trials, self._started):
            raise BudgetSpent
        self._trials += 1
        fits = planted.rival_is_feasible
        one = against_rival(claim, new, fewest_reading, planted.rival) if fits else None
        # Fewer jobs may have quite another optimum, and other sizes may need one.
        if not (one and self._is_as_bad(one)) and is_small(new) and (not fits or new.n < old.n):
            one = trial(claim, new, fewest_reading)
        if not (one and self._is_as_bad(one)):
            return False
        self.found = one
        return True

    def _is_as_bad(self, one: Trial) -> bool:
        return one.closeness >= self._closeness * (1 - 1e-12) and (one.verdict == REFUTED or not self._refutes)

    def _with_less_capacity(self, planted: Planted) -> Iterator[Planted]:
        """For kilns alike."""
        for room in _below(planted.rooms[0]):
            yield from _in_kilns(planted, (room,) * len(planted.rooms), 1)
        for turns in () if planted.instance.equal_sizes else Turns:
            yield from filter(None, [with_least_capacity(planted, Comparisons.of(planted, self.found.ours, turns))])


def _with_fewer_jobs(planted: Planted) -> Iterator[Planted]:
    n = len(planted.jobs)
    pairs = combinations(range(n), 2) if n <= _PAIRED_JOBS else ()
    for dropped in (range(n // 2), range(n // 2, n), *planted.batches, *pairs, *combinations(range(n), 1)):
        if 0 < len(dropped) < n:
            yield replace(planted, jobs=tuple(job for at, job in enumerate(planted.jobs) if at not in dropped))


def _with_fewer_decimals(planted: Planted) -> Iterator[Planted]:
    for factor in (1000, 100, 10):
        if not any(one % factor for one in (planted.size_steps, *planted.rooms)):
            yield from _in_kilns(planted, tuple(room // factor for room in planted.rooms), planted.size_steps // factor)


def _in_kilns(planted: Planted, rooms: tuple[int, ...], size_steps: int) -> Iterator[Planted]:
    for nudge in (0, planted.rooms[0] // 2, planted.rooms[0] - 1):
        jobs = rescaled(planted.jobs, planted.rooms, rooms, nudge)
        yield replace(planted, jobs=tuple(jobs), rooms=rooms, size_steps=size_steps)


def _with_other_times(planted: Planted) -> Iterator[Planted]:
    times = sorted({job.time for job in planted.jobs})
    for longest in _below(times[-1]):
        yield replace(
            planted, jobs=tuple(job.with_times_scaled(longest / times[-1]) for job in planted.jobs), time_steps=1
        )
    for old in times:
        for new in sorted({*times, *_below(old)} - {old}):
            yield replace(
                planted, jobs=tuple(job._replace(time=new) if job.time == old else job for job in planted.jobs)
            )


def _with_one_job_lowered(planted: Planted) -> Iterator[Planted]:
    for at, job in enumerate(planted.jobs):
        lowered = [job._replace(size=size) for size in _below(job.size)]
        lowered += [job._replace(time=time) for time in _below(job.time)]
        lowered += [job._replace(release=date) for date in (0, *_below(job.release)) if job.release]
        lowered += [job._replace(due=date) for date in (0, *_below(job.due or 0)) if job.due]
        yield from (replace(planted, jobs=(*planted.jobs[:at], one, *planted.jobs[at + 1 :])) for one in lowered)


def _below(value: int) -> list[int]:
    values = {*range(1, 21), 30, 50, 100, 1000, value // 2, value * 9 // 10, value - 1}
    return sorted(one for one in values if 0 < one < value)
