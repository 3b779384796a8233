"""A sheet of published values: a column of instance names or files, and columns of makespans or lower bounds."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, shown
from ..files import about
from ..instance import Instance
from ..sheets.cells import is_blank, tidy
from ..tables import amounts, titles
from ..tables import table as tables
from ..tables.options import ReadOptions
from ..values import number, positive

KINDS = OPTIMUM, BEST_KNOWN, LOWER_BOUND = "optimum", "best known", "lower bound"
_NAMES = {"instance", "name", "file", "filename", "path"}
_OPTIMA = {"optimum", "optima", "optimal", "opt", "bins"}
_VALUES = {*_OPTIMA, "best", "known", "bks", "makespan", "cmax", "value", "ub", "upper", "lb", "lower", "bound"}
_SCOPE = {"capacity": {"capacity"}, "M": {"m"}, "alpha": {"alpha", "α"}}


class Figure(NamedTuple):
    """`rounding` is half a unit of the last digit that was printed."""

    value: float
    rounding: float


@dataclass(frozen=True)
class Known:
    """A published makespan, a published lower bound, or both.

    They hold only for an instance with the parameters in `scope`, and a count of bins only `unlearned`, at M = 1.
    """

    makespan: Figure | None
    bound: Figure | None = None
    optimal: bool = False
    unlearned: bool = False
    scope: tuple[tuple[str, float], ...] = ()

    def suits(self, instance: Instance) -> bool:
        learns, stated = bool((instance.weights(instance.n) != 1).any()), dict(self.scope)
        if not math.isclose(stated.pop("capacity", float(instance.capacity)), instance.capacity):
            return False
        if self.unlearned or stated.get("M") == 1 or stated.get("alpha") == 0:
            return not learns
        same = (math.isclose(value, getattr(instance, key)) for key, value in stated.items())
        return not stated or (instance.curve is None and all(same))

    def facts(self) -> dict[str, object]:
        """As a store keeps them."""
        found: dict[str, object] = {"known_optimal": self.optimal}
        for key, figure in (("known", self.makespan), ("known_bound", self.bound)):
            found |= {key: figure.value, f"{key}_rounding": figure.rounding} if figure else {}
        return found


def read_published(
    path: Path, options: ReadOptions, columns: Mapping[str, str], kind: str | None
) -> Iterator[tuple[str, Known]]:
    with about(path):
        table = tables.read_table(path, options, {"name": _NAMES, "value": _VALUES}, _SCOPE)
        words = titles.words(table.titles["value"])
        mark = amounts.choose_mark(table.cells["value"], table.delimiter, options)
        if all(map(is_blank, table.cells["value"])):
            raise InputError(f"there are no values under {shown(table.titles['value'])}")
        for at, (line, name, cell) in enumerate(
            zip(table.lines, table.cells["name"], table.cells["value"], strict=True)
        ):
            if not is_blank(cell):
                with about(f"row {line}"):
                    value = positive(amounts.parsed(cell, mark), "the value")
                    digits = len(tidy(str(cell)).partition(mark)[2])
                    scope = tuple(
                        (key, float(number(amounts.parsed(table.cells[key][at], mark), key)))
                        for key in _SCOPE
                        if key in table.cells
                    )
                    unlearned = "bins" in words or words[-2:] == ["m", "1"]
                    yield (
                        str(name).strip(),
                        Known(
                            Figure(float(value), 10**-digits / 2), None, not _OPTIMA.isdisjoint(words), unlearned, scope
                        ),
                    )
