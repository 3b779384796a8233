"""The part of `exact` that runs in a helper process: it sets up the methods, and reports what they find and prove."""

import math
import random
import threading
import time
from dataclasses import replace
from functools import partial

import numpy as np

from ..profiles.levels import Ints
from ..proofs.writing import Argument
from ..run import Run
from .bounding.box import Box
from .bounding.prices import Prices
from .lp.master import RestrictedMaster
from .lp.objective import FEW_LEVELS
from .methods.ladder import Ladder
from .methods.passes import Passes
from .methods.portfolio import Method, Portfolio
from .presolve import rounding
from .presolve.reduction import Pattern
from .primal.filling import fill
from .primal.incumbent import Incumbent
from .tree.argument import tree_argument
from .tree.branch_and_price import BranchAndPrice
from .tree.node_queue import NodeQueue

# Above this many types, one LP takes longer than any usual time limit. Above the second number, it gets less time.
_LP_TYPES, _QUICK_LP_TYPES = 6000, 1500
# The diagram has a layer for each job. That is wasteful where the LP has a row for this many jobs at once.
_DIAGRAM_JOBS, _JOBS_PER_TYPE, _ALWAYS_DIAGRAM_JOBS = 200_000, 20, 5000
# The first prices may take this share of the time. Above this many types, other counts get subgradient prices too.
_PRICING_SHARE, _LADDER_TYPES = 0.3, 1000
# With fine sizes and many types, few states of the diagram are equal and a subgradient step is slow. Where the LP is
# quick enough, the first prices and the relaxation then get only this share of the time.
_FINE_TYPES, _FINE_SHARE = 300, 0.1
# An LP starts from up to this many patterns for each type.
_SEEDS = 4
# The ladder ends by itself, and until then it is what raises the bound.
_LADDER_WEIGHT = 4.0
# The tree goes first for this long: on most instances it needs no more.
_TREE_START = 0.005
# For a proof, the search leaves this share of the time for writing it down, up to so many seconds.
_WRITING_SHARE, _WRITING_SECONDS = 0.05, 60.0
# The bound is worked out at least this rarely, and in at most this share of the time.
_REPORT_SECONDS, _REPORT_SHARE = 0.05, 0.05


