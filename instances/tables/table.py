"""Small tables other than job lists, as CSV or a workbook: a log of batches, or published values."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError, shown
from ..files import decode, read_bytes
from ..sheets import delimited, workbook
from ..sheets.cells import is_blank
from . import titles
from .account import Account
from .headers import HEADER_ROWS, Row
from .options import ReadOptions


@dataclass(frozen=True)
class Columns:
    """The title and the cells of each field that was found, and the number of each row."""

    titles: dict[str, str]
    cells: dict[str, list[object]]
    lines: list[int]
    delimiter: str | None


def read_table(
    path: Path, options: ReadOptions, needed: Mapping[str, Set[str]], optional: Mapping[str, Set[str]] | None = None
) -> Columns:
    """Each field's column is the one with a title that has one of its words."""

    def found(row: Row) -> dict[str, list[int]]:
        words = [set(titles.words(cell[:200])) if isinstance(cell, str) else set() for cell in row]
        columns = {field: [at for at, own in enumerate(words) if own & wanted] for field, wanted in fields.items()}
        # A title such as "actual batch time" names a needed field, and so no optional one.
        taken = {at for field in needed for at in columns[field]}
        return {field: own if field in needed else sorted(set(own) - taken) for field, own in columns.items()}

    def is_header(row: Row) -> bool:
        own = [found(row)[field] for field in needed]
        return all(own) and len({at for columns in own for at in columns}) >= len(needed)

    def score(top: Sequence[Row]) -> int:
        return 2 * any(map(is_header, top))

    fields, data, delimiter = {**needed, **(optional or {})}, read_bytes(path), None
    if workbook.is_workbook(data):
        rows = list(workbook.sheet(data, options, score, Account("")).rows)
    else:
        text = decode(data, options.encoding, options.on_note)
        delimiter = delimited.choose_delimiter(text, options.delimiter, score)
        rows = list(delimited.rows(text, delimiter))
    top = next((at for at, row in enumerate(rows[:HEADER_ROWS]) if is_header(row)), None)
    if top is None:
        wanted = (f"one called {' or '.join(sorted(words))}" for words in needed.values())
        raise InputError(f"it needs two columns: {', and '.join(wanted)}")
    header, columns = rows[top], {field: own for field, own in found(rows[top]).items() if own}
    for field, own in columns.items():
        if len(own) > 1:
            raise InputError(f"{' and '.join(shown(header[at]) for at in own)} could each be the {field}: rename one")
    body = [
        (line, row)
        for line, row in enumerate(rows[top + 1 :], top + 2)
        if row != header and not all(map(is_blank, row))
    ]
    for line, row in body if delimiter else ():
        if not all(map(is_blank, row[len(header) :])):
            raise InputError(f"row {line} has more cells than the header: put quotes around a value with {delimiter!r}")
    cells = {field: [row[at] if at < len(row) else None for _, row in body] for field, [at] in columns.items()}
    return Columns(
        {field: str(header[at]) for field, [at] in columns.items()}, cells, [line for line, _ in body], delimiter
    )
