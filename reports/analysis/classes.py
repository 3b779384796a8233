"""Classes of instances, by the values of some columns. They are the rows of a breakdown."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from .common import Common, common

# A column with more distinct numbers than this is shown as five ranges: unless it was asked for, and if it was.
MOST_VALUES, MOST_VALUES_ASKED_FOR = 10, 50
NONE = "–"
_TITLES = {"alpha": "α", "size": "largest job"}


@dataclass(frozen=True)
class Classes:
    """For each column, every run's class in it as an ordered label."""

    labels: dict[str, "pd.Series[str]"]

    @staticmethod
    def by(table: pd.DataFrame, columns: Sequence[str], most: int = MOST_VALUES) -> "Classes":
        return Classes({column: _labels(table[column], most) for column in columns})

    @property
    def titles(self) -> list[str]:
        return list(map(title_of, self.labels))

    def named(self, name: str) -> str:
        """For a file."""
        return f"{name}-by-{'-'.join(map(stem_of, self.labels))}"

    def titled(self, title: str) -> str:
        return f"{title} by {' and '.join(self.titles)}" if self.labels else title

    def parts(self, runs: pd.DataFrame) -> dict[tuple[str, ...], Common]:
        """The runs of each class, on its common instances."""
        if not self.labels:
            return {(): common(runs)}
        groups = runs.groupby([labels.loc[runs.index] for labels in self.labels.values()], observed=True)
        return {tuple(map(str, labels)): common(group) for labels, group in groups}


def title_of(column: str) -> str:
    return _TITLES.get(column, column)


def stem_of(column: str) -> str:
    return re.sub(r"\W", "_", column)


def is_numeric(values: "pd.Series[float]") -> bool:
    return pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)


def _labels(values: "pd.Series[float]", most: int) -> "pd.Series[str]":
    """The values as ordered labels. Text keeps the suite's order. Numbers rise, and many are joined into ranges."""
    given = values[values.notna() & (values != "")]
    if is_numeric(given):
        keys = given if given.nunique() <= most else pd.qcut(given.rank(method="dense"), 5, duplicates="drop")
        ends = given.groupby(keys, observed=True).agg(["min", "max"])
        names = _ranges(list(ends.itertuples(index=False, name=None)))
        labels = keys.map(dict(zip(ends.index, names, strict=True))).astype(str)
    else:
        labels = given.astype(str)
        names = list(labels.unique())
    ordered = list(dict.fromkeys([*names, NONE]))
    return pd.Series(pd.Categorical(labels.reindex(values.index).fillna(NONE), ordered, ordered=True), values.index)


def _ranges(ends: list[tuple[float, float]]) -> list[str]:
    """With as few digits as tell the classes apart."""
    for digits in (3, 6, 9, 12, 17):
        short = {
            value: f"{value:.0f}" if value == int(value) else f"{value:.{digits}g}" for pair in ends for value in pair
        }
        if len(set(short.values())) == len(short):
            break
    return [short[low] if low == high else f"{short[low]} to {short[high]}" for low, high in ends]
