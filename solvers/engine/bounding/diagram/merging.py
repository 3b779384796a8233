"""What becomes of a state that a layer has no room for: a beam search drops it, and a relaxation merges its spaces.

Merged space can take whatever the spaces could, so no schedule is lost. But it can take more, and a path that gains
by that weakens the bound. Two things hold that gain down.

- Small spaces are merged apart from the others, into *crumbs*, which take only small jobs. The rest make the *lump*.
- The state is refunded a share of what the prices make of its spaces, and each job that goes into merged space pays the
  same share of its price. Jobs that really fit into those spaces pay no more than the refund.

With no refund, a path gains by filling space that was waste. With a full one, it gains by leaving space unfilled.
"""

from typing import Any, NamedTuple

import numpy as np

from ...compiling.jit import inner
from .backward import NOWHERE, Graph, lead_to, merged_node, recalled
from .hashing import merged_key, slot_of
from .states import Costs, Jobs, Memory, Settings


class Merging(NamedTuple):
    """`refund` is that share. A space is a crumb up to the share `crumb` of the capacity."""

    refund: float
    crumb: float


@inner
def most_to_gain(jobs: Jobs, settings: Settings, first: int, child: Any) -> float:
    """The most that the prices of the jobs in a state's merged space come to, less what those jobs pay."""
    prices = 0.0
    for space in (child.crumbs, child.lump):
        prices += jobs.values[first, space >> jobs.shift] if space <= jobs.room else jobs.density[first] * space
    return (1 - settings.refund) * prices


@inner
def _merged_space(jobs: Jobs, settings: Settings, job: int, child: Any) -> tuple[int, int, int]:
    """The crumbs, the lump and the waste. Waste is rounded down, so that fine sizes make few merged states."""
    crumbs, waste = child.crumbs + child.small, child.waste // settings.grain * settings.grain
    return crumbs, child.batches * jobs.room - jobs.load[job] - crumbs - waste, waste


@inner
def backward_bound(jobs: Jobs, costs: Costs, settings: Settings, graph: Graph, job: int, child: Any) -> float:
    """The least that a path through the child costs, by what is known of the state that it would be merged into."""
    crumbs, lump, _ = _merged_space(jobs, settings, job, child)
    node = recalled(graph, merged_key(child.batches, crumbs, lump, 0), merged_key(child.batches, crumbs, lump, 1))
    if node == NOWHERE:
        return -np.inf
    return float(child.cost - settings.refund * child.worth + graph.values[node] + costs.base[jobs.level[job + 1]])


@inner
def drop(jobs: Jobs, costs: Costs, settings: Settings, memory: Memory, graph: Graph, child: Any) -> None:
    """Merge the child into a state of the pool. Failing that, its bound is all that stays."""
    tally = memory.tally[0]
    if not settings.merges:
        tally.bound = min(tally.bound, child.bound)
        return
    crumbs, lump, waste = _merged_space(jobs, settings, tally.job, child)
    key, check = merged_key(child.batches, crumbs, lump, 0), merged_key(child.batches, crumbs, lump, 1)
    slot = slot_of(memory.pool, memory.pool_slots, key, check)
    if memory.pool_slots[slot] < 0:
        if tally.pooled == len(memory.pool):
            tally.bound = min(tally.bound, child.bound)
            return
        memory.pool_slots[slot], new = tally.pooled, memory.pool[tally.pooled]
        new.key, new.check, new.node = key, check, merged_node(graph, tally.job + 1, key, check)
        new.batches, new.crumbs, new.lump, new.waste = child.batches, crumbs, lump, waste
        new.count, new.start, new.small, new.merged, new.cost = 0, 0, 0, True, np.inf
        tally.pooled += 1
    merged, refund = memory.pool[memory.pool_slots[slot]], settings.refund * child.worth
    if child.cost - refund < merged.cost:
        merged.cost, merged.lift = child.cost - refund, child.lift
    lead_to(graph, child.arc, merged.node, refund)
