"""The `solvers` list of a suite."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...instances import InputError
from ...instances.errors import shown
from ...instances.values import positive, whole
from ...solvers import custom, registry
from ...solvers.solving import DEFAULT_TIME_LIMIT, MAX_THREADS
from .suite import Entry
from .tables import checked, flag, several, text

LIMITS = {"time_limit": DEFAULT_TIME_LIMIT, "memory_limit": 4096, "threads": 1}
_KEYS = ("name", "label", "options", "grid", "exact", *LIMITS)
_MOST_POINTS = 10_000


class Roster:
    """A suite's solvers by label. A solver's own limits override the `defaults`, and those `forced` override both."""

    def __init__(self, defaults: Mapping[str, Any], forced: Mapping[str, Any], proofs: bool, cold_start: bool) -> None:
        self._defaults, self._forced, self._proofs, self._cold_start = defaults, forced, proofs, cold_start
        self._known: dict[str, Entry] = {}

    def entries(self, listed: object, folder: Path) -> tuple[Entry, ...]:
        """The solvers in a list. A label from an earlier list stands for that solver."""
        found: dict[str, Entry] = {}
        for item in several(listed, "solvers"):
            for entry in self._listed(item, folder):
                if entry.label in found or self._known.setdefault(entry.label, entry) != entry:
                    raise InputError(f"two solvers are called {entry.label!r}: give each a label of its own")
                found[entry.label] = entry
        return tuple(found.values())

    def _listed(self, item: object, folder: Path) -> Iterator[Entry]:
        """One solver, or one for each point of its grid of options."""
        if isinstance(item, str) and item in self._known:
            yield self._known[item]
            return
        table = checked({"name": item} if isinstance(item, str) else item, _KEYS)
        entry = _entry({**LIMITS, **self._defaults, **table, **self._forced}, folder)
        grid = {key: several(values, key) for key, values in _table(table, "grid").items()}
        if both := grid.keys() & entry.options.keys():
            raise InputError(f"{min(both)} is in both the options and the grid of {entry.label}")
        if math.prod(map(len, grid.values())) > _MOST_POINTS:
            raise InputError(f"the grid of {entry.label} has more than {_MOST_POINTS:,} points")
        for values in itertools.product(*grid.values()):
            point = dict(zip(grid, values, strict=True))
            if not entry.fingerprint:
                registry.find(entry.solver).check_options(point)
            label = " ".join([entry.label, *(f"{key}={value}" for key, value in point.items())])
            options, proves = {**entry.options, **point}, self._proofs and entry.solver == "exact"
            if self._cold_start and registry.start_of(entry.solver):
                options = {registry.COLD_START: True, **options}
            yield replace(entry, label=label, options=options, proves=proves)


def _table(table: Mapping[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(found := table.get(key, {}), dict):
        raise InputError(f"{key} must be a table, not {shown(found)}")
    return found


def _entry(table: Mapping[str, Any], folder: Path) -> Entry:
    name = text(table.get("name"), "a solver's name").strip()
    label = text(table.get("label", name), "label")
    options, exact = _table(table, "options"), flag(table, "exact")
    limits = (
        float(positive(table["time_limit"], "time_limit")),
        float(positive(table["memory_limit"], "memory_limit (in MB)")),
        whole(table["threads"], "threads", most=MAX_THREADS),
    )
    if registry.is_custom(name):
        name = custom.anchored(name, folder)
        return Entry(label, name, exact, *limits, options, custom.fingerprint(name))
    solver = registry.find(name)
    solver.check_options(options)
    if "exact" in table and exact != solver.exact:
        raise InputError(
            f"exact is for a function of your own: {name} is {'an exact solver' if solver.exact else 'a heuristic'}"
        )
    return Entry(label, name, solver.exact, *limits, options)
