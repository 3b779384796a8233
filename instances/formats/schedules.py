"""A schedule that a user brings: JSON with `batches`, or a plan as a table."""

import math
from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import about, decode, read_bytes
from ..instance import Instance
from ..schedule import Batches, makespan, validate
from ..sheets import workbook
from ..tables.account import Account
from ..tables.options import ReadOptions
from ..tables.table import open_sheet, text_sheet
from . import plan, stored
from .matching import Mention, match, measures

FORMAT_VERSION = 1


def read_schedule(
    path: Path, instance: Instance, options: ReadOptions, columns: Mapping[str, object]
) -> tuple[Batches, Account]:
    """Raises InputError if the file cannot be read, and ScheduleError if what it holds is no valid schedule."""
    saved: dict[str, Any] = {}
    wanted, on_note = plan.PLAN.choosing(columns), options.on_note
    with about(path):
        data = read_bytes(path)
        if workbook.is_workbook(data):
            batches, account = plan.read(open_sheet(data, wanted, options), wanted, instance, options)
        elif stored.matches(text := decode(data, options.encoding, on_note), path.suffix.casefold()):
            document = stored.parse(text)[0]
            saved = document if isinstance(document, dict) else {"batches": document}
            batches, account = _from_json(saved, named=bool(instance.job_names)), Account("JSON")
        else:
            sheet = plan.as_printed(text) or text_sheet(text, wanted, options)
            batches, account = plan.read(sheet, wanted, instance, options)
        jobs: Any = iter(match(list(chain.from_iterable(batches)), instance, on_note))
        schedule = validate(instance, [[next(jobs) for _ in batch] for batch in batches])
    account.jobs = len(schedule)
    # A plan that does not describe its jobs can only be recognised by its makespan.
    then = saved.get("makespan")
    if isinstance(then, int | float) and not math.isclose(then, makespan(instance, schedule), rel_tol=1e-9):
        on_note(
            f"the plan was saved with a makespan of {then:.7g}: since then the jobs, their order, M, alpha or the plan "
            "have changed"
        )
    return schedule, account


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
