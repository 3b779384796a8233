"""The part of `exact` that runs in a helper process: it sets up the methods, and reports what they find and prove."""

import math
import threading
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..processes import team
from ..profiles.levels import Ints
from ..proofs.writing import Argument, writing_deadline
from ..run import Run
from .bounding.box import Box
from .bounding.prices import Prices
from .lp.master import RestrictedMaster
from .lp.objective import FEW_LEVELS
from .methods.beams import Beams
from .methods.ladder import Ladder
from .methods.passes import Passes
from .methods.portfolio import Method, Portfolio
from .methods.relaxations import BY_LOAD, BY_PRICES, Relaxations
from .presolve import rounding
from .presolve.reduction import Pattern
from .primal.annealing import Annealing
from .primal.filling import fill
from .primal.incumbent import Incumbent
from .tree.argument import tree_argument
from .tree.branch_and_price import BRANCHED_LEVELS, BranchAndPrice
from .tree.node_queue import NodeQueue
from .tree.remote import RemoteTree

# Above this many types, one LP takes longer than any usual time limit. Above the second number, it gets less time.
_LP_TYPES, _QUICK_LP_TYPES = 6000, 1500
# Above this many types, the LP comes late. Annealing then goes first, and every count gets subgradient prices.
_MANY_TYPES = 500
# The diagram has a layer for each job. That is wasteful where the LP has a row for this many jobs at once.
_DIAGRAM_JOBS, _JOBS_PER_TYPE, _ALWAYS_DIAGRAM_JOBS = 200_000, 20, 5000
# The first prices may take this share of the time if all jobs differ. A step takes them singly, and the LP by type.
_PRICING_SHARE = 0.3
# With few levels, the tree nearly always wins, and a proof needs the tree in any case. Relaxations then keep only this
# share of their claim, and beams the second unless the LP is slow.
_LESSER_RELAXATION_SHARE, _LESSER_BEAM_SHARE = 0.1, 0.3
# An LP starts from up to this many patterns for each type.
_SEEDS = 4
# The ladder ends by itself, and until then it is what raises the bound.
_LADDER_WEIGHT = 4.0
# The tree goes first for this long, before the diagram and before annealing: on most instances it needs no more.
_TREE_START, _ANNEALING_START = 0.005, 0.03
# With many types, annealing has this claim on the time until the root's LP is solved, and so many times its usual one.
_EARLY_ANNEALING, _MANY_TYPES_SHARE = 2.0, 4.0
# Until then, a wide relaxation has at most this claim: with few types, and with a number that still makes a quick LP.
_EARLY_RELAXATIONS = 0.1, 1.0
# The bound is worked out at least this rarely, and in at most this share of the time.
_REPORT_SECONDS, _REPORT_SHARE = 0.05, 0.05


