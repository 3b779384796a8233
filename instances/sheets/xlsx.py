"""The sheets of an xlsx workbook, with what their cells do not show: formats, merges, hidden rows and formulas."""

import datetime
import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from ..tables.headers import Row
from ..tables.units import PERCENT, Measured

# Text in a number's format: quoted, or escaped letter by letter.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
Span = tuple[int, int, int]


@dataclass
class Extras:
    """Rows and columns count from 0, and `hidden` rows from 1. A merge is (column, first row, last row)."""

    hidden: set[int] = field(default_factory=set)
    merges: list[Span] = field(default_factory=list)
    unsaved: list[tuple[int, int]] = field(default_factory=list)


class Xlsx:
    layout = "xlsx"

    def __init__(self, data: bytes) -> None:
        import openpyxl

        self._archive = zipfile.ZipFile(io.BytesIO(data))
        with warnings.catch_warnings(action="ignore"):
            self._book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        self.visible = {page.title: page.sheet_state == "visible" for page in self._book.worksheets}

    def rows(self, title: str) -> Iterator[Row]:
        # Some programs record too small a range, which would drop rows without a word.
        self._book[title].reset_dimensions()
        for row in self._book[title].iter_rows():
            yield [self._value(cell) for cell in row]

    def _value(self, cell: Any) -> object:
        value = cell.value
        if isinstance(value, datetime.datetime) and not re.search("[dy]", _LITERAL.sub("", cell.number_format), re.I):
            # A duration past 24 hours. Excel's calendar from 1900 has a 29 February, which shifts earlier days by one.
            elapsed = value - self._book.epoch
            return elapsed - datetime.timedelta(days=value.year == 1900 and value.month < 3)
        if type(value) not in (int, float):
            return value
        form = cell.number_format.partition(";")[0]
        if PERCENT in _LITERAL.sub("", form):
            return Measured(((as_shown(100 * value), PERCENT),), f"{100 * value:.15g}%")
        unit = "".join(map("".join, _LITERAL.findall(form))).strip()
        return Measured(((as_shown(value), unit),), str(as_shown(value))) if unit else as_shown(value)

    def extras(self, title: str) -> Extras:
        """openpyxl's streaming reader passes these by."""
        from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

        found, now = Extras(), {"row": "0", "cell": "", "formula": "", "tag": ""}

        def start(tag: str, keys: dict[str, str]) -> None:
            now["tag"] = tag = tag.rpartition(":")[2]
            if tag == "c":
                now["cell"] = keys.get("r", "") if keys.get("t") != "str" else ""  # Text may be empty.
            elif tag == "f":
                now["formula"] = now["cell"]
            elif tag == "row":
                now["row"] = keys.get("r") or str(int(now["row"]) + 1)
                if keys.get("hidden") in ("1", "true"):
                    found.hidden.add(int(now["row"]))
            elif tag == "mergeCell":
                left, top, _, bottom = (int(edge or 1) - 1 for edge in range_boundaries(keys["ref"]))
                found.merges.append((left, top, bottom))

        def text(content: str) -> None:
            now["formula"] = "" if now["tag"] in ("v", "t") and content.strip() else now["formula"]

        def end(tag: str) -> None:
            if now["formula"] and tag.rpartition(":")[2] == "c":
                row, column = coordinate_to_tuple(now["formula"])
                found.unsaved.append((row - 1, column - 1))
                now["formula"] = ""

        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.CharacterDataHandler, parser.EndElementHandler = start, text, end
        with self._archive.open(self._member(title)) as source:
            parser.ParseFile(source)
        return found

    def _member(self, title: str) -> str:
        """The sheet's file in the archive."""

        def linked(source: str) -> dict[str, tuple[str, str]]:
            folder, name = posixpath.split(source)
            links = ElementTree.fromstring(self._archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
            paths = {one: posixpath.normpath(posixpath.join(folder, one.attrib["Target"])).lstrip("/") for one in links}
            return {one.attrib["Id"]: (one.attrib["Type"], path) for one, path in paths.items()}

        book = next(path for kind, path in linked("").values() if kind.endswith("/officeDocument"))
        sheets = ElementTree.fromstring(self._archive.read(book)).iterfind("{*}sheets/{*}sheet")
        keys = next(sheet.attrib for sheet in sheets if sheet.get("name") == title)
        return linked(book)[next(value for key, value in keys.items() if key.endswith("}id"))][1]


def as_shown(value: object) -> object:
    """A spreadsheet keeps 15 digits: 0.1 + 0.2 is 0.3 to the person who typed it."""
    return float(f"{value:.15g}") if isinstance(value, float) else value
