"""The rows below a header: which are jobs, and which columns are left unused."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress, pairwise

from ..errors import InputError, shown
from ..limits import check_job_count
from ..sheets.cells import Unsaved, is_blank
from . import titles
from .account import Account, listing
from .headers import Header, Row, is_value, lacking, rivalry
from .options import ReadOptions
from .units import Measured, unit_named, with_unit

# So many of an unused column's cells show what it holds.
_SAMPLE = 50


@dataclass(frozen=True)
class Sheet:
    """Rows of cells from any source. `hidden` has row numbers, from 1. A `delimiter` marks a text file."""

    rows: Iterable[Row]
    delimiter: str | None = None
    hidden: frozenset[int] = frozenset()


@dataclass
class Body:
    """For each row that may be a job: its number, its first cell if that is text, and the cells of each field."""

    lines: list[int] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    cells: dict[str, list[object]] = field(default_factory=dict)
    samples: dict[int, list[object]] = field(default_factory=dict)

    def keep(self, kept: Sequence[bool]) -> None:
        self.lines, self.labels = list(compress(self.lines, kept)), list(compress(self.labels, kept))
        self.cells = {name: list(compress(cells, kept)) for name, cells in self.cells.items()}


def leave_out(rows: list[str], why: str, options: ReadOptions, account: Account) -> None:
    if rows:
        account.left_out += rows
        options.on_note(f"left out {listing(rows)}: {why}")


def collect(rows: Iterable[Row], sheet: Sheet, header: Header, options: ReadOptions, account: Account) -> Body:
    body, remarks, hidden = Body(cells={name: [] for name in header.columns}), [], []
    width, used = max(header.columns.values()) + 1, set(header.columns.values())
    measures = [header.columns[name] for name in ("size", "time") if name in header.columns]
    for line, row in enumerate(rows, header.body + 1):
        filled = [column for column, cell in enumerate(row) if not is_blank(cell)]
        if not filled or (row[filled[0]] == header.text(filled[0]) and _repeats(row, filled, header)):
            continue
        if line in sheet.hidden:
            hidden.append(f"row {line}")
            if options.skip_hidden:
                continue
        if any(isinstance(row[column], Unsaved) for column in filled if column in used):
            raise InputError(
                f"row {line} has formulas with no saved values: open the file in a spreadsheet program and save it"
            )
        first = row[filled[0]]
        label = first if isinstance(first, str) and not first[-1].isdigit() else ""
        if isinstance(first, str) and _is_remark(first, filled, measures):
            remarks.append(f"row {line} ({shown(first)})")
            continue
        if sheet.delimiter and header.top < header.body and filled[-1] >= len(header.titles):
            raise InputError(
                f"row {line} has more cells than the header: put quotes around any value that contains "
                f"{sheet.delimiter!r}"
            )
        body.lines.append(line)
        body.labels.append(label)
        check_job_count(len(body.lines))
        row = [*row, *[None] * (width - len(row))]
        for name, column in header.columns.items():
            body.cells[name].append(row[column])
        for column in filled:
            if column not in used and len(sample := body.samples.setdefault(column, [])) < _SAMPLE:
                sample.append(row[column])
    leave_out(remarks, "text with no size and no time is no job", options, account)
    if options.skip_hidden:
        account.left_out += [f"hidden {row}" for row in hidden]
    elif hidden:
        count = f"{len(hidden):,} hidden row{'s' * (len(hidden) > 1)}"
        options.on_note(f"the jobs include {count} ({listing(hidden)}): --skip-hidden leaves them out")
    return body


def _repeats(row: Row, filled: list[int], header: Header) -> bool:
    return len(filled) > 1 and all(row[column] == header.text(column) for column in filled)


def _is_remark(first: str, filled: list[int], measures: list[int]) -> bool:
    """A heading, a footer or a comment. A lone word where a number belongs is a bad job instead."""
    if first.lstrip().startswith("#") and (filled[0] in measures or measures[0] not in filled):
        return True
    return len(filled) == 1 and not is_value(first) and (filled[0] not in measures or " " in first.strip())


def settle_units(body: Body, header: Header) -> Header:
    """Join each column of units to the sizes or the times. One that holds numbers may be the quantity instead."""
    columns = dict(header.columns)
    for name in [name for name in columns if name.startswith("unit ")]:
        column, cells = columns.pop(name), body.cells.pop(name)
        words = {str(cell) for cell in cells if not is_blank(cell)}
        fits = [of for of in ("size", "time") if of in columns and words and all(unit_named(w, of) for w in words)]
        if columns.get("quantity") == column and not any(map(is_value, words)):
            del columns["quantity"], body.cells["quantity"]
        if fits:
            of = min(fits, key=lambda one: (one not in titles.key(header.text(column)), columns[one] != column - 1))
            pairs = zip(body.cells[of], cells, strict=True)
            body.cells[of] = [cell if is_blank(unit) or is_blank(cell) else f"{cell} {unit}" for cell, unit in pairs]
            columns[f"{of} unit"] = column
        elif column not in columns.values():
            body.samples[column] = list(words)
    return Header(header.top, header.body, columns, header.titles, [name for name in header.guessed if name in columns])


def account_for_columns(body: Body, header: Header, options: ReadOptions, account: Account) -> None:
    """Say which columns were used. Of the others, each that could change the answer gets a note or is refused."""
    account.columns = {name: f"column {header.title(column)}" for name, column in header.columns.items()}
    for name in header.guessed:
        options.on_note(f"{account.columns[name]} was taken for the {name}; --{name}-column names another")
    for column, sample in sorted(body.samples.items()):
        text, title = header.text(column), f"column {header.title(column)}"
        account.left_out.append(title)
        numeric, likely = any(map(is_value, sample)), titles.sure_field(text) or titles.hinted_field(text)
        harmless = titles.is_harmless(text, _counts_up(sample))
        if lacked := titles.constraint(text):
            options.on_note(f"{title} is not taken into account: the model has no {lacked}")
        elif "time" not in header.columns and numeric and not harmless:
            raise lacking(["time"], header.titles, {})
        elif likely == "time" and numeric and _may_be_time_of_day(body, header, options):
            raise rivalry(header.body, header.titles, sorted([header.columns["time"], column]), "time")
        elif titles.selects(text) and (len(set(map(str, sample))) > 1 or len(sample) < min(len(body.lines), _SAMPLE)):
            options.on_note(f"{title} was not used: every row is a job, whatever it says there")
        elif (numeric or likely == "unit") and not harmless:
            role = likely if likely in ("size", "time") else "quantity"
            remedy = f"; if it is the {role}, name it with --{role}-column" * (likely != "unit")
            options.on_note(f"{title} was not used{remedy}")
    if "time" not in header.columns and options.quantity_column is None:
        options.on_note("there is no time column, so all times are taken as 1")


def _counts_up(sample: list[object]) -> bool:
    """From 0 or 1, or for too many rows to be chance."""
    numbers = [int(text) for cell in sample if (text := str(cell).strip()).isdecimal() and len(text) < 20]
    rising = all(before < after for before, after in pairwise(numbers))
    return rising and (len(numbers) > 4 or numbers[:1] in ([0], [1]))


def _may_be_time_of_day(body: Body, header: Header, options: ReadOptions) -> bool:
    clocks = (with_unit(cell, "time") for cell in body.cells["time"][:_SAMPLE])
    vague = options.time_column is None and titles.words(header.text(header.columns["time"])) == ["time"]
    return vague and all(isinstance(cell, Measured) and cell.clock for cell in clocks)
