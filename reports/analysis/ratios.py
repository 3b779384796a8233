"""Tables on how far the heuristics are from optimal, and whether their bounds held."""

import math

import numpy as np
import pandas as pd

from ...solvers.heuristics.guarantees import GUARANTEES, LPT, REFUTED, UNDECIDED
from ..output.table import Table, share
from .averages import mean
from .findings import FAULTS
from .intervals import interval, mean_ratio, worst_ratio

INTERVALS = "A ratio is the makespan over the optimum. It is an interval wherever an optimum is not proven."
LEFT_OUT = "Constructed instances, and late or weakened results, are left out."
_MOST_ROWS = 200


def scheduled(table: pd.DataFrame) -> pd.DataFrame:
    """The heuristics' rows that have a schedule."""
    return table[~table["exact"] & table["makespan"].notna()]


def usable(table: pd.DataFrame) -> pd.DataFrame:
    """The schedules that may enter averages. Those of constructed, late, weakened and crashed runs may not."""
    spoilt = table["constructed"] | table["late"] | table["weakened"] | table["status"].isin(FAULTS)
    return table[table["makespan"].notna() & ~spoilt]


def sampled(table: pd.DataFrame) -> pd.DataFrame:
    """The heuristics' usable rows."""
    return usable(scheduled(table))


def by_solver(rows: pd.DataFrame, table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The rows of each solver, in the suite's order."""
    groups = dict(iter(rows.groupby("solver")))
    return [(solver, groups[solver]) for solver in table["solver"].unique() if solver in groups]


def by_class(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """By the paper's problem class, with shops apart, since its bounds say nothing of them."""
    shop = np.select(
        [rows["claim"] == LPT, rows["machines"] > 1, rows["families"] > 1],
        [", kilns, no learning", ", kilns", ", families"],
        "",
    )
    return [(str(name), own) for name, own in rows.groupby(rows["problem"] + shop)]


def claimed(rows: pd.DataFrame) -> str:
    return next((GUARANTEES[claim].printed for claim in rows["claim"].dropna().unique() if claim), "–")


def outcome(rows: pd.DataFrame) -> str:
    """What the rows say about their solver's bound."""
    for verdict in (REFUTED, UNDECIDED):
        if count := rows.loc[rows["verdict"] == verdict, "instance"].nunique():
            return f"{verdict} on {count:,}"
    return "held" if rows["bound"].notna().any() else "–"


def summary(table: pd.DataFrame) -> Table:
    lines: list[tuple[str, ...]] = [
        (
            solver,
            str(problem),
            f"{rows['instance'].nunique():,}",
            mean_ratio(rows),
            worst_ratio(rows),
            claimed(rows),
            outcome(rows),
        )
        for solver, own in by_solver(sampled(table), table)
        for problem, rows in by_class(own)
    ]
    header = ("Algorithm", "Class", "Instances", "Mean", "Worst", "Claimed bound", "On these")
    width = None if table["bound"].notna().any() else header.index("Claimed bound")
    lines = [line[:width] for line in lines]
    return Table("ratios", "Ratio to the optimum", header[:width], lines, f"{INTERVALS} {LEFT_OUT}", keys=2)


def certified(table: pd.DataFrame) -> Table:
    """The ratios with no trust in a solver: the upper end of each is the makespan over a checked proof's bound."""
    rows = sampled(table).dropna(subset="certified_bound")
    rows = rows.assign(ratio_high=rows["certified_ratio_high"])
    lines = [
        (
            solver,
            f"{own['instance'].nunique():,}",
            share(mean(own, "certified"), 1),
            mean_ratio(own),
            worst_ratio(own),
        )
        for solver, own in by_solver(rows, table)
    ]
    note = f"The checker accepted each bound. Where that leaves a gap, a ratio is an interval. {LEFT_OUT}"
    header = ("Algorithm", "Instances", "Certified optima", "Mean", "Worst")
    return Table("ratios-certified", "Ratio to the optimum, on certified bounds alone", header, lines, note)


def optima(table: pd.DataFrame) -> tuple[int, str]:
    """The number of instances with a proven optimum, and a clause on those with a certified one if proofs were made."""
    instances = table.drop_duplicates("instance")
    clause = f", {instances['certified'].sum():,} of them certified" if table["certified_bound"].notna().any() else ""
    return int(instances["optimum"].notna().sum()), clause


def exceeded(table: pd.DataFrame) -> Table:
    rows = table[table["verdict"] == REFUTED]
    rows = rows.loc[(rows["ratio_low"] / rows["bound"]).sort_values(ascending=False, kind="stable").index]
    return _instances("exceeded", "Instances that exceed a claimed bound", rows)


def constructed(table: pd.DataFrame) -> list[Table]:
    """A label describes an instance, not what each algorithm does on it, so the labels have a table of their own."""
    rows = scheduled(table)
    rows = rows[rows["constructed"]]
    labels = rows.loc[rows["label"] != "", ["instance", "label"]].drop_duplicates().head(_MOST_ROWS)
    return [
        Table("constructed", "Constructed instances", ("Instance", "Label"), labels.to_numpy().tolist()),
        _instances("constructed-ratios", "Ratios on constructed instances", rows),
    ]


def _instances(name: str, title: str, rows: pd.DataFrame) -> Table:
    rows = rows.drop_duplicates(["instance", "solver"])
    lines = [
        (
            row["solver"],
            interval(row["ratio_low"], row["ratio_high"]),
            "–" if math.isnan(row["bound"]) else f"{row['bound']:.3f}",
            row["instance"],
            GUARANTEES[row["claim"]].source if row["verdict"] == REFUTED else "",
        )
        for row in rows.head(_MOST_ROWS).to_dict("records")
    ]
    note = f"The first {_MOST_ROWS} of {len(rows):,}; results.csv has them all." if len(rows) > _MOST_ROWS else ""
    return Table(name, title, ("Algorithm", "Ratio", "Bound", "Instance", "Refutes"), lines, note)
