"""The heuristics' ratios against their bounds."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...solvers.heuristics.guarantees import GUARANTEES, REFUTED
from ..analysis.averages import by_instance
from ..analysis.intervals import lacks_ratios
from ..analysis.ratios import by_solver, by_solver_and_class, scheduled
from ..output.plot import BLACK, GREY, RED, Plot, label, legend
from ..output.table import sentences
from .looks import Looks

# Above this many points, a layer is stored as a picture, which keeps the file small.
MANY_POINTS = 400


def plots(table: pd.DataFrame, looks: Looks, suffix: str = "") -> list[Plot]:
    """The `suffix` goes into the files' names."""
    found = []
    if table["bound"].notna().any():
        caption = "Ratio against the claimed bound. A point above the line refutes the bound. Bars reach to H/L."
        found.append(Plot(f"ratio-against-bound{suffix}", caption, partial(_against_bound, table, looks), (5.2, 4.2)))
    groups, note = by_solver_and_class(table)
    groups = [group for group in groups if not lacks_ratios(group[2])]
    if groups:
        caption = sentences("Each instance's mean ratio (H/U) and the quartiles, by algorithm and class.", note)
        named = [(f"{label(solver, 20)}  {problem}", rows) for solver, problem, rows in groups]
        size = 5.2, max(1.4 + 0.27 * len(groups), 2.6)
        found.append(Plot(f"ratio-distributions{suffix}", caption, partial(_distributions, named, looks), size))
    return found


def _against_bound(table: pd.DataFrame, looks: Looks, axes: Axes) -> None:
    rows = scheduled(table).dropna(subset="bound")
    for solver, own in by_solver(rows, table):
        look = looks.of(solver, linestyle="")
        many, unsure = len(own) > MANY_POINTS, own[own["optimum"].isna()]
        axes.vlines(unsure["bound"], unsure["ratio_low"], unsure["ratio_high"], look["color"], lw=0.6, rasterized=many)
        axes.plot(own["bound"], own["ratio_low"], **look, ms=4.5, mfc="none", rasterized=many)
    if len(over := rows[rows["verdict"] == REFUTED]):
        axes.plot(
            over["bound"],
            over["ratio_low"],
            "x",
            color=RED,
            ms=8,
            label="over its bound",
            rasterized=len(over) > MANY_POINTS,
        )
    across = [0.95, max(2.05, rows["bound"].max() + 0.05)]
    top = max(across[1], 1.04 * rows["ratio_high"].max())
    axes.fill_between(across, across, top, color=RED, alpha=0.06, lw=0)
    axes.plot(across, across, color=BLACK, lw=1)
    if (rows["algorithm"] == "ffd").any():
        axes.axhline(11 / 9, color=GREY, lw=0.8, ls=":", label="11/9, the limit for ffd")
    axes.set(xlim=across, ylim=(0.95, top), xlabel="Claimed bound for the instance", ylabel="Ratio to the optimum")
    legend(axes)


def _distributions(groups: list[tuple[str, pd.DataFrame]], looks: Looks, axes: Axes) -> None:
    rng, keyed = np.random.default_rng(0), set()

    def once(text: str) -> str | None:
        first = text not in keyed
        keyed.add(text)
        return text if first else None

    for at, (_, rows) in enumerate(groups):
        ratios = by_instance(rows, "ratio_low").to_numpy()
        scatter = at + rng.uniform(-0.22, 0.22, len(ratios))
        look = looks.of(rows["solver"].iloc[0], linestyle="", label=None)
        axes.plot(ratios, scatter, **look, ms=3.5, alpha=0.65, mew=0.5, rasterized=len(ratios) > MANY_POINTS)
        axes.plot(
            np.quantile(ratios, [0.25, 0.5, 0.75]), [at] * 3, "|-", color=BLACK, lw=1, ms=7, label=once("quartiles")
        )
        if guarantee := GUARANTEES.get(rows["claim"].max()):
            ends = [rows["bound"].min(), rows["bound"].max()]
            axes.plot(ends, [at, at], "|-", color=RED, lw=2, ms=11, mew=2, label=once("claimed bound"))
            if guarantee.limit:
                axes.plot(guarantee.limit, at, "d", color=RED, mfc="none", ms=5, label=once("limit 11/9"))
    axes.set_yticks(range(len(groups)), [name for name, _ in groups])
    axes.set(ylim=(len(groups) - 0.5, -0.5), xlabel="Ratio to the optimum")
    axes.grid(axis="x")
    legend(axes)
