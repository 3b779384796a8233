"""The paper's bounds in pictures: hard families, its Figures 3 to 5 with measured ratios, and where it fails.

`points` has the columns r, alpha and ratio.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from ...solvers.heuristics.guarantees import GUARANTEES, REFUTED, verdict
from ...solvers.profiles.levels import Floats
from ..output.plot import BLACK, BLUE, GREY, ORANGE, RED, SKY, Plot, legend, looks, plain_log

_BINS = 10
_theorem = np.vectorize(GUARANTEES["fflpt"].bound)


@dataclass(frozen=True)
class Curve:
    """A family's ratio at each number of jobs, and where it tends."""

    title: str
    ratios: dict[int, float]
    limit: float | None


def families(curves: list[Curve]) -> list[Plot]:
    def draw(chosen: list[Curve], scale: str, axes: Axes) -> None:
        for curve, look in zip(chosen, looks(curve.title for curve in chosen).values(), strict=True):
            axes.plot(list(curve.ratios), list(curve.ratios.values()), **look, ms=4)
            if curve.limit:
                axes.axhline(curve.limit, color=look["color"], lw=0.5)
        axes.set(xscale="log", yscale=scale, xlabel="Jobs", ylabel="Ratio to the optimum")
        plain_log(axes.xaxis)
        if scale == "log":
            axes.axhline(2, color=RED, lw=1, label="Theorem 5.8 is below 2")
            plain_log(axes.yaxis)
        legend(axes)

    bounded, unbounded = ([curve for curve in curves if bool(curve.limit) == has] for has in (True, False))
    return [
        Plot("families", "Families without learning. Thin lines are their limits.", partial(draw, bounded, "linear")),
        Plot(
            "unbounded",
            "One long job and many short ones: the ratio grows without limit.",
            partial(draw, unbounded, "log"),
        ),
    ]


def paper_figures(
    by_r: pd.DataFrame, by_alpha: pd.DataFrame, by_both: pd.DataFrame, what: tuple[str, str]
) -> list[Plot]:
    """`what` names the ratios in `by_r` and `by_alpha`."""
    return [
        Plot(
            "figure3", f"The paper's Figure 3, with the worst {what[0]} at each r.", partial(_curve, by_r, "r", what[0])
        ),
        Plot(
            "figure4",
            f"The paper's Figure 4, with the worst {what[1]} at each α.",
            partial(_curve, by_alpha, "alpha", what[1]),
        ),
        Plot(
            "figure5",
            "The paper's Figure 5 as contours of its bound, with the worst makespan ratio measured in each region.",
            partial(_contours, by_both),
        ),
    ]


def failure_map(r: float, factors: Floats, indices: Floats, ratios: Floats, proven: Floats) -> Plot:
    """Over M (`factors`, rows) and α (`indices`, columns): the ratios constructed, and those proven unpassable."""

    def draw(axes: Axes) -> None:
        bound = _theorem(r, indices)
        region = np.where(ratios > bound, 2, np.where(proven <= bound, 0, 1))
        colours = {"proven to hold": SKY, "open": "#eeeeee", "fails": ORANGE}
        axes.pcolormesh(
            indices, factors, region, cmap=ListedColormap(list(colours.values())), vmin=0, vmax=2, rasterized=True
        )
        axes.clabel(
            axes.contour(indices, factors, ratios, [2.5, 3, 5, 10], colors=BLACK, linewidths=0.5), fmt="%g", fontsize=7
        )
        grid = np.meshgrid([-0.9, -0.5, -0.1], [0.1, 0.5, 0.9])
        marks = axes.plot(grid[0].ravel(), grid[1].ravel(), "+", color=BLACK, label="the paper's M and α")
        handles = [*(Patch(color=colour, label=name) for name, colour in colours.items()), *marks]
        axes.figure.legend(handles=handles, loc="outside lower center", ncols=4, columnspacing=1, handlelength=1.2)
        axes.set(xlabel="α", ylabel="M", title=f"r = {r:g}")

    caption = f"Where Theorem 5.8 fails at r = {r:g}. Lines show the ratio of the constructed instances."
    return Plot(f"failure-map-r{r:g}", caption, draw)


def _worst(points: pd.DataFrame, columns: list[str], bins: int) -> pd.DataFrame:
    points = points[points["alpha"] >= -1].reset_index(drop=True)
    return points.loc[points.groupby([(points[column] * bins).round() for column in columns])["ratio"].idxmax()]


def _curve(points: pd.DataFrame, column: str, what: str, axes: Axes) -> None:
    def bound(x: Floats) -> Floats:
        return 24 / (x + 12) if column == "r" else 1 + 2**x

    xs = np.linspace(0, 1, 100) - (column == "alpha")
    axes.plot(xs, bound(xs), color=BLACK, label="24/(r+12)" if column == "r" else "1+2^α")
    worst = _worst(points, [column], _BINS)
    over = worst["ratio"] > bound(worst[column].to_numpy()) * (1 + 1e-9)
    for rows, style, colour, name in ((worst[~over], "o", BLUE, "within it"), (worst[over], "x", RED, "above it")):
        if len(rows):
            axes.plot(rows[column], rows["ratio"], style, color=colour, ms=5, label=f"worst case, {name}")
    axes.set(xlabel="r" if column == "r" else "α", ylabel=what[0].upper() + what[1:] if what.isascii() else what)
    if worst["ratio"].max() > 4:
        axes.set_yscale("log")
        plain_log(axes.yaxis)
    axes.set_ylim(bottom=0.98)
    axes.grid()
    legend(axes)


def _contours(points: pd.DataFrame, axes: Axes) -> None:
    r, alpha = np.meshgrid(np.linspace(0, 1, 50), np.linspace(-1.15, 0, 50))
    heights = np.arange(1.86, 2, 0.03)
    lines = axes.contour(r, alpha, _theorem(r, alpha), heights, colors=GREY, linewidths=0.7)
    axes.clabel(lines, fontsize=7, manual=[(24 / height - 12, -1.09) for height in heights])  # Below the points.
    worst = _worst(points, ["r", "alpha"], 10)
    over = np.array(
        [verdict(ratio, ratio, _theorem(x, y)) == REFUTED for x, y, ratio in worst[["r", "alpha", "ratio"]].to_numpy()],
        bool,
    )
    for rows, style, colour, name in (
        (worst[~over], "o", BLUE, "within the bound"),
        (worst[over], "x", RED, "above the bound"),
    ):
        if len(rows):
            axes.plot(rows["r"], rows["alpha"], style, color=colour, ms=4, label=name)
        for x, y, ratio in rows[["r", "alpha", "ratio"]].to_numpy():
            axes.annotate(f"{ratio:.2f}", (x, y), (3, 3), textcoords="offset points", fontsize=6.5, color=colour)
    axes.set(xlabel="r", ylabel="α", xlim=(-0.03, 1.08), ylim=(-1.15, 0.05))
    legend(axes)
