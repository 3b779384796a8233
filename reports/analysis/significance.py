"""Tests of whether solvers differ. A sample has one value for each set of jobs, since only those are independent."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

FEWEST_SETS, _PERMUTED_SETS = 5, 13
# Smaller differences are rounding. Digits beyond it would also decide the ranks of equal differences.
TIE, _DIGITS = 1e-9, 9


def wilcoxon(differences: "pd.Series[float]") -> float:
    """The two-sided p of the signed-rank test, which leaves out differences of 0. NaN with too few sets."""
    if len(differences) < FEWEST_SETS:
        return math.nan
    from scipy import stats

    sample = np.round(np.array(differences, np.float64), _DIGITS)
    if len(sample) <= _PERMUTED_SETS:  # The same p, but SciPy's far slower permutation test is left for ties.
        sample = sample[sample != 0]
    return float(stats.wilcoxon(sample).pvalue) if np.count_nonzero(sample) > 1 else 1.0


def ranked(scores: pd.DataFrame) -> pd.DataFrame:
    """Within each row, from 1 for the lowest. Ties share their mean rank."""
    return scores.sub(scores.min(axis=1), axis=0).round(_DIGITS).rank(axis=1)


def friedman(ranks: pd.DataFrame) -> tuple[float, float]:
    """The statistic and its p, for a column for each of three or more solvers."""
    from scipy import stats

    if (ranks.nunique(axis=1) == 1).all():
        return 0.0, 1.0
    result = stats.friedmanchisquare(*ranks.to_numpy(np.float64).T)
    return float(result.statistic), float(result.pvalue)


def holm(p_values: Sequence[float]) -> list[float]:
    """Corrected so that the chance of any false finding among them is within the level. NaN counts as no test."""
    rising = sorted((at for at, p in enumerate(p_values) if not math.isnan(p)), key=p_values.__getitem__)
    corrected, highest = [math.nan] * len(p_values), 0.0
    for done, at in enumerate(rising):
        corrected[at] = highest = max(highest, min((len(rising) - done) * p_values[at], 1.0))
    return corrected


def p_value(p: float) -> str:
    """Rounded up, so that none looks significant that is not."""
    return "–" if math.isnan(p) else "< 0.001" if p < 0.001 else f"{math.ceil(1000 * p - 1e-9) / 1000:.3f}"
