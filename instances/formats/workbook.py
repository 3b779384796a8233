"""The rows of an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from ..errors import InputError, unknown
from ..limits import MAX_UNPACKED_BYTES
from .headers import HEADER_ROWS, Row


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or password-protected Excel file: save it as plain xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


def rows(data: bytes, sheet: str | None, suits: Callable[[Sequence[Row]], bool]) -> Iterator[Row]:
    """The rows of the named sheet, or of the only one whose top rows suit the caller."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)

        def cells(title: str) -> Iterator[Row]:
            # Some programs record too small a range, which would drop rows without a word.
            book[title].reset_dimensions()
            for row in book[title].iter_rows(values_only=True):
                # Excel keeps 15 digits: 0.1 + 0.2 is 0.3 to the person who typed it.
                yield [float(f"{cell:.15g}") if isinstance(cell, float) else cell for cell in row]

        titles = [page.title for page in book.worksheets]
        if sheet is None:
            chosen = [title for title in titles if suits(list(islice(cells(title), HEADER_ROWS)))] or titles[:1]
        else:
            chosen = [title for title in titles if title.strip().casefold() == sheet.strip().casefold()]
        if not chosen:
            raise unknown("sheet", sheet, titles)
        if len(chosen) > 1:
            raise InputError(f"the sheets {', '.join(map(repr, chosen))} could each be meant: choose with --sheet")
        yield from cells(chosen[0])
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its ZIP and XML parsers raise.
        raise InputError(f"not a readable xlsx workbook ({error})") from None
