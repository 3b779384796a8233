"""For equal times: which numbers of batches, the rival's and the heuristic's, would set a record."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....instances.formula import Undefined
from ....instances.schedule import by_machine
from .referee import Point
from .space import Hunt

# A closeness counts as higher from this factor on.
BETTER = 1 + 1e-9
# With fewer jobs to a batch, a rival that repeats its batches gives no high ratio that a small one does not.
_FEWEST_PIECES = 3


class Goal(NamedTuple):
    kilns: int
    batches: int
    ours: int

    @property
    def difficulty(self) -> float:
        """A high ratio is more often impossible than hard."""
        return float(self.batches * max(self.ours / self.batches, 1) ** 4)


def one_batch_away(points: Sequence[Point], record: float) -> dict[Goal, list[Point]]:
    """The least goals that beat the record, each with the points from which it takes one batch more or fewer."""
    starts = defaultdict(list)
    for point in points:
        kilns, batches, ours = len(point.planted.rooms), len(point.planted.batches), len(point.ours)
        if batches > 1 and _with_one_more(point) > record * BETTER:
            starts[Goal(kilns, batches, ours + 1)].append(point)
        if batches > 2 and against_one_fewer(point) > record * BETTER:
            starts[Goal(kilns, batches - 1, ours)].append(point)
    return {goal: own for goal, own in starts.items() if goal._replace(ours=goal.ours - 1) not in starts}


def for_patterns(hunt: Hunt, best: Point, record: float) -> dict[Goal, float]:
    """On the kilns and the curve of the best point, each with its difficulty. The nearest is the likeliest."""
    instance, kilns, goals = best.trial.instance, len(best.planted.rooms), {}
    weights = instance.weights(hunt.most_jobs) if hunt.may_learn else np.ones(hunt.most_jobs)
    ends = np.repeat(weights.cumsum(), kilns)[: hunt.most_jobs]  # With 1, 2, … batches.
    for batches in range(
        max(hunt.claim.fewest[0], 2), int(min(hunt.most_jobs // _FEWEST_PIECES, hunt.claim.fewest[1])) + 1
    ):
        try:
            excess = ends / (ends[batches - 1] * hunt.claim.bound_at(instance, batches) * record) - BETTER
        except Undefined:
            continue
        for at in np.flatnonzero(excess > 0)[:1].tolist():
            goals[Goal(kilns, batches, at + 1)] = batches**1.5 * (float(excess[at]) + 0.01) ** 2
    return goals


def _with_one_more(point: Point) -> float:
    """About the closeness that one more batch on the heuristic's busiest kiln would give."""
    busiest = max(map(len, by_machine(point.trial.instance, point.trial.ours)))
    return point.trial.closeness * (busiest + 1) / busiest


def against_one_fewer(point: Point) -> float:
    """The same if the rival had one batch fewer, on one kiln. On several, that seldom changes the ratio."""
    batches = len(point.planted.batches)
    return point.trial.closeness * batches / (batches - 1) if batches > 1 and len(point.planted.rooms) == 1 else 0.0
