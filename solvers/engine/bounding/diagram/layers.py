"""From one layer of the diagram to the next: place a job in every way, and keep the best states."""

from typing import Any

import numpy as np

from ....profiles.levels import Floats
from ...compiling.jit import compiled, inner
from .dominance import remove_dominated
from .outlook import level_costs, outlook
from .states import CHECK, KEY, Costs, Jobs, Memory, Settings, emptied, hashed, listed, write_spaces


@inner
def _expand(jobs: Jobs, costs: Costs, settings: Settings, memory: Memory) -> int:
    """Place the job in every way, in every state. Returns the length of the table that lists the children."""
    tally, room = memory.tally[0], jobs.room
    job, size = tally.job, jobs.size[tally.job]
    level, next_level = jobs.level[job], jobs.level[job + 1]
    values, charges, spaces = jobs.values[job + 1], jobs.charges[job + 1], memory.spaces[job % 2]
    capacity = min(len(memory.children) - 1, 6 * tally.parents + settings.width + 64)
    slots = memory.slots[: emptied(memory.slots, capacity)]
    for index in range(tally.parents):
        parent = memory.parents[index]
        own = spaces[parent.start : parent.start + parent.count]
        value = charge = 0.0
        first, last = -1, parent.count
        for at in range(parent.count):
            value += values[min(own[at], room) >> jobs.shift]
            charge += charges[min(own[at], room) >> jobs.shift]
            if own[at] == size and first < 0:
                first, last = at, at + 1  # Whatever else would fill this space could change places with the job.
        for used in range(first, last):
            if used >= 0 and (own[used] < size or (used > 0 and own[used] == own[used - 1])):
                continue
            was = own[used] if used >= 0 else 0
            left = (was if used >= 0 else room) - size
            batches, waste = parent.batches + (used < 0), parent.waste
            if left < jobs.smallest[job + 1]:
                left, waste = 0, waste + left
            if batches > costs.most[level] or waste > costs.most_waste[next_level]:
                continue
            cost = parent.cost
            for passed in range(level, next_level):
                cost += level_costs(costs, passed, batches)[0]
            if next_level > level and batches <= costs.done[next_level - 1]:
                _finish(memory, parent, used, cost + costs.after[next_level - 1])
                continue
            plain, priced = outlook(costs, memory, room, next_level, batches, waste)
            before, now = min(was, room) >> jobs.shift, min(left, room) >> jobs.shift
            priced += jobs.price_left[job + 1] - value
            priced += (values[before] if was else 0.0) - (values[now] if left else 0.0)
            # A merged space stands for several, which together may be worth more.
            bound = cost + (plain if parent.merged else max(plain, priced))
            if bound >= tally.cutoff:
                continue
            child = memory.children[tally.children]
            child.key = parent.key + hashed(left, KEY) - hashed(was, KEY) + (CHECK if used < 0 else np.uint64(0))
            child.check = parent.check + hashed(left, CHECK) - hashed(was, CHECK) + (KEY if used < 0 else np.uint64(0))
            rank = cost + plain + settings.trust * (priced - plain) + charge - charges[before] + charges[now]
            child.cost, child.bound, child.rank = cost, bound, rank * (1 + (child.key >> np.uint64(54)) * 1e-15)
            child.batches, child.waste, child.merged = batches, waste, parent.merged
            child.parent, child.used, child.left = index, used, left
            child.count = parent.count - (used >= 0) + (left > 0)
            if child.rank >= tally.threshold:
                _drop(jobs, costs, settings, memory, child)
            elif listed(memory.children, slots, tally.children):
                memory.marks[np.int64(child.key >> np.uint64(34)) & (len(memory.marks) - 1)] = np.uint8(job)
                tally.children += 1
                if tally.children == capacity:
                    _select(jobs, costs, settings, memory)
                    emptied(slots, capacity)
                    for kept in range(tally.children):
                        listed(memory.children, slots, kept)
        tally.work += 1 + parent.count
    return len(slots)


