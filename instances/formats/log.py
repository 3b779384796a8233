"""A log of batches: the time planned for each, without learning, and the time that it took."""

from dataclasses import replace
from itertools import chain
from pathlib import Path

from ..errors import InputError
from ..files import about
from ..sheets.cells import is_blank
from ..tables import amounts, totals
from ..tables.account import Account, listing
from ..tables.options import ReadOptions, together
from ..tables.table import Columns, read_table
from ..tables.units import Measured, unit_in_title
from ..values import positive, whole

_TIMES = {"planned": {"planned", "plan", "nominal", "standard"}, "actual": {"actual", "measured", "observed"}}
_POSITION = {"position": {"position", "batch", "k"}}


def read_log(path: Path, options: ReadOptions) -> tuple[list[int], list[float]]:
    """Each batch's position, and its actual time over its planned one. Without a column of positions, rows count."""
    with about(path):
        table = read_table(path, options, _TIMES, _POSITION)
        planned, actual = _times(table, options)
        numbers = [amounts.parsed(cell, ".") for cell in table.cells.get("position", ())]
        if not numbers or not any(map(amounts.is_amount, numbers)):
            numbers = list(range(1, len(table.lines) + 1))
        positions, ratios, faults, skipped = [], [], [], []
        for at, line in enumerate(table.lines):
            if actual[at] is None or any(totals.is_plain_total(str(cells[at])) for cells in table.cells.values()):
                skipped.append(f"row {line}")
                continue
            try:
                ratio = float(positive(actual[at], "actual")) / float(positive(planned[at], "planned"))
                positions.append(whole(numbers[at], "the position", most=10**9))
                ratios.append(ratio)
            except InputError as error:
                faults.append(f"row {line}: {error}")
        if faults:
            raise together(iter(faults))
    if skipped:
        options.on_note(f"left out {listing(skipped)}: a total, or a batch with no actual time")
    if positions and min(positions) > 1 and "position" in table.titles:
        options.on_note(
            f"{table.titles['position']!r} was taken to count the crew's batches, and starts at {min(positions)}"
        )
    return positions, ratios


def _times(table: Columns, options: ReadOptions) -> list[list[object]]:
    """Both columns in one unit."""
    cells = {name: amounts.lexed(table.cells[name], "time", table.titles[name]) for name in _TIMES}
    mark = amounts.choose_mark(chain(*cells.values()), table.delimiter, options)
    values = {name: [amounts.parsed(cell, mark) for cell in own] for name, own in cells.items()}
    has_unit = [
        bool(unit_in_title(table.titles[name], "time"))
        or {isinstance(cell, Measured) for cell in cells[name] if not is_blank(cell)} == {True}
        for name in _TIMES
    ]
    if not options.time_unit and has_unit[0] != has_unit[1]:
        raise InputError("only one of the two columns has a unit: name the other's with --time-unit")
    quiet = replace(
        options, time_unit=options.time_unit or ("minutes" if all(has_unit) else None), on_note=lambda note: None
    )
    accounts = {name: Account("", columns={"time": f"column {table.titles[name]!r}"}) for name in _TIMES}
    return [amounts.times(values[name], table.titles[name], table.lines, quiet, accounts[name]) for name in _TIMES]
