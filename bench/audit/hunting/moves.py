"""The moves on the list of jobs and on the rival, the lifts to a larger instance, and how often each move is tried."""

import random
from collections.abc import Iterator
from dataclasses import replace

from ....instances.schedule import all_batches, by_machine
from ....solvers.profiles.kilns import split_and_dealt
from ....solvers.profiles.levels import Levels
from . import size_moves, time_moves
from .planted import Planted, PlantedJob
from .space import Hunt, Varied
from .starts import crew, in_some_order, pattern
from .variation import Move, Variation


def reorder(variation: Variation) -> None:
    """A job, or all that equal it, go elsewhere in the list."""
    job = variation.any_job()
    equals = [at for at, other in enumerate(variation.jobs) if other[:2] == variation.jobs[job][:2]]
    variation.insert(variation.take_out(equals if variation.in_step else variation.rng.choice(([job], [job], equals))))


def swap(variation: Variation) -> None:
    jobs, first, second = variation.jobs, variation.any_job(), variation.any_job()
    jobs[first], jobs[second] = jobs[second], jobs[first]


def sort(variation: Variation) -> None:
    variation.jobs = in_some_order(variation.jobs, variation.rng, variation.in_step)


def drop_job(variation: Variation) -> None:
    if len(variation.jobs) > 1:
        variation.take_out([variation.any_job()])


def change_crew(variation: Variation) -> None:
    variation.crew = crew(variation.hunt, variation.rng)


def change_family(variation: Variation) -> None:
    variation.change(variation.any_batch(), family=variation.rng.randrange(variation.hunt.families))


def change_capacity(variation: Variation) -> None:
    """For jobs of equal size."""
    room = variation.rooms[0]
    room = variation.rng.choice((room - 1, room + 1, 2 * room, len(variation.jobs) * variation.jobs[0].size))
    variation.rooms = (room,) * len(variation.rooms)


def rebatch(variation: Variation) -> None:
    """In the rival, a job joins another batch, changes places with one of its jobs, or gets a batch of its own."""
    job, other, rng = variation.any_job(), variation.any_job(), variation.rng
    (kiln, slot), there = variation.jobs[job][2:4], variation.jobs[other]
    variation.change([job], kiln=there.kiln, slot=rng.choice((there.slot, there.slot, there.slot, rng.random())))
    if rng.random() < 0.3:
        variation.change([other], kiln=kiln, slot=slot)


def redeal(variation: Variation) -> None:
    """In the rival, a batch goes to another kiln or place, or two batches exchange theirs."""
    batch, other, rng = variation.any_batch(), variation.any_batch(), variation.rng
    here, there = variation.jobs[batch[0]], variation.jobs[other[0]]
    if rng.random() < 0.5:
        return variation.change(batch, kiln=rng.randrange(len(variation.rooms)), slot=rng.random())
    variation.change(batch, kiln=there.kiln, slot=there.slot)
    variation.change(other, kiln=here.kiln, slot=here.slot)


def split_and_deal(variation: Variation) -> None:
    """The rival gets the number of batches that suits the learning curve."""
    source = variation.source
    better = split_and_dealt(Levels(source.instance), all_batches(source.instance, source.rival))
    variation.jobs = list(source.with_rival(by_machine(source.instance, better)).jobs)


def copy_batch(variation: Variation) -> None:
    """Each copy stands beside its original, or all stand together."""
    batch, slot = variation.any_batch(), variation.rng.random()
    copies = [variation.jobs[job]._replace(slot=slot) for job in batch]
    if variation.rng.random() < 0.3:
        return variation.insert(copies)
    for job, copy in reversed(list(zip(batch, copies, strict=True))):
        variation.jobs.insert(job, copy)


def recount(variation: Variation) -> None:
    """A batch of the rival occurs more or less often. Each copy stands beside its original."""
    alike, rng = variation.batches_alike(), variation.rng
    most = len(alike) + (variation.hunt.most_jobs - len(variation.jobs)) // len(alike[0])
    count = min(max(rng.choice((len(alike) - 1, len(alike) + 1, rng.randint(1, most), rng.randint(1, most))), 1), most)
    if count < len(alike):
        variation.take_out([job for batch in alike[count:] for job in batch])
        return
    places = [(rng.randrange(len(variation.rooms)), rng.random()) for _ in range(count - len(alike))]
    for job in sorted(alike[0], reverse=True):
        variation.jobs[job:job] = [variation.jobs[job].placed(*place) for place in places]


def add_batch(variation: Variation) -> None:
    """A full one, on each kiln or on one."""
    kilns = range(len(variation.rooms))
    model = variation.jobs[variation.any_job()]
    for kiln in variation.rng.choice((kilns, [model.kiln])):
        _add_full_batch(variation, model._replace(kiln=kiln))


def drop_batch(variation: Variation) -> None:
    if len(batch := variation.any_batch()) < len(variation.jobs):
        variation.take_out(batch)


def repeat_run(variation: Variation) -> None:
    """A few consecutive jobs occur twice. The rival takes the copies by first fit."""
    begin, rng = variation.any_job(), variation.rng
    copies = variation.jobs[begin : begin + rng.choice((1, 2, 2, 3, 4))]
    for at, copy in enumerate(copies, begin):
        homes = (variation.jobs[batch[0]] for batch in variation.batches() if variation.free_space(batch) >= copy.size)
        home = next((job for job in homes if job.family == copy.family and job.time >= copy.time), None)
        variation.jobs.insert(at, copy._replace(kiln=(home or copy).kiln, slot=home.slot if home else rng.random()))


