"""Units of time and of size, and cells that carry one: "90 min", "1h 30m", "8:30", "12 kg", "25%"."""

import datetime
import re
from fractions import Fraction
from typing import NamedTuple

from ..sheets.cells import tidy

PERCENT = "%"
SECONDS_IN = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}
# Each unit of size with what it measures, and its amount of the smallest such unit.
SIZES = {
    **{unit: ("mass", Fraction(grams)) for unit, grams in (("g", 1), ("kg", 1000), ("t", 10**6), ("lb", "453.59237"))},
    **{unit: ("volume", Fraction(ml)) for unit, ml in (("ml", 1), ("cm3", 1), ("l", 1000), ("m3", 10**6))},
    **{unit: ("length", Fraction(mm)) for unit, mm in (("mm", 1), ("cm", 10), ("m", 1000), ("ft", "304.8"))},
    **{unit: ("area", Fraction(cm2)) for unit, cm2 in (("cm2", 1), ("m2", 10_000))},
    PERCENT: ("share", Fraction(1)),
}
_SPELLINGS = {
    "time": {
        "days": "d day days",
        "hours": "h hr hrs hour hours std",
        "minutes": "m min mins minute minutes",
        "seconds": "s sec secs second seconds",
    },
    "size": {unit: unit for unit in SIZES}
    | {"g": "g gram grams", "kg": "kg kgs kilograms", "t": "t tonne tonnes", "lb": "lb lbs", PERCENT: "% percent"}
    | {"l": "l litre litres liter liters dm3"},
}
_UNIT_OF = {
    field: {word: unit for unit, words in of.items() for word in words.split()} for field, of in _SPELLINGS.items()
}
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?([.,]\d{1,9})?(?: ?(h|min))?")
_PART = re.compile(r"([+-]?[\d.,/ '’]*\d) ?([^\W\d]+[23]?(?!\d)|[^\W\d]+|%|$)\.? ?")
_LONGEST = 60


class Measured(NamedTuple):
    """The sum of its parts, each a number or its text, and a unit. `clock` is the form of a duration such as 8:30."""

    parts: tuple[tuple[object, str], ...]
    text: str
    clock: str = ""

    def __str__(self) -> str:
        return self.text


def unit_named(word: str, field: str) -> str | None:
    """`field` is size or time."""
    return _UNIT_OF[field].get(tidy(word).casefold().strip("()[]. "))


def unit_in_title(title: str, field: str) -> str | None:
    """As in "Time (min)", "Hours" or "weight_kg". A single letter counts only in brackets or after "in"."""
    title = tidy(title).casefold()
    if re.search(r"\w:\w", title):
        return None
    marked = re.findall(r"(?:[(\[/]|\bin )\s*([^\W_]+|%)", title)
    words = [word for word in re.findall(r"[^\W_]+|%", title) if len(word) > 1 or word in "%hgl"]
    return next(filter(None, (unit_named(word, field) for word in [*marked, *reversed(words)])), None)


def with_unit(cell: object, field: str, minutes_first: bool = False) -> object:
    """The cell as `Measured` if it has a unit of this field. `minutes_first` reads 36:30 as minutes and seconds."""
    if isinstance(cell, datetime.time):
        cell = datetime.timedelta(0, cell.second, cell.microsecond, minutes=cell.minute, hours=cell.hour)
    if isinstance(cell, datetime.timedelta) and field == "time":
        seconds = cell.total_seconds()
        return Measured(((seconds, "seconds"),), str(cell), "h:mm:ss" if seconds % 60 else "h:mm")
    if isinstance(cell, Measured):  # From a cell's format.
        [(value, word)] = cell.parts
        return cell._replace(parts=((value, unit),)) if (unit := unit_named(word, field)) else value
    if not isinstance(cell, str) or cell.isdigit() or cell.replace(".", "").isdigit() or len(cell) > _LONGEST:
        return cell
    text = tidy(cell).removeprefix("'")
    if field == "time" and (clock := _CLOCK.fullmatch(text)):
        return _duration(clock, minutes_first) or cell
    found = list(_PART.finditer(text))
    if not found or not found[0][2] or "".join(part[0] for part in found) != text:
        return cell
    units = [unit_named(part[2], field) for part in found]
    if units[-2:] == ["hours", None] and not found[-1][2]:  # As in 1h30.
        units[-1] = "minutes"
    if None in units or (field == "size" and len(units) > 1):
        return cell
    return Measured(tuple((part[1], str(unit)) for part, unit in zip(found, units, strict=True)), text)


def _duration(clock: re.Match[str], minutes_first: bool) -> Measured | None:
    first, second, third, decimals = int(clock[1]), int(clock[2]), clock[3], (clock[4] or "").replace(",", ".")
    if third:
        seconds, form = first * 3600 + second * 60 + float(third + decimals), "h:mm:ss"
    elif clock[5] == "min" or (minutes_first and not clock[5]):
        seconds, form = first * 60 + second + float(decimals or 0), "m:ss"
    elif decimals:
        return None
    else:
        seconds, form = first * 3600 + second * 60, "h:mm"
    return Measured(((seconds, "seconds"),), clock[0], form)