class Search:
    """All profiles from `low` up. Given the `argument` for `low`, it extends that with its tree.

    The checker does not redo the diagram. So for a proof the tree has a queue of its own, which no diagram prunes.
    """

    def __init__(self, run: Run, low: Ints, seed: int, argument: Argument | None = None) -> None:
        self._argument = argument
        self._deadline = run.deadline - (min(_WRITING_SHARE * run.remaining, _WRITING_SECONDS) if argument else 0.0)
        self._run, self._seed, self._lock, self._report_due = run, seed, threading.Lock(), 0.0
        with run.building():
            self.problem = rounding.relaxed(run.levels.for_search())
        self.incumbent = Incumbent(self.problem, run.packing or run.batches, self._offer)
        self._box = Box.above(self.problem.levels, np.maximum(low, self.problem.fixed_profile))
        self.queue = NodeQueue(self.incumbent, self._box)
        self._tree_queue = NodeQueue(self.incumbent, self._box, recorded=True) if argument else self.queue
        queues = self.queue, self._tree_queue
        self._passes = Passes(self._box, *queues, self.incumbent, self._deadline, lambda: not self._go_on())
        self._seeds: list[Pattern] = []
        self._finished = False

    def solve(self) -> bool:
        """With every method that suits the problem's size. Returns whether the search closed its own gap."""
        types, jobs, threads = len(self.problem), int(self.problem.demand.sum()), self._run.threads
        methods, passes = [], self._passes
        if not types:
            self.incumbent.offer([])
        if 0 < types <= _LP_TYPES:
            for thread in range(threads):
                seed = self._seed + thread
                tree = BranchAndPrice(self._tree_queue, self.incumbent, self._new_master, self._on_root, seed)
                methods.append(Method(tree.step, lambda: min(_QUICK_LP_TYPES / types, 1.0) / threads))
        if 0 < jobs <= min(_DIAGRAM_JOBS, max(_JOBS_PER_TYPE * types, _ALWAYS_DIAGRAM_JOBS)):
            ladder = self._first_prices(_SEEDS * types if methods else 0)
            passes.beam()
            if types > _LADDER_TYPES:
                methods.append(Method(ladder.next_rung, lambda: _LADDER_WEIGHT))
            methods.append(Method(passes.beam, lambda: passes.beam_weight, _TREE_START))
            if len(self.problem.levels) > 1:  # With one level, conflicts are not local.
                share = _FINE_SHARE if self._is_fine_and_large() else 1.0
                methods.append(
                    Method(passes.relaxation, lambda: share * passes.relaxation_weight, _TREE_START, threads)
                )
        elif types:
            self._refill(None)
        if not methods and types:
            self._run.explain("there are too many distinct jobs for a search, so the bound is the cheap one")
            methods.append(Method(partial(self._refill, random.Random(self._seed)), lambda: 1.0))
        Portfolio(methods, self._go_on).run(threads)
        proven = max(self.queue.bound(), self._tree_queue.bound())
        self._run.prove(proven)
        if self._argument:
            bound, parts = tree_argument(self.problem, self._tree_queue.root, self._tree_queue.bound(rounded=False))
            self._run.argue(replace(self._argument, bound=bound, parts=parts, fallback=self._argument))
        return proven >= self.incumbent.cutoff

    def beam(self, width: int) -> None:
        """With the beam search alone."""
        if 0 < self.problem.demand.sum() <= _DIAGRAM_JOBS:
            self._first_prices(0)
            while self._go_on() and self._passes.beam(width):
                pass
        self._run.prove(self.queue.bound())

    def _first_prices(self, most_patterns: int) -> Ladder:
        ladder = Ladder(self._box, self.queue, self.incumbent)
        share = _FINE_SHARE if self._is_fine_and_large() else _PRICING_SHARE
        prices, self._seeds = ladder.first_rung(time.monotonic() + share * self._run.remaining, most_patterns)
        self._passes.add_prices(prices)
        if self._argument and (root := self._tree_queue.take()):
            self._tree_queue.give_back(root, [root.bounded(self.problem.levels, prices)])
        return ladder

    def _is_fine_and_large(self) -> bool:
        levels = self.problem.levels
        return rounding.is_fine(levels) and len(levels) > 1 and _FINE_TYPES < len(self.problem) <= _QUICK_LP_TYPES

    def _new_master(self) -> RestrictedMaster:
        return RestrictedMaster(self.problem, self.incumbent.patterns + self._seeds, self._deadline)

    def _on_root(self, master: RestrictedMaster, prices: Prices) -> None:
        self._passes.add_prices(prices)
        self._seeds = master.promising(_SEEDS * len(self.problem))

    def _refill(self, rng: random.Random | None) -> bool:
        """The filling heuristic, for problems that are too large for the diagram."""
        coarse = rounding.for_filling(self.problem.levels)
        patterns = fill(coarse, coarse.demand, len(coarse.levels) <= FEW_LEVELS, rng)
        self.incumbent.offer(self.problem.patterns(coarse.packing(patterns)))
        return True

    def _offer(self, patterns: list[Pattern]) -> None:
        with self._lock:
            self._run.offer_packing(rounding.mended(self._run.levels, self.problem.packing(patterns)))
            self._report_due = 0.0

    def _go_on(self) -> bool:
        """Report the bound if that is due."""
        if (start := time.monotonic()) >= self._report_due or self._tree_queue.may_be_empty:
            self._report_due = math.inf
            bound = self._tree_queue.bound()
            with self._lock:
                self._run.prove(max(bound, self.queue.bound()) if self._argument else bound)
            self._finished = bound >= self.incumbent.cutoff
            now = time.monotonic()
            self._report_due = now + max(_REPORT_SECONDS, (now - start) / _REPORT_SHARE)
        return not self._finished and time.monotonic() < self._deadline
