"""What a reader must know before using a run's figures. The terminal, the page and each exported table say it."""

from dataclasses import replace

import pandas as pd

from ..output.table import Table, counted, sentences
from .findings import Findings

# A run is starved with less than this share of a core. CPU time comes in ticks, so it takes this long to tell.
_STARVED_SHARE, _TELLING_SECONDS = 0.7, 0.25


def caveats(findings: Findings) -> list[str]:
    table, missing = findings.table, findings.planned - len(findings.all_rows)
    found = [
        "Solvers contradict each other: do not publish these numbers." * bool(findings.contradictions),
        f"The run is not finished: {missing:,} of its results are missing." * (missing > 0),
        f"Only the instances with {' and '.join(findings.selection)} were run." * bool(findings.selection),
        f"Only the instances with {' and '.join(findings.shown_if)} are shown." * bool(findings.shown_if),
        _mixed_hardware(table),
        busy_machine(table),
        _unsafe_bounds(table),
    ]
    return list(filter(None, found))


def with_caveats(table: Table, caveats: list[str]) -> Table:
    """For a table that leaves the report."""
    return replace(table, note=sentences(table.note, *(one for one in caveats if one not in table.note)))


def busy_machine(table: pd.DataFrame) -> str:
    """A solver's runs that are too short to tell one by one are judged together."""
    runs = table.dropna(subset=["seconds", "cpu_seconds"])
    is_short = runs["seconds"] < _TELLING_SECONDS
    times = runs[["seconds", "cpu_seconds"]]
    times = times.mask(is_short, times[is_short].groupby(runs["solver"]).transform("sum"), axis=0)
    starved = runs[(times["seconds"] >= _TELLING_SECONDS) & (times["cpu_seconds"] < _STARVED_SHARE * times["seconds"])]
    if starved.empty:
        return ""
    return (
        f"{counted(len(starved), 'run')} of {', '.join(starved['solver'].unique())} got only "
        f"{starved['cpu_seconds'].sum() / starved['seconds'].sum():.0%} of a core. If the machine was busy, times and "
        "rankings are not reliable: run the suite again, into a new folder."
    )


def _mixed_hardware(table: pd.DataFrame) -> str:
    kinds = table["machine"].nunique()
    return f"The runs were made on {kinds} kinds of machine, so their times may not be comparable." * (kinds > 1)


def _unsafe_bounds(table: pd.DataFrame) -> str:
    """Only the releases up to 0.3.1 did not record a bound's source."""
    by_a_solver = table["exact"] & (table["algorithm"] != "brute") & table["lower_bound"].notna()
    unsafe = table[by_a_solver & (table["bound_source"] == "") & (table["machines"] > 1) & ~table["certified"]]
    return (
        f"The bounds of {counted(len(unsafe), 'run')} on several kilns are from a version before 0.4.0, and can be "
        "wrong where times or factors span many orders of magnitude: run the suite again."
    ) * bool(len(unsafe))
