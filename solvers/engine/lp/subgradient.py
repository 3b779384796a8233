"""Prices without an LP, by Barahona and Anbil's volume algorithm. It is the only source of prices on large problems.

At each step, every job leads its best batch if that is worth more than a batch costs. A job that has lately appeared in
less than one batch on average gets dearer, and one that has appeared in more gets cheaper.
"""

from typing import Any

import numpy as np

from ...profiles.levels import Floats, Ints
from ..bounding.knapsack import grid_shift
from ..bounding.prices import Prices
from ..bounding.pricing import Pricing
from ..compiling.jit import compiled
from ..presolve.reduction import Pattern, Reduced

# The step, as a share of a batch's cost: at first, at most, and when it has become too small to matter.
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.02, 0.3, 1e-4
_GROWTH, _SHRINKAGE = 1.1, 0.7
# The step shrinks after this many in a row have not improved the bound.
_PATIENCE = 12
# The weight of the latest solution in the average.
_RECENCY = 0.05
# A batch is about worth its cost within this share of the dearest one.
_NEAR = 1e-4


class Subgradient:
    """`costs[l]` is what a batch of level l costs."""

    def __init__(self, problem: Reduced, costs: Floats) -> None:
        self._problem, self._level_costs = problem, costs
        self._kinds = np.repeat(np.arange(len(problem)), problem.demand)
        sizes, self._costs = problem.size[self._kinds], costs[problem.level[self._kinds]]
        shift = grid_shift(len(sizes), problem.room)
        # Rounding to the nearest keeps the prices nearer the true ones than rounding down. Any prices are valid.
        self._sizes = np.clip((sizes + (1 << shift >> 1)) >> shift, 1, max(problem.room >> shift, 1))
        self._taken = np.empty((len(sizes), max(problem.room >> shift, 1) + 1), np.uint8)
        self._best = self._costs * sizes / problem.room
        self._value, self._shortfall, self._profits = self._evaluate(self._best)
        self._step, self._failures = _FIRST_STEP, 0

    @property
    def converged(self) -> bool:
        return self._step < _SHORTEST_STEP

    def retarget(self, costs: Floats) -> None:
        """Go on with other costs. Each price changes as the cost of its job's batch does."""
        old, self._level_costs, self._costs = self._costs, costs, costs[self._problem.level[self._kinds]]
        self._best = self._best * np.divide(self._costs, old, out=np.zeros_like(old), where=old > 0)
        self._value, _, self._profits = self._evaluate(self._best)
        self._step = max(self._step, _FIRST_STEP / 4)

    def improve(self) -> None:
        prices = np.maximum(self._best + self._step * self._costs * self._shortfall, 0.0)
        value, shortfall, profits = self._evaluate(prices)
        self._shortfall += _RECENCY * (np.maximum(shortfall, -10) - self._shortfall)
        self._failures += 1
        if value > self._value:
            self._best, self._value, self._profits, self._failures = prices, value, profits, 0
            self._step = min(self._step * _GROWTH, _LONGEST_STEP)
        elif self._failures == _PATIENCE:
            self._step, self._failures = self._step * _SHRINKAGE, 0

    def pricing(self, feasible: bool = False) -> tuple[Floats, Pricing]:
        """Prices by type. If `feasible`, each leader's profit is taken off, so that no batch is worth over its cost."""
        problem, by_job = self._problem, np.maximum(self._best - feasible * self._profits, 0.0)
        prices = np.bincount(self._kinds, by_job) / problem.demand
        return prices, Pricing(problem, problem.demand, prices, self._level_costs, {})

    def patterns(self) -> list[Pattern]:
        """Batches that are about worth their cost."""
        return self.pricing()[1].greedy(-_NEAR * float(self._level_costs[0]), len(self._problem))

    def prices(self) -> Prices:
        prices, pricing = self.pricing(feasible=True)
        return Prices.of(self._problem, prices, np.maximum(pricing.worth, self._level_costs), {})

    def _evaluate(self, prices: Floats) -> tuple[float, Floats, Floats]:
        """The Lagrangian bound, by how much each job is short of being in one batch, and each leader's profit."""
        covered, profits = np.empty((2, len(prices)))
        rows = np.zeros((3, self._taken.shape[1]))
        _lead(self._sizes, prices, self._costs, self._taken, rows, profits, covered)
        return float(prices.sum() - profits.sum()), 1 - covered, profits


@compiled
def _lead(
    sizes: Ints, prices: Floats, costs: Floats, taken: Any, rows: Floats, profits: Floats, covered: Floats
) -> None:
    """Backwards, a knapsack finds each leader's profit. Forwards, the profitable batches are followed all at once."""
    room = taken.shape[1] - 1
    after, best, waiting = rows[0], rows[1], rows[2]
    for job in range(len(sizes) - 1, -1, -1):
        size, price = sizes[job], prices[job]
        profits[job] = max(price + after[room - size] - costs[job], 0.0)
        for space in range(size):
            best[space] = after[space]
        taking, leaving, takes = best[size:], after[size:], taken[job, size:]
        for rest in range(room + 1 - size):
            takes[rest] = after[rest] + price > leaving[rest]
            taking[rest] = max(after[rest] + price, leaving[rest])
        after, best = best, after
    for job in range(len(sizes)):
        size = sizes[job]
        leaving, takes, moving, batches = waiting[size:], taken[job, size:], best, 0
        for rest in range(room + 1 - size):
            moving[rest] = leaving[rest] * takes[rest]
            leaving[rest] -= moving[rest]
            batches += int(moving[rest])
        for rest in range(room + 1 - size):
            waiting[rest] += moving[rest]
        waiting[room - size] += profits[job] > 0
        covered[job] = batches + (profits[job] > 0)
