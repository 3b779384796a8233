"""Heuristics compared on the same instances."""

import math

import numpy as np
import pandas as pd

from ...instances.objectives import Objective
from ...solvers.profiles.levels import Floats, Ints
from ..output.table import Table, sentences
from .averages import by_instance
from .common import attempts, common, left_out_note
from .ratios import by_solver, constructed_note
from .significance import FEWEST_SETS, TIE, holm, p_value, wilcoxon

_RESAMPLES = 4000
_BOOTSTRAP_UP_TO = 1000


def confidence_interval(sample: Floats, sets: Ints) -> tuple[float, float]:
    """95% for the mean. `sets` numbers each value's set of jobs from 0, and only whole sets are independent.

    It is a seeded percentile bootstrap, as the differences are skewed, or normal for many sets.
    """
    sums, sizes = np.bincount(sets, sample), np.bincount(sets)
    if len(sums) > _BOOTSTRAP_UP_TO:
        mean = float(sample.mean())
        reach = 1.96 * float((sums - mean * sizes).std(ddof=1)) * math.sqrt(len(sums)) / len(sample)
        return mean - reach, mean + reach
    drawn = np.random.default_rng(0).choice(len(sums), (_RESAMPLES, len(sums)))
    means = sums[drawn].sum(axis=1) / sizes[drawn].sum(axis=1)
    return float(np.quantile(means, 0.025)), float(np.quantile(means, 0.975))


def scores(runs: pd.DataFrame, table: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """A row for each instance and a column for each solver, and whether they are logarithms of the values.

    Logarithms cancel an instance's scale. Where a value may be 0, they are the values themselves.
    """
    runs = runs.assign(score=runs["value"] + runs["latest_due"])
    found = pd.DataFrame({solver: by_instance(rows, "score") for solver, rows in by_solver(runs, table)})
    return (found, False) if (runs["score"] <= 0).any() else (found.map(math.log), True)


def job_sets(table: pd.DataFrame) -> "pd.Series[str]":
    return table.groupby("instance")["job_set"].first()


def paired(table: pd.DataFrame, baseline: str | None = None) -> Table:
    """Each heuristic against the baseline, else fflpt, else the first heuristic. Pairing needs no optimum."""
    compared = common(attempts(table[~table["exact"] | (table["solver"] == baseline)]))
    (values, are_logarithms), sets = scores(compared.rows, table), job_sets(table)
    baseline = baseline or ("fflpt" if "fflpt" in values else next(map(str, values), ""))
    others = [solver for solver in map(str, values) if solver != baseline and baseline in values]
    changes = {solver: own for solver in others if len(own := (values[solver] - values[baseline]).dropna())}
    p_values = [wilcoxon(own.groupby(sets).mean()) for own in changes.values()]
    lines, figures = [], []
    for (solver, own), p, corrected in zip(changes.items(), p_values, holm(p_values), strict=True):
        sample, (numbers, names) = np.array(own, np.float64), pd.factorize(sets[own.index])
        ends = confidence_interval(sample, numbers) if len(names) >= FEWEST_SETS else (math.nan, math.nan)
        change, low, high = (100 * math.expm1(one) if are_logarithms else one for one in (sample.mean(), *ends))
        shown = ("{:+.2f}" if are_logarithms else "Δ {:+.5g}").format
        tally = tuple(int(one.sum()) for one in (sample < -TIE, abs(sample) <= TIE, sample > TIE))
        spread = "–" if math.isnan(low) else f"[{shown(low)}, {shown(high)}]"
        counts = " / ".join(map(str, tally)), f"{len(names):,}"
        lines.append((solver, shown(change), spread, *counts, p_value(p), p_value(corrected)))
        figures.append((solver, change, (low, high), tally, len(names), p, corrected))
    what = "makespan" if (table["objective"] == Objective.MAKESPAN).all() else "value"
    shifted = ", with the latest due date added" * bool(table["latest_due"].any())
    change_title = f"{what.capitalize()}{' (%)' * are_logarithms}"
    header = ("Algorithm", change_title, "95% interval", "Better / same / worse", "Sets", "p", "Holm's p")
    note = (
        f"The {'geometric ' * are_logarithms}mean of the change in {what}{shifted}, over the instances that both "
        "scheduled. Instances with the same jobs are not independent, so the interval resamples whole sets of jobs, "
        "and p is from Wilcoxon's two-sided signed-rank test on each set's mean. Holm's p corrects it for the number "
        "of rows."
    )
    note = sentences(note, constructed_note(table), left_out_note([compared]))
    return Table("paired", f"Paired comparison with {baseline}", header, lines, note, values=figures)
