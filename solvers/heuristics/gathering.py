"""Keeping the pieces of one order together. An order is the jobs of one name. No batch's time changes."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import groupby, permutations

from ...instances import Instance

# So many exchanges are tried at most, which takes well under a second and gives the same plan every time.
_TRIALS = 20_000
# An order's batches are paired only with so many of their neighbours.
_WINDOW = 12
_MOST_JOBS = 100_000

# A batch: for each order, its pieces there.
Contents = dict[str, list[int]]


def gathered(instance: Instance, schedule: Sequence[Sequence[int]]) -> Sequence[Sequence[int]]:
    """The schedule with orders spread over fewer batches, and with identical batches next to each other."""
    names = instance.job_names
    if not names or instance.n > _MOST_JOBS or len(set(names)) == len(names):
        return schedule
    dealt = _deal_twins(instance, names, schedule)
    batches = min((_by_order(names, one) for one in (schedule, dealt)), key=lambda plan: sum(map(len, plan)))
    _Exchanges(instance, batches).run()
    flat = [sorted(job for jobs in batch.values() for job in jobs) for batch in batches]
    # Batches of equal time can run in any order. An order's first job stands for it, which keeps the list's order.
    rank = {name: job for job, name in reversed(list(enumerate(names)))}
    runs = groupby(flat, key=lambda batch: max(instance.times[job] for job in batch))
    return [batch for _, run in runs for batch in sorted(run, key=lambda one: sorted(rank[names[job]] for job in one))]


def _by_order(names: Sequence[str], schedule: Sequence[Sequence[int]]) -> list[Contents]:
    batches: list[Contents] = [{} for _ in schedule]
    for contents, batch in zip(batches, schedule, strict=True):
        for job in batch:
            contents.setdefault(names[job], []).append(job)
    return batches


def _deal_twins(instance: Instance, names: Sequence[str], schedule: Sequence[Sequence[int]]) -> list[list[int]]:
    """Jobs of equal size and time can take each other's places. They are handed out order by order."""
    waiting = defaultdict(list)
    for job in sorted(range(instance.n), key=names.__getitem__):
        waiting[instance.units[job], instance.times[job]].append(job)
    return [[waiting[instance.units[job], instance.times[job]].pop() for job in batch] for batch in schedule]


class _Exchanges:
    """An order's pieces in one batch join those in another. Pieces of one other order may go the opposite way."""

    def __init__(self, instance: Instance, batches: list[Contents]) -> None:
        self._instance, self._batches, self._trials = instance, batches, 0

    def run(self) -> None:
        improved = True
        while improved and self._trials < _TRIALS:
            improved, homes = False, defaultdict(list)
            for batch in self._batches:
                for order in batch:
                    homes[order].append(batch)
            for order, own in homes.items():
                for start in range(0, len(own) - 1, _WINDOW - 1):
                    for source, target in permutations(own[start : start + _WINDOW], 2):
                        if order in source and order in target and self._trials < _TRIALS:
                            improved |= self._join(order, source, target)

    def _join(self, order: str, source: Contents, target: Contents) -> bool:
        units, room = self._instance.units, self._instance.room
        loads = [sum(units[job] for jobs in batch.values() for job in jobs) for batch in (source, target)]
        self._trials += 1 + sum(map(len, [*source.values(), *target.values()])) // 10
        moving = sum(units[job] for job in source[order])
        if loads[1] + moving <= room and self._exchange(order, source, target, order, 0):
            return True
        for other in [name for name in target if name != order]:
            sizes = [units[job] for job in target[other]]
            fewest = next((n for n in range(1, len(sizes)) if loads[1] + moving - sum(sizes[:n]) <= room), len(sizes))
            # Fewer than all would spread the other order further, unless it is in both batches already.
            for count in dict.fromkeys([len(sizes), *[fewest] * (other in source)]):
                self._trials += 1
                shift = moving - sum(sizes[:count])
                if max(loads[0] - shift, loads[1] + shift) <= room and self._exchange(
                    order, source, target, other, count
                ):
                    return True
        return False

    def _exchange(self, order: str, source: Contents, target: Contents, other: str, count: int) -> bool:
        """Move the order to the target, and `count` pieces of the other back, if both batches keep their times."""
        going, coming = source[order], target[other][:count]
        for batch, out, into in ((source, going, coming), (target, coming, going)):
            times = Counter(self._instance.times[job] for jobs in batch.values() for job in jobs)
            longest = max(times)
            times.subtract(self._instance.times[job] for job in out)
            times.update(self._instance.times[job] for job in into)
            if max(+times, default=0) != longest:
                return False
        if coming:
            source.setdefault(other, []).extend(coming)
            del target[other][:count]
            if not target[other]:
                del target[other]
        target[order] += source.pop(order)
        return True
