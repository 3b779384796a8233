"""The tactics take turns. Each begins at a random start, or at the best instance so far of some kind."""

import contextlib
import random
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from enum import StrEnum

from ..trials import Trial
from . import goals
from .budget import BudgetSpent, SearchBudget
from .climbing import climb, climb_on_optima, climb_with_lps
from .guessing import Guesses
from .moves import lifts, moves, on_allowed_kilns, pattern_moves, without
from .planted import Planted
from .pressing import Press, one_batch_fewer
from .referee import MOST_PATTERNS, Niche, Point, Referee
from .size_lp import Turns
from .space import Hunt, Varied
from .starts import crew, skewed, start
from .time_lp import Dealing
from .time_moves import add_short_jobs
from .variation import Move, varied_by


class Tactic(StrEnum):
    SOLVING = "solving"
    CLIMBING = "climbing"
    PATTERNS = "patterns"
    PRESSING = "pressing"
    TIME_LP = "time LP"
    LIFTING = "lifting"
    PRACTISING = "practising"


# Of the effort spent on one variety of instance. They take their first turns in this order, the quickest first.
SHARES: Mapping[Tactic, float] = {
    Tactic.SOLVING: 4,
    Tactic.CLIMBING: 2,
    Tactic.PRACTISING: 3,
    Tactic.LIFTING: 3,
    Tactic.TIME_LP: 9,
    Tactic.PATTERNS: 3,
    Tactic.PRESSING: 4,
}
# The variety that is ahead has the weight 1, but less if both sizes and times vary, which is the slowest to search.
_LEAST_WEIGHT, _WEIGHT_OF_BOTH = 0.15, 0.5
# How often a climb begins at an elite, how often that is lifted first, and how often it is of another variety.
_FROM_ELITES, _LIFTED, _WIDENED = 0.5, 0.6, 0.4
_MOST_STARTS, _LIFTS, _TOURNAMENTS = 20, 10, (1, 2, 4, 8)
_PRESS_PATIENCE = 20


def search(
    hunt: Hunt,
    budget: SearchBudget,
    rng: random.Random,
    on_trial: Callable[[int, Trial | None], object],
    shares: Mapping[Tactic, float] = SHARES,
) -> None:
    """The same seed gives the same sequence of trials, and the budget decides how far it gets."""
    with contextlib.suppress(BudgetSpent):
        _Hunter(Referee(hunt, budget, on_trial), rng, shares).run()


