"""Finding the header row of a job list, and the columns in it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError, shown
from .cells import tidy, to_number
from .options import ReadOptions

Row = Sequence[object]
HEADER_ROWS = 100

_SPELLINGS = {
    "size": "size sizes jobsize weight weights volume sj s wj",
    "time": "time times jobtime processingtime processingtimes proctime processtime firingtime duration pj tj p t",
    "name": "name jobname job jobs jobid jobno jobnumber id item itemname product order label",
    "quantity": "quantity qty count demand copies pieces pcs",
    "capacity": "capacity",
    "M": "m",
    "alpha": "alpha α",
}
_FIELD_OF = {word: field for field, words in _SPELLINGS.items() for word in words.split()}
_UNITS = {"hours": "h hr hrs hour hours", "minutes": "min mins minute minutes", "seconds": "s sec secs second seconds"}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_SUFFIXES = {*_UNIT_OF, "in", "kg", "g", "l", "litres", "liters", "m3", "cm3", "days"} - {"s"}
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")


@dataclass(frozen=True)
class Header:
    """`row` is the index of the header row, or -1 if there is none. `columns` maps a field to a column index."""

    row: int
    columns: dict[str, int]
    titles: Row

    def title(self, field: str) -> str:
        column = self.columns[field]
        return shown(str(self.titles[column]).strip()) if column < len(self.titles) else str(column + 1)

    def time_unit(self) -> str | None:
        """The unit that the time column's title names, as in "Time (min)"."""
        title = self.title("time")
        units = [_UNIT_OF[word] for word in _words(title)[1:] if word in _UNIT_OF]
        return units[0] if units and ":" not in title else None


def find_header(rows: Sequence[Row], options: ReadOptions) -> Header:
    """The first row that names a size column and a time column."""
    chosen = _chosen(options)
    numbered = all(str(chosen.get(field)).isdigit() for field in ("size", "time"))
    for index, row in enumerate(rows[:HEADER_ROWS]):
        found = _candidates(row, chosen)
        if not (found.get("size") and found.get("time")):
            continue
        if numbered:
            # With columns given by number, the jobs start at the first row that has a number for its size.
            if any(not isinstance(to_number(row[found["size"][0]], mark), str | None) for mark in ".,"):
                titles = rows[index - 1] if index else ()
                given = {field: found[field] for field in chosen if field in found}
                return _header(index - 1, _candidates(titles, chosen) | given, titles, chosen)
        else:
            return _header(index, found, row, chosen)
    raise _no_header(rows, chosen)


def names_columns(rows: Sequence[Row], options: ReadOptions) -> int:
    """How well the rows show a header: 2 if one row has both the size and the time column, 1 if one of them."""
    chosen = _chosen(options)
    candidates = (_candidates(row, chosen) for row in rows[:HEADER_ROWS])
    return max((("size" in found) + ("time" in found) for found in candidates), default=0)


def _chosen(options: ReadOptions) -> dict[str, str]:
    named = {field: getattr(options, f"{field}_column") for field in ("size", "time", "name", "quantity")}
    return {field: str(title) for field, title in named.items() if title is not None}


def _words(title: str) -> list[str]:
    return re.findall(r"[^\W_]+", tidy(title).casefold())


def _key(title: str) -> str:
    words = _words(_BRACKETS.sub(" ", title[:200]))
    while len(words) > 1 and words[-1] in _SUFFIXES:
        words.pop()
    return "".join(words)


def _candidates(row: Row, chosen: dict[str, str]) -> dict[str, list[int]]:
    titles = {column: cell for column, cell in enumerate(row) if isinstance(cell, str) and cell.strip()}
    found: dict[str, list[int]] = {}
    for field, wanted in chosen.items():
        if wanted.isdecimal() and len(wanted) < 9:
            columns = [int(wanted) - 1] if 0 < int(wanted) <= len(row) else []
        else:
            columns = [column for column, title in titles.items() if _words(title) == _words(wanted)]
            columns = columns or [column for column, title in titles.items() if _key(title) == _key(wanted)]
        if columns:
            found[field] = columns
    taken = {column for columns in found.values() for column in columns}
    for column, title in titles.items():
        known = _FIELD_OF.get(_key(title))
        if known and known not in chosen and column not in taken:
            found.setdefault(known, []).append(column)
    return found


def _header(index: int, found: dict[str, list[int]], titles: Row, chosen: dict[str, str]) -> Header:
    for field in chosen.keys() - found.keys():
        raise InputError(f"there is no column {shown(chosen[field])} for --{field}-column; {_listing(titles)}")
    if "name" in found and "name" not in chosen:
        preference = _SPELLINGS["name"].split()
        found["name"] = [min(found["name"], key=lambda column: preference.index(_key(str(titles[column]))))]
    for field, columns in found.items():
        if len(columns) > 1:
            rivals = " and ".join(f"{column + 1} ({shown(titles[column])})" for column in columns[:5])
            remedy = f"choose with --{field}-column" if hasattr(ReadOptions, f"{field}_column") else "remove one"
            raise InputError(f"row {index + 1}: columns {rivals} could each be the {field}: {remedy}")
    return Header(index, {field: columns[0] for field, columns in found.items()}, titles)


def _no_header(rows: Sequence[Row], chosen: dict[str, str]) -> InputError:
    best = max(rows[:HEADER_ROWS], key=lambda row: (len(_candidates(row, chosen)), len(row)), default=())
    lacking = [field for field in ("size", "time") if field not in _candidates(best, chosen)] or ["size"]
    what = " and no ".join(
        f"{field} column" + (f" {shown(chosen[field])}" if field in chosen else "") for field in lacking
    )
    flags = " and ".join(f"--{field}-column" for field in lacking)
    return InputError(f"found no {what}; {_listing(best)}. Give its title or number with {flags}")


def _listing(titles: Row) -> str:
    return "the columns are " + (", ".join(shown(title) for title in titles[:20] if title is not None) or "untitled")
