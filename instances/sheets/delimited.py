"""CSV and its relatives: text split into rows and cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from ..errors import InputError, shown
from ..tables.headers import HEADER_ROWS, Row

_DELIMITERS = ("\t", ";", ",", "|", " ")
_DECLARED = re.compile(r'"?sep=(.)"?[^\n]*\n', re.IGNORECASE)


def choose_delimiter(text: str, given: str | None, score: Callable[[Sequence[Row]], int]) -> str:
    """The delimiter given, or declared by Excel's `sep=` line, or under which the top rows score best."""
    if given is not None:
        delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(given, given)
        if len(delimiter) != 1 or delimiter in '"\r\n':
            raise InputError(f"delimiter must be one character, or 'tab', not {shown(given)}")
        return delimiter
    if declared := _DECLARED.match(text):
        return choose_delimiter(text, declared[1], score)
    head = text[:1_000_000]

    def merit(delimiter: str) -> tuple[int, bool]:
        try:
            top = list(islice(rows(head, delimiter, strict=False), HEADER_ROWS))
        except InputError:
            return -1, False
        # A space also splits titles such as "processing time", so it needs a full header to win.
        found = score(top)
        divides = any(len(row) > 1 for row in top)
        return (found if delimiter != " " or found > 1 else -1) * (divides or found < 2), divides

    return max(_DELIMITERS, key=merit)


def rows(text: str, delimiter: str, strict: bool = True) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            # An unclosed quote swallows the rest of the file, and with it the last line end.
            if strict and row and "\n" in row[-1] and text.endswith(row[-1]):
                raise csv.Error("a quote is opened and never closed")
            yield row
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: not valid CSV: {error}") from None
