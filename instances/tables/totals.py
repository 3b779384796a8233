"""Rows that add up other rows. A word such as "Total" is not enough: a job may be called "Total eclipse"."""

import math
from collections.abc import Sequence
from typing import Any

from ..errors import shown
from . import titles
from .account import Account
from .amounts import is_amount
from .body import Body, leave_out
from .options import ReadOptions

_WORDS = {"total", "totals", "subtotal", "subtotals", "sum", "summe", "gesamt", "somme", "suma", "totale", "totaal"}
_LABELS = {*_WORDS, "grandtotal"}
_STATISTICS = {"average", "avg", "mean", "median", "max", "maximum", "min", "minimum", "count"}
_Sums = list[float]


def is_plain_total(label: str) -> bool:
    return len(label) < 20 and "".join(titles.words(label)) in _LABELS


def jobs_among(body: Body, values: dict[str, list[Any]], options: ReadOptions, account: Account) -> list[bool]:
    """For each row, whether it is a job."""
    names = body.cells.get("name")
    named = names is not None and 2 * sum(not str(name or "").strip() for name in names) < len(names)
    counts = values.get("quantity") or [1] * len(body.lines)
    kept, totals = [], []
    # The number of rows, and the sums of sizes and times without and with quantities: of all jobs, and since a total.
    everything, group = [0.0] * 5, [0.0] * 5
    for at, (label, size, time, count) in enumerate(
        zip(body.labels, values["size"], values["time"], counts, strict=True)
    ):
        worded = bool(label) and not _WORDS.isdisjoint(titles.words(label))
        nameless = named and names is not None and not str(names[at] or "").strip()
        last = at == len(body.lines) - 1
        statistic = at > 1 and label.strip(" :").casefold() in _STATISTICS
        suspect = worded or nameless or statistic or last
        adds_up = suspect and _adds_up(size, time, (everything, group), worded)
        row = f"row {body.lines[at]}" + (f" ({shown(label)})" if label else "") if suspect else ""
        kept.append(not ((worded or nameless) and adds_up) and not (worded and not is_amount(time)))
        if not kept[-1]:
            totals.append(row)
            group = [0.0] * 5
            continue
        if worded or statistic or (adds_up and everything[0] > 2):
            options.on_note(f"{row} looks like a total, but was taken for a job: remove it if it is none")
        if is_amount(size) and is_amount(time):
            times = float(count) if is_amount(count) else 1.0
            own = 1, float(size), float(time), times * float(size), times * float(time)
            for place, value in enumerate(own):
                everything[place] += value
                group[place] += value
    leave_out(totals, "a total is no job", options, account)
    return kept


def _adds_up(size: Any, time: Any, candidates: Sequence[_Sums], worded: bool) -> bool:
    """With a word for it, the sum of the sizes or of the times is enough. Without, it takes both, of several rows."""
    for rows, sizes, times, all_sizes, all_times in candidates:
        same = [
            is_amount(value) and any(math.isclose(value, one, rel_tol=1e-9) for one in sums)
            for value, sums in ((size, (sizes, all_sizes)), (time, (times, all_times)))
        ]
        if any(same) if worded else rows > 1 and same[0] and (same[1] or time is None):
            return True
    return False
