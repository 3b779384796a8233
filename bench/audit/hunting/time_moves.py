"""Moves on the times and dates. Most keep the rival's kilns as long as they were."""

from ....instances.timeline import timeline
from .space import LARGEST_ROOM, LONGEST_TIME, Varied
from .starts import skewed
from .variation import Variation


def shift(variation: Variation) -> None:
    """One batch of the rival gains the time that another on its kiln loses."""
    if pair := _neighbours(variation):
        first, second = map(variation.length, pair)
        time = _telling_time(variation, first)
        _set_length(variation, pair[0], time)
        _set_length(variation, pair[1], first + second - time)


def retime(variation: Variation) -> None:
    """One job, or all that are as long."""
    job = variation.any_job()
    time = variation.jobs[job].time
    equals = [at for at, other in enumerate(variation.jobs) if other.time == time]
    variation.change(variation.rng.choice(([job], [job], equals)), time=_telling_time(variation, time))


def stretch_batch(variation: Variation) -> None:
    """A batch takes up the time for which its kiln is idle in the rival."""
    batch, loads = variation.any_batch(), [0] * len(variation.rooms)
    for other in variation.batches():
        loads[variation.jobs[other[0]].kiln] += variation.length(other)
    variation.change(batch, time=variation.length(batch) + max(loads) - loads[variation.jobs[batch[0]].kiln])


def split_batch(variation: Variation) -> None:
    """Two shorter batches with the same sizes take the place of one, more often of a long one."""
    rng, batches = variation.rng, variation.batches()
    batch, slot = max(rng.choices(batches, k=rng.choice((1, 3, 9))), key=variation.length), rng.random()
    whole = variation.length(batch)
    time = _telling_time(variation, whole)
    time = time if 0 < time < whole and rng.random() < 0.5 else round(rng.triangular(0, whole))
    copies = [variation.jobs[job]._replace(time=time, slot=slot) for job in batch]
    _set_length(variation, batch, whole - time)
    variation.insert(copies)


def merge_batches(variation: Variation) -> None:
    if pair := _neighbours(variation):
        _set_length(variation, pair[0], sum(map(variation.length, pair)))
        variation.take_out(pair[1])


def add_short_jobs(variation: Variation) -> None:
    """Small ones, if sizes may differ. In the rival they run alone, for the crew to practise on, or join a batch."""
    rng, most_jobs = variation.rng, variation.hunt.most_jobs
    factor = max(rng.choice((1, 100, LONGEST_TIME, LONGEST_TIME)) // max(job.time for job in variation.jobs), 1)
    variation.jobs = [job.with_times_scaled(factor) for job in variation.jobs]
    if Varied.SIZES in variation.varied and not variation.hunt.fixes_capacity:
        factor = max(LARGEST_ROOM // 2 // variation.rooms[0], 1)
        variation.jobs = [job._replace(size=job.size * factor) for job in variation.jobs]
        variation.rooms = tuple(room * factor for room in variation.rooms)
    model, most = variation.jobs[variation.any_job()], max(most_jobs - len(variation.jobs), 1)
    short = model._replace(size=1 if Varied.SIZES in variation.varied else model.size, time=1)
    count, is_alone = rng.choice((1, most, skewed(1, most, rng))), rng.random() < 0.8
    kilns = [model.kiln] if rng.random() < 0.5 else range(len(variation.rooms))
    variation.insert([short.placed(kilns[at % len(kilns)], rng.random()) if is_alone else short for at in range(count)])


def rescale_times(variation: Variation) -> None:
    factor = variation.rng.choice((2, 2, 3, 1 / 2, variation.rng.uniform(0.3, 1.5)))
    variation.jobs = [job.with_times_scaled(factor) for job in variation.jobs]


def move_release(variation: Variation) -> None:
    """Often to when the rival starts the job, which costs the rival nothing."""
    job, rng = variation.any_job(), variation.rng
    start, _ = _in_the_rival(variation, job)
    other = variation.jobs[variation.any_job()].release
    near = _telling_time(variation, variation.jobs[job].release)
    variation.change([job], release=rng.choice((start, start, 0, 1, other, near, near)))


def move_due_date(variation: Variation) -> None:
    job, rng = variation.any_job(), variation.rng
    _, end = _in_the_rival(variation, job)
    other = variation.jobs[variation.any_job()].due or 0
    near = _telling_time(variation, variation.jobs[job].due or 0)
    variation.change([job], due=rng.choice((end, end, 0, other, other + rng.choice((-1, 1)), near, near)))


def _in_the_rival(variation: Variation, job: int) -> tuple[int, int]:
    """When the job starts and ends."""
    source = variation.source
    firing = next(one for one in timeline(source.instance, source.rival) if job in one.jobs)
    return int(firing.start * source.time_steps), round(firing.end * source.time_steps)


def _neighbours(variation: Variation) -> tuple[list[int], list[int]] | None:
    """Two batches on one kiln of the rival."""
    batches, jobs = variation.batches(), variation.jobs
    first = batches.pop(variation.rng.randrange(len(batches)))
    others = [batch for batch in batches if jobs[batch[0]].kiln == jobs[first[0]].kiln]
    return (first, variation.rng.choice(others)) if others else None


def _set_length(variation: Variation, batch: list[int], time: int) -> None:
    old = variation.length(batch)
    variation.change([job for job in batch if variation.jobs[job].time >= min(old, time)], time=time)


def _telling_time(variation: Variation, time: int) -> int:
    """One near the present time, one that ties with another job's, or an extreme one."""
    rng, sign = variation.rng, variation.rng.choice((-1, 1))
    match rng.randrange(6):
        case 0:
            return time + sign
        case 1 | 2:
            return time + sign * skewed(1, max(abs(time), 1), rng)
        case 3 | 4:
            return variation.jobs[variation.any_job()].time + rng.choice((0, 0, sign))
    return rng.choice((1, 1, min(10 * time, LONGEST_TIME)))
