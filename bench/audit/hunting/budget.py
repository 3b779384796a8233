"""How long a search may go on."""

import math
import time
from dataclasses import dataclass

from ....instances.values import positive, whole

# However slow or busy the machine, a search makes this many trials.
FEWEST_TRIALS = 20


class BudgetSpent(Exception):
    """Ends a search, wherever it is."""


@dataclass(frozen=True)
class SearchBudget:
    """So many `trials`, each a call of the heuristic, or else so many `seconds`. Only the first can be repeated."""

    seconds: float
    trials: int | None = None

    @staticmethod
    def of(seconds: object, trials: object) -> "SearchBudget":
        if trials is None:
            return SearchBudget(float(positive(seconds, "seconds")))
        return SearchBudget(math.inf, whole(trials, "trials"))

    def is_spent(self, trials: int, started: float) -> bool:
        """`started` is on the clock of time.monotonic."""
        return trials == self.trials or (trials >= FEWEST_TRIALS and time.monotonic() > started + self.seconds)
