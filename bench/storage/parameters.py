"""The parameters of generators as columns of the results."""

import json
from typing import Any

import pandas as pd

from ..suites.suite import OWN_PREFIX

# These have always had a column, which any generator's numbers may fill.
_SHARED = ("max_size", "max_time")
# What a store of release 0.2.0 or earlier has besides, for the built-in generators.
_EARLIER = ("min_size", "min_time", "values")


def with_parameters(table: pd.DataFrame, stored: "pd.Series[str]") -> tuple[pd.DataFrame, list[str]]:
    """The table with a column for each parameter, and those columns' names. `stored` has each row's facts as JSON.

    A parameter that is called like one of kilnbench's columns, and says something else, gets a prefix.
    """
    arguments = {text: _arguments(json.loads(text)) for text in stored.unique()}
    table, names = table.copy(), list(_SHARED)
    for name in dict.fromkeys(name for one in arguments.values() for name in one):
        values = _uniform(stored.map({text: one.get(name) for text, one in arguments.items()}))
        if name in _SHARED and pd.api.types.is_numeric_dtype(values):
            table[name] = table[name].fillna(values)
        if name in table and (values.isna() | (values.astype(object) == table[name].astype(object))).all():
            continue
        while name in table:
            name = OWN_PREFIX + name
        table[name] = values
        names.append(name)
    return table, names


def _arguments(facts: dict[str, Any]) -> dict[str, Any]:
    return facts.get("arguments") or {name: facts[name] for name in _EARLIER if name in facts}


def _uniform(values: "pd.Series[Any]") -> "pd.Series[Any]":
    """Numbers, or else text: a column of Parquet has one type."""
    kinds = set(map(type, values.dropna().tolist()))
    return values.infer_objects() if kinds <= {int, float} or kinds == {bool} else values.map(str, na_action="ignore")
