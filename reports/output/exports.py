"""Rows as CSV, xlsx and Parquet. A spreadsheet never takes a user's text for a formula."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...instances import InputError
from ...instances.files import replacing

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_SHEET_ROWS = 1_048_576
_WIDEST = 80


def defused(value: object) -> object:
    """Text that a spreadsheet would evaluate gets a leading apostrophe."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]], encoding: str = "utf-8") -> None:
    with replacing(path) as temporary, temporary.open("w", newline="", encoding=encoding, errors="replace") as file:
        writer = csv.writer(file)
        writer.writerow(map(defused, header))
        writer.writerows(["" if value != value else defused(value) for value in row] for row in rows)


def write_xlsx(path: Path, sheets: Mapping[str, tuple[Sequence[str], Sequence[Sequence[object]]]]) -> None:
    """Each sheet has a header and rows."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    if (most := max(len(rows) for _, rows in sheets.values())) >= _SHEET_ROWS:
        raise InputError(f"{path}: a worksheet holds {_SHEET_ROWS - 1:,} rows, not {most:,}; write CSV instead")
    book = Workbook(write_only=True)

    def cell(sheet: Any, value: object) -> object:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub(" ", value))
        text.data_type = "s"
        return text

    with replacing(path) as temporary:
        for title, (header, rows) in sheets.items():
            sheet = book.create_sheet(title)
            sheet.freeze_panes = "A2"
            for number, column in enumerate(zip(header, *rows[:100], strict=True), 1):
                longest = max(len(value) if isinstance(value, str) else 8 for value in column)
                sheet.column_dimensions[get_column_letter(number)].width = min(longest + 2, _WIDEST)
            for row in (header, *rows):
                sheet.append([cell(sheet, value) for value in row])
        book.save(temporary)


def write_parquet(path: Path, table: "pd.DataFrame") -> None:
    with replacing(path) as temporary:
        table.to_parquet(temporary, index=False)
