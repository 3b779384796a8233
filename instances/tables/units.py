"""Units of time and of size, and cells that carry one: "90 min", "1h 30m", "8:30", "12 kg", "25%"."""

import datetime
import re
from fractions import Fraction

from ..sheets.cells import PERCENT, Measured, tidy

SECONDS_IN = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}
_INCH, _POUND = Fraction("25.4"), Fraction("453.59237")
_KINDS: dict[str, dict[str, int | Fraction]] = {
    "mass": {"g": 1, "kg": 1000, "t": 10**6, "oz": _POUND / 16, "lb": _POUND},
    "length": {"mm": 1, "cm": 10, "m": 1000, "in": _INCH, "ft": 12 * _INCH, "yd": 36 * _INCH},
    "area": {"mm2": 1, "cm2": 100, "m2": 10**6, "in2": _INCH**2, "ft2": (12 * _INCH) ** 2},
    "volume": {"ml": 1000, "cm3": 1000, "l": 10**6, "m3": 10**9, "in3": _INCH**3, "ft3": (12 * _INCH) ** 3},
    "share": {PERCENT: 1},
}
# Each unit of size, with what it measures and how much of that it is.
SIZES = {unit: (kind, Fraction(amount)) for kind, units in _KINDS.items() for unit, amount in units.items()}
_SPELLINGS = {
    "time": {
        "days": "d day days",
        "hours": "h hr hrs hour hours std",
        "minutes": "m min mins minute minutes",
        "seconds": "s sec secs second seconds",
    },
    "size": {unit: unit for unit in SIZES}
    | {"g": "g gram grams", "kg": "kg kgs kilograms", "t": "t tonne tonnes", "lb": "lb lbs", PERCENT: "% percent"}
    | {"in": "in ins inch inches \" ” ′′ ''", "ft": "ft foot feet ' ’ ′", "yd": "yd yds yard yards"}
    | {"m": "m metre metres meter meters", "l": "l litre litres liter liters dm3"},
}
_UNIT_OF = {
    field: {word: unit for unit, words in of.items() for word in words.split()} for field, of in _SPELLINGS.items()
}
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?([.,]\d{1,9})?(?: ?(h|min))?")
_PART = re.compile(r"([+-]?(?:\d+-(?=\d+[/⁄]))?[\d.,/⁄ '’]*\d) ?([^\W\d]+(?:[23]$)?|%|$)\.? ?")
_INCH_MARK = re.compile(r"(?<=\d) ?(?:\"|[”“]|''|’’|′′)")
# An apostrophe before three digits groups thousands.
_FOOT_MARK = re.compile(r"(?<=\d) ?['’′](?!\d{3}) ?-? ?")
# The unit of a bare number that follows another, as in 1h30 and 5' 6.
_NEXT_SMALLER = {"hours": "minutes", "ft": "in"}
_LONGEST = 60


def unit_named(word: str, field: str) -> str | None:
    """`field` is size or time."""
    return _UNIT_OF[field].get(tidy(word).casefold().strip("()[]. "))


def unit_in_title(title: str, field: str) -> str | None:
    """As in "Time (min)", "Hours" or "weight_kg". A single letter counts only in brackets or after "in"."""
    title = tidy(title).casefold()
    if re.search(r"\w:\w", title):
        return None
    # Before another word, "in" is a preposition, and not the inch.
    title = re.sub(r"(?<![^\W_])in[ _]+(?=[^\W_]|%)", "(", title)
    marked = re.findall(r"[(\[/]\s*([^\W_]+|[%\"”'’′]+(?=\s*[)\]]|$))", title)
    words = [word for word in re.findall(r"[^\W_]+|%|(?<= )[\"”′]+$", title) if len(word) > 1 or word in '%hgl"”′']
    return next(filter(None, (unit_named(word, field) for word in [*marked, *reversed(words)])), None)


def with_unit(cell: object, field: str, minutes_first: bool = False) -> object:
    """The cell as `Measured` if it has a unit of this field. `minutes_first` reads 36:30 as minutes and seconds."""
    if isinstance(cell, str):
        plain = cell.isdigit() or cell.replace(".", "").isdigit() or len(cell) > _LONGEST
        return cell if plain else _typed(tidy(cell).removeprefix("'"), field, minutes_first) or cell
    if isinstance(cell, datetime.time):
        cell = datetime.timedelta(0, cell.second, cell.microsecond, minutes=cell.minute, hours=cell.hour)
    if isinstance(cell, datetime.timedelta) and field == "time":
        seconds = cell.total_seconds()
        return Measured(((seconds, "seconds"),), str(cell), "h:mm:ss" if seconds % 60 else "h:mm")
    if isinstance(cell, Measured):  # From a cell's format.
        [(value, word)] = cell.parts
        return cell._replace(parts=((value, unit),)) if word and (unit := unit_named(word, field)) else value
    return cell


def _typed(text: str, field: str, minutes_first: bool) -> Measured | None:
    if field == "time" and (clock := _CLOCK.fullmatch(text)):
        return _duration(clock, minutes_first)
    spelt = _FOOT_MARK.sub(" ft ", _INCH_MARK.sub(" in ", text)).rstrip() if field == "size" else text
    found = list(_PART.finditer(spelt))
    if not found or not found[0][2] or "".join(part[0] for part in found) != spelt:
        return None
    units = [unit_named(part[2], field) for part in found]
    if not found[-1][2]:
        units[-1] = _NEXT_SMALLER.get(units[-2] or "")
    if None in units or (field == "size" and len(units) > 1 and units not in (["ft", "in"], ["lb", "oz"])):
        return None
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
