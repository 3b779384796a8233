"""What a solver returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import StrEnum
from itertools import accumulate, pairwise
from typing import NamedTuple

from ..instances.errors import brief
from ..instances.objectives import Objective, gap
from ..instances.schedule import Batches, Schedule

OPTIMALITY_GAP = 1e-6
LIBRARY_FAILED = "the solver's library failed"
# What a lower bound rests on, unless that is a library, which goes by its name.
CHECKED_PROOF, OWN_SEARCH, LOAD_BOUND, USERS_WORD = "checked proof", "own search", "load bound", "user's function"
OWN_SOURCES = (CHECKED_PROOF, OWN_SEARCH, LOAD_BOUND)
_SHOWN_IF_SET = ("batch_counts", "bound_source", "proof_seconds")


class Status(StrEnum):
    OPTIMAL = "optimal"  # The relative gap is at most OPTIMALITY_GAP.
    FEASIBLE = "feasible"  # A valid schedule, not proven optimal.
    DECLINED = "declined"  # The solver does not take this instance; `reason` says why.
    UNAVAILABLE = "unavailable"  # The solver is not installed; `reason` says how to get it.


class Stop(StrEnum):
    """Why a run ended. A result's `reason` says more, but only to people."""

    FINISHED = "finished"  # With a proof, or as a heuristic that ran to its end.
    TIME_LIMIT = "time limit"
    TOO_LARGE = "too large"  # For the model or the search.
    PRECISION = "precision"  # The sizes or times have more digits than the method can tell apart.
    NO_PROOF = "no proof"  # The library ended early, or its word is no proof.
    FAULT = "fault"  # A library or its process failed.
    PAUSED = "paused"  # The machine stood still during the run.
    UNFINISHED = "unfinished"  # The solver declined, was missing, crashed or was stopped: its status says which.


class ModelFacts(NamedTuple):
    """A model's size, and what its library says of its search. None is what it did not say."""

    rows: int
    columns: int
    nodes: int | None
    root_bound: float | None
    bound: float | None
    found_schedule: bool = False  # Known only after a cold start.


class SolverError(RuntimeError):
    """A solver failed, or contradicted itself."""


class LibraryFault(Exception):
    """A solver library failed, or its answer cannot be trusted. The message becomes the result's reason."""

    stop = Stop.FAULT


class NoProof(LibraryFault):
    """The library worked as it should, but its answer proves nothing."""

    stop = Stop.NO_PROOF


class Declined(Exception):
    """Raised by a solver that does not take an instance. The message is the reason."""


class Unavailable(Exception):
    """Raised by a solver that is not installed. The message says how to get it."""


@dataclass(frozen=True, repr=False)
class Result:
    """A schedule and what is proven about it. Without a schedule, `batches` is empty and `makespan` is infinite.

    `certified_bound` is the lower bound of the proof that was written, if one was. The checker has accepted it.
    With several machines, `batches` goes machine by machine, and `batch_counts` says how many each has.
    `bound_source` is what `lower_bound` rests on. `proof_seconds` went to writing and checking, on top of `seconds`.

    `lower_bound` and `gap` are about the `value` of the `objective`. `makespan` is always the latest end.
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
    batch_counts: tuple[int, ...] = ()
    bound_source: str = ""
    proof_seconds: float = 0.0
    objective: str = Objective.MAKESPAN.value
    other_value: float | None = None  # Read it as `value`.

    def __repr__(self) -> str:
        names = [one.name for one in fields(self) if one.name not in _SHOWN_IF_SET or getattr(self, one.name)]
        names = names[:-2] + ["objective", "value"] * (self.objective != Objective.MAKESPAN)
        return f"Result({', '.join(f'{name}={brief(getattr(self, name))}' for name in names)})"

    @property
    def value(self) -> float:
        return self.makespan if self.other_value is None else self.other_value

    @property
    def by_machine(self) -> list[Sequence[tuple[int, ...]]]:
        """For each machine its batches in running order, and [] if it is idle."""
        if not self.batch_counts:
            return [self.batches]
        return [list(self.batches[start:end]) for start, end in pairwise(accumulate(self.batch_counts, initial=0))]

    @property
    def schedule(self) -> Schedule:
        """In the form that `validate` returns: flat for one machine, and by machine for several."""
        return tuple(map(tuple, self.by_machine)) if self.batch_counts else self.batches

    @property
    def gap(self) -> float:
        """The share of the value that is not proven necessary. For a lateness, it is a share of the makespan."""
        return gap(self.objective, self.value, self.makespan, self.lower_bound)


def source_in_words(bound_source: str) -> str:
    """What completes "The bound rests on"."""
    own = {
        CHECKED_PROOF: "a checked proof",
        OWN_SEARCH: "kilnbench's own search",
        LOAD_BOUND: "kilnbench's own load bound",
        USERS_WORD: "the word of your function",
    }
    return own.get(bound_source, f"the library {bound_source}")


def relative_gap(makespan: float, lower_bound: float) -> float:
    return (makespan - lower_bound) / makespan if math.isfinite(makespan) else math.inf


def tolerance_scale(objective: str, value: float, makespan: float, work: float) -> float:
    """What the gap of an optimum is a share of. `work` is the time that all jobs take one by one, without learning.

    A lateness is set against that where it is shorter than the makespan, so that no far-off date loosens "optimal".
    """
    return min(makespan, work) if objective == Objective.MAX_LATENESS else value
