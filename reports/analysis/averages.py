"""Every average is taken within an instance first, so that one with more usable repetitions does not weigh more."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...solvers.profiles.levels import Floats

SHIFT = 0.1


def by_instance(rows: pd.DataFrame, column: str) -> "pd.Series[float]":
    return rows[column].astype(float).groupby(rows["instance"], sort=False).mean()


def mean(rows: pd.DataFrame, column: str) -> float:
    return float(by_instance(rows, column).mean())


def fractional_count(rows: pd.DataFrame, column: str) -> float:
    """The instances on which the column is true. One where it is in half of the repetitions counts as a half."""
    return float(np.floor(100 * by_instance(rows, column).sum() + 1e-6) / 100)


def run_weights(rows: pd.DataFrame) -> Floats:
    """Each row's share in such a mean."""
    repetitions = rows.groupby("instance")["instance"].transform("size").to_numpy(float)
    return np.asarray(1 / (repetitions * rows["instance"].nunique()))


def shifted_geometric_mean(values: ArrayLike, weights: ArrayLike | None = None, shift: float = SHIFT) -> float:
    """exp(mean(log(v + shift))) − shift.

    An arithmetic mean would be ruled by the time-outs, and a plain geometric mean by the noise in tiny times.
    """
    logs = np.log(np.asarray(values, float) + shift)
    return float(np.exp(np.average(logs, weights=None if weights is None else np.asarray(weights, float))) - shift)


def typical_seconds(rows: pd.DataFrame, column: str = "charged") -> float:
    """The shifted geometric mean of a column of times."""
    rows = rows.dropna(subset=column)
    return shifted_geometric_mean(rows[column], run_weights(rows)) if len(rows) else np.nan