class Search:
    """All profiles from `low` up. Given the `argument` for `low`, it extends that with its tree.

    The checker does not redo the diagram. So for a proof the tree has a queue of its own, which no diagram prunes.
    """

    def __init__(self, run: Run, low: Ints, seed: int, argument: Argument | None = None) -> None:
        self._argument = argument
        self._deadline = writing_deadline(run.deadline) if argument else run.deadline
        self._run, self._seed, self._lock, self._report_due = run, seed, threading.Lock(), 0.0
        with run.building():
            self.problem = rounding.relaxed(run.levels.for_search())
        self.incumbent = Incumbent(self.problem, run.packing or run.batches, self._offer)
        self._lanes = max(run.threads // 2, 1)  # So many annealings, and relaxations of each style, can run at once.
        self._box = Box.above(self.problem.levels, np.maximum(low, self.problem.fixed_profile))
        self.queue = NodeQueue(self.incumbent, self._box)
        self._tree_queue = NodeQueue(self.incumbent, self._box, recorded=True) if argument else self.queue
        self._passes = Passes(self._box, self.queue, self.incumbent, self._deadline)
        self._beams = Beams(self._passes)
        self._seeds: list[Pattern] = []
        self._root_is_solved = self._finished = False
        self._annealings: list[Annealing] = []
        self._relaxations: list[Relaxations] = []

    def solve(self) -> bool:
        """With every method that suits the problem's size. Returns whether the search closed its own gap."""
        if not len(self.problem):
            self.incumbent.offer([])
        else:
            Portfolio(self._methods(), self._go_on).run(self._run.threads)
        proven = max(self.queue.bound(), self._tree_queue.bound())
        self._run.prove(proven)
        if self._argument:
            bound, parts = tree_argument(self.problem, self._tree_queue.root, self._tree_queue.bound(rounded=False))
            self._run.argue(replace(self._argument, bound=bound, parts=parts, fallback=self._argument))
        return proven >= self.incumbent.cutoff

    def _methods(self) -> list[Method]:
        """Setting them up includes the first steps, which each method builds on."""
        types, jobs = len(self.problem), int(self.problem.demand.sum())
        has_tree = types <= _LP_TYPES
        has_diagram = jobs <= min(_DIAGRAM_JOBS, max(_JOBS_PER_TYPE * types, _ALWAYS_DIAGRAM_JOBS))
        if not has_diagram:
            self._fill()
        if not has_diagram and not has_tree:
            self._run.explain("there are too many distinct jobs for a search, so the bound is the cheap one")
        methods = self._trees() if has_tree else []
        methods += [self._annealing(self._seed + lane) for lane in range(self._lanes)]
        while has_diagram and types > _MANY_TYPES and not self._annealings[0].runs and self._go_on():
            self._annealings[0].step()
        if not self._go_on():
            return []
        return methods + (self._diagram_methods(_SEEDS * types * has_tree) if has_diagram else [])

    def _trees(self) -> list[Method]:
        """One here, and one in each worker. A proof's record must stay in this process, so it has threads instead."""
        queue, incumbent, threads = self._tree_queue, self.incumbent, self._run.threads
        workers = [] if self._argument else team.workers[: threads - 1]
        trees: list[BranchAndPrice | RemoteTree] = [
            BranchAndPrice(queue, incumbent, self._new_master, self._on_root, self._seed + thread)
            for thread in range(1 if workers else threads)
        ]
        trees += [
            RemoteTree(worker, queue, incumbent, self._root_patterns, self._deadline, seed)
            for seed, worker in enumerate(workers, self._seed + 1)
        ]
        weight = min(_QUICK_LP_TYPES / len(self.problem), 1.0) * self._lanes / len(trees)
        return [Method(tree.step, lambda: weight) for tree in trees]

    def _annealing(self, seed: int) -> Method:
        annealing = Annealing(self.incumbent, self._deadline, seed)
        self._annealings.append(annealing)
        if len(self.problem) <= _MANY_TYPES:
            return Method(annealing.step, lambda: annealing.weight, _ANNEALING_START)

        def weight() -> float:
            return max(_MANY_TYPES_SHARE * annealing.weight, _EARLY_ANNEALING * (not self._root_is_solved))

        return Method(annealing.step, weight)

    def _diagram_methods(self, most_patterns: int) -> list[Method]:
        beams, ladder, levels = self._beams, self._first_prices(most_patterns), self.problem.levels
        self._finish(beams.next_pass())
        methods = []
        if len(self.problem) > _MANY_TYPES:
            methods.append(Method(lambda: ladder.next_rung(not self._root_is_solved), lambda: _LADDER_WEIGHT))
        is_up_to_the_tree = bool(self._argument) or len(levels) <= BRANCHED_LEVELS
        beam_share = _LESSER_BEAM_SHARE if is_up_to_the_tree and len(self.problem) <= _MANY_TYPES else 1.0
        methods.append(Method(beams.steps().__next__, lambda: beam_share * beams.weight, _TREE_START))
        if len(levels) > 1:  # With one level, conflicts are not local.
            methods += self._relaxation_methods(_LESSER_RELAXATION_SHARE if is_up_to_the_tree else 1.0)
        return methods

    def _relaxation_methods(self, share: float) -> list[Method]:
        types = len(self.problem)
        first, second = (Relaxations(style, self._passes, self._beams) for style in (BY_PRICES, BY_LOAD))
        self._relaxations, first.rival, second.rival = [first, second], second, first
        if types <= min(_QUICK_LP_TYPES, _LP_TYPES):
            first.most_claim = second.most_claim = _EARLY_RELAXATIONS[types > _MANY_TYPES]

        def method(own: Relaxations) -> Method:
            return Method(own.steps().__next__, lambda: share * own.weight, _TREE_START)

        return [method(own) for own in self._relaxations for _ in range(self._lanes)]

    def beam(self, width: int) -> None:
        """With the beam search alone."""
        if 0 < self.problem.demand.sum() <= _DIAGRAM_JOBS:
            self._first_prices(0)
            self._finish(self._beams.steps(width))
        self._run.prove(self.queue.bound())

    def _finish(self, steps: Iterator[bool]) -> None:
        while self._go_on() and next(steps, False):
            pass

    def _first_prices(self, most_patterns: int) -> Ladder:
        ladder = Ladder(self._box, self.queue, self.incumbent, self._use_prices)
        share = _PRICING_SHARE * max(len(self.problem) / self.problem.demand.sum(), 0.1)
        prices, self._seeds = ladder.first_rung(time.monotonic() + share * self._run.remaining, most_patterns)
        if self._argument and (root := self._tree_queue.take()):
            self._tree_queue.give_back(root, [root.bounded(self.problem.levels, prices)])
        return ladder

    def _use_prices(self, prices: Prices) -> None:
        self._passes.add_prices(prices)
        for annealing in self._annealings:
            annealing.prices = prices.of_type

    def _new_master(self, sturdy: bool) -> RestrictedMaster:
        return RestrictedMaster(self.problem, self.incumbent.patterns + self._seeds, self._deadline, sturdy)

    def _on_root(self, master: RestrictedMaster, prices: Prices) -> None:
        self._passes.add_prices(prices)
        for relaxations in self._relaxations:
            relaxations.most_claim = math.inf
        self._seeds, self._root_is_solved = master.promising(_SEEDS * len(self.problem)), True

    def _root_patterns(self) -> list[Pattern] | None:
        return self._seeds if self._root_is_solved else None

    def _fill(self) -> None:
        """The filling heuristic, for problems that are too large for the diagram."""
        coarse = rounding.for_filling(self.problem.levels)
        patterns = fill(coarse, coarse.demand, len(coarse.levels) <= FEW_LEVELS)
        self.incumbent.offer(self.problem.patterns(coarse.packing(patterns)))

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
