"""Figures that are not quite the solver's own: a time cut off at the limit, and a gap that kilnbench supplied."""

import pandas as pd

from ...instances.objectives import gap
from ...solvers.registry import start_of
from ...solvers.result import LOAD_BOUND
from ..output.table import joined, seconds, sentences
from .averages import SHIFT, typical_seconds

TIMES = (
    f"Time is the geometric mean, shifted by {SHIFT} s. An exact solver that has no proof within its time limit is "
    "charged that limit, and ≥ marks a mean with such runs."
)
_MARKS = {
    "*": "the bound is kilnbench's load bound, since the library gave no better one",
    "†": "the schedule is kilnbench's starting one, since the library found no better one",
}


def time_of(runs: pd.DataFrame) -> str:
    """`runs` has the columns `charged`, and `cut_off` for those whose true time is longer."""
    return "≥ " * bool(runs["cut_off"].any()) + seconds(typical_seconds(runs))


def slowdown(slow: pd.DataFrame, fast: pd.DataFrame) -> str:
    factor = f"{typical_seconds(slow) / typical_seconds(fast):.1f}×"
    if slow["cut_off"].any():
        return "unknown" if fast["cut_off"].any() else f"at least {factor}"
    return f"at most {factor}" if fast["cut_off"].any() else factor


def gaps(runs: pd.DataFrame) -> "pd.Series[float]":
    facts = zip(runs["objective"], runs["value"], runs["makespan"], runs["lower_bound"], strict=True)
    return pd.Series([gap(*own) for own in facts], runs.index, dtype="float64").where(runs["value"].notna())


def gap_marks(runs: pd.DataFrame) -> str:
    """For a figure made from the gaps of these runs."""
    unproven = _of_models(runs[runs["lower_bound"].notna() & (runs["status"] != "optimal")])
    sources = unproven["bound_source"]
    return "*" * bool((sources == LOAD_BOUND).any()) + "†" * bool(((sources != "") & ~unproven["improved"]).any())


def marks_note(cells: list[str]) -> str:
    return sentences(*(f"{mark} In some run {what}." for mark, what in _MARKS.items() if mark in "".join(cells)))


def models_note(runs: pd.DataFrame) -> str:
    """How each model starts, and how many of its proofs are not its library's."""
    models = _of_models(runs)
    starts = models.groupby(starts_of(models), sort=False)["solver"].unique()
    notes = [f"{joined(list(own))} start{'s' * (len(own) == 1)} {start}." for start, own in starts.items()]
    ours = models[models["proven"] & (models["bound_source"] == LOAD_BOUND)].groupby("solver", sort=False).size()
    if len(ours):
        counts = joined([f"{count:,} of {solver}" for solver, count in ours.items()])
        notes.append(f"Some proofs rest on kilnbench's load bound, and not on the library: {counts}.")
    return sentences(*notes)


def starts_of(models: pd.DataFrame) -> "pd.Series[str]":
    solvers = list(zip(models["algorithm"], models["cold_start"], strict=True))
    starts = {solver: start_of(*solver) for solver in set(solvers)}
    return pd.Series([starts[solver] for solver in solvers], models.index, dtype=object)


def _of_models(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[runs["algorithm"].isin([name for name in runs["algorithm"].unique() if start_of(name)])]
