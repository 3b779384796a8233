"""A schedule that a user brings: JSON with `batches`, or a table with a batch number for each job."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError, ScheduleError, shown
from ..instance import Instance
from ..schedule import Batches, validate
from ..values import whole
from . import delimited, stored, workbook
from .cells import tidy, to_number
from .headers import HEADER_ROWS, Row
from .text import about, decode, read_bytes

FORMAT_VERSION = 1
_TITLES = {"batch": "batch", "position": "batch", "job": "job", "name": "job", "job name": "job", "index": "index"}


def read_schedule(path: Path, instance: Instance, encoding: str | None = None) -> Batches:
    """Raises InputError if the file cannot be read, and ScheduleError if what it holds is no valid schedule."""
    with about(path):
        data = read_bytes(path)
        if workbook.is_workbook(data):
            return _from_table(list(workbook.rows(data, None, lambda top: _header(top) is not None)), instance)
        text = decode(data, encoding)
        if text.lstrip()[0] in "[{":
            return _from_json(stored.parse(text)[0], instance)
        delimiter = delimited.choose_delimiter(text, None, lambda top: 2 * (_header(top) is not None))
        return _from_table(list(delimited.rows(text, delimiter)), instance)


class _Jobs:
    """Finds jobs by name. Jobs that share a name are handed out in turn, if they are alike."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        names = [_plain(name) for name in instance.job_names or map(str, range(instance.n))]
        self._left: dict[str, dict[int, None]] = defaultdict(dict)
        for job in reversed(range(instance.n)):
            self._left[names[job]][job] = None
        kinds = set(zip(names, instance.units, instance.times, strict=True))
        self._mixed = {name for name, count in Counter(name for name, _, _ in kinds).items() if count > 1}

    def take(self, cell: object, index: object = None) -> int:
        name = _plain(cell)
        if name not in self._left:
            hint = (
                ""
                if self._instance.job_names
                else f": the jobs have no names, and are numbered 0 to {self._instance.n - 1}"
            )
            raise ScheduleError(f"there is no job {shown(cell)}{hint}")
        left = self._left[name]
        if not left:
            raise ScheduleError(f"job {shown(cell)} is scheduled more often than it occurs")
        if name not in self._mixed:
            return left.popitem()[0]
        if not isinstance(index, int) or index not in left:
            raise InputError(f"different jobs are called {shown(cell)}: rename them, or add an index column (from 0)")
        del left[index]
        return index


def _plain(cell: object) -> str:
    """A name without the apostrophe that keeps a spreadsheet from evaluating it."""
    return " ".join(tidy(str(cell)).lstrip("'").split())


def _from_json(document: object, instance: Instance) -> Batches:
    if isinstance(document, dict):
        stored.check_version(document, FORMAT_VERSION)
        document = document.get("batches")
    if not isinstance(document, list) or not all(isinstance(batch, list) for batch in document):
        raise InputError('expected a list of batches, each a list of jobs, alone or under the key "batches"')
    jobs, document = _Jobs(instance), stored.indices(document)
    return validate(
        instance, [[jobs.take(job) if isinstance(job, str) else job for job in batch] for batch in document]
    )


def _header(rows: Sequence[Row]) -> tuple[int, dict[str, int]] | None:
    for number, row in enumerate(rows[:HEADER_ROWS], 1):
        titles = [" ".join(tidy(str(cell)).casefold().replace("_", " ").split()) for cell in row]
        columns = {_TITLES[title]: titles.index(title) for title in reversed(_TITLES) if title in titles}
        if "batch" in columns and len(columns) > 1:
            return number, columns
    return None


def _from_table(rows: Sequence[Row], instance: Instance) -> Batches:
    header = _header(rows)
    if header is None:
        raise InputError("a schedule needs a column called batch, and one called job (names) or index (from 0)")
    top, columns = header
    jobs, batches = _Jobs(instance), defaultdict(list)
    for number, row in enumerate(rows[top:], top + 1):
        cells = {field: row[column] if column < len(row) else None for field, column in columns.items()}
        if all(to_number(cell) is None for cell in cells.values()) or row == rows[top - 1]:
            continue
        with about(f"row {number}"):
            batch, index = whole(to_number(cells["batch"]), "batch", least=0), to_number(cells.get("index"))
            batches[batch].append(jobs.take(cells["job"], index) if "job" in cells else whole(index, "index", least=0))
    return validate(instance, [batches[batch] for batch in sorted(batches)])
