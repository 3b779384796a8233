"""Randomised and anytime solvers: the spread over repetitions, and the gap against time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...solvers.profiles.levels import Floats
from ..output.table import Table, seconds
from .findings import FAULTS
from .intervals import interval
from .ratios import LEFT_OUT, by_solver, sampled

# When each better schedule was found, and its makespan.
Trace = Sequence[Sequence[float]]


def primal_gaps(trace: Trace, best: float, times: Floats) -> Floats:
    """Berthold's primal gap at each time: (makespan − best) / makespan, and 1 before the first schedule."""
    gaps = np.array([1.0, *(max(1 - best / makespan, 0.0) for _, makespan in trace)])
    return gaps[np.searchsorted([found for found, _ in trace], times, side="right")]


def primal_integral(trace: Trace, best: float, limit: float) -> float:
    """The area under the primal gap from 0 to the time limit, in seconds."""
    steps = np.array([0.0, *(found for found, _ in trace if found < limit), limit])
    return float(primal_gaps(trace, best, steps[:-1]) @ np.diff(steps))


def racers(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that enter comparisons over time, if any solver but `exact` and the models improved as it went."""
    rows = table[~table["constructed"] & ~table["status"].isin(("declined", "unavailable", *FAULTS))]
    return rows if rows["anytime"].any() else rows.iloc[:0]


def repetitions(table: pd.DataFrame) -> Table:
    rows, lines = sampled(table), []
    for solver, own in by_solver(rows, table) if rows["repetition"].nunique() > 1 else ():
        runs = own.groupby("instance")[["ratio_low", "ratio_high"]]
        figures = (interval(*runs.agg(how).mean()) for how in ("min", "mean", "max"))
        spread = runs.std()["ratio_low"].mean()
        counts = f"{runs.ngroups:,}", f"{len(own):,}"
        lines.append((solver, *counts, *figures, "–" if pd.isna(spread) else f"{spread:.4f}"))
    header = ("Algorithm", "Instances", "Runs", "Best", "Mean", "Worst", "Std. dev.")
    note = f"Each figure is taken over an instance's repetitions, and then averaged over the instances. {LEFT_OUT}"
    return Table("repetitions", "Ratio to the optimum over repetitions", header, lines, note)


def integrals(table: pd.DataFrame) -> Table:
    lines = [
        (
            solver,
            f"{len(own):,}",
            f"{own['time_limit'].iloc[0]:g} s",
            seconds(own["primal_integral"].mean()),
            f"{(own['primal_integral'] / own['time_limit']).mean():.3%}",
            seconds(own["found_seconds"].median()),
        )
        for solver, own in by_solver(racers(table), table)
    ]
    header = ("Solver", "Runs", "Limit", "Primal integral", "Mean gap", "Time to its best")
    note = (
        "The primal integral is the area under the gap to the best schedule known, up to the limit; the gap is 100% "
        "until the first schedule. The mean gap is that area over the limit. The time to its best is a median."
    )
    return Table("primal-integrals", "Quality over time", header, lines, note)
