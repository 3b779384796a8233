"""What a solver returns."""

import math
from dataclasses import dataclass, fields
from enum import StrEnum

from ..instances.errors import brief
from ..instances.schedule import Batches

OPTIMALITY_GAP = 1e-6
# A result's reason opens with one of these if a fault, and not the instance or the limit, is why it fell short.
LIBRARY_FAILED, PROCESS_ENDED = "the solver's library failed", "the solver's process ended"
PROOF_REFUSED = "its proof was refused"


class Status(StrEnum):
    OPTIMAL = "optimal"  # The relative gap is at most OPTIMALITY_GAP.
    FEASIBLE = "feasible"  # A valid schedule, not proven optimal.
    DECLINED = "declined"  # The solver does not take this instance; `reason` says why.
    UNAVAILABLE = "unavailable"  # The solver is not installed; `reason` says how to get it.


class SolverError(RuntimeError):
    """A solver failed, or contradicted itself."""


class LibraryFault(Exception):
    """A solver library failed, or its answer cannot be trusted. The message becomes the result's reason."""


class Declined(Exception):
    """Raised by a solver that does not take an instance. The message is the reason."""


class Unavailable(Exception):
    """Raised by a solver that is not installed. The message says how to get it."""


@dataclass(frozen=True, repr=False)
class Result:
    """A schedule and what is proven about it. Without a schedule, `batches` is empty and `makespan` is infinite.

    `certified_bound` is the lower bound of the proof that was written, if one was. The checker has accepted it.
    """

    solver: str
    status: Status
    batches: Batches
    makespan: float
    lower_bound: float
    seconds: float
    build_seconds: float = 0.0
    reason: str = ""
    certified_bound: float | None = None

    def __repr__(self) -> str:
        return f"Result({', '.join(f'{one.name}={brief(getattr(self, one.name))}' for one in fields(self))})"

    @property
    def gap(self) -> float:
        """The share of the makespan that is not proven necessary."""
        return relative_gap(self.makespan, self.lower_bound)


def relative_gap(makespan: float, lower_bound: float) -> float:
    return (makespan - lower_bound) / makespan if math.isfinite(makespan) else math.inf