class _Hunter:
    def __init__(self, referee: Referee, rng: random.Random, shares: Mapping[Tactic, float]) -> None:
        self._referee, self._hunt, self._rng, self._shares = referee, referee.hunt, rng, shares
        self._turns = Guesses([Turns.AS_LISTED, Turns.LARGEST_FIRST, Turns.SMALLEST_FIRST])
        self._dealing = Guesses(Dealing)
        self._presses: Counter[goals.Goal] = Counter()
        self._were_pruned: set[object] = set()

    def run(self) -> None:
        turns = [(varied, tactic) for tactic in self._shares for varied in self._hunt.varieties]
        spent = {(varied, tactic): 0.0 for varied, tactic in turns if tactic in self._tactics(varied)}
        work = {
            Tactic.SOLVING: self._climb_on_optima,
            Tactic.CLIMBING: self._climb,
            Tactic.PATTERNS: self._climb_on_patterns,
            Tactic.PRESSING: self._press,
            Tactic.TIME_LP: self._climb_with_lps,
            Tactic.LIFTING: self._lift,
            Tactic.PRACTISING: self._practise,
        }
        while True:
            varied, tactic = min(spent, key=spent.__getitem__)
            before = self._referee.effort
            work[tactic](varied)
            share = (
                self._weight(varied) * self._shares[tactic] / sum(map(self._shares.__getitem__, self._tactics(varied)))
            )
            spent[varied, tactic] += max(self._referee.effort - before, 1) / share

    def _tactics(self, varied: Varied) -> list[Tactic]:
        is_dated, may_learn, equal_times = self._hunt.is_dated, self._hunt.may_learn, varied is Varied.SIZES
        suits = {
            Tactic.SOLVING: is_dated or may_learn,  # Otherwise the planted rival is mostly the best one.
            Tactic.PATTERNS: equal_times and not is_dated,
            Tactic.PRESSING: equal_times and not is_dated,  # The LPs know nothing of dates.
            Tactic.TIME_LP: not equal_times and not is_dated,
            Tactic.PRACTISING: not equal_times and may_learn,
        }
        return [tactic for tactic in self._shares if suits.get(tactic, True)]

    def _weight(self, varied: Varied) -> float:
        """By how its best instance compares with the best of all."""
        own = max(self._elites(varied), key=_closeness, default=None)
        if own is None or own.trial.low <= 1 + 1e-9:
            return _LEAST_WEIGHT
        weight = (own.trial.closeness / self._record) ** 2
        return max(weight * (_WEIGHT_OF_BOTH if varied is Varied.BOTH else 1), _LEAST_WEIGHT)

    def _climb(self, varied: Varied) -> None:
        if point := self._beginning(varied):
            best = climb(self._referee, point, moves(self._hunt, varied), self._rng)
            self._referee.solved(best.planted, varied)

    def _climb_on_optima(self, varied: Varied) -> None:
        hunt, rng = self._hunt.among_small_instances, self._rng
        elites = [point for point in self._elites(varied) if len(point.planted.jobs) <= hunt.most_jobs]
        if elites and rng.random() < _FROM_ELITES:
            point = self._referee.solved(self._winner(elites).planted, varied)
        else:
            point = self._best_start(hunt, varied, self._referee.solved)
        if point and len(point.planted.jobs) <= hunt.most_jobs:  # An origin may be larger.
            climb_on_optima(self._referee, point, moves(hunt, varied), rng)

    def _climb_on_patterns(self, varied: Varied) -> None:
        if point := self._beginning(varied, regular=True):
            climb(self._referee, point, pattern_moves(self._hunt), self._rng, in_step=True)

    def _climb_with_lps(self, varied: Varied) -> None:
        if point := self._beginning(varied):
            climb_with_lps(self._referee, point, moves(self._hunt, varied, with_lp=True), self._dealing, self._rng)

    def _press(self, varied: Varied) -> None:
        """Easy goals come first, and those pressed least often."""
        starts = goals.one_batch_away(self._elites(varied), self._record)
        if not starts:
            return self._climb(varied)
        goal = min(starts, key=lambda goal: (self._presses[goal] + 1) * goal.difficulty)
        self._presses[goal] += 1
        start = self._rng.choice(starts[goal]).planted
        if planted := start if len(start.batches) == goal.batches else one_batch_fewer(start):
            patience = _PRESS_PATIENCE * skewed(1, self._presses[goal], self._rng)
            if pressed := Press(self._referee, planted, goal.ours, self._turns, self._rng).run(patience):
                self._lift_from(pressed)

    @property
    def _record(self) -> float:
        return max(map(_closeness, self._referee.elites.values()), default=0.0)

    def _practise(self, varied: Varied) -> None:
        """A bad instance gets short jobs, which the rival's crews learn on, and if it may, another curve."""
        hunt, rng = self._hunt, self._rng
        if elites := [point for point in self._referee.elites.values() if point.varied in varied]:
            point = self._winner(elites)._replace(varied=varied)
            planted = varied_by({add_short_jobs: 1}, hunt, point, rng)
            self._referee.point(replace(planted, crew=crew(hunt, rng)), varied)

    def _lift(self, varied: Varied) -> None:
        if point := self._elite(varied) or self._best_start(self._hunt, varied, self._referee.point):
            self._lift_from(point)

    def _lift_from(self, point: Point) -> None:
        """A lift that raises the ratio may be one step in a family of instances, so it is then made again and again."""
        point, failures = self._pruned(point), 0
        choice = lifts(self._hunt, point.varied)
        while failures < _LIFTS:
            (lift,), goal = self._rng.choices(list(choice), list(choice.values())), point.trial.closeness * goals.BETTER
            lifted, failures = self._lifted(point, {lift: 1}), failures + 1
            if (
                lifted
                and len(lifted.ours) > len(point.ours)
                and lifted.trial.closeness <= goal < goals.against_one_fewer(lifted)
            ):
                lifted = self._squeezed(lifted)
            if lifted and lifted.trial.closeness > goal:
                point, choice, failures = lifted, {lift: 1}, -_LIFTS

    def _pruned(self, point: Point) -> Point:
        """Without the jobs that play no part, so that a lift copies only what matters."""
        if (key := (point.niche, point.merit)) in self._were_pruned:
            return point
        self._were_pruned.add(key)
        for job in reversed(range(len(point.planted.jobs))):
            for planted in without(point.planted, job, point.varied):
                if (smaller := self._referee.point(planted, point.varied)) and smaller.merit > point.merit:
                    point = smaller
                    break
        return point

    def _squeezed(self, point: Point) -> Point | None:
        """One step of a press, for a rival with one batch fewer."""
        planted = one_batch_fewer(point.planted) if Tactic.PRESSING in self._tactics(point.varied) else None
        return Press(self._referee, planted, len(point.ours), self._turns, self._rng).run(1) if planted else None

    def _lifted(self, point: Point, choice: Mapping[Move, float], in_step: bool = False) -> Point | None:
        return self._referee.point(varied_by(choice, self._hunt, point, self._rng, in_step), point.varied)

    def _beginning(self, varied: Varied, regular: bool = False) -> Point | None:
        point = self._elite(varied, regular) if self._rng.random() < _FROM_ELITES else None
        if point is None:
            return self._best_start(self._hunt, varied, self._referee.point, regular)
        return (
            self._lifted(point, lifts(self._hunt, varied, regular), regular) if self._rng.random() < _LIFTED else point
        )

    def _elite(self, varied: Varied, regular: bool = False) -> Point | None:
        """Where both sizes and times vary, it may be one in which only the sizes did, or only the times."""
        is_widened = varied is Varied.BOTH and self._rng.random() < _WIDENED
        elites = list(self._referee.elites.values()) if is_widened else self._elites(varied, regular)
        return self._winner(elites)._replace(varied=varied) if elites else None

    def _best_start(
        self, hunt: Hunt, varied: Varied, judged: Callable[[Planted, Varied], Point | None], regular: bool = False
    ) -> Point | None:
        """Of a few."""
        rng = self._rng
        starts = (start(hunt, varied, rng, regular) for _ in range(1 if hunt.origin else skewed(1, _MOST_STARTS, rng)))
        points = [judged(on_allowed_kilns(self._hunt, varied, planted, rng), varied) for planted in starts]
        return max(filter(None, points), key=_closeness, default=None)

    def _elites(self, varied: Varied, regular: bool = False) -> list[Point]:
        def suits(niche: Niche) -> bool:
            return niche.varied is varied and (not regular or niche.patterns <= MOST_PATTERNS)

        return [point for niche, point in self._referee.elites.items() if suits(niche)]

    def _winner(self, points: list[Point]) -> Point:
        """Of a tournament among a few."""
        return max(self._rng.choices(points, k=self._rng.choice(_TOURNAMENTS)), key=_closeness)


def _closeness(point: Point) -> float:
    return point.trial.closeness
