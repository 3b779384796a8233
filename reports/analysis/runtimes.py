"""Tables on the solvers' speed."""

import pandas as pd

from ...solvers.result import OPTIMALITY_GAP, PROOF_REFUSED
from ..output.table import Table, counted, seconds, share
from .averages import SHIFT, by_instance, mean, typical_seconds
from .findings import FAULTS, STOPS
from .lateness import LATE, finished_late
from .ratios import by_solver, scheduled

WEAKENED, REFUSED = "weakened", "proof refused"
TROUBLES = (*FAULTS, *STOPS, WEAKENED, REFUSED, LATE, "unavailable")
WITH_PROOFS = " (with proofs)"
_SLOW = 1.0


def with_modes(table: pd.DataFrame) -> pd.DataFrame:
    """Writing a proof can make `exact` several times slower, so beside a time its name says that it did."""
    return table.assign(solver=table["solver"].mask(table["proving"], table["solver"] + WITH_PROOFS))


def exact_runs(table: pd.DataFrame) -> pd.DataFrame:
    """The exact solvers' rows, with `proven`, and `charged`: the time, or the whole limit without a proof in time."""
    rows = with_modes(table[table["exact"] & (table["status"] != "unavailable") & ~table[WEAKENED]])
    # A user's solver may call a schedule optimal that another has beaten.
    proven = (rows["status"] == "optimal") & ~rows[LATE] & ~(rows["ratio_low"] > 1 + 2 * OPTIMALITY_GAP)
    return rows.assign(proven=proven, charged=rows["seconds"].where(proven, rows["time_limit"]))


def limits_note(runs: pd.DataFrame) -> str:
    limits = runs.groupby("solver", sort=False)["time_limit"].first()
    listed = ", ".join(f"{solver} {limit:g} s" for solver, limit in limits.items())
    return f"The solvers' limits differ: {listed}." * (limits.nunique() > 1)


def contests(table: pd.DataFrame) -> list[pd.DataFrame]:
    """The exact solvers' rows, split so that within a part every solver had every instance. Most solvers first."""
    rows = exact_runs(table)
    fields = rows.groupby("instance")["solver"].transform(lambda solvers: "\0".join(sorted(set(solvers))))
    return sorted((part for _, part in rows.groupby(fields)), key=lambda part: (-part["solver"].nunique(), -len(part)))


def ranking(contest: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return sorted(by_solver(contest, contest), key=lambda item: typical_seconds(item[1]))


def exact_tables(table: pd.DataFrame) -> list[Table]:
    return [_exact_table(contest, number) for number, contest in enumerate(contests(table), 1)]


def _exact_table(contest: pd.DataFrame, number: int) -> Table:
    ranked, lines = ranking(contest), []
    for solver, rows in ranked:
        gap = (1 - rows["lower_bound"] / rows["makespan"]).max()
        lines.append(
            (
                solver,
                share(mean(rows, "proven"), 1),
                seconds(typical_seconds(rows)),
                "–" if pd.isna(gap) else f"{gap:.3%}",
                seconds(mean(rows, "build_seconds")),
                seconds(mean(rows, "cpu_seconds")),
                _megabytes(rows),
            )
        )
    header = ("Solver", "Proven", "Time", "Worst gap", "Mean build", "Mean CPU", "Peak MB")
    sizes = " to ".join(f"{n:,}" for n in sorted({contest["n"].min(), contest["n"].max()}))
    title = f"Exact solvers on {counted(contest['instance'].nunique(), 'instance')} of {sizes} jobs"
    note = (
        f"Time is the geometric mean, shifted by {SHIFT} s. A run that has no proof within its time limit is charged "
        f"that limit. {limits_note(contest)}"
    ).strip()
    return Table("runtimes" + f"-{number}" * (number > 1), title, header, lines, note)


def slowdowns(table: pd.DataFrame) -> Table:
    """Easy instances hide the differences, so each solver is also compared on those that it finds hard."""
    runs, lines = exact_runs(table), []
    ranked = [solver for contest in contests(table)[:1] for solver, _ in ranking(contest)]
    attempts = dict(by_solver(runs[runs["status"] != "declined"], runs))
    for solver in (solver for solver in ranked[1:] if solver in attempts and ranked[0] in attempts):
        own, fastest = attempts[solver], attempts[ranked[0]]
        times = by_instance(own[own["instance"].isin(fastest["instance"])], "charged")
        if len(hard := times.index[times > _SLOW]):
            slow, fast = (typical_seconds(rows[rows["instance"].isin(hard)]) for rows in (own, fastest))
            lines.append((solver, f"{len(hard):,}", seconds(slow), ranked[0], seconds(fast), f"{slow / fast:.1f}×"))
    header = ("Solver", "Instances", "Time", "Fastest solver", "Its time", "Factor")
    return Table("slowdowns", f"Where a solver needs over {_SLOW:g} s", header, lines)


def mixed_hardware(table: pd.DataFrame) -> str:
    kinds = table["machine"].nunique()
    return f"The runs were made on {kinds} kinds of machine, so their times may not be comparable." * (kinds > 1)


def heuristic_table(table: pd.DataFrame) -> Table:
    lines = [
        (
            solver,
            f"{len(rows):,}",
            seconds(by_instance(rows, "seconds").median()),
            seconds(rows["seconds"].max()),
            _megabytes(rows),
        )
        for solver, rows in by_solver(scheduled(table), table)
    ]
    return Table(
        "heuristic-runtimes", "Heuristics' runtimes", ("Algorithm", "Runs", "Median", "Longest", "Peak MB"), lines
    )


def refused_proofs(table: pd.DataFrame) -> "pd.Series[bool]":
    return table["proving"] & table["reason"].fillna("").astype(str).str.contains(PROOF_REFUSED, regex=False)


def troubles(table: pd.DataFrame, statuses: tuple[str, ...] = (*TROUBLES, "declined")) -> Table:
    """The runs that ended in no ordinary result, with one example of each kind."""
    late = table[finished_late(table)]
    overruns = [
        f"it took {seconds(spent)}; the limit is {limit:g} s"
        for spent, limit in zip(late["seconds"], late["time_limit"], strict=True)
    ]
    marked = {
        WEAKENED: table[table[WEAKENED]],
        REFUSED: table[refused_proofs(table)],
        LATE: late.assign(reason=overruns),
    }
    runs = pd.concat([table, *(rows.assign(status=mark) for mark, rows in marked.items())])
    lines = [
        (solver, status, f"{len(rows):,}", f"{rows['reason'].iloc[0]} ({rows['instance'].iloc[0]})")
        for status in statuses
        for solver, rows in by_solver(runs[runs["status"] == status], table)
    ]
    return Table(
        "troubles", "Runs without an ordinary result", ("Solver", "Status", "Runs", "For example"), lines, keys=2
    )


def _megabytes(rows: pd.DataFrame) -> str:
    return "–" if rows["peak_mb"].isna().all() else f"{rows['peak_mb'].max():.0f}"
