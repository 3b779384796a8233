"""kilnbench's own format: an instance as a JSON object, alone, in a list or one to a line."""

import json
import os
import re
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from ..errors import InputError, shown
from ..instance import Instance
from ..limits import MAX_NUMBER_LENGTH
from ..values import whole
from .options import Draft
from .text import write_text

FORMAT_VERSION = 1
_FIELDS = {key.casefold(): key for key in ("name", "capacity", "M", "alpha", "sizes", "times", "job_names")}
_BLANKS = re.compile(r"\s*")


def parse(text: str) -> list[Any]:
    """The JSON values in the text, with every decimal digit kept."""
    decoder = json.JSONDecoder(parse_float=_decimal, object_pairs_hook=_object)
    values, position = [], _skip(text, 0)
    try:
        while position < len(text):
            value, end = decoder.raw_decode(text, position)
            values.append(value)
            position = _skip(text, end)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InputError:
        raise
    except (ValueError, InvalidOperation):
        raise InputError("a number in the JSON is too long or too large") from None
    return values


def drafts(text: str) -> list[Draft]:
    values = parse(text)
    return [draft(value) for value in (values[0] if len(values) == 1 and isinstance(values[0], list) else values)]


def draft(value: object) -> Draft:
    """The instance in a JSON object. Keys match in any letter case, and other keys are ignored."""
    if not isinstance(value, dict):
        raise InputError(f"an instance is a JSON object with capacity, M, alpha, sizes and times, not {shown(value)}")
    check_version(value, FORMAT_VERSION)
    found = {_FIELDS[fold]: item for key, item in value.items() if (fold := key.strip().casefold()) in _FIELDS}
    if found.get("name", "") is None:
        del found["name"]
    return Draft(found)


def check_version(document: Mapping[str, Any], newest: int) -> None:
    version = whole(document.get("format_version", 1), "format_version")
    if version > newest:
        raise InputError(f"format_version is {shown(version)}, but this kilnbench reads up to {newest}: upgrade it")


def indices(value: Any) -> Any:
    """Batches from JSON, with indices such as 2.0 made whole. Anything else is left for the validator to refuse."""
    if not isinstance(value, list) or not all(isinstance(batch, list) for batch in value):
        return value
    return [[int(job) if isinstance(job, float) and job.is_integer() else job for job in batch] for batch in value]


def dumps(instance: Instance, **extra: object) -> str:
    """One line of JSON that reads back as the same instance."""
    parts = {"format_version": str(FORMAT_VERSION), "name": json.dumps(instance.name)}
    parts |= {"capacity": str(instance.capacity), "M": str(instance.M), "alpha": str(instance.alpha)}
    parts |= {"sizes": f"[{','.join(map(str, instance.sizes))}]", "times": f"[{','.join(map(str, instance.times))}]"}
    if instance.job_names:
        parts["job_names"] = json.dumps(instance.job_names)
    parts |= {key: json.dumps(value) for key, value in extra.items()}
    return "{" + ", ".join(f'"{key}": {value}' for key, value in parts.items()) + "}"


def loads(text: str) -> Instance:
    """The inverse of `dumps`."""
    return Instance(**drafts(text)[0].values)


def write(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Save an instance as JSON."""
    write_text(Path(path), dumps(instance) + "\n")


def _skip(text: str, position: int) -> int:
    blanks = _BLANKS.match(text, position)
    return blanks.end() if blanks else position


def _decimal(text: str) -> float | Decimal:
    if len(text) > MAX_NUMBER_LENGTH:
        raise InputError(f"the number {shown(text)} has too many digits or decimals")
    nearest = float(text)
    return nearest if repr(nearest) == text else Decimal(text)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    seen = set()
    for key, _ in pairs:
        known = _FIELDS.get(key.strip().casefold(), key)
        if known in seen:
            raise InputError(f"the key {shown(key)} appears twice")
        seen.add(known)
    return dict(pairs)
