"""Numbers as people type them into cells."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Real

from ..errors import InputError, shown
from ..limits import MAX_NUMBER_LENGTH

_GAPS = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_STYLES = {
    ".": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII),
    ",": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?|,\d+)(?:[eE][+-]?\d+)?", re.ASCII),
}
_FRACTION = re.compile(r"(?:(\d{1,9}) +)?(\d{1,9}) ?[/⁄] ?(\d{1,9})", re.ASCII)
_VULGAR = re.compile(r"(?<=\d)(?=[¼-¾⅐-⅞])")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff"))


class Unsaved:
    """Stands for a formula whose value the file does not hold."""


def tidy(text: str) -> str:
    """A cell without the blanks, invisible marks and typographic signs that editors add."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _VULGAR.sub(" ", text)).translate(_INVISIBLE).replace("−", "-")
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
        return _fraction(tidy(cell).removeprefix("'"))
    text = text.replace("," if mark == "." else ".", "").replace(",", ".")
    if text.lstrip("+-").isdigit():
        return int(text)
    try:
        return nearest if repr(nearest := float(text)) == text else Decimal(text)
    except InvalidOperation:
        return text


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not tidy(cell))


def is_number(cell: object) -> bool:
    """Whether the cell is a number under either decimal mark."""
    if not isinstance(cell, str):
        return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)
    return len(cell) <= MAX_NUMBER_LENGTH and any(not isinstance(to_number(cell, mark), str | None) for mark in ".,")


def _fraction(text: str) -> object:
    """As in 1/6 or 1 1/2. Anything else stays text."""
    parts = _FRACTION.fullmatch(text)
    if not parts or not int(parts[3]):
        return text or None
    return int(parts[1] or 0) + Fraction(int(parts[2]), int(parts[3]))
