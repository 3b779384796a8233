"""The optimum over every ordered partition of the jobs. It assumes nothing about the order or the number of batches.

best[k][S] is the least time in which the jobs S fill positions 1 to k. The batch in position k is any non-empty
subset of S that fits.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..result import Declined
from ..run import Run

MAX_JOBS = 14


def solve(run: Run) -> None:
    instance = run.instance
    if instance.n > MAX_JOBS:
        raise Declined(f"it tries every schedule, so it takes at most {MAX_JOBS} jobs, not {instance.n}; use exact")
    run.offer([job] for job in range(instance.n))
    loads, longest = [0], [0.0]
    for size, time in zip(instance.units, instance.times, strict=True):
        loads += [load + size for load in loads]
        longest += [max(other, time) for other in longest]
    duration = np.where([0 < load <= instance.room for load in loads], longest, np.inf)
    before, batch = _disjoint_pairs(instance.n)
    fits = np.isfinite(duration)[batch]
    before, batch = before[fits], batch[fits]
    after, batch_time = before | batch, duration[batch]

    weights = instance.weights(instance.n)
    best = np.full((instance.n + 1, len(loads)), np.inf)
    best[0, 0] = 0.0
    for k, weight in enumerate(weights):
        if not run.remaining:
            return
        np.minimum.at(best[k + 1], after, best[k, before] + weight * batch_time)

    jobs, schedule = len(loads) - 1, []
    for k in reversed(range(int(best[:, -1].argmin()))):
        ways = np.flatnonzero(after == jobs)
        way = ways[(best[k, before[ways]] + weights[k] * batch_time[ways]).argmin()]
        schedule.append([job for job in range(instance.n) if batch[way] >> job & 1])
        jobs = int(before[way])
    run.offer(reversed(schedule))
    run.prove(float(best[:, -1].min()))


@cache
def _disjoint_pairs(n: int) -> tuple[NDArray[np.int16], NDArray[np.int16]]:
    """All 3^n pairs of disjoint sets of jobs, as bit masks."""
    first = second = np.zeros(1, np.int16)
    for job in range(n):
        first = np.concatenate([first, first | 1 << job, first])
        second = np.concatenate([second, second, second | 1 << job])
    return first, second
