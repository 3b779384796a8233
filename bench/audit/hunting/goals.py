"""For equal times: which numbers of batches, the rival's and the heuristic's, would set a record."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ....instances.schedule import by_machine
from .referee import Point

# A closeness counts as higher from this factor on.
BETTER = 1 + 1e-9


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


def _with_one_more(point: Point) -> float:
    """About the closeness that one more batch on the heuristic's busiest kiln would give."""
    busiest = max(map(len, by_machine(point.trial.instance, point.trial.ours)))
    return point.trial.closeness * (busiest + 1) / busiest


def against_one_fewer(point: Point) -> float:
    """The same if the rival had one batch fewer, on one kiln. On several, that seldom changes the ratio."""
    batches = len(point.planted.batches)
    return point.trial.closeness * batches / (batches - 1) if batches > 1 and len(point.planted.rooms) == 1 else 0.0
