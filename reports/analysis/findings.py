"""What a report is made from. It all comes out of the result store."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...instances import Instance
from ...instances.errors import unknown
from ...instances.schedule import Schedule
from ...solvers.result import Stop

if TYPE_CHECKING:
    import pandas as pd

FAULTS = ("crashed", "invalid")
STOPS = ("timeout", "memory")
ABSENT = ("declined", "unavailable")
# The columns of results.csv that describe an instance. A generator's parameters come on top.
INSTANCE_COLUMNS = (
    "label",
    "generator",
    "problem",
    "n",
    "capacity",
    "M",
    "alpha",
    "curve",
    "r",
    "largest_share",
    "seed",
    "machines",
    "capacities",
    "families",
    "objective",
)
# What the comparison can give for each solver, and what it gives unless asked.
MEASURES = ("gap", "worst-gap", "deviation", "optima", "proven", "time")
USUAL_MEASURES = ("gap", "optima", "time")


def is_weakened(status: str, stop: str) -> bool:
    """Whether a library's fault or a pause spoilt a result that looks ordinary. Such a task is tried again."""
    return status not in FAULTS and stop in (Stop.FAULT, Stop.PAUSED)


@dataclass(frozen=True)
class Focus:
    """What a study asks of its report: breakdowns `by` these groups of columns, the paired test's `baseline`, each
    solver's `columns` in the comparison, and plots of the ratio `against` these columns."""

    by: Sequence[Sequence[str]] = ()
    baseline: str | None = None
    columns: Sequence[str] = ()
    against: Sequence[str] = ()

    def overridden(self, other: "Focus") -> "Focus":
        return Focus(**{name: vars(other)[name] or own for name, own in vars(self).items()})

    def check(self, columns: Collection[str], solvers: Collection[str]) -> None:
        for names, known, what in (
            ([column for group in self.by for column in group], columns, "column to break down by"),
            ([] if self.baseline is None else [self.baseline], solvers, "baseline"),
            (self.columns, MEASURES, "column of the comparison"),
            (self.against, columns, "column to plot against"),
        ):
            for name in names:
                if name not in known:
                    raise unknown(what, name, known)


@dataclass(frozen=True)
class Example:
    """A heuristic's schedule beside the best one known. `row` is the heuristic's row of the table."""

    row: Mapping[Hashable, Any]
    instance: Instance
    schedule: Schedule
    best: Schedule
    best_solver: str


@dataclass(frozen=True)
class Findings:
    """`all_rows` has one for each instance, solver and repetition; docs/formats.md lists its columns. `table` has those
    of the solvers that the report is to show, on the instances that meet the conditions in `shown_if`.

    `traces` has, by row, when each better schedule was found and its value. `parameters` are the columns that
    generators' parameters made. `selection` has the conditions under which only part of the suite was run.
    """

    suite: str
    source: str
    started: str
    workers: str
    machines: list[dict[str, str]]
    solvers: "pd.DataFrame"
    planned: int
    all_rows: "pd.DataFrame"
    table: "pd.DataFrame"
    traces: Mapping[int, Sequence[Sequence[float]]]
    contradictions: list[str]
    examples: list[Example]
    parameters: list[str]
    focus: Focus
    selection: list[str]
    shown_if: list[str]

    @property
    def faulty(self) -> bool:
        return bool(self.contradictions) or bool(self.all_rows["status"].isin(FAULTS).any())
