"""A table with a row for each job, from any source: CSV, a worksheet or a DataFrame."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from ..errors import InputError, shown
from ..limits import MAX_JOBS, check_job_count
from ..values import whole
from .cells import decimal_mark, tidy, to_number, to_seconds
from .headers import HEADER_ROWS, Header, Row, find_header
from .options import SECONDS_IN, Draft, ReadOptions
from .text import about

_TOTALS = {"total", "totals", "sum", "grand total", "subtotal"}


def draft(rows: Iterable[Row], options: ReadOptions, delimiter: str | None = None) -> Draft:
    remaining = iter(rows)
    top = list(islice(remaining, HEADER_ROWS))
    header = find_header(top, options)
    lines, cells = _columns(chain(top[header.row + 1 :], remaining), header, options, delimiter)
    if not lines:
        raise InputError("there are no jobs below the header")
    numeric = [field for field in cells if field != "name"]
    mark = options.decimal or _mark(chain.from_iterable(cells[field] for field in numeric), delimiter, options)

    def place(field: str, index: int) -> str:
        return f"row {lines[index]}, column {header.title(field)}"

    values: dict[str, list[Any]] = {field: [] for field in numeric}
    for field, parsed in values.items():
        try:
            for cell in cells[field]:
                parsed.append(to_number(cell, mark))
        except InputError as error:
            raise InputError(f"{place(field, len(parsed))}: {error}") from None
    values["time"] = _durations(values["time"], header, options, lines)

    sources: list[int] | range = range(len(lines))
    if "quantity" in values:
        counts = []
        for index, value in enumerate(values["quantity"]):
            with about(place("quantity", index)):
                counts.append(whole(value, "quantity", most=MAX_JOBS))
        check_job_count(sum(counts))
        sources = [index for index, count in enumerate(counts) for _ in range(count)]
    found: dict[str, Any] = {f"{field}s": [values[field][index] for index in sources] for field in ("size", "time")}
    if "name" in cells:
        names = [_name(cell) or f"row {line}" for cell, line in zip(cells["name"], lines, strict=True)]
        found["job_names"] = [names[index] for index in sources]
    for field in ("capacity", "M", "alpha"):
        given = [(index, value) for index, value in enumerate(values.get(field, ())) if value is not None]
        for index, value in given if getattr(options, field) is None else ():
            if found.setdefault(field, value) != value:
                raise InputError(f"{place(field, index)}: {shown(value)} differs from the rows above: use --{field}")
    return Draft(found, lambda field, job: place(field, sources[job]))


def _columns(
    rows: Iterator[Row], header: Header, options: ReadOptions, delimiter: str | None
) -> tuple[list[int], dict[str, list[object]]]:
    """The row number of each job, and the cells of each known column."""
    lines: list[int] = []
    cells: dict[str, list[object]] = {field: [] for field in header.columns}
    width, size_column = max(header.columns.values()) + 1, header.columns["size"]
    for line, row in enumerate(rows, header.row + 2):
        first = next((cell for cell in row if not _blank(cell)), None)
        if first is None or (header.titles and row == header.titles):
            continue
        row = [*row, *[None] * (width - len(row))]
        label = tidy(first).casefold().rstrip(":") if isinstance(first, str) else ""
        if label in _TOTALS or (label.startswith("#") and _blank(row[size_column])):
            options.on_note(f"row {line} ({shown(first)}) is not a job and was left out")
            continue
        if delimiter and header.titles and not all(map(_blank, row[len(header.titles) :])):
            raise InputError(
                f"row {line} has more cells than the header: put quotes around any value that contains {delimiter!r}"
            )
        lines.append(line)
        check_job_count(len(lines))
        for field, column in header.columns.items():
            cells[field].append(row[column])
    return lines, cells


def _blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not tidy(cell))


def _name(cell: object) -> str:
    return "" if cell is None else str(cell).strip()


def _mark(cells: Iterable[object], delimiter: str | None, options: ReadOptions) -> str:
    mark, doubtful = decimal_mark(cells)
    if mark or not doubtful:
        return mark or "."
    if "," in doubtful or delimiter == ";":
        raise InputError(
            f"{doubtful!r} could be a decimal or a number of thousands: name the decimal mark with "
            "--decimal . or --decimal ,"
        )
    if delimiter != ",":
        options.on_note(f"{doubtful!r} was read as a decimal; if it counts thousands, use --decimal ,")
    return "."


def _durations(times: list[Any], header: Header, options: ReadOptions, lines: list[int]) -> list[Any]:
    """The times, with those written as h:mm turned into the column's unit."""
    seconds = [to_seconds(time) for time in times]
    if all(length is None for length in seconds):
        return times
    unit = options.time_unit or header.time_unit()
    if unit is None:
        for line, time, length in zip(lines, times, seconds, strict=True):
            if length is None and not isinstance(time, str | None):
                raise InputError(
                    f"row {line}, column {header.title('time')}: {shown(time)} has no unit, but other times are h:mm: "
                    "name its unit with --time-unit"
                )
        unit = "minutes"
    options.on_note(f"times written as h:mm were read in {unit}; --time-unit changes the unit")
    return [time if length is None else length / SECONDS_IN[unit] for time, length in zip(times, seconds, strict=True)]
