"""The table that papers print: a row for each class of instances, and for each solver its gap, optima and time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from ..output.table import Table, counted, sentences
from .averages import SHIFT, fractional_count, mean, typical_seconds
from .censoring import gap_marks, marks_note
from .classes import NONE, Classes
from .common import attempts, left_out_note
from .findings import USUAL_MEASURES
from .intervals import lacks_ratios, tolerances
from .ratios import by_solver, constructed_note
from .runtimes import exact_attempts, limits_note, timed_heuristics

_UNPROVEN, _STARTING, _PARTIAL = "*", "†", "‡"


class TableEntry(NamedTuple):
    """A cell. `rounded` decides which are the best, so that cells which look equal are bold together."""

    text: str
    value: float
    rounded: float
    may_win: bool = True


class Statistic(NamedTuple):
    title: str
    of: Callable[[pd.DataFrame], TableEntry]
    meaning: str
    more_is_better: bool = False


def _gap(runs: pd.DataFrame) -> TableEntry:
    return _excess(mean(runs, "gap"), runs)


def _worst_gap(runs: pd.DataFrame) -> TableEntry:
    return _excess(runs["gap"].max(), runs)


def _deviation(runs: pd.DataFrame) -> TableEntry:
    return _excess(mean(runs, "deviation"), runs)


def _excess(value: float, runs: pd.DataFrame) -> TableEntry:
    """A small excess is not shown as none."""
    is_tiny = 1e-7 < value < 0.005 and not runs["is_optimal"].all()
    text = "< 0.01" if is_tiny else f"{value:.2f}"
    start = _STARTING * bool(runs["exact"].any() and _STARTING in gap_marks(runs))
    rounded = 0.005 if is_tiny else round(value, 2)
    return TableEntry(
        "Δ " * bool(runs["by_difference"].any()) + text + _UNPROVEN * bool(runs["optimum"].isna().any()) + start,
        value,
        rounded,
    )


def _count(column: str) -> Callable[[pd.DataFrame], TableEntry]:
    def entry(runs: pd.DataFrame) -> TableEntry:
        count = fractional_count(runs, column)
        return TableEntry(f"{count:,.12g}", count, count, may_win=count > 0)

    return entry


def _time(runs: pd.DataFrame) -> TableEntry:
    seconds = typical_seconds(runs)
    text = "< 0.001" if seconds < 0.0005 else f"{seconds:.{3 if seconds < 1 else 2 if seconds < 10 else 1}f}"
    is_cut_off, rounded = bool(runs["cut_off"].any()), 0.0 if text.startswith("<") else float(text)
    return TableEntry(f"≥ {text.replace('< 0.001', '0')}" if is_cut_off else text, seconds, rounded, not is_cut_off)


_STATISTICS = {
    "gap": Statistic("Gap", _gap, "Gap is the mean excess over the best lower bound, in per cent."),
    "worst-gap": Statistic("Worst", _worst_gap, "Worst is the largest excess over the best lower bound, in per cent."),
    "deviation": Statistic("Dev.", _deviation, "Dev. is the mean excess over the best schedule known, in per cent."),
    "optima": Statistic("Opt.", _count("is_optimal"), "Opt. counts the proven optima that the solver reached.", True),
    "proven": Statistic("Proofs", _count("proven"), "Proofs counts the optima that it proved itself.", True),
    "time": Statistic("Time", _time, f"Time is the geometric mean in seconds, shifted by {SHIFT} s."),
}


def usual_comparison(table: pd.DataFrame, measures: Sequence[str]) -> Table:
    """By label and size, as far as they vary."""
    drawn = table[~table["constructed"]]
    classes = Classes.by(drawn, [column for column in ("label", "n") if drawn[column].nunique() > 1])
    return replace(comparison(table, classes, measures), name="comparison")


def comparison(table: pd.DataFrame, classes: Classes, measures: Sequence[str]) -> Table:
    """With a single class, the solvers are the rows."""
    runs, statistics = _runs(table), [_STATISTICS[name] for name in dict.fromkeys(measures or USUAL_MEASURES)]
    # In the suite's order, with the labels that say who wrote proofs.
    solvers = [str(runs.loc[own.index[0], "solver"]) for _, own in by_solver(table.loc[runs.index], table)]
    parts = classes.parts(runs)
    lines = [_ClassRow(labels, part.rows, solvers, statistics) for labels, part in parts.items() if part.instances]
    note = sentences(_note(statistics, lines, runs), constructed_note(table), left_out_note(parts.values()))
    empty = Table(classes.named("comparison"), classes.titled("Solvers compared"), [], [], note)
    if len(lines) < 2:
        return _with_solvers_as_rows(empty, classes, lines[0], solvers, statistics) if lines else empty
    everything = pd.concat([part.rows for part in parts.values()])
    lines.append(_ClassRow(("All", *[""] * (len(classes.labels) - 1)), everything, solvers, statistics))
    return _with_classes_as_rows(empty, classes, lines, solvers, statistics)


class _ClassRow:
    """One class. `entries` go solver by solver, and `best` has the places of those to set in bold."""

    def __init__(
        self, labels: Sequence[str], runs: pd.DataFrame, solvers: list[str], statistics: list[Statistic]
    ) -> None:
        self.labels, self.instances = labels, runs["instance"].nunique()
        self.proven = runs.loc[runs["optimum"].notna(), "instance"].nunique()
        runs = runs.assign(by_difference=lacks_ratios(runs))
        for column, end in (("gap", "high"), ("deviation", "low")):
            runs[column] = runs[f"difference_{end}"] if lacks_ratios(runs) else 100 * (runs[f"ratio_{end}"] - 1)
        own = dict(iter(runs.groupby("solver")))
        self.entries = [self._entry(own.get(solver), statistic) for solver in solvers for statistic in statistics]
        self.best: set[int] = set()
        for first, statistic in enumerate(statistics):
            sign, places = -1 if statistic.more_is_better else 1, range(first, len(self.entries), len(statistics))
            figures = {at: sign * self.entries[at].rounded for at in places if not math.isnan(self.entries[at].rounded)}
            least = min(figures.values()) if len(figures) > 1 else None
            self.best |= {at for at, figure in figures.items() if figure == least and self.entries[at].may_win}

    def _entry(self, runs: pd.DataFrame | None, statistic: Statistic) -> TableEntry:
        if runs is None:
            return TableEntry(NONE, math.nan, math.nan)
        entry = statistic.of(runs)
        return (
            entry
            if runs["instance"].nunique() == self.instances
            else TableEntry(entry.text + _PARTIAL, entry.value, math.nan)
        )


def _with_classes_as_rows(
    table: Table, classes: Classes, lines: list[_ClassRow], solvers: list[str], statistics: list[Statistic]
) -> Table:
    counts = ["Inst.", *["Proven"] * any(line.proven < line.instances for line in lines)]
    first, rows, values = len(classes.labels) + len(counts), [], []
    for line in lines:
        own = [line.instances, line.proven][: len(counts)]
        rows.append([*line.labels, *(f"{count:,}" for count in own), *(entry.text for entry in line.entries)])
        values.append([*line.labels, *own, *(entry.value for entry in line.entries)])
    return replace(
        table,
        header=[*classes.titles, *counts, *(one.title for _ in solvers for one in statistics)],
        groups=[*[""] * first, *(solver for solver in solvers for _ in statistics)],
        rows=rows,
        keys=len(classes.labels),
        bold={(row, first + at) for row, line in enumerate(lines) for at in line.best},
        values=values,
    )


def _with_solvers_as_rows(
    table: Table, classes: Classes, line: _ClassRow, solvers: list[str], statistics: list[Statistic]
) -> Table:
    width = len(statistics)
    entries = [line.entries[at : at + width] for at in range(0, len(line.entries), width)]
    which = "".join(f", {title} = {label}" for title, label in zip(classes.titles, line.labels, strict=True))
    return replace(
        table,
        title=f"Solvers compared on {counted(line.instances, 'instance')}{which}, of which {line.proven:,} proven",
        header=["Solver", *(one.title for one in statistics)],
        rows=[[solver, *(one.text for one in own)] for solver, own in zip(solvers, entries, strict=True)],
        bold={(at // width, 1 + at % width) for at in line.best},
        values=[[solver, *(one.value for one in own)] for solver, own in zip(solvers, entries, strict=True)],
    )


def _runs(table: pd.DataFrame) -> pd.DataFrame:
    """An exact solver's late schedule loses the instance, as a heuristic's does."""
    taken = attempts(table)
    kinds = (
        timed_heuristics(table).assign(proven=False),
        exact_attempts(taken).assign(lost=taken.loc[taken["exact"], "lost"]),
    )
    runs = pd.concat([kind for kind in kinds if len(kind)] or kinds[:1])
    return runs.assign(is_optimal=runs["value"] <= runs["optimum"] + tolerances(table).loc[runs.index])


def _note(statistics: list[Statistic], lines: list[_ClassRow], runs: pd.DataFrame) -> str:
    cells = "".join(entry.text for line in lines for entry in line.entries)
    is_timed = any(one.of is _time for one in statistics)
    return sentences(
        *(one.meaning for one in statistics),
        "The best are in bold." * any(line.best for line in lines),
        "A lateness has the latest due date added." * bool(runs["latest_due"].any()),
        f"{_UNPROVEN} Some optima are not proven, so this is not the excess over the optimum." * (_UNPROVEN in cells),
        marks_note([_STARTING] * (_STARTING in cells)),
        f"{_PARTIAL} The solver took only some of these instances, and is not compared." * (_PARTIAL in cells),
        "≥ Some runs were stopped, or had no proof within the limit, so the true time is longer." * ("≥" in cells),
        limits_note(runs[runs["exact"]]) * is_timed,
    )
