"""Both schedules' batches are fixed, and an LP chooses the sizes.

    minimise    the overflow of the rival's batches
    fits        each batch of the heuristic stays within its kiln
    misses      a job that did not fit into a batch, as that was when the job's turn came, still does not
    order       if the turns go by size, the jobs keep their order by size

These keep the comparisons that most packing rules make. The order of the turns is a guess, and nothing rests on it:
the heuristic is run again on the new sizes.
"""

import random
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ....instances.schedule import Batches, by_machine
from ....solvers.profiles.levels import Floats
from .linear import minimum
from .planted import Planted, PlantedJob
from .space import LARGEST_ROOM

# In steps of size. Without it, the LP would put two jobs of just over half a kiln into one batch, at almost no cost.
_MARGIN = 3
# Random costs of up to this for each size make the LP's optimum unique, and remove the jobs that play no part.
_SIZE_COST = 0.02
_MOST_NODES = 200


class Turns(Enum):
    """The order in which a heuristic takes the jobs. Ties are as listed."""

    AS_LISTED = auto()
    LARGEST_FIRST = auto()
    SMALLEST_FIRST = auto()
    LONGEST_FIRST = auto()

    def order(self, jobs: Sequence[PlantedJob]) -> list[int]:
        sign = {Turns.LARGEST_FIRST: -1, Turns.SMALLEST_FIRST: 1}.get(self, 0)
        by_time = self is Turns.LONGEST_FIRST
        return sorted(range(len(jobs)), key=lambda at: -jobs[at].time if by_time else sign * jobs[at].size)


class _Loads(NamedTuple):
    """Sets of jobs, as rows of 0 and 1, each with the capacity that its load is compared with."""

    jobs: Floats
    rooms: Floats


class Comparisons(NamedTuple):
    """`order` has a row for each two consecutive turns, which is at most 0."""

    fits: _Loads
    misses: _Loads
    order: Floats
    rival: _Loads

    @staticmethod
    def of(planted: Planted, ours: Batches, turns: Turns) -> "Comparisons":
        jobs, unit = planted.jobs, np.eye(len(planted.jobs))
        lanes = zip(by_machine(planted.instance, ours), planted.rooms, strict=True)
        batches = [(batch, room, jobs[batch[0]].family) for lane, room in lanes for batch in lane]
        home = {job: at for at, (batch, _, _) in enumerate(batches) for job in batch}
        rooms, order = np.array([room for _, room, _ in batches], float), turns.order(jobs)
        held, loads = np.zeros((len(batches), len(jobs))), [0] * len(batches)
        misses, missed = [], []
        for job in order:
            size, family = jobs[job].size, jobs[job].family
            full = [at for at, (_, room, own) in enumerate(batches) if loads[at] + size > room and own == family]
            misses.append(held[full] + unit[job])
            missed += full
            held[home[job], job], loads[home[job]] = 1, loads[home[job]] + size
        rises = np.diff(unit[order], axis=0)
        kept = {Turns.LARGEST_FIRST: rises, Turns.SMALLEST_FIRST: -rises}.get(turns, rises[:0])
        rival = _Loads(
            np.array([unit[batch].sum(axis=0) for batch in planted.batches]),
            np.array([planted.rooms[jobs[batch[0]].kiln] for batch in planted.batches], float),
        )
        return Comparisons(_Loads(held, rooms), _Loads(np.vstack(misses), rooms[missed]), kept, rival)


class Lowered(NamedTuple):
    """The `overflow` counts in margins."""

    sizes: list[int]
    overflow: float


def least_overflow(kept: Comparisons, rng: random.Random) -> Lowered | None:
    """A size may become 0. None if the comparisons allow no sizes."""
    (fits, misses, order, rival), (batches, jobs) = kept, kept.rival.jobs.shape
    # Rounding down takes up to one step off each size.
    least = misses.rooms + misses.jobs.sum(axis=1) + _MARGIN
    rows = np.vstack([rival.jobs, fits.jobs, -misses.jobs, order])
    limits = np.concatenate([rival.rooms, fits.rooms, -least, np.zeros(len(order))])
    costs = [_SIZE_COST * rng.random() for _ in range(jobs)] + [1.0] * batches
    solution = minimum(costs, np.hstack([rows, -np.eye(len(rows), batches)]), limits)
    if solution is None:
        return None
    return Lowered([int(size + 1e-6) for size in solution[:jobs]], float(solution[jobs:].sum()) / (_MARGIN + 2))


def with_least_capacity(planted: Planted, kept: Comparisons) -> Planted | None:
    """For kilns alike: whole sizes for as small a capacity as a short branch and bound finds, with no overflow."""
    fits, misses, order, rival = kept
    within = np.vstack([fits.jobs, rival.jobs])
    rows = np.block(
        [
            [within, -np.ones((len(within), 1))],
            [-misses.jobs, np.ones((len(misses.jobs), 1))],
            [order, np.zeros((len(order), 1))],
        ]
    )
    limits = np.repeat([0.0, -1.0, 0.0], [len(within), len(misses.jobs), len(order)])
    most = min(planted.rooms[0], LARGEST_ROOM)
    solution = minimum([0.0] * len(planted.jobs) + [1.0], rows, limits, (1, most), _MOST_NODES)
    if solution is None:
        return None
    rooms = (round(solution[-1]),) * len(planted.rooms)
    return replace(planted.with_sizes(map(round, solution[:-1].tolist())), rooms=rooms, size_steps=1)
