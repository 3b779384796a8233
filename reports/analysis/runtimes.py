"""Tables on the solvers' speed."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...solvers.result import OPTIMALITY_GAP
from ..output.table import Table, counted, seconds, share
from .findings import FAULTS, STOPS
from .lateness import LATE, finished_late
from .ratios import by_solver, scheduled

SHIFT = 0.1
TROUBLES = (*FAULTS, *STOPS, LATE, "unavailable")
_SLOW = 1.0


def shifted_geometric_mean(values: ArrayLike, shift: float = SHIFT) -> float:
    """exp(mean(log(v + shift))) − shift.

    An arithmetic mean would be ruled by the time-outs, and a plain geometric mean by the noise in tiny times.
    """
    return float(np.exp(np.log(np.asarray(values, float) + shift).mean()) - shift)


def exact_runs(table: pd.DataFrame) -> pd.DataFrame:
    """The exact solvers' rows, with `proven`, and `charged`: the time, or the whole limit without a proof in time."""
    rows = table[table["exact"] & (table["status"] != "unavailable")]
    # A user's solver may call a schedule optimal that another has beaten.
    proven = (rows["status"] == "optimal") & ~rows[LATE] & ~(rows["ratio_low"] > 1 + 2 * OPTIMALITY_GAP)
    return rows.assign(proven=proven, charged=rows["seconds"].where(proven, rows["time_limit"]))


def contests(table: pd.DataFrame) -> list[pd.DataFrame]:
    """The exact solvers' rows, split so that within a part every solver had every instance. Most solvers first."""
    rows = exact_runs(table)
    fields = rows.groupby("instance")["solver"].transform(lambda solvers: "\0".join(sorted(set(solvers))))
    return sorted((part for _, part in rows.groupby(fields)), key=lambda part: (-part["solver"].nunique(), -len(part)))


def ranking(contest: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return sorted(by_solver(contest, contest), key=lambda item: shifted_geometric_mean(item[1]["charged"]))


def exact_tables(table: pd.DataFrame) -> list[Table]:
    return [_exact_table(contest, number) for number, contest in enumerate(contests(table), 1)]


def _exact_table(contest: pd.DataFrame, number: int) -> Table:
    ranked, lines = ranking(contest), []
    for solver, rows in ranked:
        gap = (1 - rows["lower_bound"] / rows["makespan"]).max()
        lines.append(
            (
                solver,
                share(rows["proven"].sum(), len(rows)),
                seconds(shifted_geometric_mean(rows["charged"])),
                "–" if pd.isna(gap) else f"{gap:.3%}",
                seconds(rows["build_seconds"].mean()),
                seconds(rows["cpu_seconds"].mean()),
                _megabytes(rows),
            )
        )
    header = ("Solver", "Proven", "Time", "Worst gap", "Mean build", "Mean CPU", "Peak MB")
    sizes = " to ".join(f"{n:,}" for n in sorted({contest["n"].min(), contest["n"].max()}))
    title = f"Exact solvers on {counted(contest['instance'].nunique(), 'instance')} of {sizes} jobs"
    note = f"Time is the geometric mean, shifted by {SHIFT} s. A run without a proof in time counts as its whole limit."
    return Table("runtimes" + f"-{number}" * (number > 1), title, header, lines, note)


def slowdowns(table: pd.DataFrame) -> Table:
    """Easy instances hide the differences, so each solver is also compared on those that it finds hard."""
    runs, lines = exact_runs(table), []
    ranked = [solver for contest in contests(table)[:1] for solver, _ in ranking(contest)]
    times = runs[runs["status"] != "declined"].pivot_table(values="charged", index="instance", columns="solver")
    for solver in ranked[1:]:
        pairs = times.reindex(columns=[solver, ranked[0]]).dropna()
        if len(hard := pairs[pairs[solver] > _SLOW]):
            slow, fast = shifted_geometric_mean(hard[solver]), shifted_geometric_mean(hard[ranked[0]])
            lines.append((solver, f"{len(hard):,}", seconds(slow), ranked[0], seconds(fast), f"{slow / fast:.1f}×"))
    header = ("Solver", "Instances", "Time", "Fastest solver", "Its time", "Factor")
    return Table("slowdowns", f"Where a solver needs over {_SLOW:g} s", header, lines)


def mixed_hardware(table: pd.DataFrame) -> str:
    kinds = table["machine"].nunique()
    return f"The runs were made on {kinds} kinds of machine, so their times may not be comparable." * (kinds > 1)


def heuristic_table(table: pd.DataFrame) -> Table:
    lines = [
        (solver, f"{len(rows):,}", seconds(rows["seconds"].median()), seconds(rows["seconds"].max()), _megabytes(rows))
        for solver, rows in by_solver(scheduled(table), table)
    ]
    return Table(
        "heuristic-runtimes", "Heuristics' runtimes", ("Algorithm", "Runs", "Median", "Longest", "Peak MB"), lines
    )


def troubles(table: pd.DataFrame, statuses: tuple[str, ...] = (*TROUBLES, "declined")) -> Table:
    """The runs that ended in no ordinary result, with one example of each kind."""
    late = table[finished_late(table)]
    overruns = [
        f"it took {seconds(spent)}; the limit is {limit:g} s"
        for spent, limit in zip(late["seconds"], late["time_limit"], strict=True)
    ]
    runs = pd.concat([table, late.assign(status=LATE, reason=overruns)])
    lines = [
        (solver, status, f"{len(rows):,}", f"{rows['reason'].iloc[0]} ({rows['instance'].iloc[0]})")
        for status in statuses
        for solver, rows in by_solver(runs[runs["status"] == status], table)
    ]
    return Table("troubles", "Runs without an ordinary result", ("Solver", "Status", "Runs", "For example"), lines)


def _megabytes(rows: pd.DataFrame) -> str:
    return "–" if rows["peak_mb"].isna().all() else f"{rows['peak_mb'].max():.0f}"
