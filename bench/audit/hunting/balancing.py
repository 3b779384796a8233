"""Evening out a rival: its batches' loads, or its kilns' ends."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .planted import Planted, PlantedJob

# An exchange must lower the sum of squares by this share of the largest amount's square.
_WORTHWHILE = 1e-5


def with_even_loads(
    jobs: Sequence[PlantedJob], batches: Sequence[PlantedJob], rooms: Sequence[int]
) -> list[PlantedJob]:
    """`batches` has a job of each of the rival's batches, as a model of its kiln, slot and family."""
    number = {(model.kiln, model.slot): at for at, model in enumerate(batches)}
    homes = _evened(
        [job.size for job in jobs],
        [number[job.kiln, job.slot] for job in jobs],
        [rooms[model.kiln] for model in batches],
        np.equal.outer([job.family for job in jobs], [model.family for model in batches]),
    )
    return [job.placed(batches[home].kiln, batches[home].slot) for job, home in zip(jobs, homes, strict=True)]


def with_even_ends(planted: Planted) -> Planted:
    """As if there were no learning."""
    jobs, batches = planted.jobs, planted.batches
    kilns = _evened(
        [max(jobs[job].time for job in batch) for batch in batches],
        [jobs[batch[0]].kiln for batch in batches],
        [0] * len(planted.rooms),
        np.array([[planted.load(batch) <= room for room in planted.rooms] for batch in batches]),
    )
    places = {job: (kiln, at / len(batches)) for at, kiln in enumerate(kilns) for job in batches[at]}
    return replace(planted, jobs=tuple(job.placed(*places[at]) for at, job in enumerate(jobs)))


def _evened(amounts: list[int], homes: list[int], targets: list[int], may_go: NDArray[np.bool_]) -> list[int]:
    """The items' homes after the moves and exchanges, best first, that lower Σ (load − target)²."""
    items, bins = len(amounts), len(targets)
    # A move is an exchange with the bin's own item of amount 0.
    amount, home = np.array([*amounts, *[0] * bins], float), np.array([*homes, *range(bins)])
    allowed, excess = (
        np.vstack([may_go, np.ones((bins, bins), bool)]),
        np.bincount(home, amount) - np.array(targets, float),
    )
    moved, least = amount[:items, None] - amount, _WORTHWHILE * amount.max() ** 2
    while True:
        is_allowed = allowed[:items, home] & allowed[:, home[:items]].T
        gains = moved * (excess[home[:items], None] - excess[home] - moved) * is_allowed
        first, second = divmod(int(gains.argmax()), items + bins)
        if gains[first, second] <= least:
            return [int(one) for one in home[:items]]
        here, there = home[first], home[second]
        excess[here] -= moved[first, second]
        excess[there] += moved[first, second]
        home[first], home[second] = there, here if second < items else there
