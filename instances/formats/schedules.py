"""A schedule that a user brings: JSON with `batches`, or a table with a batch number for each job."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import about, decode, read_bytes, warn
from ..instance import Instance
from ..schedule import Batches, makespan, validate
from ..sheets import delimited, workbook
from ..sheets.cells import tidy, to_number
from ..tables.account import Account
from ..tables.headers import HEADER_ROWS, Row
from ..tables.options import ReadOptions
from ..values import whole
from . import stored
from .matching import Mention, match, measures

FORMAT_VERSION = 1
_TITLES = {"batch": "batch", "position": "batch", "job": "job", "name": "job", "job name": "job", "index": "index"}
_TITLES |= {"size": "size", "time": "time"}


def read_schedule(
    path: Path, instance: Instance, encoding: str | None = None, on_note: Callable[[str], object] = warn
) -> Batches:
    """Raises InputError if the file cannot be read, and ScheduleError if what it holds is no valid schedule."""
    saved: dict[str, Any] = {}
    with about(path):
        data = read_bytes(path)
        if workbook.is_workbook(data):
            plan = _from_table(list(workbook.sheet(data, ReadOptions(on_note=on_note), _score, Account("")).rows))
        elif (text := decode(data, encoding, on_note)).lstrip()[0] in "[{":
            document = stored.parse(text)[0]
            saved = document if isinstance(document, dict) else {"batches": document}
            plan = _from_json(saved, named=bool(instance.job_names))
        else:
            delimiter = delimited.choose_delimiter(text, None, _score)
            plan = _from_table(list(delimited.rows(text, delimiter)))
        jobs: Any = iter(match(list(chain.from_iterable(plan)), instance, on_note))
        schedule = validate(instance, [[next(jobs) for _ in batch] for batch in plan])
    # A plan that does not describe its jobs can only be recognised by its makespan.
    then = saved.get("makespan")
    if isinstance(then, int | float) and not math.isclose(then, makespan(instance, schedule), rel_tol=1e-9):
        on_note(
            f"the plan was saved with a makespan of {then:.7g}: since then the jobs, their order, M, alpha or the plan "
            "have changed"
        )
    return schedule


def _from_json(document: dict[str, Any], named: bool) -> list[list[Mention]]:
    stored.check_version(document, FORMAT_VERSION)
    batches = stored.indices(document.get("batches"))
    if not isinstance(batches, list) or not all(isinstance(batch, list) for batch in batches):
        raise InputError('expected a list of batches, each a list of jobs, alone or under the key "batches"')

    def saved(key: str, job: object) -> object:
        values = document.get(key)
        return values[job] if isinstance(values, list) and type(job) is int and 0 <= job < len(values) else None

    def mention(job: object) -> Mention:
        if isinstance(job, str):
            return Mention(job)
        name = saved("job_names", job) if named else None
        return Mention(name, job, measures(saved("sizes", job), saved("times", job)))

    return [list(map(mention, batch)) for batch in batches]


def _header(rows: Sequence[Row]) -> tuple[int, dict[str, int]] | None:
    for number, row in enumerate(rows[:HEADER_ROWS], 1):
        titles = [" ".join(tidy(str(cell)).casefold().replace("_", " ").split()) for cell in row]
        columns = {_TITLES[title]: titles.index(title) for title in reversed(_TITLES) if title in titles}
        if "batch" in columns and ("job" in columns or "index" in columns):
            return number, columns
    return None


def _score(rows: Sequence[Row]) -> int:
    return 2 * (_header(rows) is not None)


def _from_table(rows: Sequence[Row]) -> list[list[Mention]]:
    header = _header(rows)
    if header is None:
        raise InputError("a schedule needs a column called batch, and one called job (names) or index (from 0)")
    top, columns = header
    batches = defaultdict(list)
    for number, row in enumerate(rows[top:], top + 1):
        cells = {field: row[column] if column < len(row) else None for field, column in columns.items()}
        if all(to_number(cells.get(field)) is None for field in ("batch", "job", "index")) or row == rows[top - 1]:
            continue
        with about(f"row {number}"):
            batch, index = whole(to_number(cells["batch"]), "batch", least=0), to_number(cells.get("index"))
            # Only in a plan that `solve` saved, which has an index, are size and time sure to be the job's own.
            saved = None if index is None else measures(*(_decimal(cells.get(field)) for field in ("size", "time")))
            if "job" in cells:
                batches[batch].append(Mention(cells["job"] or str(cells["job"]), index, saved))
            else:
                batches[batch].append(Mention(None, whole(index, "index", least=0), saved))
    return [batches[batch] for batch in sorted(batches)]


def _decimal(cell: object) -> str:
    return str(cell).replace(",", ".")
