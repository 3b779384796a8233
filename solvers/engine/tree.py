"""Branch and price on the profile.

At a node, the LP gives a cut, which bounds every open count at once, and a fractional N_l or Σ N_l to branch on.
When the LP's profile is whole, the question left is whether it can be packed. A dive usually shows that it can;
otherwise the network model decides.
"""

import math
import random
import time
from collections import deque
from dataclasses import replace

import numpy as np

from ..backends import highs
from ..levels import Floats, Ints
from ..program import Request
from . import network
from .box import Box
from .cuts import Cut
from .diving import Dive
from .ledger import Ledger, Node
from .master import FEW_LEVELS, TOLERANCE, Master

# Dives from fractional nodes get this share of the time, once the first moments have not been enough.
_DIVING_SHARE = 0.3
_HEAD_START = 0.3


class Tree:
    def __init__(self, ledger: Ledger, master: Master, seed: int) -> None:
        self._ledger, self._master, self._levels = ledger, master, ledger.levels
        self._rng = random.Random(seed)
        self._cuts: deque[Cut] = deque(maxlen=300)
        self._few = len(self._levels) <= FEW_LEVELS
        self._diving_credit = -_DIVING_SHARE * _HEAD_START if self._few else 1e-9

    def step(self, count: int | None = None) -> bool:
        """Work on the most promising node, for `count` if that is open there. False if no node is left."""
        start = time.monotonic()
        node = self._ledger.pop()
        if node and node.attempts:
            self._decide(node)
        elif node:
            self._branch(node, count if count is not None and count in node.counts else node.count)
        self._diving_credit += _DIVING_SHARE * (time.monotonic() - start)
        return node is not None

    def relax(self, node: Node, count: int) -> tuple[Node, Cut | None]:
        """Solve the node's LP for one count. The cut is None if that closed the count, or if time ran out."""
        master, only, cut = self._master, np.array([count]), None
        for _ in range(3 if self._few else 1):
            master.aim(node.box, count, node.centre)
            best: tuple[float, Cut] | None = None
            for general in master.generate():
                cut = general.within(node.box, master.sum_price)
                bound = float(cut.bounds(self._levels, node.box, only)[0])
                best = (bound, cut) if best is None or bound > best[0] else best
                if bound >= self._ledger.cutoff:
                    break
            if best:
                self._cuts.append(general)
                node = self._ledger.bounded(node, best[1])
            if not master.solved:
                return node, None
            node = replace(node, centre=np.floor(master.profile + TOLERANCE).astype(np.int64))
            if master.exact:
                break
        return node, cut

    def _branch(self, node: Node, count: int) -> None:
        node, cut = self.relax(node, count)
        if cut is None:
            return self._ledger.push(node)
        box = node.box.capped(count)
        # Below K − shorter, batches cost nothing.
        profile = np.clip(np.maximum(self._master.profile, count - self._levels.shorter), box.low, box.high)
        if _distance(profile).max() > TOLERANCE:
            if self._diving_credit > 0:
                self._diving_credit -= self._dive(box.low, count, self._ledger.cutoff)
            parts = [replace(node, box=part) for part in self._halves(node.box, profile)]
        else:
            parts = self._around(node, np.maximum.accumulate(np.rint(profile).astype(np.int64)), count)
        for part in parts:
            self._ledger.push(part, cut)

    def _halves(self, box: Box, profile: Floats) -> tuple[Box, Box]:
        # Profiles with equal sums cost nearly the same, so a fractional sum is the best thing to branch on.
        total = np.clip(profile.sum(), box.least, box.most)
        if self._few and _distance(total) > 100 * TOLERANCE:
            return box.split_sum(int(total))
        distance = _distance(profile)
        level = int(np.where(distance > TOLERANCE, distance * self._levels.steps, -1).argmax())
        return box.split(level, int(profile[level]))

    def _around(self, node: Node, target: Ints, count: int) -> list[Node]:
        """Try to pack the LP's whole profile. Returns the node in parts, each smaller than it was."""
        ledger, box = self._ledger, node.box
        if not ledger.packable(target):
            self._dive_at(target, count)
        if not ledger.packable(target):
            parts = []
            for level in range(len(target)):
                if box.high[level] > target[level]:
                    box, above = box.split(level, int(target[level]))
                    parts.append(replace(node, box=above))
            return [*parts, replace(node, box=box, attempts=1)]
        if node.bounds[node.counts == count][0] >= ledger.cutoff:
            return [node]
        # The LP was not exact enough to close the count.
        level = int((box.high - box.low).argmax())
        if box.high[level] == box.low[level]:
            return [replace(node, bounds=np.maximum(node.bounds, self._levels.costs(box.low, node.counts)))]
        return [replace(node, box=part) for part in box.split(level, int(box.low[level] + box.high[level]) // 2)]

    def _dive(self, target: Ints, count: int, cutoff: float) -> float:
        start = time.monotonic()
        for patterns in Dive(self._master, target, count, self._rng).packings(cutoff):
            if (self._ledger.found(patterns) <= target).all():
                break
        return time.monotonic() - start

    def _dive_at(self, target: Ints, count: int) -> None:
        self._dive(target, count, max(self._ledger.cutoff, self._levels.cost(target, count) * (1 + 1e-8)))

    def _decide(self, node: Node) -> None:
        """Try to settle whether the top of the node's box can be packed."""
        ledger, target, count = self._ledger, node.box.high, int(node.counts[-1])
        point = Box(target, target)
        if not ledger.packable(target):
            self._master.aim(point, count, target, thrift=1.0)
            self._cuts.extend(deque(self._master.generate(), maxlen=1))
            if self._master.solved:
                self._dive_at(target, count)
        if not ledger.packable(target) and len(arcs := self._arcs(target)) <= network.MAX_ARCS:
            model = network.build(ledger.core, arcs, point, count)
            model.program.offset = 0.0
            deadline = min(self._master.deadline, time.monotonic() + 0.1 * 4**node.attempts)
            request = Request(
                deadline,
                ledger.best,
                lambda values: ledger.found(model.decode(values)),
                seed=self._rng.randrange(2**30),
            )
            if highs.solve(model.program, request) == math.inf:
                ledger.rule_out(target)
        ledger.push(replace(node, attempts=0 if ledger.packable(target) else node.attempts + 1))

    def _arcs(self, target: Ints) -> list[network.Arc]:
        """The arcs allowed by the latest cut and by those that the target meets most tightly."""
        tightest = sorted(self._cuts, key=lambda cut: cut.slack(target) / max(cut.worth[0], 1e-300))
        allowed = [
            set(network.useful_arcs(self._ledger.core, cut, max(cut.slack(target), 0.0)))
            for cut in (self._cuts[-1], *tightest[:4])
        ]
        return sorted(set.intersection(*allowed))


def _distance(values: Floats) -> Floats:
    """How far each value is from a whole number."""
    return np.abs(values - np.rint(values))
