"""What a user may say about a file, and what a format's reader finds in it."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, Self

from ..errors import InputError, JobError, shown, unknown
from ..instance import Instance
from ..values import Number
from .text import warn

SECONDS_IN = {"hours": 3600, "minutes": 60, "seconds": 1}


@dataclass(frozen=True)
class ReadOptions:
    """The keyword arguments of `read`. `on_note` is told of everything that the reader had to assume."""

    capacity: Number | None = None
    M: float | None = None
    alpha: float | None = None
    size_column: str | int | None = None
    time_column: str | int | None = None
    name_column: str | int | None = None
    quantity_column: str | int | None = None
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    time_unit: str | None = None
    on_note: Callable[[str], object] = warn

    @classmethod
    def of(cls, options: dict[str, Any]) -> Self:
        names = [item.name for item in fields(cls)]
        for key in options:
            if key not in names:
                raise unknown("option", key, names)
        for key in ("sheet", "encoding", "delimiter", "decimal", "time_unit"):
            if not isinstance(options.get(key), str | None):
                raise InputError(f"{key} must be text, not {shown(options[key])}")
        if options.get("decimal") not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {shown(options['decimal'])}")
        if options.get("time_unit") not in (None, *SECONDS_IN):
            raise unknown("time unit", options["time_unit"], SECONDS_IN)
        return cls(**options)


@dataclass(frozen=True)
class Draft:
    """An instance's fields as a file gave them. `locate(field, job)` tells where a job's value stands."""

    values: dict[str, Any]
    locate: Callable[[str, int], str] | None = field(default=None)

    def finish(self, options: ReadOptions, default_name: str) -> Instance:
        """The instance, with the options overriding the file."""
        overrides = {"capacity": options.capacity, "M": options.M, "alpha": options.alpha}
        values: dict[str, Any] = self.values | {key: value for key, value in overrides.items() if value is not None}
        if values.get("capacity") is None:
            raise InputError("capacity is missing: give it with --capacity")
        # A script sees M on the instance, so this note is no warning.
        if "M" not in values and "alpha" not in values and options.on_note is not warn:
            options.on_note("no learning parameters given, so M = 1 (no learning); set them with --M and --alpha")
        values = {"sizes": None, "times": None, "name": default_name, **values}
        try:
            instance = Instance(**values)
        except JobError as error:
            if self.locate is None:
                raise
            raise InputError(f"{self.locate(error.field, error.job)}: {error}") from None
        if "alpha" not in values and instance.M < 1:
            raise InputError(f"alpha is missing, and M = {instance.M} has no effect without it: give it with --alpha")
        if "M" not in values and instance.alpha < 0:
            raise InputError(f"M is missing, and alpha = {instance.alpha} has no effect without it: give it with --M")
        return instance
