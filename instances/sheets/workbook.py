"""Workbooks: which sheet is meant, and its rows. openpyxl reads xlsx, and python-calamine reads ods and xls."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

from ..errors import InputError, unknown
from ..limits import MAX_UNPACKED_BYTES
from ..tables.account import Account
from ..tables.body import Sheet
from ..tables.headers import HEADER_ROWS, Row
from ..tables.options import ReadOptions
from .cells import Unsaved
from .xlsx import Extras, Xlsx, as_shown

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# What python-calamine does not pass on, and the sign of it in an ods file.
_UNSEEN = {
    "hidden rows": rb"<table:table-row [^>]*table:visibility=\"(collapse|filter)",
    "percentages": rb"value-type=\"percentage\"",
    "units in cell formats": rb"value-type=\"float\"[^>]*>\s*<text:p>[\d.,\s]+[^\d.,\s<Ee]",
}


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


class _Calamine:
    def __init__(self, data: bytes, layout: str) -> None:
        import python_calamine

        self.layout, self._book = layout, python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        shown = python_calamine.SheetVisibleEnum.Visible
        self.visible = {sheet.name: sheet.visible == shown for sheet in self._book.sheets_metadata}

    def rows(self, title: str) -> Iterator[Row]:
        for row in self._book.get_sheet_by_name(title).to_python(skip_empty_area=False):
            yield [int(cell) if isinstance(cell, float) and cell.is_integer() else as_shown(cell) for cell in row]

    def extras(self, title: str) -> Extras:
        merges = self._book.get_sheet_by_name(title).merged_cell_ranges or []
        return Extras(merges=[(left, top, bottom) for (top, left), (bottom, _) in merges])


def sheet(data: bytes, options: ReadOptions, score: Callable[[Sequence[Row]], int], account: Account) -> Sheet:
    """The sheet named, or the only one whose top rows score best. A hidden sheet counts only if no other scores."""
    with _readable(data):
        book = _opened(data, options)
        if options.sheet is None:
            scores = {title: score(list(islice(book.rows(title), HEADER_ROWS))) for title in book.visible}
            ranks = {title: (found > 1, book.visible[title], found) for title, found in scores.items()}
            chosen = [title for title in ranks if ranks[title] == max(ranks.values())]
            chosen = chosen if scores[chosen[0]] else chosen[:1]
        else:
            chosen = [title for title in book.visible if title.strip().casefold() == options.sheet.strip().casefold()]
        if not chosen:
            raise unknown("sheet", options.sheet, book.visible)
        if len(chosen) > 1:
            raise InputError(f"the sheets {', '.join(map(repr, chosen))} could each be meant: choose with --sheet")
        [title] = chosen
        extras = book.extras(title)
    account.layout, account.sheet = book.layout, title
    account.left_out += [
        f"{'hidden ' * (not shown)}sheet {name!r}" for name, shown in book.visible.items() if name != title
    ]
    if book.layout == "xls":
        account.left_out.append("cell formats and the hiding of rows")
    if not book.visible[title] and options.sheet is None:
        options.on_note(f"the only job list is on the hidden sheet {title!r}")
    return Sheet(_completed(data, book.rows(title), extras), hidden=frozenset(extras.hidden))


def _opened(data: bytes, options: ReadOptions) -> Xlsx | _Calamine:
    if data.startswith(_OLE):
        return _Calamine(data, "xls")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
        if "content.xml" not in archive.namelist():
            return Xlsx(data)
        content = archive.read("content.xml")
    if unseen := [what for what, sign in _UNSEEN.items() if re.search(sign, content)]:
        options.on_note(f"the file has {' and '.join(unseen)}, which are read as plain cells: xlsx would keep them")
    return _Calamine(data, "ods")


def _completed(data: bytes, rows: Iterator[Row], extras: Extras) -> Iterator[Row]:
    """The rows, with a merged cell's value in each row that it spans, and unsaved formulas marked."""
    starting: dict[int, list[tuple[int, int]]] = defaultdict(list)
    unsaved: dict[int, dict[int, object]] = defaultdict(dict)
    for column, top, bottom in extras.merges:
        starting[top].append((column, bottom))
    for index, column in extras.unsaved:
        unsaved[index][column] = Unsaved()
    spans: dict[int, tuple[int, object]] = {}
    with _readable(data):
        for index, row in enumerate(rows):
            spans = {column: span for column, span in spans.items() if span[0] >= index}
            if added := {column: value for column, (_, value) in spans.items()} | unsaved.get(index, {}):
                row = [added.get(at, row[at] if at < len(row) else None) for at in range(max(len(row), max(added) + 1))]
            spans |= {column: (bottom, row[column]) for column, bottom in starting.get(index, ()) if column < len(row)}
            yield row


@contextmanager
def _readable(data: bytes) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # The libraries pass on whatever their ZIP and XML parsers raise.
        if data.startswith(_OLE):
            raise InputError(
                f"not a readable xls workbook ({error}): if it has a password, save it as plain xlsx"
            ) from None
        raise InputError(f"not a readable xlsx or ods workbook ({error})") from None
