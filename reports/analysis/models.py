"""The models' sizes, and what their libraries did with them, without the bounds that kilnbench adds."""

import math

import pandas as pd

from ..output.table import Table, sentences
from .averages import by_instance
from .censoring import gaps, models_note
from .classes import NONE, Classes
from .common import left_out_note
from .ratios import by_solver, constructed_note
from .runtimes import exact_attempts

_FIGURES = {
    "Rows": ("model_rows", "{:,.0f}"),
    "Columns": ("model_columns", "{:,.0f}"),
    "Root gap (%)": ("root_gap", "{:.2f}"),
    "Own gap (%)": ("own_gap", "{:.2f}"),
    "Nodes": ("nodes", "{:,.0f}"),
}
_NOTE = (
    "Means over the instances on which the model was built. Rows and columns are counted before any presolve. "
    "The gaps are from the best schedule known to the library's own bound, at its root node and at its end. CP-SAT has "
    "no root node, and its branches count as nodes."
)


def models(table: pd.DataFrame) -> Table:
    runs = exact_attempts(table[~table["constructed"] & table["model_rows"].notna()])
    best = runs.assign(value=runs["best_value"], makespan=runs["best_makespan"])
    for column, bound in (("root_gap", "root_bound"), ("own_gap", "model_bound")):
        runs[column] = 100 * gaps(best.assign(lower_bound=runs[bound])).clip(lower=0).where(runs[bound].notna())
    parts, lines, values = Classes.by(runs, ["n"]).parts(runs), [], []
    for (n,), part in parts.items():
        for solver, own in by_solver(part.rows, runs):
            instances = own["instance"].nunique()
            figures = [(by_instance(own, column).dropna(), form) for column, form in _FIGURES.values()]
            lines.append([n, solver, f"{instances:,}", *(_cell(*figure, instances) for figure in figures)])
            values.append([n, solver, instances, *(known.mean() if len(known) else math.nan for known, _ in figures)])
    partial = "‡ The library gave this on only some of them." * any("‡" in cell for line in lines for cell in line[2:])
    note = sentences(_NOTE, partial, models_note(runs), constructed_note(table), left_out_note(parts.values()))
    header = ["n", "Model", "Inst.", *_FIGURES]
    return Table("models", "The models and their searches", header, lines, note, keys=2, values=values)


def _cell(known: "pd.Series[float]", form: str, instances: int) -> str:
    return form.format(known.mean()) + "‡" * (len(known) < instances) if len(known) else NONE