def repeat(variation: Variation) -> None:
    """Every batch twice."""
    slots = {job.slot: variation.rng.random() for job in variation.jobs}
    variation.jobs = [twin for job in variation.jobs for twin in (job, job._replace(slot=slots[job.slot]))]


def change_kilns(variation: Variation) -> None:
    """A new kiln gets a copy of another's batches, or one full batch that takes as long. A dropped one's jobs go."""
    rng, old, new = variation.rng, len(variation.rooms), variation.rng.choice(variation.hunt.kiln_counts)
    variation.rooms = variation.rooms[:1] * new
    for kiln in range(old, new):
        model = variation.jobs[variation.any_job()]
        batches = [batch for batch in variation.batches() if variation.jobs[batch[0]].kiln == model.kiln]
        if rng.random() < 0.5:
            variation.insert([variation.jobs[job]._replace(kiln=kiln) for batch in batches for job in batch])
        elif Varied.TIMES in variation.varied:
            _add_full_batch(variation, model._replace(kiln=kiln, time=sum(map(variation.length, batches))))
        else:
            for _ in batches:
                _add_full_batch(variation, model._replace(kiln=kiln))
    variation.jobs = [job for job in variation.jobs if job.kiln < new]


def on_allowed_kilns(hunt: Hunt, varied: Varied, planted: Planted, rng: random.Random) -> Planted:
    """An origin with too few kilns is lifted. If that takes too many jobs, the new kilns stay idle in the rival."""
    if len(planted.rooms) in hunt.kiln_counts:
        return planted
    change_kilns(variation := Variation(hunt, varied, planted, planted.batches, rng, in_step=False))
    return variation.result() or replace(planted, rooms=variation.rooms)


def _add_full_batch(variation: Variation, model: PlantedJob) -> None:
    rng, room = variation.rng, variation.rooms[model.kiln]
    if Varied.SIZES in variation.varied:
        sizes = pattern(room, rng.choice((1, 1, 2, 3)), rng)
    else:
        sizes = [model.size] * min(room // model.size, variation.hunt.most_jobs)
    model = model._replace(slot=rng.random())
    for size in sizes:
        variation.insert([model._replace(size=size)])


def without(planted: Planted, job: int, varied: Varied) -> Iterator[Planted]:
    """The job is dropped. Or its size goes to the largest of the others in its batch of the rival."""
    jobs, gone = list(planted.jobs), planted.jobs[job]
    del jobs[job]
    if not jobs or not (dropped := replace(planted, jobs=tuple(jobs))).is_instance:
        return
    yield dropped
    mates = [at for at, other in enumerate(jobs) if (other.kiln, other.slot) == (gone.kiln, gone.slot)]
    if mates and Varied.SIZES in varied:
        heir = max(mates, key=lambda at: jobs[at].size)
        jobs[heir] = jobs[heir]._replace(size=jobs[heir].size + gone.size)
        yield replace(planted, jobs=tuple(jobs))


def lifts(hunt: Hunt, varied: Varied, in_step: bool = False) -> dict[Move, float]:
    """To another size of instance, which mostly lowers the ratio. The values are relative frequencies."""
    found: dict[Move, float] = {recount: 3, add_batch: 3, change_kilns: 6 * (len(hunt.kiln_counts) > 1)}
    if in_step:
        return found | {recount: 10}
    found |= {repeat_run: 4, copy_batch: 2, drop_batch: 2, repeat: 0.5}
    return (
        found | {time_moves.split_batch: 6, time_moves.add_short_jobs: 2 * hunt.may_learn}
        if Varied.TIMES in varied
        else found
    )


def pattern_moves(hunt: Hunt) -> dict[Move, float]:
    """Those that keep equal batches equal."""
    found: dict[Move, float] = {reorder: 1, sort: 1, recount: 2, size_moves.resize: 8, size_moves.split: 4}
    return found | {size_moves.merge: 1, size_moves.fill: 1, size_moves.cut_again: 1, size_moves.rescale: 1}


def moves(hunt: Hunt, varied: Varied, with_lp: bool = False) -> dict[Move, float]:
    """With their relative frequencies. Where an LP then chooses the times, the moves are mostly on the batches."""
    is_shop, learns = max(hunt.kiln_counts) > 1, hunt.may_learn
    found: dict[Move, float] = {reorder: 2, swap: 0.7, sort: 0.2, drop_job: 0.7, rebatch: 1}
    found |= {repeat_run: 0.5, copy_batch: 0.3, add_batch: 0.2, drop_batch: 0.2}
    if Varied.SIZES in varied:
        found |= {size_moves.resize: 8, size_moves.split: 3, size_moves.merge: 1, size_moves.fill: 1}
        found |= {size_moves.cut_again: 0.5, size_moves.rescale: 0.4}
    elif not hunt.fixes_capacity:
        found |= {change_capacity: 0.5}
    if Varied.TIMES in varied:
        found |= {time_moves.shift: 5, time_moves.retime: 3, time_moves.stretch_batch: 1}
        found |= {time_moves.split_batch: 1, time_moves.merge_batches: 0.7, time_moves.rescale_times: 0.4}
        found |= {time_moves.add_short_jobs: 0.3 + learns}
    if with_lp:
        found |= {time_moves.split_batch: 6, time_moves.merge_batches: 2, time_moves.rescale_times: 0}
    found |= {redeal: 2 * (is_shop or hunt.is_dated), split_and_deal: 1 * learns}
    found |= {change_crew: 0.7 * (learns and hunt.curve is None and None in (hunt.M, hunt.alpha))}
    found |= {change_family: 1 * (hunt.families > 1)}
    found |= {time_moves.move_release: 5 * bool(hunt.releases), time_moves.move_due_date: 5 * (hunt.dues is not None)}
    return found
