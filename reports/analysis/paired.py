"""Heuristics compared on the same instances."""

import math

import numpy as np
import pandas as pd

from ...solvers.profiles.levels import Floats
from ..output.table import Table
from .averages import by_instance
from .ratios import by_solver, usable

_RESAMPLES = 4000
_BOOTSTRAP_UP_TO = 1000


def confidence_interval(sample: Floats) -> tuple[float, float]:
    """95% for the mean: a seeded percentile bootstrap, as the differences are skewed, or normal for large samples."""
    if len(sample) > _BOOTSTRAP_UP_TO:
        mean, reach = float(sample.mean()), 1.96 * float(sample.std(ddof=1)) / math.sqrt(len(sample))
        return mean - reach, mean + reach
    means = np.random.default_rng(0).choice(sample, (_RESAMPLES, len(sample))).mean(axis=1)
    return float(np.quantile(means, 0.025)), float(np.quantile(means, 0.975))


def paired(table: pd.DataFrame, baseline: str | None = None) -> Table:
    """Each heuristic against the baseline, else fflpt, else the first heuristic.

    Pairing needs no optimum, and cancels an instance's scale.
    """
    compared = usable(table[~table["exact"] | (table["solver"] == baseline)])
    makespans = {solver: by_instance(rows, "makespan") for solver, rows in by_solver(compared, table)}
    baseline = baseline or ("fflpt" if "fflpt" in makespans else next(iter(makespans), ""))
    lines = []
    for solver, own in makespans.items() if baseline in makespans else ():
        logs = np.log((own / makespans[baseline]).dropna().to_numpy())
        if solver != baseline and len(logs):
            spread = "[{}, {}]".format(*map(_percent, confidence_interval(logs))) if len(logs) >= 5 else "–"
            tally = f"{(logs < -1e-9).sum()} / {(abs(logs) <= 1e-9).sum()} / {(logs > 1e-9).sum()}"
            lines.append((solver, f"{len(logs):,}", _percent(logs.mean()), spread, tally))
    header = ("Algorithm", "Pairs", "Makespan", "95% interval", "Better / same / worse")
    note = "The geometric mean of the change in makespan, over the instances that both scheduled."
    return Table("paired", f"Paired comparison with {baseline}", header, lines, note)


def _percent(log_ratio: float) -> str:
    return f"{math.expm1(log_ratio):+.2%}"