@inner
def _finish(memory: Memory, parent: Any, used: int, cost: float) -> None:
    tally = memory.tally[0]
    if cost < tally.cutoff:
        tally.bound = min(tally.bound, cost)
        if not parent.merged and cost < tally.best:
            memory.trail[0, 0], memory.trail[0, 1] = parent.trail, used
            tally.best, tally.best_job = cost, tally.job


@inner
def _select(jobs: Jobs, costs: Costs, settings: Settings, memory: Memory) -> None:
    """Keep the best children, up to the width. Those of infinite rank are dominated, and simply go."""
    tally, children = memory.tally[0], memory.children
    if tally.children > settings.width:
        for index in range(tally.children):
            memory.ranks[index] = children[index].rank
        tally.threshold = min(tally.threshold, _smallest(memory.ranks[: tally.children], settings.width))
    kept = 0
    for index in range(tally.children):
        if children[index].rank <= tally.threshold and children[index].rank < np.inf and kept < settings.width:
            children[kept] = children[index]
            kept += 1
        elif children[index].rank < np.inf:
            _drop(jobs, costs, settings, memory, children[index])
    tally.children = kept


@inner
def _smallest(values: Floats, place: int) -> float:
    """The value that sorting would put in this place, by Hoare's selection."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot, left, right = values[(low + high) // 2], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if place > right:
            low = left
        if place < left:
            high = right
    return float(values[place])


@inner
def _drop(jobs: Jobs, costs: Costs, settings: Settings, memory: Memory, child: Any) -> None:
    """Merge the child's spaces into one, which can take whatever they could. Otherwise its bound is all that stays."""
    tally = memory.tally[0]
    if not settings.merges or tally.pooled == len(memory.pool):
        tally.bound = min(tally.bound, child.bound)
        return
    merged = memory.pool[tally.pooled]
    merged.waste = child.waste >> costs.waste_shift << costs.waste_shift
    merged.left = child.batches * jobs.room - jobs.load[tally.job] - merged.waste
    merged.key = np.uint64(child.batches) * CHECK + hashed(merged.left, KEY)
    merged.check = np.uint64(child.batches) * KEY + hashed(merged.left, CHECK)
    merged.cost, merged.batches, merged.count, merged.merged = child.cost, child.batches, merged.left > 0, True
    tally.pooled += listed(memory.pool, memory.pool_slots, tally.pooled)


@inner
def _descend(jobs: Jobs, costs: Costs, settings: Settings, memory: Memory) -> None:
    """Make the children and the merged states the parents of the next layer."""
    tally, spaces = memory.tally[0], memory.spaces[(memory.tally[0].job + 1) % 2]
    kept = start = 0
    for index in range(tally.children):
        child = memory.children[index]
        if start + child.count + len(memory.pool) > len(spaces):
            _drop(jobs, costs, settings, memory, child)
            continue
        write_spaces(memory, child, spaces[start:])
        child.start, start = start, start + child.count
        if not child.merged:
            memory.trail[tally.trail, 0], memory.trail[tally.trail, 1] = memory.parents[child.parent].trail, child.used
            child.trail, tally.trail = tally.trail, tally.trail + 1
        memory.children[kept] = child
        kept += 1
    for index in range(kept):
        memory.parents[index] = memory.children[index]
    for index in range(tally.pooled):
        spaces[start + index], memory.pool[index].start = memory.pool[index].left, start + index
        memory.parents[kept + index] = memory.pool[index]
    if tally.pooled:
        emptied(memory.pool_slots, len(memory.pool_slots))
    tally.job, tally.parents = tally.job + 1, kept + tally.pooled
    tally.children, tally.pooled, tally.threshold = 0, 0, np.inf


@compiled
def advance(jobs: Jobs, costs: Costs, settings: Settings, memory: Memory, work: int) -> None:
    """Build layers until no state is left, or the tally of work reaches `work`."""
    tally = memory.tally[0]
    while tally.parents and tally.work < work:
        table = _expand(jobs, costs, settings, memory)
        remove_dominated(memory, memory.slots[:table], jobs.room)
        _select(jobs, costs, settings, memory)
        _descend(jobs, costs, settings, memory)
