"""A planted instance while a move changes it."""

import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from .planted import Planted, PlantedJob, rival_batches
from .referee import Point
from .space import LARGEST_ROOM, LONGEST_TIME, Hunt, Varied

_MOST_ATTEMPTS = 30


class Variation:
    """A job whose size has become 0 is gone. `in_step`, the rival's batches that are alike change together.

    `ours` are the heuristic's batches, as a hint: they may be from before an earlier move.
    """

    def __init__(
        self,
        hunt: Hunt,
        varied: Varied,
        source: Planted,
        ours: Sequence[Sequence[int]],
        rng: random.Random,
        in_step: bool,
    ) -> None:
        self.hunt, self.varied, self.source, self.ours, self.rng, self.in_step = (
            hunt,
            varied,
            source,
            ours,
            rng,
            in_step,
        )
        self.jobs, self.rooms, self.crew = list(source.jobs), source.rooms, source.crew
        self.size_steps = source.size_steps

    def result(self) -> Planted | None:
        """None if nothing changed, the rival no longer fits, or the instance is beyond the hunt's limits."""
        source, jobs = self.source, tuple(job for job in self.jobs if job.size)
        if not 0 < len(jobs) <= self.hunt.most_jobs or max(self.rooms) > max(LARGEST_ROOM, *source.rooms):
            return None
        if (latest := _latest(jobs)) > LONGEST_TIME and latest > _latest(source.jobs):
            return None
        varied = replace(source, jobs=jobs, rooms=self.rooms, crew=self.crew, size_steps=self.size_steps)
        return varied if varied != source and varied.is_instance and varied.rival_is_feasible else None

    def any_job(self) -> int:
        return self.rng.randrange(len(self.jobs))

    def batches(self) -> list[list[int]]:
        return rival_batches(self.jobs)

    def any_batch(self) -> list[int]:
        return self.rng.choice(self.batches())

    def batches_alike(self) -> list[list[int]]:
        """One of the rival's batches, or some or all that are like it. Their jobs correspond place by place."""

        def kind(job: int) -> tuple[int, int]:
            return self.jobs[job][:2]

        batches = [sorted(batch, key=kind) for batch in self.batches()]
        kinds = list(map(kind, self.rng.choice(batches)))
        alike = [batch for batch in batches if list(map(kind, batch)) == kinds]
        if self.in_step:
            return alike
        return self.rng.sample(alike, self.rng.choice((1, len(alike), len(alike), self.rng.randint(1, len(alike)))))

    def free_space(self, batch: Sequence[int]) -> int:
        return self.rooms[self.jobs[batch[0]].kiln] - sum(self.jobs[job].size for job in batch)

    def length(self, batch: Sequence[int]) -> int:
        return max(self.jobs[job].time for job in batch)

    def change(self, jobs: Sequence[int], **fields: object) -> None:
        for job in jobs:
            self.jobs[job] = self.jobs[job]._replace(**fields)  # type: ignore[arg-type]

    def insert(self, new: Sequence[PlantedJob]) -> None:
        """Together: first, last, at a random place, or where a run of equal jobs ends."""
        jobs, rng = self.jobs, self.rng
        borders = [at for at in range(1, len(jobs)) if jobs[at - 1][:2] != jobs[at][:2]]
        anywhere = [] if self.in_step else [rng.randint(0, len(jobs))]
        at = rng.choice((0, len(jobs), *anywhere, *rng.choices(borders or [0], k=2)))
        jobs[at:at] = new

    def take_out(self, chosen: Sequence[int]) -> list[PlantedJob]:
        taken = [self.jobs[job] for job in chosen]
        self.jobs = [job for at, job in enumerate(self.jobs) if at not in chosen]
        return taken


Move = Callable[[Variation], object]


def varied_by(
    moves: Mapping[Move, float], hunt: Hunt, point: Point, rng: random.Random, in_step: bool = False
) -> Planted:
    """After one move or two, drawn with these relative frequencies. Unchanged if none succeeds."""
    planted, wanted = point.planted, rng.choice((1, 1, 1, 2))
    for _ in range(_MOST_ATTEMPTS):
        variation = Variation(hunt, point.varied, planted, point.ours, rng, in_step)
        rng.choices(list(moves), list(moves.values()))[0](variation)
        if result := variation.result():
            planted, wanted = result, wanted - 1
            if not wanted:
                break
    return planted


def _latest(jobs: Sequence[PlantedJob]) -> float:
    """Dates may reach further than times."""
    return max(max(job.time, job.release / 10, abs(job.due or 0) / 10) for job in jobs)
