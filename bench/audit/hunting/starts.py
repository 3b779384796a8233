"""Random instances with a planted rival: full batches are cut into jobs, and every kiln gets the same time."""

import math
import random
from itertools import pairwise

from ....instances.objectives import Objective
from ....instances.values import exact_size
from ..samples import learning
from .planted import Crew, Planted, PlantedJob, steps_in
from .space import Hunt, Varied

# Given capacities are cut into at least this many steps.
_FINE = 1000
_STEEPEST = 0.0, -1.0


def start(hunt: Hunt, varied: Varied, rng: random.Random, regular: bool = False) -> Planted:
    """A `regular` one repeats one or two batches. A hunt with an origin has no other start."""
    if hunt.origin:
        return hunt.origin
    rooms, size_steps = _rooms(hunt, varied, rng)
    pieces = rng.choice((2, 3, 3, 4, 5)) if Varied.SIZES in varied else rng.choice((1, 1, 2, 3))
    common_size = 1 if hunt.claim.problem == "Π1" or not hunt.fixes_capacity else max(max(rooms) // pieces, 1)
    if Varied.SIZES not in varied:
        pieces = max(rooms) // common_size
    room_for = max(hunt.most_jobs // (pieces * len(rooms)), 1)
    per_kiln = skewed(1, room_for + 1, rng) if rng.random() < 0.7 else rng.randint(1, room_for)
    span = per_kiln * skewed(1, 100, rng) + rng.randrange(per_kiln)
    patterns = [rng.random() for _ in range(rng.choice((1, 1, 2) if regular else (1, 2, 3, hunt.most_jobs)))]
    jobs = []
    for kiln, room in enumerate(rooms):
        count = max(per_kiln + rng.randint(-1, 1), 1)
        for time in cut(span, count, rng) if Varied.TIMES in varied else [1] * per_kiln:
            if Varied.SIZES in varied:
                sizes = pattern(room, pieces, random.Random(rng.choice(patterns)))
            else:
                sizes = [common_size] * min(room // common_size, hunt.most_jobs)
            slot, family = rng.random(), rng.randrange(hunt.families)
            jobs += [PlantedJob(size, time, kiln, slot, family) for size in sizes]
    # With learning or dates, times that lie far apart matter more than a rival that is never idle.
    if Varied.TIMES in varied and rng.random() < (0.7 if hunt.may_learn or hunt.is_dated else 0.3):
        longest = rng.choice((None, 10, 1000))
        jobs = [job._replace(time=skewed(1, longest or job.time, rng)) for job in jobs]
    jobs = in_some_order(jobs[: hunt.most_jobs], rng, regular)
    objective = hunt.objective or (Objective.MAKESPAN if hunt.dues is None else Objective.MAX_LATENESS).value
    return Planted(tuple(_dated(hunt, jobs, len(rooms), rng)), rooms, crew(hunt, rng), objective, size_steps)


def crew(hunt: Hunt, rng: random.Random) -> Crew:
    if hunt.curve is not None:
        return Crew(curve=hunt.curve)
    M, alpha = _STEEPEST if rng.random() < 0.3 else learning(rng)
    M = next(one for one in (hunt.claim.measure.M, hunt.M, M) if one is not None)
    return Crew(M, alpha if hunt.alpha is None else hunt.alpha)


def skewed(least: int, most: int, rng: random.Random) -> int:
    """A whole number whose logarithm is uniform."""
    return min(int(least * ((most + 1) / least) ** rng.random()), most)


def cut(total: int, count: int, rng: random.Random) -> list[int]:
    """Into so many parts at random, or fewer where cuts coincide."""
    cuts = sorted({0, total, *(rng.randint(0, total) for _ in range(count - 1))})
    return [end - begin for begin, end in pairwise(cuts)]


def pattern(room: int, pieces: int, rng: random.Random) -> list[int]:
    """The sizes in a full batch. Some are just too large for k of them to share a batch."""
    sizes = []
    left = room
    for _ in range(pieces - 1 if rng.random() < 0.4 else 0):
        size = room // (room // max(left - 1, 1) + 1 + rng.choice((0, 0, 0, 1, 2))) + 1
        if size < left:
            sizes.append(size)
            left -= size
    return sizes + cut(left, rng.choice((pieces, pieces, pieces, 1)) - len(sizes), rng)


def in_some_order(jobs: list[PlantedJob], rng: random.Random, regular: bool = False) -> list[PlantedJob]:
    """Rising, falling, with equal jobs together, or unless it is to be `regular`, at random."""
    kinds = sorted({(job.size, job.time) for job in jobs}, reverse=rng.random() < 0.4)
    if (choice := rng.random()) < 0.25 and not regular:
        return rng.sample(jobs, len(jobs))
    if choice < 0.5:
        rng.shuffle(kinds)
    return sorted(jobs, key=lambda job: kinds.index((job.size, job.time)))


def _rooms(hunt: Hunt, varied: Varied, rng: random.Random) -> tuple[tuple[int, ...], int]:
    """The capacities in steps, and the steps to a unit of size."""
    kilns = rng.choice(hunt.kiln_counts)
    if not hunt.fixes_capacity:
        room = skewed(5, 2000, rng) if Varied.SIZES in varied else rng.choice((1, 1, 1, 1, 1, 1, 2, 3, hunt.most_jobs))
        return (room,) * kilns, 1
    capacities = list(map(exact_size, hunt.capacities or [hunt.capacity or 1] * kilns))
    steps = steps_in(capacities)
    if hunt.claim.problem != "Π1":
        steps *= 10 ** rng.randint(0, max(math.ceil(math.log10(_FINE / (steps * max(capacities)))), 0))
    return tuple(int(capacity * steps) for capacity in capacities), steps


def _dated(hunt: Hunt, jobs: list[PlantedJob], kilns: int, rng: random.Random) -> list[PlantedJob]:
    """Each of the rival's batches gets a slot at its last release."""
    if not hunt.is_dated:
        return jobs
    span, dated = sum(job.time for job in jobs) / kilns, []
    for job in jobs:
        release = round(job.slot * rng.choice((1, rng.random())) * (hunt.releases or 0) * span)
        due = None if hunt.dues is None else release + job.time + round(rng.random() * hunt.dues * span)
        dated.append(job._replace(release=release, due=due))
    return dated
