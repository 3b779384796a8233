"""Which relaxation of the diagram to make next: for which batch count, how wide, and from which backward bounds."""

import threading
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..bounding.diagram.backward import BackwardBounds
from ..bounding.diagram.merging import Merging
from ..bounding.diagram.search import Diagram, Outcome, Ranking
from ..tree.node_queue import NodeQueue
from .beams import Beams
from .passes import Passes


class Style(NamedTuple):
    merging: Merging
    ranking: Ranking


# Merging by prices is mostly far better. Merging by load wins where the prices are poor, or the gap is all in rounding
# up the batch counts. Each ranks its states by the bound that merging leaves them.
BY_PRICES = Style(Merging(refund=0.68, crumb=0.0), Ranking(trust=1.0, haste=0.0, parsimony=0.0, hindsight=0.9))
BY_LOAD = Style(Merging(refund=0.0, crumb=0.1), Ranking(trust=0.0, haste=0.0, parsimony=0.4, hindsight=0.6))

_FIRST_WIDTH, _GROWTH = 100, 3
# With more counts open than this, one pass at the largest bounds them all, until it is wide enough to be exact.
_FEW_COUNTS = 3
# Backward bounds are kept for so many counts.
_KEPT_COUNTS = 4
# The claim on the time, against the tree's 1. A relaxation is ahead, or far ahead, if it closes any or a third of the
# gap that the others leave. It is hopeless if it falls short of them by twice that gap.
_HOPELESS, _BEHIND, _AHEAD, _FAR_AHEAD = 0.02, 0.25, 1.0, 5.0
_FADING = 0.4
# The style that did worse at the same width keeps this share of its claim.
_TRAILING = 0.08


class Relaxations:
    """Passes in one style, which compete with those of their `rival`. Threads may make passes at once."""

    def __init__(self, style: Style, passes: Passes, beams: Beams, tree_queue: NodeQueue) -> None:
        self._style, self._passes, self._beams, self._tree_queue = style, passes, beams, tree_queue
        self._queue, self._incumbent, self._lock = passes.queue, passes.incumbent, threading.Lock()
        self.rival: Relaxations = self
        self._diagram: Diagram | None = None  # With a refund, the one whose prices the backward bounds hold for.
        self._prices_seen = 0
        self._backward: dict[int, BackwardBounds] = {}  # By count, as are the next two.
        self._widths: dict[int, int] = defaultdict(int)
        self._bounds: dict[int, float] = defaultdict(float)
        self._bounds_by_width: dict[int, float] = {}
        self._lead: tuple[int, float] | None = None  # The last pass's count and bound, if that was ahead.
        self._width, self._exact_width, self._claim = _FIRST_WIDTH, 0, _AHEAD / 2

    @property
    def weight(self) -> float:
        if self._has_new_prices:
            return _AHEAD
        if self._passes.awaits_the_lp and self._width > _FIRST_WIDTH * _GROWTH:
            return min(self._claim, _BEHIND / 2)
        own, other = self._bounds_by_width, self.rival._bounds_by_width
        width = max(own.keys() & other.keys(), default=None)
        return self._claim * (_TRAILING if width and own[width] < other[width] else 1.0)

    def step(self) -> bool:
        """The width grows until a pass is exact, and then serves for the other counts."""
        if self._has_new_prices:
            return self._consider_new_prices()
        if (lead := self._lead) and self._share_closed(*lead) < 0:  # It was ahead only of an unfinished LP.
            self._lead, self._claim = None, _BEHIND
            return True
        with self._lock:
            counts, bounds = self._queue.open_counts()
            if not len(counts):
                return False
            sweeping = len(counts) > _FEW_COUNTS and self._exact_width < self._width
            while not (due := [at for at, k in enumerate(counts) if self._widths[k] < self._width]) or (
                sweeping and self._widths[int(counts[-1])] >= self._width
            ):
                self._width *= _GROWTH
            count = int(counts[-1] if sweeping else counts[due[int(bounds[due].argmin())]])
            width = self._widths[count] = self._width
        # To bound the smaller counts as far as the cutoff, the pass goes as much further as its own count is dearer.
        bases = self._queue.bases(counts) if sweeping else np.zeros(1)
        raised = float(bases[-1] - bases.min())
        lowest = int(counts[bounds.argmin()]) if sweeping else count
        outcome = self._relax(count, width, raised)
        with self._lock:
            if outcome.exact:
                self._exact_width = max(self._exact_width, width)
            else:
                self._width = max(self._width, width * _GROWTH)
            self._bounds_by_width = {width: outcome.bound - raised} | self._bounds_by_width
        self._reweigh(lowest, outcome.bound - raised)
        return True

    @property
    def _has_new_prices(self) -> bool:
        return bool(self._diagram) and self._prices_seen < len(self._passes.prices)

    def _consider_new_prices(self) -> bool:
        """With clearly better ones, the style starts afresh."""
        with self._lock:
            self._prices_seen, present = len(self._passes.prices), self._diagram
            if self._passes.diagram_for(self._incumbent.count, present) is not present:
                self._diagram, self._backward, self._bounds_by_width = None, {}, {}
                self._width, self._exact_width, self._claim = _FIRST_WIDTH, 0, _AHEAD
                self._widths.clear()
                self._bounds.clear()
        return True

    def _relax(self, count: int, width: int, raised: float) -> Outcome:
        """From the backward bounds of the nearest count that is no smaller. Failing those, a narrow pass goes first."""
        merging, ranking = self._style
        with self._lock:
            diagram = self._passes.diagram_for(count, self._diagram if merging.refund else None)
            if merging.refund and diagram is not self._diagram:
                self._diagram, self._backward = diagram, {}
            known = self._backward
            backward = known.get(min((other for other in known if other >= count), default=count))
        if not backward and width >= _FIRST_WIDTH * _GROWTH**2:
            backward = self._passes.make(diagram, count, width // _GROWTH**2, ranking, merging, None, raised).backward
        outcome = self._passes.make(diagram, count, width, ranking, merging, backward, raised)
        with self._lock:
            known.pop(count, None)
            known[count] = outcome.backward
            if len(known) > _KEPT_COUNTS:
                del known[next(iter(known))]
        return outcome

    def _share_closed(self, count: int, bound: float) -> float:
        """How much of the gap that the tree and the beams leave this bound closes."""
        cutoff, others = self._incumbent.cutoff, max(self._tree_queue.tree_bound(count), self._beams.bounds[count])
        return (bound - others) / (cutoff - others) if others < cutoff else 0.0

    def _reweigh(self, count: int, bound: float) -> None:
        closed = self._share_closed(count, bound)
        self._lead = (count, bound) if closed > 0 else None
        stalled = bound <= self._bounds[count] * (1 + 1e-9)
        self._bounds[count] = max(self._bounds[count], bound)
        if closed < -2:
            self._claim = max(_FADING * self._claim, _HOPELESS)
        elif stalled:
            self._claim = max(_FADING * self._claim, _AHEAD / 2 if closed > 0 else _BEHIND)
            if closed > 0:  # The bound may be right, and the schedule not.
                self._beams.weight = _AHEAD
        else:
            self._claim = _FAR_AHEAD if closed > 1 / 3 else _AHEAD
