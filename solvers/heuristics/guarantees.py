"""The ratio to the optimum that is claimed for each heuristic. The paper's claims are stated as it states them."""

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

    @property
    def is_the_papers(self) -> bool:
        return self.source != "repair"

    @property
    def for_any_curve(self) -> bool:
        """The repairs need only weights that never rise. The paper speaks of its own curve."""
        return not self.is_the_papers

    def bound(self, r: float, alpha: float) -> float:
        return self.formula.approximate(r=r, alpha=alpha)


GUARANTEES = {
    "fblpt": Guarantee("Theorem 3.4", Formula("1"), "1"),
    "ffd": Guarantee("Theorem 4.5", Formula("1.5"), "1.5 (11/9 in the limit)", limit=11 / 9),
    "fflpt": Guarantee("Theorem 5.8", Formula("max(24/(r+12), 1+2^alpha)"), "max{24/(r+12), 1+2^α}"),
    "fblpt-split": Guarantee("repair", Formula("1"), "1"),
    "fflpt-split": Guarantee("repair", Formula("1.7"), "1.7"),
}


def verdict(low: float, high: float, bound: float) -> str:
    """The verdict on a ratio known to lie between `low` and `high`. Refuting needs two schedules and no solver."""
    if low > bound * (1 + _MARGIN):
        return REFUTED
    return HELD if high <= bound * (1 + 2 * OPTIMALITY_GAP) else UNDECIDED
