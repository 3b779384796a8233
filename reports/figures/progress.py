"""How the gap falls with time."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from ..analysis.anytime import Trace, primal_gaps, racers, targets
from ..analysis.averages import run_weights
from ..analysis.ratios import by_solver
from ..output.plot import Plot, legend, plain_log
from .looks import Looks

_EARLIEST = 0.001
# Below this many per cent the axis is linear, so that it can show 0.
_LINEAR = 0.1


def plots(table: pd.DataFrame, traces: Mapping[int, Trace], looks: Looks) -> list[Plot]:
    rows = racers(table).rows
    caption = "The mean gap to the best schedule known, against time. A run counts as 100% until its first schedule."
    return [Plot("gap-against-time", caption, partial(_draw, rows, traces, looks))] if len(rows) else []


def _draw(rows: pd.DataFrame, traces: Mapping[int, Trace], looks: Looks, axes: Axes) -> None:
    for at, (solver, own) in enumerate(by_solver(rows, rows)):
        times = np.geomspace(_EARLIEST, max(own["time_limit"].iloc[0], 2 * _EARLIEST), 200)
        runs = zip(own.index, targets(own), strict=True)
        gaps = run_weights(own) @ np.array([primal_gaps(traces[index], best, times) for index, best in runs])
        axes.step(times, 100 * gaps, where="post", **looks.of(solver), ms=5, markevery=(7 * at % 25, 25))
    axes.set_yscale("symlog", linthresh=_LINEAR, linscale=0.5)
    axes.set(xscale="log", ylim=(-0.01, 130), xlabel="Seconds", ylabel="Mean gap (%)")
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    plain_log(axes.xaxis)
    axes.grid()
    legend(axes, columns=2)
