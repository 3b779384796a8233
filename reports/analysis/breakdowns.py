"""Ratios and runtimes for each class of instances: a row for each class, and columns for each solver."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from ...instances.objectives import Objective
from ..output.table import Table, sentences
from .averages import by_instance, fractional_count
from .censoring import TIMES, gap_marks, gaps, marks_note, models_note, time_of
from .classes import MOST_VALUES_ASKED_FOR, NONE, Classes
from .common import left_out_note
from .comparison import comparison
from .findings import FAULTS, Findings
from .intervals import mean_ratio, worst_ratio
from .ratios import INTERVALS, by_solver, constructed_note, heuristic_attempts
from .runtimes import exact_attempts, limits_note, timed_heuristics

Figure = Callable[[pd.DataFrame], str]


def asked_for(findings: Findings) -> list[Table]:
    """For the groups of columns that the study names."""
    table, found = findings.table, []
    for columns in dict.fromkeys(map(tuple, findings.focus.by)):
        classes = Classes.by(table, columns, MOST_VALUES_ASKED_FOR)
        found += [
            comparison(table, classes, findings.focus.columns),
            _ratios(table, classes),
            _runtimes(table, classes),
        ]
    return found


def usual(findings: Findings) -> list[Table]:
    """By label and size, and by each label or parameter that varies. One with a single class would say nothing new."""
    table = findings.table
    drawn = table[~table["constructed"]]
    varied = [
        column
        for column in ("label", "machines", "capacities", "families", *findings.parameters)
        if drawn[column].nunique() > 1
    ]
    for_both = [("label", "n")] * ("label" in varied and drawn["n"].nunique() > 1) + [(one,) for one in ("n", *varied)]
    found = [_ratios(table, Classes.by(drawn, columns)) for columns in (*for_both, ("M",), ("alpha",), ("curve",))]
    if drawn["generator"].isna().any():  # A generator's parameters say more.
        shares = pd.cut(drawn["largest_share"], [0, 0.2, 0.5, np.inf], labels=["up to 20%", "20 to 50%", "over 50%"])
        found += [_ratios(table, Classes({"size": shares}))] * ("size" not in varied)
    found += [_runtimes(table, Classes.by(drawn, columns)) for columns in for_both]
    done = {Classes.by(drawn, columns).named(name) for columns in findings.focus.by for name in ("ratios", "runtimes")}
    return [one for one in found if len(one.rows) > 1 and one.name not in done]


def _ratios(table: pd.DataFrame, classes: Classes) -> Table:
    runs = heuristic_attempts(table)
    columns = [
        (solver, solver, lambda own: f"{mean_ratio(own)} / {worst_ratio(own)}") for solver, _ in by_solver(runs, table)
    ]
    note = sentences(INTERVALS, constructed_note(table))
    return _breakdown("ratios", "Mean / worst ratio", runs, classes, columns, note)


def _runtimes(table: pd.DataFrame, classes: Classes) -> Table:
    """A heuristic's late run says nothing of its quality, but it does of its speed."""
    heuristics, exact = timed_heuristics(table), exact_attempts(table[~table["constructed"]])
    is_timed = ~heuristics["weakened"] & ~heuristics["status"].isin(FAULTS)
    heuristics = heuristics.assign(lost=heuristics["lost"].mask(is_timed, ""))
    columns: list[tuple[str, str, Figure]] = []
    for solver in exact["solver"].unique():
        columns += [(what, solver, figure) for what, figure in _EXACT_FIGURES.items()]
    columns += [("time", solver, time_of) for solver, _ in by_solver(heuristics, table)]
    note = sentences(
        TIMES,
        "A heuristic's late runs count with the time that they took." * bool(heuristics["late"].any()),
        "The gap is the mean of (makespan − bound) / makespan."
        if (table["objective"] == Objective.MAKESPAN).all()
        else "The gap is the mean of value − bound, as a share of the value, or for a lateness of the makespan.",
        constructed_note(table),
        models_note(exact),
        limits_note(exact),
    )
    return _breakdown("runtimes", "Runtimes", pd.concat([exact, heuristics]), classes, columns, note)


def _proven(rows: pd.DataFrame) -> str:
    return f"{fractional_count(rows, 'proven'):,.12g} of {rows['instance'].nunique():,}"


def _gap(rows: pd.DataFrame) -> str:
    """Of the instances that the solver gave a schedule for."""
    known = by_instance(rows.assign(gap=gaps(rows)), "gap").dropna()
    return f"{known.mean():.3%}{gap_marks(rows)}{_on(len(known), rows['instance'].nunique())}" if len(known) else NONE


def _on(own: int, instances: int) -> str:
    return f" (on {own:,})" * (own < instances)


_EXACT_FIGURES: dict[str, Figure] = {"proven": _proven, "time": time_of, "gap": _gap}


def _breakdown(
    name: str, title: str, runs: pd.DataFrame, classes: Classes, columns: Sequence[tuple[str, str, Figure]], note: str
) -> Table:
    """Each of the `columns` has a title, a solver, and the figure to work out from that solver's rows in a class.

    A title that is not the solver's name stands under that name.
    """
    parts = classes.parts(runs)
    any_left_out = any(part.left_out for part in parts.values())
    lines, figures = [], []
    for labels, part in parts.items():
        own = dict(iter(part.rows.groupby("solver")))
        cells = [_cell(figure, own.get(solver), part.instances) for _, solver, figure in columns]
        lines.append([*labels, f"{part.instances:,}", *[f"{part.left_out:,}"] * any_left_out, *cells])
        figures += cells
    header = [*classes.titles, "Instances", *["Left out"] * any_left_out, *(heading for heading, _, _ in columns)]
    groups = ["" if heading == solver else solver for heading, solver, _ in columns]
    groups = [*[""] * (len(header) - len(groups)), *groups] if any(groups) else []
    partial = "“(on k)” marks a solver that took only k of the row's instances: do not compare it with the others."
    note = sentences(note, marks_note(figures), partial * ("(on " in "".join(figures)), left_out_note(parts.values()))
    return Table(
        classes.named(name),
        classes.titled(title),
        header,
        lines * bool(columns),
        note,
        keys=len(classes.labels),
        groups=groups,
    )


def _cell(figure: Figure, rows: pd.DataFrame | None, instances: int) -> str:
    if rows is None:
        return NONE
    text = figure(rows)
    says_its_count = figure is _proven or "(on " in text or text == NONE
    return text if says_its_count else text + _on(rows["instance"].nunique(), instances)
