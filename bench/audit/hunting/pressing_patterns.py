"""Pressing where the rival repeats one or two batches. The LP gives all copies of a job the same size.

Large worst cases are mostly of this form, and it has few enough variables for an annealing to cover.
"""

import math
import random
from dataclasses import replace
from typing import NamedTuple

from ....instances.schedule import Batches, all_batches
from .guessing import Guesses
from .linear import LP_EFFORT
from .planted import Planted, PlantedJob
from .referee import Point, Referee
from .size_lp import Comparisons, Turns, least_overflow
from .space import Varied

_FINE, _PATIENCE, _HEAT = 3000, 25, 0.5
# The rival's batches are overfilled by each of these in turn, until the heuristic takes enough batches.
_OVERFILLS = (0.0, 0.03, 0.08)


class Pattern(NamedTuple):
    """So many `copies` of a batch, whose jobs have sizes in these proportions."""

    copies: int
    sizes: tuple[float, ...]


class PatternPress:
    """One attempt at so many `batches` for the rival, and the `wanted` number for the heuristic, on given kilns."""

    def __init__(
        self, referee: Referee, model: Planted, batches: int, wanted: int, turns: Guesses[Turns], rng: random.Random
    ) -> None:
        self._referee, self._batches, self._wanted, self._turns, self._rng = referee, batches, wanted, turns, rng
        self._model, self._is_falling = model.with_steps(_FINE, referee.hunt.fixes_capacity), rng.random() < 0.25

    def run(self) -> Point | None:
        current, now, record, stale = list[Pattern](), math.inf, math.inf, 0
        while stale < _PATIENCE:
            stale += 1
            pressed = self._pressed(
                self._changed(current) if current else self._shared_out(self._drawn(), self._drawn())
            )
            if pressed is None:
                continue
            patterns, overflow = pressed
            if (planted := self._planted(patterns)[0]).rival_is_feasible:
                return self._referee.point(planted, Varied.SIZES)
            if overflow <= now - _HEAT * math.log(1 - self._rng.random()):
                current, now = patterns, overflow
            if overflow < record - _HEAT / 2:
                record, stale = overflow, 0
        return None

    def _pressed(self, patterns: list[Pattern]) -> tuple[list[Pattern], float] | None:
        if sum(one.copies * len(one.sizes) for one in patterns) > self._referee.hunt.most_jobs:
            return None
        for overfill in _OVERFILLS:
            planted, kinds = self._planted([self._filled(one, overfill) for one in patterns])
            if (ours := self._referee.schedule(planted)) and len(all_batches(planted.instance, ours)) >= self._wanted:
                return self._lowered(patterns, planted, kinds, ours)
        return None

    def _lowered(
        self, patterns: list[Pattern], planted: Planted, kinds: list[int], ours: Batches
    ) -> tuple[list[Pattern], float] | None:
        self._referee.effort += LP_EFFORT
        solution = least_overflow(Comparisons.of(planted, ours, self._turns.choose(self._rng)), kinds, self._rng)
        if solution is None:
            return None
        sizes = iter(solution.sizes)
        lowered = [one._replace(sizes=tuple(filter(None, [next(sizes) for _ in one.sizes]))) for one in patterns]
        return (lowered, solution.overflow) if all(one.sizes for one in lowered) else None

    def _planted(self, patterns: list[Pattern]) -> tuple[Planted, list[int]]:
        """With the jobs in order of size, and for each the number of its place in the patterns."""
        rooms, jobs, first_batch, first_kind = self._model.rooms, [], 0, 0
        for copies, sizes in patterns:
            for batch in range(first_batch, first_batch + copies):
                place = batch % len(rooms), batch / self._batches
                jobs += [(PlantedJob(int(size), 1, *place), kind) for kind, size in enumerate(sizes, first_kind)]
            first_batch, first_kind = first_batch + copies, first_kind + len(sizes)
        jobs.sort(key=lambda pair: (pair[0].size, pair[1]), reverse=self._is_falling)
        return replace(self._model, jobs=tuple(job for job, _ in jobs)), [kind for _, kind in jobs]

    def _filled(self, pattern: Pattern, overfill: float) -> Pattern:
        room, rng = self._model.rooms[0], self._rng
        scale = (1 + overfill) * room / sum(pattern.sizes)
        sizes = (size * scale * (1 + overfill * rng.uniform(-1, 1)) for size in pattern.sizes)
        return pattern._replace(sizes=tuple(min(max(size, 1), room) for size in sizes))

    def _changed(self, current: list[Pattern]) -> list[Pattern]:
        rng, patterns = self._rng, list(current)
        which = rng.randrange(len(patterns))
        sizes = list(patterns[which].sizes)
        at = rng.randrange(len(sizes))
        match rng.choice(("redraw", "split", "resize", "shake", "recount")):
            case "redraw":
                sizes = list(self._drawn())
            case "split":
                sizes.append(sizes[at] * rng.random())
                sizes[at] -= sizes[-1]
            case "resize":
                sizes[at] *= rng.uniform(0.7, 1.3)
            case "shake":
                sizes = [size * rng.uniform(0.93, 1.07) for size in sizes]
            case "recount":
                return self._shared_out(patterns[0].sizes, patterns[1].sizes if len(patterns) > 1 else self._drawn())
        patterns[which] = patterns[which]._replace(sizes=tuple(sizes))
        return patterns

    def _shared_out(self, first: tuple[float, ...], second: tuple[float, ...]) -> list[Pattern]:
        copies = self._rng.randint(1, self._batches)
        return [one for one in (Pattern(copies, first), Pattern(self._batches - copies, second)) if one.copies]

    def _drawn(self) -> tuple[float, ...]:
        """Jobs of similar size, or near unit fractions."""
        rng, pieces = self._rng, range(self._rng.choice((2, 3, 3, 4, 4, 5)))
        if rng.random() < 0.5:
            return tuple(rng.uniform(0.3, 1) for _ in pieces)
        return tuple(rng.uniform(0.9, 1.1) / rng.randint(2, 7) for _ in pieces)
