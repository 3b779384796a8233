"""A table with a row for each job, from any source. `draft` is the whole pipeline."""

from itertools import chain, compress, islice
from typing import Any

from ..errors import InputError, shown
from ..limits import MAX_JOBS, check_job_count
from ..sheets.cells import is_number
from ..tables import amounts, preamble, totals
from ..tables.account import Account
from ..tables.body import Body, Sheet, account_for_columns, collect, leave_out, settle_units
from ..tables.headers import HEADER_ROWS, Header, find_header
from ..tables.options import PARAMETERS, Draft, ReadOptions
from ..tables.units import Measured, unit_in_title
from ..values import whole

_TEXTS = ("name", "curve")


def draft(sheet: Sheet, options: ReadOptions, account: Account) -> Draft:
    rows = iter(sheet.rows)
    top = list(islice(rows, HEADER_ROWS))
    header = find_header(top, options)
    above = preamble.parameters(top[: header.top], options, account)
    body = collect(chain(top[header.body :], rows), sheet, header, options, account)
    _drop_labelled_totals(body, options, account)
    if not body.lines:
        raise InputError("there are no jobs below the header")
    header = settle_units(body, header)
    account_for_columns(body, header, options, account)
    values, given = _numbers(body, header, above, sheet.delimiter, options, account)
    kept = totals.jobs_among(body, values, options, account)
    body.keep(kept)
    values = {name: list(compress(column, kept)) for name, column in values.items()}
    return _jobs(body, values, given, options, account)


def _drop_labelled_totals(body: Body, options: ReadOptions, account: Account) -> None:
    """These go first, because their cells need not be like the jobs'."""
    kept = [not (label and totals.is_plain_total(label)) for label in body.labels]
    if not all(kept):
        rows = [
            f"row {line} ({shown(label)})"
            for line, label, job in zip(body.lines, body.labels, kept, strict=True)
            if not job
        ]
        leave_out(rows, "a total is no job", options, account)
        body.keep(kept)


def _numbers(
    body: Body,
    header: Header,
    above: dict[str, tuple[str, object]],
    delimiter: str | None,
    options: ReadOptions,
    account: Account,
) -> tuple[dict[str, list[Any]], dict[str, Any]]:
    """The sizes, times and quantities by row, and the parameters."""
    text = {name: header.text(column) for name, column in header.columns.items()}
    cells = {name: amounts.lexed(own, name, text[name]) for name, own in body.cells.items() if name not in _TEXTS}
    loose = {name: amounts.lexed([_with_its_unit(name, *found)], name, "")[0] for name, found in above.items()}
    mark = amounts.choose_mark(chain(*cells.values(), loose.values()), delimiter, options)
    values: dict[str, list[Any]] = {name: [] for name in cells}
    for name, parsed in values.items():
        try:
            for cell in cells[name]:
                parsed.append(amounts.parsed(cell, mark))
        except InputError as error:
            raise InputError(f"row {body.lines[len(parsed)]}, {account.columns[name]}: {error}") from None
    values |= {"curve": [cell or None for cell in body.cells["curve"]]} if "curve" in body.cells else {}
    given = {name: above[name][1] if name == "curve" else amounts.parsed(cell, mark) for name, cell in loose.items()}
    for name in PARAMETERS:
        for line, value in zip(body.lines, values.pop(name, ()), strict=False):
            if value is not None and given.setdefault(name, value) != value and getattr(options, name) is None:
                raise InputError(
                    f"row {line}, {account.columns[name]}: {shown(value)} differs from the rows above: use --{name}"
                )
    capacity = given.pop("capacity", None) if options.capacity is None else options.capacity
    given = {name: amounts.plain(value) for name, value in given.items()}
    values["size"], given["capacity"] = amounts.sizes(values["size"], text["size"], capacity, options, account)
    if "time" in values:
        values["time"] = amounts.times(values["time"], text["time"], body.lines, options, account)
    return {"time": [1] * len(body.lines)} | values, given


def _with_its_unit(name: str, label: str, cell: object) -> object:
    unit = unit_in_title(label, "size") if name == "capacity" and is_number(cell) else None
    return Measured(((cell, unit),), f"{cell} {unit}") if unit else cell


def _jobs(
    body: Body, values: dict[str, list[Any]], given: dict[str, Any], options: ReadOptions, account: Account
) -> Draft:
    """Each row as many times as its quantity says."""

    def place(name: str, index: int) -> str:
        return f"row {body.lines[index]}, {account.columns.get(name, 'its time')}"

    counts, faults = [1] * len(body.lines), []
    for index, value in enumerate(values.get("quantity", ())):
        try:
            counts[index] = whole(amounts.plain(value), "quantity", least=0, most=MAX_JOBS)
        except InputError as error:
            faults.append(f"{place('quantity', index)}: {error}")
    check_job_count(sum(counts))
    unwanted = [f"row {line}" for line, count in zip(body.lines, counts, strict=True) if not count]
    leave_out(unwanted, "the quantity is 0", options, account)
    account.rows = len(counts) - len(unwanted)
    sources = [index for index, count in enumerate(counts) for _ in range(count)]
    found = given | {f"{name}s": [values[name][index] for index in sources] for name in ("size", "time")}
    if "name" in body.cells:
        cells = zip(body.cells["name"], body.lines, strict=True)
        names = [("" if cell is None else str(cell).strip()) or f"row {line}" for cell, line in cells]
        found["job_names"] = [names[index] for index in sources]
    return Draft(found, account, lambda name, job: place(name, sources[job]), faults)
