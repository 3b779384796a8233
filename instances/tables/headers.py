"""Finding the header of a job list, and the columns in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from ..errors import InputError, shown
from ..sheets.cells import is_blank, is_number
from . import titles
from .options import ReadOptions
from .units import Measured, unit_named, with_unit

Row = Sequence[object]
HEADER_ROWS = 100


@dataclass(frozen=True)
class Header:
    """The rows from `top` up to `body` hold the `titles`. `columns` maps a field to a column's index.

    `guessed` are the fields whose titles only hint at them.
    """

    top: int
    body: int
    columns: dict[str, int]
    titles: Sequence[str]
    guessed: Sequence[str] = ()

    def text(self, column: int) -> str:
        return self.titles[column] if column < len(self.titles) else ""

    def title(self, column: int) -> str:
        """As a message names the column."""
        return shown(self.text(column)) if self.text(column) else str(column + 1)


def find_header(rows: Sequence[Row], options: ReadOptions) -> Header:
    """The first row that names a size and a time. Failing that, the first that hints at them, or names only a size."""
    chosen = _chosen(options)
    if chosen.get("size", "").isdigit() and chosen.get("time", "1" * ("quantity" in chosen)).isdigit():
        if header := _by_number(rows, chosen):
            return header
        raise _no_header(rows, chosen)
    for guessing, needed in ((False, {"size", "time"}), (True, {"size", "time"}), (True, {"size"})):
        for index, row in enumerate(rows):
            may_guess = not any(map(is_number, row)) and ("time" in needed or "time" not in chosen)
            if (not guessing or may_guess) and needed <= _candidates(_texts(row), chosen, guessing).keys():
                return _header(*_with_neighbours(rows, index), chosen)
    raise _no_header(rows, chosen)


def names_columns(rows: Sequence[Row], options: ReadOptions) -> int:
    """How well the rows show a header: 2 if one row has both the size and the time column, 1 if one of them."""
    candidates = (_candidates(_texts(row), _chosen(options), guessing=True) for row in rows[:HEADER_ROWS])
    return max((("size" in found) + ("time" in found) for found in candidates), default=0)


def is_value(cell: object) -> bool:
    """Whether a cell holds a number, with or without a unit."""
    return is_number(cell) or any(isinstance(with_unit(cell, field), Measured) for field in ("size", "time"))


def _chosen(options: ReadOptions) -> dict[str, str]:
    named = {field: getattr(options, f"{field}_column") for field in ("size", "time", "name", "quantity")}
    return {field: str(title) for field, title in named.items() if title is not None}


def _texts(row: Row) -> list[str]:
    return [" ".join(cell.split()) if isinstance(cell, str) else "" if cell is None else str(cell) for cell in row]


def _by_number(rows: Sequence[Row], chosen: dict[str, str]) -> Header | None:
    """With columns given by number, the jobs start at the first row that has a number for its size."""
    for index, row in enumerate(rows):
        found = _candidates([""] * len(row), chosen, guessing=False)
        if {"size", "time"} & chosen.keys() <= found.keys() and is_value(row[found["size"][0]]):
            above = _texts(rows[index - 1]) if index and not any(map(is_number, rows[index - 1])) else []
            return _header(index - bool(above), index, above + [""] * (len(row) - len(above)), chosen)
    return None


def _with_neighbours(rows: Sequence[Row], index: int) -> tuple[int, int, list[str]]:
    """A header may have two rows: one above with the titles that it lacks, or one below with units."""
    texts, top, body = _texts(rows[index]), index, index + 1
    above = _texts(rows[index - 1]) if index else []
    if sum(map(bool, above)) > 1 and not any(map(is_value, above)):
        merged = [own or upper for own, upper in zip_longest(texts, above, fillvalue="")]
        texts, top = merged, index - (merged != texts or any(map(str.__eq__, texts, above)))
    below = [cell for cell in _texts(rows[body]) if not is_blank(cell)] if body < len(rows) else []
    if any(unit_named(cell, "size") or unit_named(cell, "time") for cell in below) and not any(map(is_value, below)):
        pairs = zip_longest(texts, _texts(rows[body]), fillvalue="")
        texts, body = [f"{title} ({unit.strip('()[]')})" if unit else title for title, unit in pairs], body + 1
    return top, body, texts


def _candidates(texts: Sequence[str], chosen: dict[str, str], guessing: bool) -> dict[str, list[int]]:
    """The columns that could be each field: those chosen, else those with a sure title, else those that hint at it."""
    found: dict[str, list[int]] = {}
    for name, wanted in chosen.items():
        if wanted.isdecimal() and len(wanted) < 9:
            columns = [int(wanted) - 1] if 0 < int(wanted) <= len(texts) else []
        else:
            columns = [at for at, text in enumerate(texts) if text and titles.words(text) == titles.words(wanted)]
            columns = columns or [
                at for at, text in enumerate(texts) if text and titles.key(text) == titles.key(wanted)
            ]
        if columns:
            found[name] = columns
    for meaning in (titles.sure_field, titles.hinted_field)[: 1 + guessing]:
        taken = {column for name, columns in found.items() if name != "unit" for column in columns}
        settled = {*chosen, *found}
        for column, text in enumerate(texts):
            if column not in taken and (known := meaning(text)) and known not in settled:
                found.setdefault(known, []).append(column)
    return found


def _header(top: int, body: int, texts: Sequence[str], chosen: dict[str, str]) -> Header:
    found = _candidates(texts, chosen, guessing=True)
    for name in chosen.keys() - found.keys():
        raise InputError(f"there is no column {shown(chosen[name])} for --{name}-column; {_listing(texts)}")
    if "name" in found and "name" not in chosen:
        preference = titles.SPELLINGS["name"].split()
        found["name"] = [min(found["name"], key=lambda column: preference.index(titles.key(texts[column])))]
    # A column of units belongs to the size or the time, as its cells will show.
    found |= {f"unit {number}": [column] for number, column in enumerate(found.pop("unit", []))}
    for name, columns in found.items():
        if len(columns) > 1:
            raise rivalry(body, texts, columns, name)
    sure = _candidates(texts, chosen, guessing=False)
    guessed = [name for name in ("size", "time", "quantity") if name in found and name not in sure]
    if {"size", "time"} - sure.keys() and (
        weak := [at for at, text in enumerate(texts) if titles.key(text) in titles.WEAK_NAMES]
    ):
        found.setdefault("name", weak)
    return Header(top, body, {name: columns[0] for name, columns in found.items()}, texts, guessed)


def rivalry(row: int, texts: Sequence[str], columns: Sequence[int], name: str) -> InputError:
    rivals = " and ".join(f"{column + 1} ({shown(texts[column])})" for column in columns[:5])
    remedy = f"choose with --{name}-column" if hasattr(ReadOptions, f"{name}_column") else "remove one"
    return InputError(f"row {row}: columns {rivals} could each be the {name}: {remedy}")


def _no_header(rows: Sequence[Row], chosen: dict[str, str]) -> InputError:
    best = max(map(_texts, rows), key=lambda texts: (len(_candidates(texts, chosen, True)), len(texts)), default=[])
    return lacking([name for name in ("size", "time") if name not in _candidates(best, chosen, True)], best, chosen)


def lacking(names: list[str], texts: Sequence[str], chosen: dict[str, str]) -> InputError:
    names = names or ["size"]
    what = " and no ".join(f"{name} column" + (f" {shown(chosen[name])}" if name in chosen else "") for name in names)
    flags = " and ".join(f"--{name}-column" for name in names)
    return InputError(f"found no {what}; {_listing(texts)}. Give its title or number with {flags}")


def _listing(texts: Sequence[str]) -> str:
    return "the columns are " + (", ".join(shown(text) for text in texts[:20] if text) or "untitled")
