"""Dates as people write them, only to put rows in order."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress

from ..errors import InputError, shown
from ..sheets.cells import tidy

_DAYS = ("%Y %m %d", "%Y%m%d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%d %b %Y", "%d %b %y", "%b %d %Y")
_HOURS = ("", " %H %M", " %H %M %S", " %I %M %p", " %I %M %S %p")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+", re.IGNORECASE)


def sort_keys(cells: Sequence[object]) -> list[float] | None:
    """A number for each cell that rises with its date, or None if they are no dates.

    Where day and month could be either way round, the way that puts the rows in order counts.
    """
    with suppress(ValueError):
        return [float(str(cell)) for cell in cells]
    readings = [keys for form in _DAYS if (keys := _read(cells, form))]
    in_order = [keys for keys in readings if keys in (sorted(keys), sorted(keys, reverse=True))]
    orders = {tuple(sorted(range(len(keys)), key=keys.__getitem__)) for keys in in_order or readings}
    if len(orders) > 1:
        raise InputError(
            f"dates such as {shown(cells[0])} could have the day or the month first: write them as 2026-05-12"
        )
    return next(iter(in_order or readings), None)


def _read(cells: Sequence[object], form: str) -> list[float] | None:
    keys = []
    for cell in cells:
        moment = _moment(str(cell), form)
        if moment is None:
            return None
        keys.append((moment.replace(tzinfo=None) - datetime.datetime.min).total_seconds())
    return keys


def _moment(text: str, form: str) -> datetime.datetime | None:
    with suppress(ValueError):
        return datetime.datetime.fromisoformat(text.strip())
    # Month names are cut to three letters, and all punctuation becomes one space.
    plain = " ".join(re.findall(r"\d+|(?<![A-Za-z\d])[A-Za-z]{3}|[AaPp][Mm]\b", _WEEKDAY.sub("", tidy(text))))
    for hours in _HOURS:
        with suppress(ValueError):
            return datetime.datetime.strptime(plain, form + hours)
    return None
