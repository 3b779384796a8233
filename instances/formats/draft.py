"""What a format's reader finds in a file, and how that becomes an instance."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError, JobError, shown, together
from ..files import warn
from ..instance import Instance
from ..sheets.cells import Measured
from ..tables import amounts
from ..tables.account import Account
from ..tables.options import ReadOptions
from ..values import exact_size, positive

PARAMETERS = ("capacity", "M", "alpha", "curve")
NO_LEARNING = "no learning parameters given, so M = 1 (no learning); set them with --M and --alpha"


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
        if isinstance(options.capacity, Measured):
            overrides["capacity"] = self._in_the_sizes_unit(options)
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

    def _in_the_sizes_unit(self, options: ReadOptions) -> object:
        """A job list has converted the capacity already. In other formats, sizes have no unit."""
        if self.account.size_unit:
            return self.values["capacity"]
        return amounts.sizes([1], "", options.capacity, options, self.account)[1]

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
