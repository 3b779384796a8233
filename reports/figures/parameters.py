"""The heuristics' mean ratios against a parameter of the instances."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from ..analysis.averages import mean
from ..analysis.classes import MOST_VALUES_ASKED_FOR, NONE, Classes, is_numeric, stem_of, title_of
from ..analysis.common import Common, left_out_note
from ..analysis.findings import Focus
from ..analysis.intervals import ends_of, lacks_ratios
from ..analysis.ratios import by_solver, heuristic_attempts
from ..output.plot import Plot, label, legend
from ..output.table import sentences
from .looks import Looks, line_with_caveats

# Values that span this factor get a logarithmic axis, and up to so many get a tick each.
_WIDE, _MOST_TICKS = 20, 8
_Parts = dict[str, Common]


def plots(table: pd.DataFrame, focus: Focus, looks: Looks) -> list[Plot]:
    """Unless some are asked for: against each number that the study is broken down by."""
    runs, found = heuristic_attempts(table), []
    numbers = [column for group in focus.by for column in group if is_numeric(runs[column])]
    for column in dict.fromkeys(focus.against or [one for one in numbers if runs[one].nunique() > 1]):
        by_class = Classes.by(runs, [column], MOST_VALUES_ASKED_FOR).parts(runs)
        parts = {name: part for (name,), part in by_class.items() if part.instances and name != NONE}
        if parts:
            draw = partial(_draw, column, parts, table, looks)
            found.append(Plot(f"mean-ratio-against-{stem_of(column)}", _caption(column, parts), draw, (5.2, 4.0)))
    return found


def _caption(column: str, parts: _Parts) -> str:
    is_partial = any(
        (part.rows.groupby("solver")["instance"].nunique() < part.instances).any() for part in parts.values()
    )
    slack = max(mean(part.rows, "ratio_high") / mean(part.rows, "ratio_low") - 1 for part in parts.values())
    is_open = any(part.rows["optimum"].isna().any() for part in parts.values())
    has_ratios = not any(lacks_ratios(part.rows) for part in parts.values())
    return sentences(
        f"Each heuristic's mean against {title_of(column)}.",
        f"Not all optima are proven: a ratio to the optimum may be higher by up to about {slack:.2%}."
        * (is_open and has_ratios),
        "A hollow marker is of only some of the instances there." * is_partial,
        left_out_note(parts.values()),
    )


def _draw(column: str, parts: _Parts, table: pd.DataFrame, looks: Looks, axes: Axes) -> None:
    """A range of numbers stands at its mean, and text at whole numbers."""
    is_number = is_numeric(table[column])
    places = [mean(part.rows, column) if is_number else at for at, part in enumerate(parts.values())]
    pairs = zip(places, parts.values(), strict=True)
    runs = pd.concat([part.rows.assign(_place=place, _instances=part.instances) for place, part in pairs])
    for solver, own in by_solver(runs, table):
        by_place, look = own.groupby("_place"), looks.of(solver)
        means = pd.Series({place: mean(rows, ends_of(runs)[0]) for place, rows in by_place})
        is_complete = by_place["instance"].nunique() == by_place["_instances"].first()
        line_with_caveats(axes, means, is_complete, look if is_number else look | {"linestyle": ""})
    if is_number and max(places) >= _WIDE * min(places) > 0:
        axes.set_xscale("log")
        axes.minorticks_off()
    if not is_number:
        axes.set_xticks(places, [label(name, 20) for name in parts], rotation=30, ha="right")
    elif len(places) <= _MOST_TICKS:
        axes.set_xticks(places, [f"{place:.4g}" if place % 1 else f"{place:.0f}" for place in places])
    what = "difference from" if lacks_ratios(runs) else "ratio to"
    best = "best known" if runs["optimum"].isna().any() else "optimum"
    axes.set(xlabel=label(title_of(column)), ylabel=f"Mean {what} the {best}")
    axes.grid()
    legend(axes, columns=3 if runs["solver"].str.len().max() < 18 else 2)
