"""Bin-packing benchmark files, read as instances with unit times: BPPLIB's two formats and OR-Library's."""

import re
from collections.abc import Sequence

from ..errors import InputError, shown
from ..limits import MAX_JOBS, check_job_count
from ..values import whole
from .cells import to_number
from .options import Draft
from .text import about

Line = tuple[int, list[str]]
_OPENING = re.compile(r"\s*\d+[ \t\xa0]*\n")


def matches(text: str) -> bool:
    """All three formats open with a count on a line of its own."""
    return _OPENING.match(text) is not None


def drafts(text: str) -> list[Draft]:
    lines = [(number, words) for number, line in enumerate(text.split("\n"), 1) if (words := line.split())]
    count = _count(lines[0], 0, "the count")
    if len(lines) < 3:
        raise InputError("there are no jobs: the count must be followed by the capacity and the sizes")
    if len(lines[2][1]) == 3 or (isinstance(to_number(lines[1][1][0]), str) and len(lines[2][1]) > 1):
        return _or_library(count, lines)
    if len(lines[1][1]) != 1:
        raise InputError(f"line {lines[1][0]}: expected the capacity alone, not {shown(' '.join(lines[1][1]))}")
    return [_jobs(lines[2:], count, lines[1][1][0], width=min(len(lines[2][1]), 2))]


def _or_library(count: int, lines: Sequence[Line]) -> list[Draft]:
    """Each instance has its name on a line, then `capacity items best`, then one size a line."""
    found, at = [], 1
    while at + 1 < len(lines):
        items = _count(lines[at + 1], 1, "the item count")
        name = " ".join(lines[at][1])
        found.append(_jobs(lines[at + 2 : at + 2 + items], items, lines[at + 1][1][0], width=1, name=name))
        at += 2 + items
    if len(found) != count or at != len(lines):
        raise InputError(f"the file announces {count} instances but holds {len(found)}, or has lines left over")
    return found


def _jobs(lines: Sequence[Line], count: int, capacity: str, width: int, **more: str) -> Draft:
    if len(lines) != count:
        raise InputError(f"the file announces {count} lines of sizes but has {len(lines)}")
    sizes: list[object] = []
    places: list[int] = []
    for line in lines:
        number, words = line
        if len(words) != width:
            expected = "one size" if width == 1 else "a size and its demand"
            raise InputError(f"line {number}: expected {expected}, not {shown(' '.join(words))}")
        demand = _count(line, 1, "the demand") if width == 2 else 1
        check_job_count(len(sizes) + demand)
        sizes += [plain_number(words[0])] * demand
        places += [number] * demand
    values = {"sizes": sizes, "times": [1] * len(sizes), "capacity": plain_number(capacity), **more}
    return Draft(values, lambda field, job: f"line {places[job]}")


def plain_number(word: str) -> object:
    """Benchmark files have no thousands separators, so a word with a comma stays text and is refused."""
    return word if "," in word else to_number(word)


def _count(line: Line, position: int, what: str) -> int:
    number, words = line
    with about(f"line {number}"):
        return whole(plain_number(words[position]) if position < len(words) else None, what, most=MAX_JOBS)
