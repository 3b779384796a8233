"""Moves on the sizes. A batch of the rival stays full: what one of its jobs gains, another loses.

Worst cases tend to repeat a few batches, so a move applies to one batch, or to several that are alike.
"""

from .planted import rescaled
from .starts import pattern, skewed
from .variation import Variation


def resize(variation: Variation) -> None:
    alike, rng = variation.batches_alike(), variation.rng
    first, place = alike[0], rng.randrange(len(alike[0]))
    size = _telling_size(variation, first[place])
    excess = size - variation.jobs[first[place]].size - variation.free_space(first)
    variation.change([batch[place] for batch in alike], size=size)
    if len(first) > 1 and (excess > 0 or rng.random() < 0.8):
        other = rng.choice([at for at in range(len(first)) if at != place])
        variation.change([batch[other] for batch in alike], size=variation.jobs[first[other]].size - excess)


def split(variation: Variation) -> None:
    """One piece goes elsewhere in the list, or both do."""
    alike, rng = variation.batches_alike(), variation.rng
    place = rng.randrange(len(alike[0]))
    chosen = [batch[place] for batch in alike]
    whole, size = variation.jobs[chosen[0]].size, _telling_size(variation, chosen[0])
    size = size if 0 < size < whole else rng.randint(1, whole)
    size = rng.choice((size, whole - size))
    pieces = [variation.jobs[job]._replace(size=size) for job in chosen]
    variation.change(chosen, size=whole - size)
    if rng.random() < 0.4:
        variation.insert(variation.take_out(chosen))
    variation.insert(pieces)


def merge(variation: Variation) -> None:
    alike = variation.batches_alike()
    if len(alike[0]) > 1:
        kept, gone = variation.rng.sample(range(len(alike[0])), 2)
        size = sum(variation.jobs[alike[0][place]].size for place in (kept, gone))
        variation.change([batch[kept] for batch in alike], size=size)
        variation.change([batch[gone] for batch in alike], size=0)


def fill(variation: Variation) -> None:
    """A new job goes into a batch's free space."""
    alike = variation.batches_alike()
    if free := variation.free_space(alike[0]):
        size = variation.rng.choice((1, free))
        variation.insert([variation.jobs[batch[0]]._replace(size=size) for batch in alike])


def cut_again(variation: Variation) -> None:
    alike, rng = variation.batches_alike(), variation.rng
    leaders = [variation.jobs[batch[0]] for batch in alike]
    variation.take_out([job for batch in alike for job in batch])
    for size in pattern(variation.rooms[leaders[0].kiln], rng.randint(2, 4), rng):
        variation.insert([leader._replace(size=size) for leader in leaders])


def rescale(variation: Variation) -> None:
    """Finer steps allow closer misses, and coarser ones make them likelier."""
    if not variation.hunt.fixes_capacity:
        rng, old = variation.rng, variation.rooms[0]
        new = max(rng.choice((2 * old, 2 * old, old - 1, old + 1, skewed(5, 2000, rng))), 1)
        rooms = (new,) * len(variation.rooms)
        variation.jobs = rescaled(variation.jobs, variation.rooms, rooms, rng.choice((0, old // 2, old - 1)))
        variation.rooms, variation.size_steps = rooms, 1


def _telling_size(variation: Variation, job: int) -> int:
    """A size near the present one, or one at which something just fits or just does not."""
    rng, size, room = variation.rng, variation.jobs[job].size, variation.rooms[variation.jobs[job].kiln]
    match rng.randrange(7):
        case 0 | 1:
            return size + rng.choice((-1, 1)) * skewed(1, max(room // 8, 1), rng)
        case 2:
            return room // max(room // size + rng.randint(0, 1), 1) + rng.choice((0, 1, 1))
        case 3:
            return variation.jobs[variation.any_job()].size
        case 4:
            batch = rng.choice(variation.ours)
            others = [one.size for at, one in enumerate(variation.jobs) if at in batch and at != job]
            return room - sum(others) + rng.choice((0, 1, 1))
        case 5:
            return rng.choice((1, room // 2 + 1))
    return rng.randint(1, room)
