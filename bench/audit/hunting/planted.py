"""An instance in whole numbers, with a rival schedule planted in it.

A refutation needs only two schedules. So the search changes the jobs and the rival together, and needs no solver.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from ....instances import Instance
from ....instances.learning.curves import Curve, as_curve
from ....instances.limits import MAX_DECIMALS
from ....instances.objectives import Objective
from ....instances.schedule import by_machine
from ....instances.values import exact, exact_size

Lanes = list[list[list[int]]]


class PlantedJob(NamedTuple):
    """In the rival, the jobs with one `kiln` and `slot` are a batch. With dates, batches run in the order of slots."""

    size: int
    time: int
    kiln: int
    slot: float
    family: int = 0
    release: int = 0
    due: int | None = None
    priority: float = 1

    def placed(self, kiln: int, slot: float) -> "PlantedJob":
        return PlantedJob(self.size, self.time, kiln, slot, *self[4:])

    def with_times_scaled(self, factor: float) -> "PlantedJob":
        time, release = max(round(self.time * factor), 1), round(self.release * factor)
        return self._replace(time=time, release=release, due=self.due and round(self.due * factor))


class Crew(NamedTuple):
    M: float = 1.0
    alpha: float = 0.0
    curve: Curve | None = None

    @property
    def is_steep(self) -> bool:
        """Whether the second batch is faster by a quarter."""
        return bool(self.M + (1 - self.M) * 2**self.alpha < 0.75)


@dataclass(frozen=True)
class Planted:
    """`rooms` are the kilns' capacities. So many steps of a size, and of a time or date, make one unit."""

    jobs: tuple[PlantedJob, ...]
    rooms: tuple[int, ...]
    crew: Crew
    objective: str = Objective.MAKESPAN.value
    size_steps: int = 1
    time_steps: int = 1

    @staticmethod
    def of(instance: Instance, rival: Sequence[Any]) -> "Planted":
        capacities = instance.capacities or [instance.capacity] * instance.machines
        sizes, rooms = (list(map(exact_size, values)) for values in (instance.sizes, capacities))
        times, releases = (list(map(exact, one)) for one in (instance.times, instance.releases or [0] * instance.n))
        dues = [None if due is None else exact(due) for due in instance.dues or [None] * instance.n]
        size_steps, time_steps = steps_in([*sizes, *rooms]), steps_in([*times, *releases, *filter(None, dues)])
        places = _places(by_machine(instance, rival))
        jobs = tuple(
            PlantedJob(
                int(sizes[job] * size_steps),
                int(times[job] * time_steps),
                *places[job],
                int(instance.family_of[job]),
                int(releases[job] * time_steps),
                None if due is None else int(due * time_steps),
                instance.priorities[job] if instance.priorities else 1,
            )
            for job, due in enumerate(dues)
        )
        crew = Crew(instance.M, instance.alpha, None if instance.curve is None else as_curve(instance.curve))
        is_decimal = 10**MAX_DECIMALS % size_steps == 0  # Thirds and the like are scaled to whole numbers.
        whole_rooms = tuple(int(room * size_steps) for room in rooms)
        return Planted(jobs, whole_rooms, crew, str(instance.objective), size_steps if is_decimal else 1, time_steps)

    @cached_property
    def instance(self) -> Instance:
        sizes, times, _, _, families, releases, dues, priorities = zip(*self.jobs, strict=True)
        rooms = _in_units(self.rooms, self.size_steps)
        given = {"capacities": rooms} if len(set(rooms)) > 1 else {"capacity": rooms[0], "machines": len(rooms)}
        if any(families):
            given["families"] = [str(family + 1) for family in families]
        if any(releases):
            given["releases"] = _in_units(releases, self.time_steps)
        if any(due is not None for due in dues):
            given["dues"] = _in_units(dues, self.time_steps)
        if any(priority != 1 for priority in priorities):
            given["priorities"] = priorities
        given |= self.crew._asdict() | {"objective": self.objective}
        return Instance(_in_units(sizes, self.size_steps), _in_units(times, self.time_steps), **given)

    @cached_property
    def batches(self) -> list[list[int]]:
        """The rival's, in no particular order."""
        return rival_batches(self.jobs)

    @property
    def patterns(self) -> int:
        """The number of the rival's batches that differ in their sizes."""
        return len({tuple(sorted([self.jobs[job].size for job in batch])) for batch in self.batches})

    @cached_property
    def lanes(self) -> Lanes:
        """The rival, kiln by kiln. Without dates, the shortest batch runs first."""
        jobs, lanes = self.jobs, [list[list[int]]() for _ in self.rooms]
        if self.objective != Objective.MAKESPAN or any(job.release for job in jobs):
            in_order = sorted(self.batches, key=lambda batch: jobs[batch[0]].slot)
        else:
            in_order = sorted(self.batches, key=lambda batch: max([jobs[job].time for job in batch]))
        for batch in in_order:
            lanes[jobs[batch[0]].kiln].append(batch)
        return lanes

    @property
    def rival(self) -> list[Any]:
        return self.lanes if len(self.rooms) > 1 else self.lanes[0]

    @property
    def is_instance(self) -> bool:
        largest = max(self.rooms)
        needs_dues = self.objective in (Objective.MAX_LATENESS, Objective.TOTAL_TARDINESS)
        return all(0 < job.size <= largest and job.time > 0 and job.release >= 0 for job in self.jobs) and any(
            job.due is not None or not needs_dues for job in self.jobs
        )

    @property
    def rival_is_feasible(self) -> bool:
        jobs = self.jobs
        return all(
            self.load(batch) <= self.rooms[jobs[batch[0]].kiln] and len({jobs[job].family for job in batch}) == 1
            for batch in self.batches
        )

    def load(self, batch: Sequence[int]) -> int:
        return sum([self.jobs[job].size for job in batch])

    def with_rival(self, lanes: Sequence[Sequence[Sequence[int]]]) -> "Planted":
        places = _places(lanes)
        return replace(self, jobs=tuple(job.placed(*places[at]) for at, job in enumerate(self.jobs)))

    def with_sizes(self, sizes: Iterable[int]) -> "Planted":
        """Without the jobs whose size is 0."""
        pairs = zip(self.jobs, sizes, strict=True)
        return replace(self, jobs=tuple(PlantedJob(size, *job[1:]) for job, size in pairs if size))

    def with_steps(self, fewest: int, same_capacity: bool) -> "Planted":
        """With at least so many steps of size in the largest kiln. For the same capacity, sizes get more decimals."""
        factor = -(-fewest // max(self.rooms))
        if same_capacity:
            factor = 10 ** math.ceil(math.log10(factor))
        jobs = tuple(job._replace(size=job.size * factor) for job in self.jobs)
        rooms, steps = tuple(room * factor for room in self.rooms), self.size_steps * (factor if same_capacity else 1)
        return replace(self, jobs=jobs, rooms=rooms, size_steps=steps)


def rival_batches(jobs: Sequence[PlantedJob]) -> list[list[int]]:
    batches = defaultdict(list)
    for at, job in enumerate(jobs):
        batches[job.kiln, job.slot].append(at)
    return list(batches.values())


def rescaled(jobs: Sequence[PlantedJob], old: Sequence[int], new: Sequence[int], nudge: int) -> list[PlantedJob]:
    """The sizes for other capacities in the same proportions, rounded up by `nudge` parts in the first of the old.

    Where a batch of the rival then overflows, its smallest job gives way.
    """
    scaled = [job._replace(size=max((job.size * new[0] + nudge) // old[0], 1)) for job in jobs]
    for batch in rival_batches(scaled):
        smallest = min(batch, key=lambda job: jobs[job].size)
        excess = max(sum(scaled[job].size for job in batch) - new[jobs[smallest].kiln], 0)
        scaled[smallest] = scaled[smallest]._replace(size=max(scaled[smallest].size - excess, 1))
    return scaled


def steps_in(values: Iterable[Fraction]) -> int:
    """The fewest steps to a unit in which all the values are whole."""
    return math.lcm(*(value.denominator for value in values))


def _places(lanes: Sequence[Sequence[Sequence[int]]]) -> dict[int, tuple[int, float]]:
    return {
        job: (kiln, slot / len(lane))
        for kiln, lane in enumerate(lanes)
        for slot, batch in enumerate(lane)
        for job in batch
    }


def _in_units(values: Sequence[Any], steps: int) -> Any:
    if steps == 1:
        return values
    return [None if one is None else Fraction(one, steps) if one % steps else one // steps for one in values]
