"""One pass of the decision diagram: with which prices, how wide the time allows, and what it tells the others."""

import time
from collections.abc import Callable, Generator
from functools import partial

import numpy as np

from ..bounding.box import Box
from ..bounding.diagram.backward import BackwardBounds
from ..bounding.diagram.merging import Merging
from ..bounding.diagram.search import Diagram, Outcome, Ranking
from ..bounding.prices import Prices
from ..primal.incumbent import Incumbent
from ..tree.node_queue import NodeQueue

# A pass is planned to take this share of the time left, since the other methods go on beside it.
_TIME_SHARE = 0.55
# The time of a narrower pass says little about that of a wide one.
_TIMED_WIDTH = 100
# Prices are worth changing to if they close this share of the gap that the present ones leave.
_BETTER_PRICES = 0.1


class Passes:
    """Threads may make passes at once."""

    def __init__(self, box: Box, queue: NodeQueue, incumbent: Incumbent, deadline: float) -> None:
        self.queue, self.incumbent = queue, incumbent
        self._box, self._levels, self._deadline = box, incumbent.problem.levels, deadline
        self.prices: list[Prices] = []
        self._diagram: Diagram | None = None
        self._seconds_per_width: dict[Merging | None, float] = {}

    def add_prices(self, prices: Prices) -> None:
        if not prices.sum_price:
            self.prices.append(prices)

    def root_bound(self, count: int) -> float:
        """What the load and the best prices show without any search."""
        return max(self._levels.cost(self._box.low, count), *map(partial(self._bound, count), self.prices))

    def _bound(self, count: int, prices: Prices) -> float:
        return float(prices.bounds(self._levels, self._box, np.array([count]))[0])

    def diagram_for(self, count: int, present: Diagram | None = None) -> Diagram:
        """The one with the best prices for this count, unless the `present` one has nearly as good."""
        bound = partial(self._bound, count)
        prices, diagram = max(self.prices, key=bound), self._diagram
        if present and bound(prices) - (had := bound(present.prices)) <= _BETTER_PRICES * (self.incumbent.cutoff - had):
            return present
        if not diagram or diagram.prices is not prices:
            costs = self._levels.batch_costs(self.incumbent.profile, self.incumbent.count)
            diagram = self._diagram = Diagram(self.incumbent.problem, prices, costs)
        return diagram

    def make(
        self,
        diagram: Diagram,
        count: int,
        width: int,
        ranking: Ranking,
        merging: Merging | None = None,
        backward: BackwardBounds | None = None,
        raised: float = 0.0,
        is_wanted: Callable[[], bool] = lambda: True,
    ) -> Generator[bool, None, Outcome]:
        """In short steps. The cutoff is the incumbent's, `raised` by so much."""
        start, seconds = time.monotonic(), 0.0
        # A pass that is cut off gives nothing, so the last one is only as wide as the time allows.
        affordable = _TIME_SHARE * (self._deadline - start) / max(self._seconds_per_width.get(merging, 0), 1e-12)
        width = max(int(min(width, diagram.widest, affordable)), 1)

        def cutoff() -> float:
            needless = not raised and self.queue.count_bounds[count] >= self.incumbent.cutoff
            return 0.0 if needless or not is_wanted() else self.incumbent.cutoff + raised

        steps = diagram.search(self._box, count, width, ranking, cutoff, merging, backward)
        try:
            while next(steps):
                seconds += time.monotonic() - start
                yield True
                start = time.monotonic()
        except StopIteration as end:
            outcome: Outcome = end.value
        if width >= _TIMED_WIDTH and outcome.bound:
            self._seconds_per_width[merging] = (seconds + time.monotonic() - start) / width
        if outcome.patterns:
            self.incumbent.offer(outcome.patterns)
        self.queue.bound_up_to(count, outcome.bound)
        return outcome
