"""Rows that add up other rows. A word such as "Total" is not enough: a job may be called "Total eclipse"."""

import math
import operator
import re
from collections.abc import Sequence
from typing import Any

from ..errors import shown
from ..sheets.cells import is_blank
from . import titles
from .account import Account
from .amounts import is_amount
from .body import Body, leave_out
from .options import ReadOptions
from .wanted import Wanted

_WORDED = re.compile(rf"(?<![^\W_])({titles.TOTALS})(?![^\W_])", re.IGNORECASE)
_STATISTICS = {"average", "avg", "mean", "median", "max", "maximum", "min", "minimum", "count"}


class _Sums:
    """Of some rows: their number, and the sum of each measure, without and with quantities."""

    def __init__(self, measures: int) -> None:
        self.rows, self.plain, self.counted = 0, [0.0] * measures, [0.0] * measures

    def add(self, columns: Sequence[Sequence[Any]], counts: Sequence[Any], rows: range) -> None:
        self.rows += len(rows)
        for place, column in enumerate(columns):
            amounts = [float(value) if is_amount(value) else 0.0 for value in column[rows.start : rows.stop]]
            self.plain[place] += sum(amounts)
            self.counted[place] += sum(map(operator.mul, amounts, counts[rows.start : rows.stop]))

    def equal(self, row: Sequence[Any], worded: bool) -> bool:
        """With a word for it, one measure's sum is enough. Without, it takes all that are given, of several rows."""
        same = [
            is_amount(value) and any(math.isclose(value, one, rel_tol=1e-9) for one in sums)
            for value, *sums in zip(row, self.plain, self.counted, strict=True)
        ]
        if worded:
            return any(same)
        return self.rows > 1 and same[0] and all(fits or value is None for fits, value in zip(same, row, strict=True))


def without_totals(
    body: Body, values: dict[str, list[Any]], wanted: Wanted, options: ReadOptions, account: Account
) -> list[bool]:
    """For each row, whether it counts. Where rows have names, a doubtful one counts, with a note."""
    kept = [True] * len(body.lines)
    columns = [values[name] for name in wanted.measures if name in values]
    if not columns:
        return kept
    keys = body.cells.get(wanted.key, ())
    keyless = {at for at, key in enumerate(keys) if is_blank(key)}
    keyless = keyless if 2 * len(keyless) < len(keys) else set()
    labels = set(body.labels)
    worded = {label for label in labels if _WORDED.search(label)}
    statistics = {label for label in labels if label.strip(" :").casefold() in _STATISTICS}
    labelled = {at for at, label in enumerate(body.labels) if label in worded or (label in statistics and at > 1)}
    counts = [float(count) if is_amount(count) else 1.0 for count in values.get("quantity", ())] or [1.0] * len(kept)
    everything, group, summed, totals = _Sums(len(columns)), _Sums(len(columns)), 0, []
    for at in sorted({*labelled, *keyless, len(kept) - 1}):
        for sums in (everything, group):
            sums.add(columns, counts, range(summed, at))
        label, own = body.labels[at], [column[at] for column in columns]
        row = f"row {body.lines[at]}" + (f" ({shown(label)})" if label else "")
        adds_up = any(sums.equal(own, label in worded) for sums in (everything, group))
        doubtful = at in labelled or (adds_up and everything.rows > 2)
        sure = (adds_up and (label in worded or at in keyless)) or (label in worded and not is_amount(own[-1]))
        kept[at] = not (sure or (doubtful and wanted.key != "name" and (adds_up or label in statistics)))
        summed = at + (not kept[at])
        if not kept[at]:
            totals.append(row)
            group = _Sums(len(columns))
        elif doubtful:
            options.on_note(f"{row} looks like a total, but was taken for a {wanted.row}: remove it if it is none")
    leave_out(totals, f"a total is no {wanted.row}", options, account)
    return kept
