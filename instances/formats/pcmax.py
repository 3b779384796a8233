"""Instances of P||Cmax: `p p_cmax JOBS MACHINES`, then the times, then 0. Every job fills a kiln."""

import re

from ..errors import InputError
from ..limits import MAX_JOBS
from ..tables.account import Account
from ..values import whole
from .counted import plain_number
from .draft import Draft

_COMMENT = re.compile(r"^[ \t]*(c\b|#).*$", re.MULTILINE)
_OPENING = re.compile(r"(?:\s|(?:c\b|#)[^\n]*\n)*+p\s+p_cmax\s", re.IGNORECASE)


def matches(text: str) -> bool:
    return bool(_OPENING.match(text))


def draft(text: str) -> Draft:
    numbers = [plain_number(word) for word in _COMMENT.sub("", text).split()[2:]]
    if len(numbers) < 2:
        raise InputError("p p_cmax must be followed by the numbers of jobs and of machines")
    jobs, machines, times = whole(numbers[0], "the number of jobs", most=MAX_JOBS), numbers[1], numbers[2:]
    if times[-1:] == [0]:
        times.pop()
    if len(times) != jobs:
        raise InputError(f"the file announces {jobs} times but has {len(times)}")
    account = Account("P||Cmax", parameters=[f"{machines} machines, which each job fills"])
    return Draft({"sizes": [1] * jobs, "times": times, "capacity": 1, "machines": machines}, account)
