"""The ratio to the optimum that is claimed for each heuristic. The paper's claims are stated as it states them."""

import math
from dataclasses import dataclass

from ...instances.formula import Formula
from ..result import OPTIMALITY_GAP

REFUTED, HELD, UNDECIDED = "refuted", "held", "undecided"
# Far above the rounding error of two makespans.
_MARGIN = 1e-9


@dataclass(frozen=True)
class Guarantee:
    source: str
    formula: Formula
    printed: str
    limit: float | None = None
    is_the_papers: bool = True

    def bound(self, r: float, alpha: float, machines: int = 1) -> float:
        return self.formula.approximate(r=r, alpha=alpha, m=machines)


# Full batches, dealt longest first, on kilns alike without learning.
LPT = "lpt-parallel"
GUARANTEES = {
    "fblpt": Guarantee("Theorem 3.4", Formula("1"), "1"),
    "ffd": Guarantee("Theorem 4.5", Formula("1.5"), "1.5 (11/9 in the limit)", limit=11 / 9),
    "fflpt": Guarantee("Theorem 5.8", Formula("max(24/(r+12), 1+2^alpha)"), "max{24/(r+12), 1+2^α}"),
    "fblpt-split": Guarantee("repair", Formula("1"), "1", is_the_papers=False),
    "fflpt-split": Guarantee("repair", Formula("1.7"), "1.7", is_the_papers=False),
    LPT: Guarantee("Lee, Uzsoy and Martin-Vega", Formula("4/3 - 1/(3*m)"), "4/3 − 1/(3m)", is_the_papers=False),
}


def claim_for(algorithm: str, M: float, alpha: float, machines: int, are_alike: bool, families: int) -> str:
    """The key of the guarantee that covers such a run, or "". M and alpha are NaN under another curve.

    The paper speaks of its own curve, one kiln and one family. The repairs need only the one kiln.
    """
    if machines > 1:
        return LPT if algorithm == "fblpt" and are_alike and families == 1 and (M == 1 or alpha == 0) else ""
    if algorithm not in GUARANTEES or (GUARANTEES[algorithm].is_the_papers and (families > 1 or math.isnan(alpha))):
        return ""
    return algorithm


def verdict(low: float, high: float, bound: float) -> str:
    """The verdict on a ratio known to lie between `low` and `high`. Refuting needs two schedules and no solver."""
    if low > bound * (1 + _MARGIN):
        return REFUTED
    return HELD if high <= bound * (1 + 2 * OPTIMALITY_GAP) else UNDECIDED
