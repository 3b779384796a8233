"""OpenDocument spreadsheets. Each cell has both its value and the text that was shown, so no format is interpreted.

The fast libraries for ods drop error cells, merges and hidden rows, and the complete ones hold the whole XML tree.
"""

import datetime
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import IO, SupportsFloat
from xml.etree import ElementTree

from ..errors import InputError
from ..limits import MAX_JOBS
from .cells import UNCALCULATED, Row, as_shown, is_error, to_number
from .number_formats import misleading, percentage, with_text
from .sheet import TOP_ROWS, Extras

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
_ROW, _SHEET, _PARAGRAPH = f"{_TABLE}table-row", f"{_TABLE}table", f"{_TEXT}p"
_TYPE, _VALUE, _FORMULA = f"{_OFFICE}value-type", f"{_OFFICE}value", f"{_TABLE}formula"
_REPEATS, _SPAN = f"{_TABLE}number-columns-repeated", f"{_TABLE}number-rows-spanned"
_BLANKS = {f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"}
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_SHOWN = re.compile(r"(\D*?)([.,]?\d(?:[\d.,/\s'’]*\d)?(?:E[+-]?\d+)?)(.*)", re.DOTALL)
_MOST_COLUMNS = 16_384
# A cell that shows only a time of day, but holds more days than this, is a timestamp.
_LONGEST_DURATION = 366
_EPOCH = datetime.datetime(1899, 12, 30)


class Ods:
    layout = "ods"

    def __init__(self, content: IO[bytes]) -> None:
        self.visible: dict[str, bool] = {}
        self._pages: dict[str, tuple[list[Row], Extras]] = {}
        hiding_styles: set[str | None] = set()
        page = _Page()
        for _, element in ElementTree.iterparse(content):
            if element.tag == _ROW:
                page.add(element)
                element.clear()
            elif element.tag == _SHEET:
                title = element.get(f"{_TABLE}name", "")
                self.visible[title] = element.get(f"{_TABLE}style-name") not in hiding_styles
                self._pages[title], page = (page.rows, page.extras), _Page()
                element.clear()
            elif element.tag == f"{_STYLE}style" and any(one.get(f"{_TABLE}display") == "false" for one in element):
                hiding_styles.add(element.get(f"{_STYLE}name"))

    def rows(self, title: str) -> Iterator[Row]:
        return iter(self._pages[title][0])

    def extras(self, title: str) -> Extras:
        return self._pages[title][1]


class _Page:
    """Runs of empty cells and rows fill a sheet to its edges, so they are written out only if something follows."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.extras = Extras()
        self._next = 0

    def add(self, element: ElementTree.Element) -> None:
        cells: list[object] = []
        column = 0
        for cell in element:
            repeats = min(int(cell.attrib[_REPEATS]), _MOST_COLUMNS) if _REPEATS in cell.attrib else 1
            if (value := _value(cell)) is not None and column < _MOST_COLUMNS:
                cells += [None] * (column - len(cells)) + [value] * repeats
                if _SPAN in cell.attrib and (span := int(cell.attrib[_SPAN])) > 1:
                    self.extras.merges.append((column, self._next, self._next + span - 1))
            column += repeats
        first, self._next = self._next, self._next + int(element.get(f"{_TABLE}number-rows-repeated", 1))
        if cells:
            if self._next > MAX_JOBS + TOP_ROWS:
                raise InputError(f"too many rows ({self._next:,}): the limit is {MAX_JOBS:,}")
            self.rows += [()] * (first - len(self.rows)) + [tuple(cells)] * (self._next - first)
            if element.get(f"{_TABLE}visibility") in ("collapse", "filter"):
                self.extras.hidden.update(range(first + 1, self._next + 1))


def _value(cell: ElementTree.Element) -> object:
    kind = cell.get(_TYPE)
    if kind == "float" and len(cell) == 1 and (text := cell[0].text) and text == cell.get(_VALUE):  # The usual cell.
        return _number(text, text)
    paragraphs = cell.findall(_PARAGRAPH)
    text = _text(paragraphs[0]) if len(paragraphs) == 1 else "\n".join(map(_text, paragraphs))
    if cell.get(_FORMULA) is not None and not paragraphs and cell.get(_VALUE, "0") == "0" and kind in (None, "float"):
        return UNCALCULATED
    if kind in (None, "string") or is_error(text):
        return text or cell.get(f"{_OFFICE}string-value")
    if kind == "time":
        return _duration(cell.attrib[f"{_OFFICE}time-value"], text)
    if kind == "date":
        moment = datetime.datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
        return moment.replace(tzinfo=None)
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    return percentage(float(cell.attrib[_VALUE])) if kind == "percentage" else _number(cell.attrib[_VALUE], text)


def _text(element: ElementTree.Element) -> str:
    if not len(element):
        return " " if element.tag in _BLANKS else element.text or ""
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)


def _duration(written: str, text: str) -> object:
    parts = _DURATION.fullmatch(written)
    if not parts:
        return text
    days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
    elapsed = datetime.timedelta(days, seconds, minutes=minutes, hours=hours) * (-1 if parts[1] else 1)
    return _EPOCH + elapsed if elapsed.days > _LONGEST_DURATION and not re.search(r"\d{3}", text) else elapsed


@lru_cache(maxsize=10_000)
def _number(written: str, text: str) -> object:
    value, shown = float(written), _SHOWN.fullmatch(text.strip())
    if text == written or not shown:
        return as_shown(value)
    readings = [to_number(shown[2], mark) for mark in ".,"]
    distances = [abs(float(one) - abs(value)) for one in readings if isinstance(one, SupportsFloat)]
    if distances and min(distances) > max(1, abs(value) / 2):
        return misleading(value, f"its format ({text!r})")
    decimals = re.search(r"[.,](\d+)$", shown[2])
    grouped = decimals is not None and len(decimals[1]) == 3 and abs(value) >= 1000 and len(shown[2]) < 8
    return with_text(value, (shown[1] + shown[3]).strip(), len(decimals[1]) if decimals and not grouped else 0)
