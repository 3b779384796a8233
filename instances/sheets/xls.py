"""The binary workbooks of Excel 97 to 2003, through xlrd."""

import datetime
import io
from collections.abc import Iterator
from typing import Any

from .cells import Row
from .number_formats import meaning
from .sheet import Extras


class Xls:
    layout = "xls"

    def __init__(self, data: bytes) -> None:
        import xlrd

        self._xlrd = xlrd
        self._book: Any = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        self._epoch = datetime.datetime(1904, 1, 1) if self._book.datemode else datetime.datetime(1899, 12, 30)
        self.visible = {page.name: not page.visibility for page in self._book.sheets()}

    def rows(self, title: str) -> Iterator[Row]:
        for row in self._book.sheet_by_name(title).get_rows():
            yield [self._value(cell) for cell in row]

    def _value(self, cell: Any) -> object:
        xlrd = self._xlrd
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            code = self._book.format_map[self._book.xf_list[cell.xf_index].format_key].format_str
            # The built-in formats of East Asian editions have no code.
            return meaning(cell.value, code or ("yyyy" if cell.ctype == xlrd.XL_CELL_DATE else "General"), self._epoch)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def extras(self, title: str) -> Extras:
        page = self._book.sheet_by_name(title)
        hidden = {index + 1 for index, row in page.rowinfo_map.items() if row.hidden}
        return Extras(hidden, [(left, top, below - 1) for top, below, left, _ in page.merged_cells])
