"""The ratio to the optimum that is claimed for each heuristic. The paper's claims are stated as it states them."""

from collections.abc import Callable
from dataclasses import dataclass

from ..instances import Instance


@dataclass(frozen=True)
class Guarantee:
    source: str
    formula: str
    bound: Callable[[Instance], float]
    note: str = ""


def theorem_5_8(r: float, alpha: float) -> float:
    return max(24 / (r + 12), 1 + float(2**alpha))


GUARANTEES = {
    "fblpt": Guarantee("Theorem 3.4", "1", lambda instance: 1.0),
    "ffd": Guarantee("Theorem 4.5", "1.5", lambda instance: 1.5, "11/9 in the limit"),
    "fflpt": Guarantee("Theorem 5.8", "max{24/(r+12), 1+2^α}", lambda instance: theorem_5_8(instance.r, instance.alpha)),
    "fblpt-split": Guarantee("repair", "1", lambda instance: 1.0),
    "fflpt-split": Guarantee("repair", "1.7", lambda instance: 1.7),
}
