"""The configuration LP for kilns that differ, where packing and dealing do not separate.

Beside each kind of kiln's configurations, it has patterns: batches for that kind, given by the types of their jobs.

    jobs     the patterns hold every job
    link     a kind's configurations have room for its patterns, at each level

Under any prices on the jobs, a batch is worth at most a knapsack for its level and capacity. The bound rests on that.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..engine.bounding.knapsack import Table
from ..profiles.bounds import FINEST, rounded_down, usable_room
from ..profiles.levels import Floats, Ints
from .configurations import Effort, Master, Prices
from .grid import Grid, Rows
from .pricing import Best

# A kind of kiln, and the types of the jobs in one of its batches, longest first.
Pattern = tuple[int, tuple[int, ...]]
_PATTERNS_A_ROUND, _ROUNDS_IN_A_DIVE = 40, 4
# Each step of a dive fixes the whole patterns, or else this share of the others.
_FIXED_SHARE = 0.08


def job_types(grid: Grid) -> dict[tuple[int, int, int], list[int]]:
    """The jobs of each family, level and size, in that order. Very fine sizes are rounded down."""
    levels, types = grid.levels, defaultdict(list)
    sizes, _ = rounded_down(levels.instance, FINEST)
    for job, key in enumerate(
        zip(levels.instance.family_of.tolist(), levels.level_of.tolist(), sizes.tolist(), strict=True)
    ):
        types[key].append(job)
    return dict(sorted(types.items()))


class PatternMaster(Master):
    """`rows` are those that need no patterns, for each of the `rooms`."""

    def __init__(self, grid: Grid, rooms: Sequence[int], kilns: Sequence[int], rows: Sequence[Rows]) -> None:
        super().__init__(grid, kilns)
        instance, types = grid.levels.instance, job_types(grid)
        self._jobs, self._rooms = list(types.values()), rooms
        self._family, self._level, self._size = np.array(list(types), np.int64).T
        self._demand: Ints = np.array(list(map(len, self._jobs)))
        usable, largest = usable_room(instance), rounded_down(instance, FINEST)[1]
        self._spaces = [min(room, usable) * largest // usable for room in rooms]
        self._plain, links = len(rows[0].needs), len(rooms) * len(grid)
        self._first_job = self._plain + links
        needs = np.concatenate([rows[0].needs, np.zeros(links), self._demand], dtype=float)
        matrices = [np.vstack([own.matrix, np.zeros((links + len(types), len(grid)))]) for own in rows]
        for kind, matrix in enumerate(matrices):
            matrix[self._links(kind)] = np.tri(len(grid))
        self.set_rows([Rows(matrix, needs) for matrix in matrices])
        self._patterns: dict[Pattern, None] = {}
        self._in_lp: dict[Pattern, int] = {}
        self._candidates: list[Pattern] = []

    def suggest(self, lanes: Sequence[Sequence[Sequence[int]]]) -> None:
        """Patterns to start from: a schedule's batches."""
        type_of = {job: number for number, jobs in enumerate(self._jobs) for job in jobs}
        for room, lane in zip(self.grid.levels.instance.rooms, lanes, strict=True):
            self._patterns |= {
                (self._rooms.index(room), tuple(sorted(map(type_of.__getitem__, one)))): None for one in lane
            }

    def open(self, limit: float) -> None:
        super().open(limit)
        self._in_lp = {}
        self._add_patterns(list(self._patterns)[-10 * len(self._jobs) :])

    def dive(self, effort: Effort, deadline: float) -> list[list[int]]:
        """Fix the LP's largest patterns and solve it again, until none is left. Jobs that overflow are left out."""
        saved, instance = (self.needs, self._demand, self._centre), self.grid.levels.instance
        waiting, batches = [list(jobs) for jobs in self._jobs], []
        while self._demand.any() and self.multiple < np.inf:
            used = {one: self.solution[at] for one, at in self._in_lp.items() if at < len(self.solution)}
            useful = sorted(
                (one for one in used if used[one] > 1e-6 and self._demand[list(one[1])].any()), key=used.__getitem__
            )
            whole = [one for one in useful for _ in range(int(used[one] + 1e-6))]
            placed = 0
            for kind, types in whole or useful[::-1][: int(_FIXED_SHARE * len(useful)) + 1]:
                batch, space = [], self._rooms[kind]
                if placed and any(len(waiting[one]) < count for one, count in Counter(types).items()):
                    continue
                for one in types:
                    if waiting[one] and instance.units[job := waiting[one].pop()] <= space:
                        batch.append(job)
                        space -= instance.units[job]
                batches.append(batch)
                self.needs = self.needs - self._pattern_column((kind, types))[: len(self.needs)] * (
                    np.arange(len(self.needs)) < self._first_job
                )
                placed += 1
            self._demand = np.array(list(map(len, waiting)))
            self.needs = np.append(self.needs[: self._first_job], self._demand)
            self._lp.set_ranges(np.arange(len(self.needs)), self.needs, np.full(len(self.needs), np.inf))
            self._centre, self._score, self.multiple = None, -np.inf, np.inf
            if placed:
                self.improve(effort, deadline, _ROUNDS_IN_A_DIVE)
        self.needs, self._demand, self._centre = saved
        self.multiple = np.inf
        return [batch for batch in batches if batch]

    def _links(self, kind: int) -> slice:
        return slice(self._plain + kind * len(self.grid), self._plain + (kind + 1) * len(self.grid))

    def _prices(self, duals: Floats) -> Prices:
        """The knapsacks' values take the place of the links' prices."""
        without_links = duals.copy()
        without_links[self._plain : self._first_job] = 0
        prices, count = super()._prices(without_links), len(self.grid.levels)
        worth, excesses = np.zeros((len(self._rooms), count)), []
        paid = [duals[self._links(kind)] @ np.tri(len(self.grid)) for kind in range(len(self._rooms))]
        for family in range(self.grid.levels.instance.family_count):
            own = np.flatnonzero((self._family == family) & (duals[self._first_job :] > 0))
            items = np.repeat(
                own,
                np.minimum(
                    self._demand[own],
                    self._spaces[0] // np.maximum(self._size[own], 1) + (self._size[own] == 0) * self._demand[own],
                ),
            )
            table = Table.of(self._size[items], duals[self._first_job :][items], self._spaces[0])
            starts = np.searchsorted(self._level[items], np.arange(count))
            present = np.unique(self._level[items])
            for kind, space in enumerate(self._spaces):
                values = table.values[starts, space >> table.shift]
                worth[kind] = np.maximum(worth[kind], values)
                excess = values[present] - np.interp(-self.grid.levels.times[present], -self.grid.times, paid[kind])
                best = np.argsort(-excess)[:_PATTERNS_A_ROUND]
                excesses += [(excess[at], kind, table, items, starts[present[at]]) for at in best.tolist()]
        excesses.sort(key=lambda one: -one[0])
        self._candidates = [self._best_pattern(*one[1:]) for one in excesses[:_PATTERNS_A_ROUND]]
        return replace(prices, values=prices.values + np.array(list(map(self.grid.values, worth))))

    def _best_pattern(self, kind: int, table: Table, items: Ints, start: int) -> Pattern:
        space, types = self._spaces[kind] >> table.shift, []
        while (value := table.values[start, space]) > 0:
            start += int((table.values[start + 1 :, space] < value).argmax())
            types.append(int(items[start]))
            space, start = space - (int(self._size[types[-1]]) >> table.shift), start + 1
        return kind, tuple(types)

    def _add_improving(self, answers: Sequence[Best], duals: Floats | None) -> int:
        new = [one for one in dict.fromkeys(self._candidates) if one[1] and one not in self._in_lp]
        new = [one for one in new if duals is None or duals @ self._pattern_column(one) > 1e-9]
        self._patterns |= dict.fromkeys(new)
        self._add_patterns(new)
        return len(new) + super()._add_improving(answers, duals)

    def _pattern_column(self, pattern: Pattern) -> Floats:
        (kind, types), column = pattern, np.zeros(len(self.needs) + len(self.kilns))
        column[self._links(kind)] = -self.grid.shares(self._level[types[0]])
        np.add.at(column, self._first_job + np.array(types), 1)
        return column

    def _add_patterns(self, new: Sequence[Pattern]) -> None:
        self._in_lp |= {pattern: at for at, pattern in enumerate(new, self._width)}
        if new:
            self._add(np.array(list(map(self._pattern_column, new))), 0.0)
