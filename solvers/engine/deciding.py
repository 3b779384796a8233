"""Whether one whole profile can be packed: cheap ways to show that it can or cannot, and then the network model."""

import math
import random
import time
from collections import deque

from ..backends import highs
from ..levels import Ints
from ..program import Request
from . import network
from .backtracking import obstacle
from .box import Box
from .core import Pattern
from .cuts import Cut
from .diving import Dive
from .ledger import Ledger
from .master import Master
from .repacking import repack

# Backtracking and repacking pay only on cores of up to this many jobs.
_SMALL_CORE = 150
_BACKTRACKING_STEPS = 10_000
_REPACKING_STEPS = 2000


class Decider:
    """What it finds out goes into the ledger. `cuts` are recent ones that hold for every packing."""

    def __init__(self, ledger: Ledger, master: Master, seed: int) -> None:
        self._ledger, self._master, self._rng = ledger, master, random.Random(seed)
        self._small = ledger.core.demand.sum() <= _SMALL_CORE
        self.cuts: deque[Cut] = deque(maxlen=300)

    def dive(self, target: Ints, count: int, cutoff: float) -> list[Pattern]:
        """The last packing of a dive from the LP's solution, which ends early if it meets the target."""
        patterns: list[Pattern] = []
        for patterns in Dive(self._master, target, count, self._rng).packings(cutoff):
            if (self._ledger.found(patterns) <= target).all():
                break
        return patterns

    def glance(self, target: Ints, count: int, effort: int = 1) -> None:
        """The cheap ways. The LP must have been solved."""
        ledger = self._ledger
        if self._small and self._open(target):
            ceiling = obstacle(ledger.core, target, effort * _BACKTRACKING_STEPS)
            if ceiling is not None:
                ledger.rule_out(ceiling)
        if not self._open(target):
            return
        near = self.dive(target, count, max(ledger.cutoff, ledger.levels.cost(target, count) * (1 + 1e-8)))
        if self._small and near and self._open(target):
            repacked = repack(ledger.core, near, target, self._rng, effort * _REPACKING_STEPS)
            if repacked:
                ledger.found(repacked)

    def attempt(self, target: Ints, count: int, number: int) -> None:
        """Every way, with more effort at each attempt."""
        ledger, master, point = self._ledger, self._master, Box(target, target)
        if self._open(target):
            master.aim(point, count, target, thrift=1.0)
            self.cuts.extend(deque(master.generate(), maxlen=1))
            if master.solved:
                self.glance(target, count, 3 ** min(number, 5))
        if self._open(target) and len(arcs := self._arcs(target)) <= network.MAX_ARCS:
            model = network.build(ledger.core, arcs, point, count)
            model.program.offset = 0.0
            deadline = min(master.deadline, time.monotonic() + 0.1 * 4 ** min(number, 20))
            seed = self._rng.randrange(2**30)
            request = Request(deadline, ledger.best, lambda values: ledger.found(model.decode(values)), seed=seed)
            if highs.solve(model.program, request) == math.inf:
                ledger.rule_out(target)

    def _open(self, target: Ints) -> bool:
        return not self._ledger.packable(target) and self._ledger.ceiling(target) is None

    def _arcs(self, target: Ints) -> list[network.Arc]:
        """The arcs allowed by the latest cut and by those that the target meets most tightly."""
        tightest = sorted(self.cuts, key=lambda cut: cut.slack(target) / max(cut.worth[0], 1e-300))
        allowed = [
            set(network.useful_arcs(self._ledger.core, cut, max(cut.slack(target), 0.0)))
            for cut in (self.cuts[-1], *tightest[:4])
        ]
        return sorted(set.intersection(*allowed))
