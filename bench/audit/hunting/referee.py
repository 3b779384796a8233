"""The one place where a search calls the heuristic. It counts the calls, and keeps the best instance of each kind."""

import time
from collections.abc import Callable
from typing import NamedTuple

from ....instances.schedule import Batches, all_batches, by_machine
from ..trials import Trial, against_rival, is_small, require_repeatable, schedule_of, trial
from .budget import BudgetSpent, SearchBudget
from .planted import Planted
from .space import Hunt, Varied

_REPEAT_EVERY, _SOLVING_EFFORT = 10, 2
# Rivals with more different batches than this all count as irregular.
MOST_PATTERNS = 2


class Niche(NamedTuple):
    """A kind of instance. `batches` counts the rival's, and `patterns` those of them that differ in their sizes.

    Steep learning has worst cases of its own, which a search over the curves would lose to those without.
    """

    varied: Varied
    kilns: int
    batches: int
    patterns: int
    is_steep: bool


class Point(NamedTuple):
    planted: Planted
    varied: Varied
    trial: Trial

    @property
    def ours(self) -> Batches:
        """The heuristic's batches, on all kilns."""
        return all_batches(self.trial.instance, self.trial.ours)

    @property
    def niche(self) -> Niche:
        planted = self.planted
        patterns = min(planted.patterns, MOST_PATTERNS + 1) if self.varied is Varied.SIZES else MOST_PATTERNS + 1
        return Niche(self.varied, len(planted.rooms), len(planted.batches), patterns, planted.crew.is_steep)

    @property
    def merit(self) -> tuple[float, ...]:
        """Of two with the same ratio, the simpler one leaves more room for a lift."""
        surplus = len(self.ours) if self.varied is Varied.SIZES else 0
        return round(self.trial.closeness, 9), surplus, -len(self.planted.jobs)


class Referee:
    """`on_trial` hears of every call: the number made so far, and its trial if it gave a ratio.

    `effort` is the work done, in calls. The time is shared out by it, so that a search can be repeated.
    """

    def __init__(self, hunt: Hunt, budget: SearchBudget, on_trial: Callable[[int, Trial | None], object]) -> None:
        self.hunt, self._budget, self._on_trial = hunt, budget, on_trial
        self.elites: dict[Niche, Point] = {}
        self.calls, self.effort, self._started = 0, 0.0, time.monotonic()

    def point(self, planted: Planted, varied: Varied) -> Point | None:
        """The heuristic against the planted rival. None if it declines, or the claim says nothing here."""
        self._spend(planted)
        found = against_rival(self.hunt.claim, planted.instance, self.hunt.fewest_reading, planted.rival)
        return self._kept(planted, varied, found)

    def solved(self, planted: Planted, varied: Varied) -> Point | None:
        """Against the best rival of all, if the instance is small."""
        if not is_small(planted.instance):
            return self.point(planted, varied)
        self._spend(planted)
        self.effort += _SOLVING_EFFORT
        return self._kept(planted, varied, trial(self.hunt.claim, planted.instance, self.hunt.fewest_reading))

    def schedule(self, planted: Planted) -> Batches | None:
        """The heuristic's, for an instance whose rival need not fit."""
        self._spend(planted)
        self._on_trial(self.calls, None)
        return schedule_of(self.hunt.claim, planted.instance)

    def _spend(self, planted: Planted) -> None:
        if self._budget.is_spent(self.calls, self._started):
            raise BudgetSpent
        self.calls += 1
        self.effort += 1
        if self.calls % _REPEAT_EVERY == 1:
            require_repeatable(self.hunt.claim, planted.instance, calls=2)

    def _kept(self, planted: Planted, varied: Varied, found: Trial | None) -> Point | None:
        self._on_trial(self.calls, found)
        if found is None:
            return None
        if found.is_settled:
            planted = planted.with_rival(by_machine(found.instance, found.rival))
        point = Point(planted, varied, found)
        holder = self.elites.get(niche := point.niche)
        if holder is None or point.merit >= holder.merit:
            self.elites[niche] = point
        return point
