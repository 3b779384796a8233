"""Published values beside ours."""

import numpy as np
import pandas as pd

from ...solvers.result import OPTIMALITY_GAP
from ..output.table import Table

MATCHED, BEATEN, CONTRADICTED, NOT_REACHED = "matched", "beaten", "contradicted", "not reached"
_MOST_ROWS = 200


def known_verdicts(table: pd.DataFrame, optimal: "pd.Series[bool]", rounding: "pd.Series[float]") -> "pd.Series[str]":
    """A value is contradicted if our bound is above it, or if we beat it and it was published as `optimal`."""
    known, margin = table["known"], rounding + OPTIMALITY_GAP * table["known"]
    beaten, impossible = table["best_makespan"] < known - margin, table["best_bound"] > known + margin
    cases = [known.isna(), impossible | (beaten & optimal), beaten, table["best_makespan"] <= known + margin]
    return pd.Series(np.select(cases, ["", CONTRADICTED, BEATEN, MATCHED], NOT_REACHED), table.index)


def against_known(table: pd.DataFrame, notable_only: bool = False) -> Table:
    rows = table[table["known"].notna()].drop_duplicates("instance")
    order = [CONTRADICTED, BEATEN, NOT_REACHED, MATCHED]
    tally = ", ".join(
        f"{count:,} {verdict}" for verdict in order if (count := (rows["known_verdict"] == verdict).sum())
    )
    rows = rows.sort_values("known_verdict", key=lambda verdicts: verdicts.map(order.index), kind="stable")
    rows = rows[rows["known_verdict"] != MATCHED].head(10) if notable_only else rows.head(_MOST_ROWS)
    lines = [
        (
            row["instance"],
            *(f"{row[key]:.8g}" for key in ("known", "best_makespan", "best_bound")),
            row["known_verdict"],
        )
        for row in rows.to_dict("records")
    ]
    note = tally and f"Published values: {tally}."
    return Table(
        "known", "Against published values", ("Instance", "Published", "Our best", "Our bound", "Verdict"), lines, note
    )
