"""Closing one batch count at a time, with an exact method over everything that the tree still has open for it."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..backends import highs
from ..program import Request
from . import network, sweep
from .box import Box
from .cuts import Cut
from .ledger import Ledger, Node
from .master import Master
from .tree import Tree

_MAX_PIECES = 100_000


class Closer:
    def __init__(self, ledger: Ledger, master: Master, tree: Tree, seed: int) -> None:
        self._ledger, self._master, self._tree, self._seed = ledger, master, tree, seed
        self._combinations = sweep.combinations(ledger.core)
        self._width = 100

    def close(self, deadline: float, on_step: Callable[[], bool]) -> None:
        """Work through the open counts, the most promising first, until the deadline or `on_step` says stop."""
        ledger = self._ledger
        lowest: dict[int, float] = {}
        nodes = ledger.nodes()
        for node in nodes:
            for count, bound in zip(node.counts.tolist(), node.bounds.tolist(), strict=True):
                lowest[count] = min(lowest.get(count, bound), bound)
        counts = sorted(lowest, key=lowest.__getitem__)
        for done, count in enumerate(counts):
            now = time.monotonic()
            if now >= deadline or on_step():
                return
            if lowest[count] < ledger.cutoff:
                share = (deadline - now) * (1 if done == len(counts) - 1 else 0.6)
                ledger.bound_count(
                    count, self._bound([node for node in nodes if count in node.counts], count, now + share)
                )

    def _bound(self, nodes: list[Node], count: int, deadline: float) -> float:
        ledger, levels = self._ledger, self._ledger.levels
        box = Box.around([node.box for node in nodes]).capped(count)
        # Profiles may be raised as far as that is free. Their sums then grow.
        box = Box(box.free(levels, count), box.high)
        node, cut = self._tree.relax(Node(box, np.array([count]), np.zeros(1), nodes[0].centre), count)
        if cut is None or node.bound >= ledger.cutoff:
            return node.bound
        slack = ledger.cutoff - float(cut.bounds(levels, box, node.counts)[0])
        box = replace(cut.tightened(levels, box, count, ledger.cutoff), least=min(node.box.least for node in nodes))
        cutoff = ledger.cutoff
        if box.empty:
            return cutoff
        bound = node.bound
        if self._combinations is not None:
            bound = max(bound, self._sweep(cut, box, count, (time.monotonic() + 3 * deadline) / 4))
        if bound < ledger.cutoff:
            bound = max(bound, self._network(cut, slack, box, count, deadline))
        # What the cut removed costs at least the cutoff.
        return min(bound, cutoff)

    def _sweep(self, cut: Cut, box: Box, count: int, deadline: float) -> float:
        assert self._combinations is not None
        ledger, bound = self._ledger, 0.0
        programme = sweep.Sweep(ledger.core, self._combinations, cut, box, count)
        width = max(self._width // 4, 25)
        while bound < ledger.cutoff and width <= programme.widest and time.monotonic() < deadline:
            self._width = width
            bound = max(bound, programme.run(width, ledger.cutoff, deadline, ledger.found))
            width *= 4
        return bound

    def _network(self, cut: Cut, slack: float, box: Box, count: int, deadline: float) -> float:
        ledger, cutoff = self._ledger, self._ledger.cutoff
        arcs = network.useful_arcs(ledger.core, cut, slack)
        if len(arcs) > network.MAX_ARCS or (box.high - box.low).sum() > _MAX_PIECES:
            return 0.0
        model = network.build(ledger.core, arcs, box, count)
        program = model.program
        scale = 1 / max(*program.costs, cutoff * 1e-9)
        terms = [(variable, cost * scale) for variable, cost in enumerate(program.costs)]
        program.constrain("", terms, upper=(cutoff - program.offset) * scale)
        self._seed += 1
        request = Request(deadline, ledger.best, lambda values: ledger.found(model.decode(values)), seed=self._seed)
        return min(highs.solve(program, request), cutoff)
