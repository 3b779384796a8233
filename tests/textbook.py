"""Classical rules, written as a user would, for the hunt to find their worst cases."""

import heapq

from kilnbench.solvers import Declined


def _packed(instance, order, choose):
    """`choose` picks one of the open batches with room, given all the free spaces, or None for a new batch."""
    if not instance.equal_times:
        raise Declined("it needs equal times")
    batches, free = [], []
    for job in order:
        size = instance.units[job]
        at = choose([at for at, space in enumerate(free) if space >= size], free)
        if at is None:
            at = len(batches)
            batches.append([])
            free.append(instance.room)
        batches[at].append(job)
        free[at] -= size
    return batches


def _last_only(fitting, free):
    return len(free) - 1 if len(free) - 1 in fitting else None


def _by_size(instance, falling):
    return sorted(range(instance.n), key=instance.units.__getitem__, reverse=falling)


def next_fit(instance):
    return _packed(instance, range(instance.n), _last_only)


def next_fit_decreasing(instance):
    return _packed(instance, _by_size(instance, True), _last_only)


def worst_fit(instance):
    return _packed(instance, range(instance.n), lambda fitting, free: max(fitting, key=free.__getitem__, default=None))


def first_fit_increasing(instance):
    return _packed(instance, _by_size(instance, False), lambda fitting, free: min(fitting, default=None))


def best_fit_decreasing(instance):
    return _packed(
        instance, _by_size(instance, True), lambda fitting, free: min(fitting, key=free.__getitem__, default=None)
    )


def _times(instance):
    if 2 * min(instance.units) <= instance.room:
        raise Declined("each job must fill a kiln")
    return instance.times


def _listed(instance, order):
    times, lanes, ends = _times(instance), [[] for _ in range(instance.machines)], [0] * instance.machines
    for job in order:
        kiln = ends.index(min(ends))
        lanes[kiln].append([job])
        ends[kiln] += times[job]
    return lanes


def list_scheduling(instance):
    return _listed(instance, range(instance.n))


def shortest_first(instance):
    return _listed(instance, sorted(range(instance.n), key=instance.times.__getitem__))


def multifit(instance):
    """First fit decreasing on the kilns, with the deadline found by bisection."""
    times, kilns = _times(instance), instance.machines

    def within(deadline):
        lanes, ends = [[] for _ in range(kilns)], [0] * kilns
        for job in sorted(range(instance.n), key=lambda job: -times[job]):
            kiln = next((kiln for kiln in range(kilns) if ends[kiln] + times[job] <= deadline), None)
            if kiln is None:
                return None
            lanes[kiln].append([job])
            ends[kiln] += times[job]
        return lanes

    low = max(sum(times) / kilns, *times)
    high = 2 * low
    for _ in range(20):
        low, high = (low, middle) if within(middle := (low + high) / 2) else (middle, high)
    return within(high)


def largest_differencing(instance):
    """Karmarkar and Karp's, for two kilns."""
    heap = [(-time, job, [[job]], []) for job, time in enumerate(_times(instance))]
    heapq.heapify(heap)
    while len(heap) > 1:
        (first, job, more, less), (second, _, other_more, other_less) = heapq.heappop(heap), heapq.heappop(heap)
        heapq.heappush(heap, (first - second, job, more + other_less, less + other_more))
    return list(heap[0][2:])
