"""Reading instances. A file's format is told from its content."""

import os
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError, unknown
from ..instance import Instance
from ..limits import MAX_JOBS
from . import binpacking, delimited, joblist, stored, trindade, workbook
from .headers import HEADER_ROWS, names_columns
from .options import Draft, ReadOptions
from .text import about, decode, read_bytes

if TYPE_CHECKING:
    import pandas as pd


def read(path: str | os.PathLike[str], *, instance: str | int | None = None, **options: Any) -> Instance:
    """The instance in a file. The options, listed in docs/formats.md, override the file and settle ambiguities.

    If the file holds several instances, `instance` picks one by name or by number, counted from 1.
    """
    found = read_all(path, **options)
    with about(path):
        if instance is None and len(found) > 1:
            raise InputError(
                f"the file holds {len(found)} instances: choose one with --instance, "
                f"by name (such as {found[0].name!r}) or by number"
            )
        for number, candidate in chain(((one.name, one) for one in found), enumerate(found, 1)):
            if instance is None or str(instance) == str(number):
                return candidate
        raise unknown("instance", instance, [one.name for one in found[:50]])


def read_all(path: str | os.PathLike[str], **options: Any) -> list[Instance]:
    """Every instance in a file."""
    file, settings = Path(path), ReadOptions.of(options)
    with about(file):
        drafts = _drafts(file, settings)
        if not drafts:
            raise InputError("there are no jobs: the file holds no instance")
        if len(drafts) == 1:
            return [drafts[0].finish(settings, file.stem)]
        found = []
        for number, draft in enumerate(drafts, 1):
            with about(f"instance {number}"):
                found.append(draft.finish(settings, f"{file.stem}-{number}"))
        return found


def from_dataframe(frame: "pd.DataFrame", *, name: str = "", **options: Any) -> Instance:
    """The instance in a DataFrame with a row for each job. Columns and options are those of a CSV file."""
    settings = ReadOptions.of(options)
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    return joblist.draft(chain([tuple(map(str, frame.columns))], cells), settings).finish(settings, name)


def _drafts(path: Path, options: ReadOptions) -> list[Draft]:
    data = read_bytes(path)
    if workbook.is_workbook(data):
        return [
            joblist.draft(workbook.rows(data, options.sheet, lambda top: names_columns(top, options) == 2), options)
        ]
    text = decode(data, options.encoding, options.on_note)
    suffix = path.suffix.casefold()
    tabular = suffix in (".csv", ".tsv")
    if suffix in (".json", ".jsonl") or (not tabular and text.lstrip()[0] in "{["):
        return stored.drafts(text)
    if trindade.matches(path, text):
        return [trindade.draft(path, options)]
    if not tabular and binpacking.matches(text):
        return binpacking.drafts(text)
    # Counting lines refuses a list far past the limit without reading its rows.
    if (lines := text.count("\n") - text.count("\n\n")) > MAX_JOBS + HEADER_ROWS:
        raise InputError(f"too many rows ({lines:,}): the limit is {MAX_JOBS:,} jobs")
    delimiter = delimited.choose_delimiter(text, options.delimiter, lambda top: names_columns(top, options))
    return [joblist.draft(delimited.rows(text, delimiter), options, delimiter)]
