"""The exact solvers' runtimes."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..analysis.averages import run_weights, typical_seconds
from ..analysis.ratios import by_solver
from ..analysis.runtimes import contests, exact_runs
from ..output.plot import Plot, legend, plain_log
from .looks import Looks, line_with_caveats

# Differences below this many seconds are noise.
_RESOLUTION = 0.001


def plots(table: pd.DataFrame, looks: Looks) -> list[Plot]:
    parts = contests(table)
    if not parts:
        return []
    runs, contest = exact_runs(table), parts[0].rows
    on = f"on the {contest['instance'].nunique():,} instances that all these solvers had"
    found = [Plot("solved-against-time", f"The share proven within a time, {on}.", partial(_solved, contest, looks))]
    if contest["solver"].nunique() > 1:
        caption = f"Performance profile: the share proven within a factor of the fastest solver's time, {on}."
        found.append(Plot("performance-profile", caption, partial(_profile, contest, looks)))
    if (sampled := runs[~runs["constructed"]])["n"].nunique() > 1:
        caption = "Time against the number of jobs. A hollow marker includes runs that counted as their whole limit."
        found.append(Plot("scaling", caption, partial(_scaling, sampled, looks)))
    return found


def _curves(axes: Axes, rows: pd.DataFrame, looks: Looks, start: float, end: float) -> None:
    """For each solver, the share of runs that are proven with a `value` of at most x."""
    grid = np.geomspace(start, end, 400)
    for at, (solver, own) in enumerate(by_solver(rows, rows)):
        proofs = own.assign(weight=run_weights(own))[own["proven"]].sort_values("value")
        shares = np.append(0.0, proofs["weight"].cumsum())[np.searchsorted(proofs["value"], grid, side="right")]
        axes.step(grid, 100 * shares, where="post", **looks.of(solver), ms=5, markevery=(7 * at % 50, 50))
    axes.set(xscale="log", xlim=(start, end), ylim=(-2, 102), ylabel="Proven (%)")
    plain_log(axes.xaxis)
    axes.grid()
    legend(axes)


def _solved(contest: pd.DataFrame, looks: Looks, axes: Axes) -> None:
    end = max(1.2 * contest["charged"].max(), 10 * _RESOLUTION)
    _curves(axes, contest.assign(value=contest["seconds"]), looks, _RESOLUTION, end)
    axes.set_xlabel("Seconds")


def _profile(contest: pd.DataFrame, looks: Looks, axes: Axes) -> None:
    times = contest["seconds"].clip(lower=_RESOLUTION).where(contest["proven"])
    factors = times / times.groupby([contest["instance"], contest["repetition"]]).transform("min")
    _curves(axes, contest.assign(value=factors), looks, 1, max(1.3 * factors.fillna(1).max(), 5))
    axes.set_xlabel("Factor over the fastest (times under 1 ms count as 1 ms)")


def _scaling(runs: pd.DataFrame, looks: Looks, axes: Axes) -> None:
    for solver, own in by_solver(runs[runs["status"] != "declined"], runs):
        by_size = own.groupby("n")
        times, complete = pd.Series({n: typical_seconds(rows) for n, rows in by_size}), by_size["proven"].all()
        line_with_caveats(axes, times, complete, looks.of(solver))
    axes.set(xscale="log", yscale="log", xlabel="Jobs", ylabel="Seconds (shifted geometric mean)")
    plain_log(axes.xaxis)
    plain_log(axes.yaxis)
    axes.grid()
    legend(axes)
