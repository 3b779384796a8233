"""The search for kilns that differ in capacity: a bound from an LP, packings from its dives, and annealing."""

import itertools
import random
import time
from collections import Counter

import numpy as np

from ...instances import validate
from ..heuristics.fitting import by_size, by_time
from ..heuristics.unequal import first_fit_by_kiln
from ..profiles.bounds import bound_profile
from ..profiles.kilns import split_and_dealt
from ..run import Run
from .bounding import effort_for, highest_limit, lift
from .configurations import Master
from .grid import Grid, Rows
from .moving import annealed
from .patterns import PatternMaster, job_types

# A step's seconds in the first round, and their growth from round to round.
_FIRST_SECONDS, _GROWTH = 0.05, 2.5
_PRICING_NODES = 20_000
# The LP has patterns up to so many types of job, and tells apart so many capacities.
_MOST_TYPES, _MOST_KINDS = 1200, 16
_ANNEALED_CELLS = 2_000_000


class UnequalSearch:
    def __init__(self, run: Run, seed: int) -> None:
        self._run, self._rng, self._grid = run, random.Random(seed), Grid(run.levels)
        rooms = sorted(set(run.instance.rooms), reverse=True)
        # With very many capacities, the bound takes each kiln for as large as the next that is kept.
        self._rooms = rooms[:: -(-len(rooms) // _MOST_KINDS)]
        kinds = Counter(min(kept for kept in self._rooms if kept >= room) for room in run.instance.rooms)
        kilns, rows = [kinds[room] for room in self._rooms], self._rows()
        self._plain = Master(self._grid, kilns)
        self._plain.set_rows(rows)
        has_patterns = rooms == self._rooms and len(job_types(self._grid)) <= _MOST_TYPES
        self._patterns = PatternMaster(self._grid, rooms, kilns, rows) if has_patterns else None

    def solve(self) -> None:
        run = self._run
        run.offer(first_fit_by_kiln(run.instance, by_time(run.instance, ties=by_size(run.instance))))
        for round_ in itertools.count():
            seconds = _FIRST_SECONDS * max(run.instance.n / 1000, 1) ** 0.5 * _GROWTH ** min(round_, 20)
            for step, share in ((self._anneal, 1), (self._bound, 3), (self._dive, 4)):
                if run.over:
                    return
                step(time.monotonic() + min(share * seconds, max(0.6 * run.remaining, min(run.remaining, 0.05))))

    def _rows(self) -> list[Rows]:
        """The floors for the largest kiln; and for each capacity, the load of the jobs that no smaller kiln holds."""
        grid, levels, instance = self._grid, self._run.levels, self._run.instance
        shared = grid.rows(bound_profile(levels, self._run.deadline), [])
        sizes, needs = np.array([size / instance.room for size in instance.units]), [shared.needs]
        for smaller in [*self._rooms[1:], 0]:
            own = sizes * [size > smaller for size in instance.units]
            needs.append(grid.means(np.cumsum(np.bincount(levels.level_of, own))) * (1 - 1e-9))
        return [
            Rows(
                np.vstack(
                    [
                        shared.matrix,
                        *(np.tri(len(grid)) * (room / instance.room) * (room >= least) for least in self._rooms),
                    ]
                ),
                np.concatenate(needs),
            )
            for room in self._rooms
        ]

    def _anneal(self, deadline: float) -> None:
        run = self._run
        if run.instance.machines * len(run.levels) <= _ANNEALED_CELLS:
            run.offer(annealed(run.levels, run.batches, self._rng.choice((0.1, 0.05, 0.02)), deadline, self._rng))

    def _bound(self, deadline: float) -> None:
        run = self._run
        if self._patterns:
            self._patterns.suggest(run.batches)
        for master, until in ((self._plain, (time.monotonic() + deadline) / 2), (self._patterns, deadline)):
            for share in (0.5, 0.2):
                if master and not run.closed and time.monotonic() < until:
                    master.open(min(run.lower_bound + share * (run.makespan - run.lower_bound), highest_limit(run)))
                    lift(run, master, master.improve(effort_for(run, _PRICING_NODES), until), _PRICING_NODES)

    def _dive(self, deadline: float) -> None:
        """The packing of a dive, dealt and then annealed gently, so that it stays as tight as it is."""
        run, master = self._run, self._patterns
        if not master or master.multiple == np.inf:
            return self._anneal(deadline)
        packing = master.dive(effort_for(run, 0), deadline)
        placed = {job for batch in packing for job in batch}
        packing += [[job] for job in range(run.instance.n) if job not in placed]
        start = validate(run.instance, split_and_dealt(run.levels, packing))
        run.offer(
            annealed(
                run.levels,
                start,
                self._rng.choice((0.03, 0.01)),
                max(deadline, min(time.monotonic() + 0.05, run.deadline)),
                self._rng,
            )
        )
