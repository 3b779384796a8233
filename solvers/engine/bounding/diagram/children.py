"""A state's child: the state once the next job is placed, with its cost, its bound and its rank."""

from typing import Any

import numpy as np

from ...compiling.jit import inner
from .backward import Graph
from .hashing import child_key
from .merging import backward_bound, most_to_gain
from .outlook import level_costs, outlook
from .states import INTO_CRUMBS, INTO_LUMP, NEW_BATCH, Costs, Jobs, Memory, Settings


@inner
def place(jobs: Jobs, costs: Costs, settings: Settings, job: int, parent: Any, child: Any, was: int) -> bool:
    """Put the job where `child.used` says: if that is a space, it `was` so large. False if the job cannot go there."""
    size, used, smallest = jobs.size[job], child.used, jobs.smallest[job + 1]
    left, crumbs, lump, cost = 0, parent.crumbs, parent.lump, parent.cost
    if used >= NEW_BATCH:
        left = (jobs.room if used == NEW_BATCH else was) - size
    else:
        crumbs, lump = crumbs - size * (used == INTO_CRUMBS), lump - size * (used == INTO_LUMP)
        cost += settings.refund * jobs.price[job]
    if min(left, crumbs, lump) < 0 or (used == INTO_CRUMBS and size > settings.crumb):
        return False
    child.left = left if left >= smallest else 0
    child.crumbs = crumbs if crumbs >= smallest else 0
    child.lump = lump if lump >= smallest else 0
    child.waste = parent.waste + (left + crumbs + lump) - (child.left + child.crumbs + child.lump)
    child.batches, child.merged = parent.batches + (used == NEW_BATCH), parent.merged
    child.count = parent.count - (used >= 0) + (child.left > 0)
    child.small = parent.small - was * (was <= settings.crumb) + child.left * (child.left <= settings.crumb)
    if child.batches > costs.most[jobs.level[job]] or child.waste > costs.most_waste[jobs.level[job + 1]]:
        return False
    for passed in range(jobs.level[job], jobs.level[job + 1]):
        cost += level_costs(costs, passed, child.batches)[0]
    child.cost = cost
    return True


@inner
def appraise(
    jobs: Jobs, costs: Costs, settings: Settings, memory: Memory, graph: Graph, parent: Any, child: Any
) -> None:
    """The child's bound, and its rank before any charges. Its `worth` must be set."""
    job = memory.tally[0].job
    plain, priced = outlook(costs, memory, jobs.room, jobs.level[job + 1], child.batches, child.waste)
    priced += jobs.price_left[job + 1] - child.worth
    if child.merged:
        priced -= most_to_gain(jobs, settings, job + 1, child)
    child.bound = child.cost + max(plain, priced)
    child.rank = child.cost + plain + settings.trust * (priced - plain)
    if settings.merges and child.bound < memory.tally[0].cutoff:
        known = backward_bound(jobs, costs, settings, graph, job, child)
        child.bound = max(child.bound, known)
        child.lift = known - child.rank if known > -np.inf else parent.lift
        child.rank += settings.hindsight * child.lift


@inner
def sign(parent: Any, child: Any, was: int) -> None:
    """The child's keys. They also break ties in rank."""
    child.key = child_key(parent.key, parent, child, was, 0)
    child.check = child_key(parent.check, parent, child, was, 1)
    child.rank *= 1 + (child.key >> np.uint64(54)) * 1e-15
