"""Which solvers and instances a report shows. The others' schedules and bounds still count in its ratios."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from ...instances import InputError
from ...instances.errors import unknown
from ..suites.selection import Condition


@dataclass(frozen=True)
class View:
    """Each of the `solvers` is a label, or several with commas between them. `only` has conditions on the instances."""

    solvers: Sequence[str] = ()
    only: Sequence[str] = ()

    def rows(self, table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
        """In the order of the solvers. `columns` are those that describe an instance."""
        order = list(dict.fromkeys(self._labels(list(table["solver"].unique()))))
        for condition in map(Condition.of, self.only):
            if condition.key not in (keys := ["name", *columns]):
                raise unknown("key in a condition", condition.key, keys)
            values = table["instance" if condition.key == "name" else condition.key]
            table = table[values.astype(object).map(condition.holds).astype(bool)]
        if table.empty:
            raise InputError(f"no instance has {' and '.join(self.only)}")
        if absent := [label for label in order if not (table["solver"] == label).any()]:
            raise InputError(f"{absent[0]} ran on no instance with {' and '.join(self.only)}")
        return pd.concat([table[table["solver"] == label] for label in order]) if order else table

    def _labels(self, known: list[str]) -> Iterator[str]:
        for given in self.solvers:
            for label in [given] if given in known else map(str.strip, given.split(",")):
                if label not in known:
                    raise unknown("solver in this run", label, known)
                yield label
