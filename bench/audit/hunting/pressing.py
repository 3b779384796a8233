"""For equal times: the heuristic is made to take one batch more, and the jobs are pressed until the rival holds them.

The ratio is flat, but the overflow of the rival's batches is not. So this is an annealing on that overflow. A step
changes a few jobs, restores the heuristic's count, evens out the rival, and lets the LP lower the sizes.
"""

import math
import random
from dataclasses import replace
from typing import NamedTuple

from ....instances.schedule import Batches, all_batches
from .balancing import with_even_loads
from .guessing import Guesses
from .linear import LP_EFFORT
from .planted import Planted, PlantedJob
from .referee import Point, Referee
from .size_lp import Comparisons, Turns, least_overflow
from .space import Varied

# The largest kiln has at least this many steps of size.
_FINE = 1000
_HEAT, _MOST_REPAIRS = 0.2, 4
# A job that is just too large misses by this many steps.
_JUST = 8


class _Pressed(NamedTuple):
    planted: Planted
    ours: Batches
    overflow: float


def one_batch_fewer(planted: Planted) -> Planted | None:
    """The rival's emptiest batch joins another of its family, which then overflows."""
    jobs = planted.jobs
    emptiest, *others = sorted(planted.batches, key=planted.load)
    host = next((jobs[batch[0]] for batch in others if jobs[batch[0]].family == jobs[emptiest[0]].family), None)
    if host is None:
        return None
    moved = (job.placed(host.kiln, host.slot) if at in emptiest else job for at, job in enumerate(jobs))
    return replace(planted, jobs=tuple(moved))


class Press:
    """One attempt to have the heuristic take the `wanted` number of batches, where the rival has those of the start."""

    def __init__(
        self, referee: Referee, start: Planted, wanted: int, turns: Guesses[Turns], rng: random.Random
    ) -> None:
        self._referee, self._wanted, self._turns, self._rng = referee, wanted, turns, rng
        self._start = start.with_steps(_FINE, referee.hunt.fixes_capacity)
        self._batches, self._room = [self._start.jobs[batch[0]] for batch in start.batches], max(self._start.rooms)

    def run(self, patience: int) -> Point | None:
        """It gives up after so many steps without less overflow."""
        current, record, stale = None, math.inf, 0
        while stale < patience:
            stale += 1
            pressed = self._pressed(self._changed(current) if current else list(self._start.jobs))
            if pressed is None:
                continue
            if pressed.planted.rival_is_feasible:
                return self._referee.point(pressed.planted, Varied.SIZES)
            if not current or pressed.overflow <= current.overflow - _HEAT * math.log(1 - self._rng.random()):
                current = pressed
            if pressed.overflow < record - _HEAT and patience > 1:
                record, stale = pressed.overflow, 0
        return None

    def _pressed(self, jobs: list[PlantedJob]) -> _Pressed | None:
        restored = self._with_wanted_count(jobs)
        if restored is None:
            return None
        planted, ours = restored
        even = replace(planted, jobs=tuple(with_even_loads(planted.jobs, self._batches, planted.rooms)))
        turns = self._turns.choose(self._rng)
        self._referee.effort += LP_EFFORT
        solution = least_overflow(Comparisons.of(even, ours, turns), self._rng)
        if solution is None or not self._may_fit(lowered := even.with_sizes(solution.sizes)):
            return None
        schedule = self._referee.schedule(lowered)
        batches = all_batches(lowered.instance, schedule) if schedule else ()
        self._turns.record(turns, len(batches) >= self._wanted)
        return _Pressed(lowered, batches, solution.overflow) if len(batches) >= self._wanted else None

    def _changed(self, current: _Pressed) -> list[PlantedJob]:
        jobs, rng = list(current.planted.jobs), self._rng
        at, other = rng.randrange(len(jobs)), rng.randrange(len(jobs))
        job = jobs[at]
        match rng.choice(("reorder", "swap", "copy", "split", "resize", "drop", "refill", "refill", "enlarge")):
            case "reorder":
                jobs.insert(other, jobs.pop(at))
            case "swap":
                jobs[at], jobs[other] = jobs[other], job
            case "copy":
                jobs.insert(rng.choice((at, other)), self._new(job.size))
            case "split":
                jobs[at] = job._replace(size=rng.randint(1, job.size))
                jobs.insert(rng.choice((at, other)), job._replace(size=job.size + 1 - jobs[at].size))
            case "resize":
                jobs[at] = job._replace(size=rng.choice((rng.randint(1, self._room), jobs[other].size)))
            case "drop":
                del jobs[at]
            case "refill":  # A batch of the heuristic gives way to equal jobs, of which no more would fit.
                batch = rng.choice(current.ours)
                count = max(len(batch) + rng.choice((-1, 0, 1, 1)), 1)
                least = self._room // (count + 1) + 1
                size = rng.choice((least + _JUST, rng.randint(least, max(self._room // count, least))))
                jobs = [job for at, job in enumerate(jobs) if at not in batch]
                place = rng.choice((min(batch), 0, other))
                jobs[place:place] = [self._new(size) for _ in range(count)]
            case "enlarge":
                jobs = [job._replace(size=min(int(job.size * rng.uniform(1, 1.1)), self._room)) for job in jobs]
        return jobs

    def _with_wanted_count(self, jobs: list[PlantedJob]) -> tuple[Planted, Batches] | None:
        """Drops a batch of the heuristic while there are too many, and adds a job while there are too few."""
        rng = self._rng
        for _ in range(_MOST_REPAIRS):
            planted = replace(self._start, jobs=tuple(jobs))
            if not self._may_fit(planted) or not (ours := self._referee.schedule(planted)):
                return None
            batches = all_batches(planted.instance, ours)
            if len(batches) == self._wanted:
                return planted, ours
            if len(batches) > self._wanted:
                dropped = rng.choice(batches)
                jobs = [job for at, job in enumerate(jobs) if at not in dropped]
                continue
            free = self._room - min(map(planted.load, batches))
            size = min(
                rng.choice((free + _JUST, free + _JUST, rng.randint(free + 1, self._room), self._room)), self._room
            )
            if 2 * size > self._room and self._large(jobs) >= len(self._batches):
                size = min(rng.choice((size, rng.choice(jobs).size, rng.randint(1, self._room // 2))), self._room // 2)
            jobs.insert(rng.choice((len(jobs), rng.randint(0, len(jobs)))), self._new(size))
        return None

    def _new(self, size: int) -> PlantedJob:
        return self._rng.choice(self._batches)._replace(size=size)

    def _large(self, jobs: list[PlantedJob] | tuple[PlantedJob, ...]) -> int:
        return sum(2 * job.size > self._room for job in jobs)

    def _may_fit(self, planted: Planted) -> bool:
        """Two jobs of over half a kiln can overflow by very little, but never by nothing."""
        return 0 < len(planted.jobs) <= self._referee.hunt.most_jobs and self._large(planted.jobs) <= len(self._batches)
