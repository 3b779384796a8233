"""What a report is made from. It all comes out of the result store."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ...instances import Instance
from ...instances.schedule import Batches

FAULTS = ("crashed", "invalid")
STOPS = ("timeout", "memory")


@dataclass(frozen=True)
class Example:
    """A heuristic's schedule beside the best one known. `row` is the heuristic's row of the table."""

    row: Mapping[Hashable, Any]
    instance: Instance
    schedule: Batches
    best: Batches
    best_solver: str


@dataclass(frozen=True)
class Findings:
    """`table` has a row for each instance, solver and repetition; docs/formats.md lists its columns.

    `traces` has, by row, when each better schedule was found and its makespan.
    """

    suite: str
    source: str
    started: str
    workers: str
    machines: list[dict[str, str]]
    solvers: pd.DataFrame
    planned: int
    table: pd.DataFrame
    traces: Mapping[int, Sequence[Sequence[float]]]
    contradictions: list[str]
    examples: list[Example]

    @property
    def faulty(self) -> bool:
        return bool(self.contradictions) or bool(self.table["status"].isin(FAULTS).any())
