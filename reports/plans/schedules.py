"""One schedule for the person who will run it: as text, as JSON, and as rows for a spreadsheet."""

import math
import textwrap
from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import groupby
from typing import Any

from ...instances import Instance
from ...instances.formats.schedules import FORMAT_VERSION
from ...instances.schedule import Batches, Firing, timeline
from ...solvers import Result
from ..output.table import Table, counted, printable
from .clock import Units

COLUMNS = ("batch", "job", "index", "size", "time", "batch_load", "batch_start", "batch_end")
NO_UNITS = Units()
_LONGEST_CELL = 32_767


def job_name(instance: Instance, job: int) -> str:
    return instance.job_names[job] if instance.job_names else str(job)


def reading(account: str) -> str:
    return textwrap.fill(printable(f"Read {account}."), 100, subsequent_indent="  ")


def heading(instance: Instance, units: Units = NO_UNITS) -> str:
    facts = (
        f"{counted(instance.n, 'job')}, capacity {f'{instance.capacity} {units.size}'.rstrip()}, {instance.learning}"
    )
    return f"{instance.name}: {facts}" if instance.name else facts


def _contents(instance: Instance, jobs: Sequence[int]) -> str:
    copies = Counter(job_name(instance, job) for job in sorted(jobs))
    return ", ".join(f"{name} × {count:,}" if count > 1 else name for name, count in copies.items())


def _identical_runs(instance: Instance, firings: Sequence[Firing]) -> list[list[Firing]]:
    """Batches in a row that hold the same pieces. Jobs without names are told apart by their numbers."""

    def pieces(firing: Firing) -> Counter[object]:
        return Counter((job_name(instance, job), instance.units[job], instance.times[job]) for job in firing.jobs)

    return [list(run) for _, run in groupby(firings, key=pieces)]


def batch_table(instance: Instance, schedule: Batches, units: Units = NO_UNITS, most: int | None = None) -> Table:
    """At `most` so many lines."""
    firings = timeline(instance, schedule)
    when = units.on_the_clock if units.start else partial(units.elapsed, end=firings[-1].end)
    runs, lines = _identical_runs(instance, firings), []
    for run in runs[:most]:
        first, last = run[0], run[-1]
        numbers = f"{first.position}–{last.position} ({len(run)}×)" if len(run) > 1 else str(first.position)
        lines.append(
            (numbers, f"{first.load:.12g}", when(first.start), when(last.end), _contents(instance, first.jobs))
        )
    hidden = sum(map(len, runs[len(lines) :]))
    note = f"{hidden:,} more batches: --out saves them all." if hidden else ""
    times = [title if units.start else units.titled(title, "time") for title in ("Start", "End")]
    header = ("Batch", units.titled("Load", "size"), *times, "Jobs" if instance.job_names else "Jobs (from 0)")
    return Table("schedule", heading(instance, units), header, lines, note, last_is_text=True)


def job_rows(instance: Instance, schedule: Batches, units: Units = NO_UNITS) -> tuple[list[str], list[list[object]]]:
    """The columns, and a row for each job. Times stay numbers. Their unit and the times of day come after them."""
    rows: list[list[object]] = []
    for one in timeline(instance, schedule):
        batch = [one.load, one.start, one.end, *_extras(units, one).values()]
        for job in sorted(one.jobs):
            name = instance.job_names[job] if instance.job_names else job
            rows.append([one.position, name, job, instance.sizes[job], instance.times[job], *batch])
    return [*COLUMNS, *_extras(units, one)], rows


def batch_rows(instance: Instance, schedule: Batches, units: Units = NO_UNITS) -> tuple[list[str], list[list[object]]]:
    """The columns, and a row for each batch, to hang up at the kiln."""
    firings = timeline(instance, schedule)
    rows: list[list[object]] = [
        [
            one.position,
            one.load,
            one.start,
            one.end,
            *_extras(units, one).values(),
            _cell(_contents(instance, one.jobs)),
        ]
        for one in firings
    ]
    return ["batch", "load", "start", "end", *_extras(units, firings[0]), "jobs"], rows


def _extras(units: Units, firing: Firing) -> dict[str, str]:
    found = {title: unit for title, unit in (("size_unit", units.size), ("time_unit", units.time)) if unit}
    if units.start:
        found |= {"clock_start": units.on_the_clock(firing.start), "clock_end": units.on_the_clock(firing.end)}
    return found


def _cell(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 40] + "... (see the first sheet)"


def document(instance: Instance, result: Result) -> dict[str, Any]:
    """The result's fields, with what is needed to read them."""
    fields = {"format_version": FORMAT_VERSION, "instance": instance.name, **vars(result), "gap": result.gap}
    fields |= {"capacity": float(instance.capacity), "M": instance.M, "alpha": instance.alpha}
    if instance.curve is not None:
        fields |= {"M": None, "alpha": None, "curve": instance.curve}
    fields |= {"sizes": list(map(float, instance.sizes)), "times": instance.times}
    if instance.job_names:
        fields["job_names"] = instance.job_names
    return {key: None if value == math.inf else value for key, value in fields.items()}
