"""Tables on how far the heuristics are from optimal, and whether their bounds held."""

import math

import numpy as np
import pandas as pd

from ...solvers.heuristics.guarantees import GUARANTEES, REFUTED, UNDECIDED
from ..output.table import Table, share
from .findings import FAULTS
from .intervals import interval, mean_ratio, worst_ratio

INTERVALS = "A ratio is the makespan over the optimum. It is an interval wherever an optimum is not proven."
LEFT_OUT = "Constructed instances and late results are left out."
_MOST_ROWS = 200
_MOST_VALUES = 10


def scheduled(table: pd.DataFrame) -> pd.DataFrame:
    """The heuristics' rows that have a schedule."""
    return table[~table["exact"] & table["makespan"].notna()]


def sampled(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that enter averages. Constructed instances, late results and crashed runs do not."""
    rows = scheduled(table)
    return rows[~rows["constructed"] & ~rows["late"] & ~rows["status"].isin(FAULTS)]


def by_solver(rows: pd.DataFrame, table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The rows of each solver, in the suite's order."""
    groups = dict(iter(rows.groupby("solver")))
    return [(solver, groups[solver]) for solver in table["solver"].unique() if solver in groups]


def claimed(rows: pd.DataFrame) -> str:
    guarantee = GUARANTEES.get(rows["algorithm"].iloc[0])
    return guarantee.printed if guarantee and rows["bound"].notna().any() else "–"


def outcome(rows: pd.DataFrame) -> str:
    """What the rows say about their solver's bound."""
    for verdict in (REFUTED, UNDECIDED):
        if count := rows.loc[rows["verdict"] == verdict, "instance"].nunique():
            return f"{verdict} on {count:,}"
    return "held" if rows["bound"].notna().any() else "–"


def summary(table: pd.DataFrame) -> Table:
    lines = [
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
        for problem, rows in own.groupby("problem")
    ]
    header = ("Algorithm", "Class", "Instances", "Mean", "Worst", "Claimed bound", "On these")
    return Table("ratios", "Ratio to the optimum", header, lines, f"{INTERVALS} {LEFT_OUT}")


def certified(table: pd.DataFrame) -> Table:
    """The ratios with no trust in a solver: the upper end of each is the makespan over a checked proof's bound."""
    rows = sampled(table).dropna(subset="certified_bound")
    rows = rows.assign(ratio_high=rows["certified_ratio_high"])
    lines = [
        (
            solver,
            f"{own['instance'].nunique():,}",
            share(own["certified"].sum(), len(own)),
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
            GUARANTEES[row["algorithm"]].source if row["verdict"] == REFUTED else "",
        )
        for row in rows.head(_MOST_ROWS).to_dict("records")
    ]
    note = f"The first {_MOST_ROWS} of {len(rows):,}; results.csv has them all." if len(rows) > _MOST_ROWS else ""
    return Table(name, title, ("Algorithm", "Ratio", "Bound", "Instance", "Refutes"), lines, note)


def breakdowns(table: pd.DataFrame) -> list[Table]:
    rows = sampled(table)
    if rows.empty:
        return []
    sizes = pd.cut(rows["largest_share"], [0, 0.2, 0.5, np.inf], labels=["up to 20%", "20 to 50%", "over 50%"])
    factors = {
        "n": ("n", _binned(rows["n"])),
        "M": ("M", _binned(rows["M"])),
        "alpha": ("α", _binned(rows["alpha"])),
        "curve": ("curve", rows["curve"].where(rows["curve"] != "")),
        "r": ("r", _binned(rows["r"])),
        "size": ("largest job (share of the capacity)", sizes),
    }
    solvers = [solver for solver, _ in by_solver(rows, table)]
    tables = []
    for name, (title, values) in factors.items():
        lines = []
        for value, group in rows.groupby(values, observed=True):
            cells = {solver: f"{mean_ratio(own)} / {worst_ratio(own)}" for solver, own in group.groupby("solver")}
            lines.append([str(value), *(cells.get(solver, "–") for solver in solvers)])
        tables.append(
            Table(f"ratios-by-{name}", f"Mean / worst ratio by {title}", [title.split(" (")[0], *solvers], lines)
        )
    return tables


def _binned(values: "pd.Series[float]") -> "pd.Series[str]":
    """The values as ordered labels: each its own, or ranges if there are many."""
    values = values.dropna()
    keys = values if values.nunique() <= _MOST_VALUES else pd.qcut(values.rank(method="dense"), 5, duplicates="drop")
    ends = values.groupby(keys, observed=True).agg(["min", "max"])
    labels = [
        _short(low) if low == high else f"{_short(low)} to {_short(high)}" for low, high in ends.itertuples(index=False)
    ]
    named = keys.map(dict(zip(ends.index, labels, strict=True))).astype(str)
    return pd.Series(pd.Categorical(named, list(dict.fromkeys(labels)), ordered=True), values.index)


def _short(value: float) -> str:
    return f"{value:.0f}" if value == int(value) else f"{value:.3g}"
