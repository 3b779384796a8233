"""What the arc-flow models share: the cost of a profile as variables, and the paths of an integer flow."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np

from ..backends.program import Program
from ..profiles.levels import Ints, Levels

Node = TypeVar("Node", bound=Hashable)
Label = TypeVar("Label")


def profile_variables(program: Program, levels: Levels, low: Ints, high: Ints, count: int) -> list[int]:
    """An integer variable for each N_l − low_l, with cost(N, count) as the objective.

    Each is a sum of pieces, one for each slope. The cost is convex, so the solver takes the cheapest pieces first.
    """
    program.offset = levels.cost(low, count)
    extras = []
    for level in range(len(levels)):
        positions = count - np.arange(low[level], high[level]) - 1
        slopes = levels.steps[level] * levels.weights[positions] * (positions < levels.shorter[level])
        pieces = [
            (program.variable(f"piece_{level}_{at}", width, slope, integer=False), 1)
            for at, (slope, width) in enumerate(Counter(slopes.tolist()).items())
        ]
        extras.append(program.variable(f"extra_{level}", len(positions)))
        program.constrain(f"pieces_{level}", [*pieces, (extras[-1], -1)], 0, 0)
    return extras


def paths(
    leaving: Mapping[Node, Sequence[tuple[int, Node, Label]]], source: Node, flow: list[int]
) -> Iterator[list[Label]]:
    """The labels along each path from the source, which uses up the `flow`. An arc is (variable, head, label)."""
    while True:
        node, labels = source, []
        while arc := next((arc for arc in leaving.get(node, ()) if flow[arc[0]] > 0), None):
            flow[arc[0]] -= 1
            node = arc[1]
            labels.append(arc[2])
        if not labels:
            return
        yield labels
