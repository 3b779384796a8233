"""What the title of a column, or a key, is likely to mean."""

import re

from ..sheets.cells import tidy
from .units import unit_named

# A title that is one of these, apart from spaces, case and a unit, is sure. For names, earlier ones are preferred.
SPELLINGS = {
    "size": "size sizes jobsize weight weights volume sj s wj",
    "time": "time times jobtime processingtime processingtimes proctime processtime firingtime duration pj tj p t",
    "name": "name jobname job jobs jobid jobno jobnumber id item itemname product order label",
    "quantity": "quantity qty count demand copies pieces pcs",
    "capacity": "capacity kilncapacity ovencapacity machinecapacity",
    "M": "m",
    "alpha": "alpha α",
    "curve": "learningcurve",
    "unit": "unit units uom timeunit sizeunit",
}
# A title with one of these words may be the field, unless it has one of the doubts too.
_HINTS = {
    "size": "size weight volume length mass area width",
    "time": "time duration hours hrs minutes mins seconds",
    "quantity": "quantity quantities qty demand copies pieces pcs units menge anzahl stück quantité cantidad",
}
_DOUBTS = "total sum start end finish date per max maximum stock done fired shipped kiln oven"
# These name the jobs only in a list whose size or time had to be guessed: any other list keeps its jobs unnamed.
WEAK_NAMES = ("part", "article", "piece", "description")
# What the model does not have.
_CONSTRAINTS = {
    "release dates": "release ready arrival earliest available rj",
    "due dates": "due deadline latest dj",
    "families": "family families incompatible compatibility recipe program programme temperature temp glaze cone curve",
    "set-up times": "setup changeover",
    "precedence": "predecessor predecessors precedence successor",
    "priorities": "priority priorities",
    "second machine": "machines kilns",
}
# Numbers that cannot change a schedule.
_HARMLESS = "id index row line pos position sku code price cost value customer year week page note notes"
# "Order number" is an identifier and "Number of pieces" a quantity. One of these alone may be either.
_NUMBER = ("no", "nr", "num", "number")
# Such a column may say which rows are to be scheduled.
_SELECTORS = {"status", "state", "include", "included", "exclude", "active", "done", "cancelled", "canceled", "skip"}

_FIELD_OF = {word: field for field, words in SPELLINGS.items() for word in words.split()}
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")


def words(title: str) -> list[str]:
    return re.findall(r"[^\W_]+", tidy(title).casefold())


def key(title: str) -> str:
    """The title without spaces, case and units."""
    found = words(_BRACKETS.sub(" ", title[:200]))
    while len(found) > 1 and (found[-1] == "in" or _is_unit(found[-1])):
        found.pop()
    return "".join(found)


def sure_field(title: str) -> str | None:
    return _FIELD_OF.get(key(title))


def hinted_field(title: str) -> str | None:
    own = _split(_BRACKETS.sub(" ", title[:200]))
    if len(own) > 5 or constraint(title) or (own & set(_DOUBTS.split()) and not {"per", "piece"} <= own):
        return None
    if re.match(r"(no|nr|num|number|#)\W*of\b", title, re.IGNORECASE):
        return "quantity"
    return next((field for field, hints in reversed(_HINTS.items()) if own & set(hints.split())), None)


def constraint(title: str) -> str | None:
    own = _split(title) | {key(title)}
    return next((name for name, hints in _CONSTRAINTS.items() if own & set(hints.split())), None)


def is_harmless(title: str, counts_up: bool = True) -> bool:
    """`counts_up` says that the column's numbers rise from row to row."""
    own = words(_CAMEL_CASE.sub(" ", title).replace("#", " no "))
    if own and own[-1] in _NUMBER:
        return counts_up or len(own) > 1
    return sure_field(title) == "name" or not set(own).isdisjoint(_HARMLESS.split())


def selects(title: str) -> bool:
    return not _SELECTORS.isdisjoint(_split(title))


def _split(title: str) -> set[str]:
    """The words, also of a title in camel case."""
    return set(words(_CAMEL_CASE.sub(" ", title)))


def _is_unit(word: str) -> bool:
    return word not in ("s", "t", "m", "d") and bool(unit_named(word, "size") or unit_named(word, "time"))
