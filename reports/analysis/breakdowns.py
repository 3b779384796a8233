"""Ratios and runtimes for each class of instances: a row for each class, and columns for each solver."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from ..output.table import Table, seconds
from .averages import SHIFT, by_instance, typical_seconds
from .findings import Findings
from .intervals import mean_ratio, worst_ratio
from .ratios import LEFT_OUT, by_solver, sampled
from .runtimes import exact_runs, limits_note

# A column with more distinct numbers than this is shown as five ranges: unless it was asked for, and if it was.
_MOST_VALUES, _MOST_VALUES_ASKED_FOR = 10, 50
_TITLES = {"alpha": "α", "size": "largest job"}
_NONE = "–"
Classes = dict[str, "pd.Series[str]"]
Figure = Callable[[pd.DataFrame], str]


def asked_for(findings: Findings) -> list[Table]:
    """For the groups of columns that the study names."""
    table, found = findings.table, []
    for columns in dict.fromkeys(map(tuple, findings.focus.by)):
        classes = {column: _classes(table[column], _MOST_VALUES_ASKED_FOR) for column in columns}
        found += [_ratios(table, classes), _runtimes(table, classes)]
    return found


def usual(findings: Findings) -> list[Table]:
    """By the instances' own figures, by label and size, and by each label or parameter that varies."""
    table = findings.table
    shares = pd.cut(table["largest_share"], [0, 0.2, 0.5, np.inf], labels=["up to 20%", "20 to 50%", "over 50%"])
    drawn = table[~table["constructed"]]
    varied = [
        column
        for column in ("label", "machines", "capacities", "families", *findings.parameters)
        if drawn[column].nunique() > 1
    ]
    for_both = [("label", "n")] * ("label" in varied and drawn["n"].nunique() > 1) + [(one,) for one in ("n", *varied)]
    for_ratios = [(column,) for column in ("M", "alpha", "curve", "r") if (drawn[column].dropna() != "").any()]

    def classes(columns: Sequence[str]) -> Classes:
        return {column: _classes(drawn[column], _MOST_VALUES) for column in columns}

    found = [_ratios(table, classes(columns)) for columns in (*for_both, *for_ratios)]
    found += [_ratios(table, {"size": shares})] * ("size" not in varied)
    found += [_runtimes(table, classes(columns)) for columns in for_both]
    done = {one.name for one in asked_for(findings)}
    return [one for one in found if one.name not in done]


def _ratios(table: pd.DataFrame, classes: Classes) -> Table:
    rows = sampled(table)
    columns = [
        (solver, solver, lambda own: f"{mean_ratio(own)} / {worst_ratio(own)}") for solver, _ in by_solver(rows, table)
    ]
    return _breakdown("ratios", "Mean / worst ratio", rows, classes, columns, LEFT_OUT)


def _runtimes(table: pd.DataFrame, classes: Classes) -> Table:
    heuristics, exact = sampled(table), exact_runs(table[~table["constructed"]])
    columns: list[tuple[str, str, Figure]] = []
    for solver in exact["solver"].unique():
        columns += [(f"{solver} {what}", solver, figure) for what, figure in _EXACT_FIGURES.items()]
    columns += [(f"{solver} time", solver, _time) for solver, _ in by_solver(heuristics, table)]
    rows = pd.concat([exact, heuristics.assign(charged=heuristics["seconds"])])
    note = (
        f"Time is the geometric mean, shifted by {SHIFT} s. An exact solver that has no proof within its time limit is "
        f"charged that limit. The gap is the mean of (makespan − bound) / makespan. {limits_note(exact)}"
    )
    return _breakdown("runtimes", "Runtimes", rows, classes, columns, note.strip())


def _time(rows: pd.DataFrame) -> str:
    return seconds(typical_seconds(rows))


def _proven(rows: pd.DataFrame) -> str:
    """An instance that was proven in half of its repetitions counts as a half."""
    shares = by_instance(rows, "proven")
    return f"{np.floor(100 * shares.sum() + 1e-6) / 100:,.12g} of {len(shares):,}"


def _gap(rows: pd.DataFrame) -> str:
    gap = by_instance(rows.assign(gap=1 - rows["lower_bound"] / rows["makespan"]), "gap").mean()
    return _NONE if pd.isna(gap) else f"{gap:.3%}"


_EXACT_FIGURES: dict[str, Figure] = {"proven": _proven, "time": _time, "gap": _gap}


def _breakdown(
    name: str, title: str, rows: pd.DataFrame, classes: Classes, columns: Sequence[tuple[str, str, Figure]], note: str
) -> Table:
    """Each of the `columns` has a title, a solver, and the figure to work out from that solver's rows in a class."""
    lines = []
    for labels, group in rows.groupby([values.loc[rows.index] for values in classes.values()], observed=True):
        runs = dict(iter(group.groupby("solver")))
        cells = (figure(runs[solver]) if solver in runs else _NONE for _, solver, figure in columns)
        lines.append([*map(str, labels), f"{group['instance'].nunique():,}", *cells])
    titles = [_TITLES.get(column, column) for column in classes]
    stem = "-".join(re.sub(r"\W", "_", column) for column in classes)
    header = [*titles, "Instances", *(heading for heading, _, _ in columns)]
    return Table(f"{name}-by-{stem}", f"{title} by {' and '.join(titles)}", header, lines, note, keys=len(classes))


def _classes(values: "pd.Series[float]", most: int) -> "pd.Series[str]":
    """The values as ordered labels. Text keeps the suite's order. Numbers rise, and many are joined into ranges."""
    given = values[values.notna() & (values != "")]
    if pd.api.types.is_numeric_dtype(given) and not pd.api.types.is_bool_dtype(given):
        keys = given if given.nunique() <= most else pd.qcut(given.rank(method="dense"), 5, duplicates="drop")
        ends = given.groupby(keys, observed=True).agg(["min", "max"])
        names = _ranges(list(ends.itertuples(index=False, name=None)))
        labels = keys.map(dict(zip(ends.index, names, strict=True))).astype(str)
    else:
        labels = given.astype(str)
        names = list(labels.unique())
    ordered = list(dict.fromkeys([*names, _NONE]))
    return pd.Series(pd.Categorical(labels.reindex(values.index).fillna(_NONE), ordered, ordered=True), values.index)


def _ranges(ends: list[tuple[float, float]]) -> list[str]:
    """With as few digits as tell the classes apart."""
    for digits in (3, 6, 9, 12, 17):
        short = {
            value: f"{value:.0f}" if value == int(value) else f"{value:.{digits}g}" for pair in ends for value in pair
        }
        if len(set(short.values())) == len(short):
            break
    return [short[low] if low == high else f"{short[low]} to {short[high]}" for low, high in ends]
