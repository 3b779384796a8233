"""The instances of Trindade, de Araújo and Fampa: a pair of files with lines `job:value`."""

import re
from pathlib import Path

from ..errors import InputError, shown
from ..files import about, decode, read_bytes
from ..limits import check_job_count
from ..tables.account import Account
from ..tables.options import ReadOptions
from .counted import plain_number
from .draft import Draft

_NAME = re.compile(r"(size|processing)_(.*)", re.IGNORECASE)
_OPENING = re.compile(r"\s*\d+\s*:")
_FOLDER = re.compile(r"(\d+)B", re.IGNORECASE)


def matches(path: Path, text: str) -> bool:
    return bool(_NAME.fullmatch(path.name) and _OPENING.match(text))


def draft(path: Path, options: ReadOptions) -> Draft:
    tail = path.name.partition("_")[2]
    siblings = {other.name.casefold(): other for other in path.parent.iterdir()}
    names = {"size": f"size_{tail}", "time": f"processing_{tail}"}
    files = {field: siblings.get(name.casefold(), path.with_name(name)) for field, name in names.items()}
    entries = {field: _entries(file, options) for field, file in files.items()}
    for field, other in (("size", "time"), ("time", "size")):
        for job in entries[other]:
            if job not in entries[field]:
                raise InputError(f"the {field} of job {job} is missing from {files[field].name}")
    jobs = list(entries["size"])
    values: dict[str, object] = {f"{field}s": [entries[field][job][1] for job in jobs] for field in files}
    values |= {"job_names": jobs, "name": Path(tail).stem}
    for folder in path.resolve().parents[:2]:
        if capacity := _FOLDER.fullmatch(folder.name):
            # Every folder has the same file names.
            values |= {"capacity": int(capacity[1]), "name": f"{folder.name}-{len(jobs)}-{Path(tail).stem}"}
            break
    account = Account("a pair of Trindade's files", columns={key: file.name for key, file in files.items()})
    account.rows = len(jobs)
    return Draft(values, account, lambda field, job: f"{files[field].name}, line {entries[field][jobs[job]][0]}")


def _entries(path: Path, options: ReadOptions) -> dict[str, tuple[int, object]]:
    """The line number and value of each job."""
    entries: dict[str, tuple[int, object]] = {}
    with about(path.name):
        for number, line in enumerate(decode(read_bytes(path), options.encoding).split("\n"), 1):
            if line.strip():
                job, colon, value = (part.strip() for part in line.partition(":"))
                if not colon or not job:
                    raise InputError(f"line {number}: expected job:value, not {shown(line)}")
                if job in entries:
                    raise InputError(f"line {number}: job {job} appears twice")
                entries[job] = number, plain_number(value)
                check_job_count(len(entries))
    return entries
