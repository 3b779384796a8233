"""Bounds on the cost of the levels that a state has yet to pass."""

from ...compiling.jit import inner
from .states import Costs, Memory


@inner
def level_costs(costs: Costs, level: int, batches: int) -> tuple[float, float]:
    """The least that the level costs with at least this many batches: plainly, and less the slope for each batch."""
    step, top, shorter = costs.step[level], costs.top[level], costs.shorter[level]
    plain, priced = max(batches, costs.low[level]), max(batches, costs.cheapest[level])
    return (
        step * (costs.tails[min(max(top - plain, 0), shorter)] - costs.last_tail),
        step * (costs.tails[min(max(top - priced, 0), shorter)] - costs.last_tail) - costs.slope[level] * priced,
    )


@inner
def outlook(costs: Costs, memory: Memory, room: int, first: int, batches: int, waste: int) -> tuple[float, float]:
    """Both bounds on the levels from `first` on. Each needs batches for its load and the waste so far."""
    bucket = 0 if waste <= costs.idle_waste[first] else waste >> costs.waste_shift
    recent = memory.recent[(8 * bucket + batches) & (len(memory.recent) - 1)]
    if recent.stamp == first + 1 and recent.batches == batches and recent.waste == bucket:
        return recent.plain, recent.priced
    waste, sums, depth = bucket << costs.waste_shift, memory.by_waste[bucket], len(costs.step)
    # The sums for this waste are made once, and then lose the levels that have passed.
    sign, start, stop = (-1.0, sums.stamp - 1, first) if sums.stamp else (1.0, first, depth)
    for level in range(start, stop):
        plain, priced = level_costs(costs, level, (costs.load[level] + waste + room - 1) // room)
        sums.plain += sign * plain
        sums.priced += sign * priced
    sums.stamp = first + 1
    recent.stamp, recent.batches, recent.waste = first + 1, batches, bucket
    recent.plain, recent.priced = sums.plain, sums.priced + batches * costs.worth[first]
    # The next few levels may have more batches already than they need.
    for level in range(first, depth):
        needed = (costs.load[level] + waste + room - 1) // room
        if max(needed, costs.low[level]) >= batches:
            break
        had, has = level_costs(costs, level, needed), level_costs(costs, level, batches)
        recent.plain += has[0] - had[0]
        recent.priced += has[1] - had[1]
    return recent.plain, recent.priced
