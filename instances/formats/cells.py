"""Numbers and durations as people type them into cells."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation

from ..errors import InputError, shown
from ..limits import MAX_NUMBER_LENGTH
from ..values import Number

_GAPS = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_STYLES = {
    ".": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII),
    ",": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?|,\d+)(?:[eE][+-]?\d+)?", re.ASCII),
}
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff"))


def tidy(text: str) -> str:
    """A cell without the blanks, invisible marks and typographic signs that editors add."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_INVISIBLE).replace("−", "-")
    return text.strip()


def decimal_mark(cells: Iterable[object]) -> tuple[str | None, str | None]:
    """The decimal mark that the cells show, if any, and a cell such as 1,234 that could be read either way."""
    shown_by: dict[str, str] = {}
    doubtful = None
    for cell in cells:
        if isinstance(cell, str) and not cell.isdigit():
            text = _GAPS.sub("", tidy(cell))
            if _EITHER.fullmatch(text):
                doubtful = doubtful or text
            elif len(marks := [mark for mark, style in _STYLES.items() if style.fullmatch(text)]) == 1:
                shown_by.setdefault(marks[0], text)
    if len(shown_by) == 2:
        raise InputError(
            f"{shown_by['.']!r} has a decimal point but {shown_by[',']!r} has a decimal comma: "
            "use one of them throughout, and name it with --decimal"
        )
    return next(iter(shown_by), None), doubtful


def to_number(cell: object, mark: str = ".") -> object:
    """The number in a cell. An empty cell is None; anything else is returned as it is, for the caller to refuse."""
    if not isinstance(cell, str):
        return cell
    if len(cell) <= 18 and cell.isascii() and cell.isdigit():
        return int(cell)
    text = _GAPS.sub("", tidy(cell).removeprefix("'"))
    if len(text) > MAX_NUMBER_LENGTH and text[0].isdigit():
        raise InputError(f"{shown(text)} has too many digits or decimals")
    if len(text) > MAX_NUMBER_LENGTH or not _STYLES[mark].fullmatch(text):
        return text or None
    text = text.replace("," if mark == "." else ".", "").replace(",", ".")
    if text.lstrip("+-").isdigit():
        return int(text)
    try:
        return nearest if repr(nearest := float(text)) == text else Decimal(text)
    except InvalidOperation:
        return text


def to_seconds(cell: object) -> Number | None:
    """The length of a duration written as h:mm or h:mm:ss, or None if the cell is no such thing."""
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds()
    if isinstance(cell, datetime.time):
        return cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6
    if isinstance(cell, str) and not cell.isdigit() and (clock := _CLOCK.fullmatch(tidy(cell))):
        return int(clock[1]) * 3600 + int(clock[2]) * 60 + float((clock[3] or "0").replace(",", "."))
    return None
