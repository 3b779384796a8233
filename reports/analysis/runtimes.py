"""Tables on the solvers' speed."""

import pandas as pd

from ...solvers.result import OPTIMALITY_GAP
from ..output.table import Table, counted, seconds, sentences, share
from .averages import by_instance, mean, typical_seconds
from .censoring import TIMES, gap_marks, gaps, marks_note, models_note, slowdown, time_of
from .common import Common, common, left_out_note
from .findings import FAULTS, STOPS
from .overruns import LATE, finished_late
from .ratios import by_solver, heuristic_attempts, scheduled

WEAKENED, REFUSED = "weakened", "proof refused"
TROUBLES = (*FAULTS, *STOPS, WEAKENED, REFUSED, LATE, "unavailable")
WITH_PROOFS = " (with proofs)"
_SLOW = 1.0


def with_modes(table: pd.DataFrame) -> pd.DataFrame:
    """Writing a proof can make `exact` several times slower, so beside a time its name says that it did."""
    return table.assign(solver=table["solver"].mask(table["proving"], table["solver"] + WITH_PROOFS))


def exact_attempts(table: pd.DataFrame) -> pd.DataFrame:
    """The exact solvers' rows, with `proven`, and `charged`: the time, or the whole limit without a proof in time."""
    rows = with_modes(table[table["exact"] & (table["status"] != "unavailable")])
    # A user's solver may call a schedule optimal that another has beaten.
    proven = (rows["status"] == "optimal") & ~rows[LATE] & ~(rows["ratio_low"] > 1 + 2 * OPTIMALITY_GAP)
    charged, lost = rows["seconds"].where(proven, rows["time_limit"]), rows[WEAKENED].map({True: WEAKENED, False: ""})
    return rows.assign(proven=proven, charged=charged, cut_off=~proven, lost=lost)


def timed_heuristics(table: pd.DataFrame) -> pd.DataFrame:
    """The heuristics' attempts, with the columns `charged` and `cut_off` of `exact_attempts`."""
    rows = heuristic_attempts(table)
    return rows.assign(charged=rows["seconds"], cut_off=rows["status"].isin(STOPS))


def exact_runs(table: pd.DataFrame) -> pd.DataFrame:
    """Those on common instances."""
    return common(exact_attempts(table)).rows


def limits_note(runs: pd.DataFrame) -> str:
    limits = runs.groupby("solver", sort=False)["time_limit"].first()
    listed = ", ".join(f"{solver} {limit:g} s" for solver, limit in limits.items())
    return f"The solvers' limits differ: {listed}." * (limits.nunique() > 1)


def contests(table: pd.DataFrame) -> list[Common]:
    """The exact solvers' rows, split so that within a part every solver had every instance. Most solvers first."""
    rows = exact_attempts(table)
    fields = rows.groupby("instance")["solver"].transform(lambda solvers: "\0".join(sorted(set(solvers))))
    parts = [part for _, runs in rows.groupby(fields) if (part := common(runs)).instances]
    return sorted(parts, key=lambda part: (-part.rows["solver"].nunique(), -len(part.rows)))


def ranking(contest: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return sorted(by_solver(contest, contest), key=lambda item: typical_seconds(item[1]))


def exact_tables(table: pd.DataFrame) -> list[Table]:
    return [_exact_table(contest, number) for number, contest in enumerate(contests(table), 1)]


def _exact_table(part: Common, number: int) -> Table:
    contest, lines = part.rows, []
    for solver, rows in ranking(contest):
        gap = gaps(rows).max()
        lines.append(
            (
                solver,
                share(mean(rows, "proven"), 1),
                time_of(rows),
                "–" if pd.isna(gap) else f"{gap:.3%}{gap_marks(rows[gaps(rows) == gap])}",
                seconds(mean(rows, "build_seconds")),
                seconds(mean(rows, "cpu_seconds")),
                _megabytes(rows),
            )
        )
    header = ("Solver", "Proven", "Time", "Worst gap", "Mean build", "Mean CPU", "Peak MB")
    sizes = " to ".join(f"{n:,}" for n in sorted({contest["n"].min(), contest["n"].max()}))
    title = f"Exact solvers on {counted(part.instances, 'instance')} of {sizes} jobs"
    notes = marks_note([line[3] for line in lines]), models_note(contest), limits_note(contest), left_out_note([part])
    return Table("runtimes" + f"-{number}" * (number > 1), title, header, lines, sentences(TIMES, *notes))


def slowdowns(table: pd.DataFrame) -> Table:
    """Easy instances hide the differences, so each solver is also compared on those that it finds hard."""
    compared, lines = common(exact_attempts(table)), []
    ranked = [solver for contest in contests(table)[:1] for solver, _ in ranking(contest.rows)]
    attempts = dict(by_solver(compared.rows[compared.rows["status"] != "declined"], compared.rows))
    for solver in (solver for solver in ranked[1:] if solver in attempts and ranked[0] in attempts):
        own, fastest = attempts[solver], attempts[ranked[0]]
        own = own[own["instance"].isin(fastest["instance"])]
        if len(hard := own.loc[(own["charged"] > _SLOW) | own["cut_off"], "instance"].unique()):
            slow, fast = (rows[rows["instance"].isin(hard)] for rows in (own, fastest))
            lines.append((solver, f"{len(hard):,}", time_of(slow), ranked[0], time_of(fast), slowdown(slow, fast)))
    header = ("Solver", "Instances", "Time", "Fastest solver", "Its time", "Factor")
    note = sentences(TIMES, models_note(compared.rows), limits_note(compared.rows), left_out_note([compared]))
    return Table("slowdowns", f"Where a solver needs over {_SLOW:g} s, or has no proof in time", header, lines, note)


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
    return table["proof_refused"]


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
