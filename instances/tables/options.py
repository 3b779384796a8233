"""What a user may say about a file, and what a format's reader finds in it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from itertools import islice
from typing import Any, Self

from ..errors import InputError, JobError, shown, unknown
from ..files import warn
from ..instance import Instance
from ..values import Number, exact_size, positive
from .account import Account
from .units import SECONDS_IN

PARAMETERS = ("capacity", "M", "alpha", "curve")
CALLBACKS = ("on_note", "on_read")
MOST_FAULTS = 20
NO_LEARNING = "no learning parameters given, so M = 1 (no learning); set them with --M and --alpha"


@dataclass(frozen=True)
class ReadOptions:
    """The keyword arguments of `read`.

    `on_note` is told of everything that the reader had to assume, and `on_read` gets the account of each instance.
    """

    capacity: Number | None = None
    M: float | None = None
    alpha: float | None = None
    curve: str | Sequence[float] | None = None
    size_column: str | int | None = None
    time_column: str | int | None = None
    name_column: str | int | None = None
    quantity_column: str | int | None = None
    sheet: str | None = None
    skip_hidden: bool = False
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    time_unit: str | None = None
    on_note: Callable[[str], object] = warn
    on_read: Callable[[Account], object] = lambda account: None

    @classmethod
    def of(cls, options: dict[str, Any]) -> Self:
        names = [item.name for item in fields(cls)]
        for key in options:
            if key not in names:
                raise unknown("option", key, names)
        for key in ("sheet", "encoding", "delimiter", "decimal", "time_unit"):
            if not isinstance(options.get(key), str | None):
                raise InputError(f"{key} must be text, not {shown(options[key])}")
        if not isinstance(options.get("skip_hidden", False), bool):
            raise InputError(f"skip_hidden must be true or false, not {shown(options['skip_hidden'])}")
        if options.get("decimal") not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {shown(options['decimal'])}")
        if options.get("time_unit") not in (None, *SECONDS_IN):
            raise unknown("time unit", options["time_unit"], SECONDS_IN)
        return cls(**options)

    def note_unused(self, layout: str, *names: str) -> None:
        """Name those of these options that were given, since the layout has no use for them."""
        if flags := [f"--{name.replace('_', '-')}" for name in names if getattr(self, name) not in (None, False)]:
            self.on_note(f"{', '.join(flags)} had no effect on {layout}")


@dataclass(frozen=True)
class Draft:
    """An instance's fields as a file gave them. `locate(field, job)` tells where a job's value stands.

    `faults` are those that the reader has met already. They are reported together with the jobs' own.
    """

    values: dict[str, Any]
    account: Account = field(default_factory=lambda: Account("JSON"))
    locate: Callable[[str, int], str] | None = None
    faults: Sequence[str] = ()

    def finish(self, options: ReadOptions, default_name: str) -> Instance:
        """The instance, with the options overriding the file."""
        overrides = {key: value for key in PARAMETERS if (value := getattr(options, key)) is not None}
        # A curve takes the place of M and alpha, and they take its place.
        replaced = ("M", "alpha") if "curve" in overrides else ("curve",) if overrides.keys() - {"capacity"} else ()
        values: dict[str, Any] = {key: value for key, value in self.values.items() if key not in replaced} | overrides
        if values.get("capacity") is None:
            raise InputError("capacity is missing: give it with --capacity")
        # A script sees M on the instance, so this note is no warning.
        if values.keys().isdisjoint(("M", "alpha", "curve")) and options.on_note is not warn:
            options.on_note(NO_LEARNING)
        values = {"sizes": None, "times": None, **values}
        values["name"] = default_name if values.get("name", "") == "" else values["name"]
        try:
            instance = Instance(**values)
        except JobError:
            raise together(self._all_faults(values)) from None
        if self.faults:
            raise together(iter(self.faults))
        if "alpha" not in values and instance.M < 1:
            raise InputError(f"alpha is missing, and M = {instance.M} has no effect without it: give it with --alpha")
        if "M" not in values and instance.alpha < 0:
            raise InputError(f"M is missing, and alpha = {instance.alpha} has no effect without it: give it with --M")
        self.account.jobs, self.account.time_unit = instance.n, self.account.time_unit or options.time_unit or ""
        options.on_read(self.account)
        return instance

    def _all_faults(self, values: dict[str, Any]) -> Iterator[str]:
        capacity, names, seen = positive(values["capacity"], "capacity"), values.get("job_names"), set()
        for job, own in enumerate(zip(values["sizes"], values["times"], strict=True)):
            for name, value in zip(("size", "time"), own, strict=True):
                what = f"{name} of job {shown(names[job]) if names else job}"
                try:
                    if exact_size(positive(value, what)) > exact_size(capacity) and name == "size":
                        raise InputError(f"{what} is {value}, more than the capacity {capacity}")
                except InputError as error:
                    if (place := f"{self.locate(name, job)}: " if self.locate else "") not in seen or not place:
                        seen.add(place)
                        yield f"{place}{error}"
        yield from self.faults


def together(faults: Iterator[str]) -> InputError:
    listed = list(islice(faults, MOST_FAULTS + 1))
    if len(listed) == 1:
        return InputError(listed[0])
    count = f"more than {MOST_FAULTS} values cannot be used, and these are the first" if listed[MOST_FAULTS:] else ""
    return InputError("\n  ".join([f"{count or f'{len(listed)} values cannot be used'}:", *listed[:MOST_FAULTS]]))
