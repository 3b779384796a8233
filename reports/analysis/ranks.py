"""Three or more heuristics compared at once: Friedman's test on their ranks, and then every pair."""

from itertools import combinations

import pandas as pd

from ..output.table import Table, counted, joined, sentences
from .common import common, left_out_note
from .paired import job_sets, scores
from .ratios import constructed_note, heuristic_attempts
from .significance import FEWEST_SETS, friedman, holm, p_value, ranked, wilcoxon

_LEVEL, _FEWEST_SOLVERS = 0.05, 3
_HEADER = ("Algorithm", "Mean rank", "Significantly better than")


def ranks(table: pd.DataFrame) -> Table:
    compared = common(heuristic_attempts(table))
    values, _ = scores(compared.rows, table)
    by_set = _complete(values).groupby(job_sets(table)).mean()
    if len(by_set) < FEWEST_SETS:
        return Table("ranks", "", _HEADER, [])
    by_rank = ranked(by_set)
    (statistic, p), means = friedman(by_rank), by_rank.mean().sort_values(kind="stable")
    solvers = list(map(str, means.index))
    pairs = {(one, other): by_set[one] - by_set[other] for one, other in combinations(solvers, 2)}
    corrected = holm(list(map(wilcoxon, pairs.values()))) if p <= _LEVEL else [1.0] * len(pairs)
    wins = {
        pair if _is_ahead(pairs[pair]) else pair[::-1]
        for pair, own in zip(pairs, corrected, strict=True)
        if own <= _LEVEL
    }
    beaten = {one: [other for other in solvers if (one, other) in wins] for one in solvers}
    absent = [str(solver) for solver in values if solver not in solvers]
    note = sentences(
        f"Friedman's test on {counted(len(by_set), 'set')} of jobs gives χ² = {statistic:.1f} with {len(solvers) - 1} "
        f"degrees of freedom, and p {'= ' * (p >= 0.001)}{p_value(p)}. Rank 1 is the best. If p is at most {_LEVEL}, "
        f"all {len(pairs)} pairs are compared by Wilcoxon's test at that level, with Holm's correction.",
        f"{joined(absent)} did not take all these instances." * bool(absent),
        constructed_note(table),
        left_out_note([compared]),
    )
    lines = [(solver, f"{means[solver]:.2f}", ", ".join(beaten[solver]) or "none") for solver in solvers]
    figures = [(solver, means[solver], beaten[solver]) for solver in solvers]
    return Table("ranks", "Mean ranks", _HEADER, lines, note, last_is_text=True, values=figures)


def _complete(values: pd.DataFrame) -> pd.DataFrame:
    """The instances of one solver, with all who took them: the largest such table, if any has enough solvers."""
    parts = [values[values[solver].notna()].dropna(axis=1) for solver in values]
    parts = [part for part in parts if len(part.columns) >= _FEWEST_SOLVERS]
    return max(parts, key=lambda part: part.size, default=values.iloc[:0])


def _is_ahead(differences: "pd.Series[float]") -> bool:
    """By the signed ranks, which the test is about. Mean ranks can point the other way."""
    unequal = differences[differences.round(9) != 0]
    return bool(unequal.abs().rank().where(unequal > 0, -unequal.abs().rank()).sum() < 0)
