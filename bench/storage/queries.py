"""From a result store to what the reports are made of."""

import json
import sqlite3
from pathlib import Path
from typing import Any

import pandas as pd

from ...instances import InputError
from ...instances.files import replacing
from ...reports.analysis.anytime import Trace, primal_integral, targets
from ...reports.analysis.findings import ABSENT, INSTANCE_COLUMNS, Example, Findings, Focus, is_weakened
from ...reports.analysis.intervals import contradictions, with_certified, with_ratios
from ...reports.analysis.overruns import is_late
from ...reports.analysis.published_values import known_verdicts
from ...reports.folder import proof_name
from . import details, store
from .parameters import with_parameters
from .view import View

_OBJECTIVE = """coalesce(objective_values.value, makespan) AS value,
    coalesce(json_extract(parameters, '$.dates.objective'), 'makespan') AS objective,
    coalesce(json_extract(parameters, '$.dates.shift'), 0.0) AS latest_due,
    json_extract(parameters, '$.dates.work') AS total_work, json_extract(parameters, '$.dates') IS NOT NULL AS dated"""
_ROWS = f"""
SELECT cases.name AS instance, plan.solver, status, makespan, coalesce(claimed_bound, lower_bound) AS lower_bound,
    seconds, build_seconds, cpu_seconds, peak_mb,
    repetition, reason, algorithm, exact, time_limit, threads, cases.label, constructed, problem, n, capacity, M, alpha,
    r, largest_share, load_bound, json_extract(parameters, '$.generator') AS generator,
    json_extract(parameters, '$.max_size') AS max_size, json_extract(parameters, '$.max_time') AS max_time,
    coalesce(json_extract(parameters, '$.values'), 'whole') = 'whole'
        AND coalesce(json_extract(parameters, '$.min_size'), 1) = 1
        AND coalesce(json_extract(parameters, '$.min_time'), 1) = 1
        AND json_extract(parameters, '$.generator') = 'paper' AND M IS NOT NULL
        AND json_extract(parameters, '$.shop') IS NULL AND json_extract(parameters, '$.dates') IS NULL AS as_in_paper,
    json_extract(parameters, '$.seed') AS seed, cases.digest,
    coalesce(json_extract(parameters, '$.shop.machines'), 1) AS machines,
    coalesce(json_extract(parameters, '$.shop.capacities'), '') AS capacities,
    coalesce(json_extract(parameters, '$.shop.families'), 1) AS families,
    coalesce(json_extract(parameters, '$.curve'), '') AS curve, json_extract(parameters, '$.known') AS known,
    json_extract(parameters, '$.known_optimal') AS known_optimal,
    json_extract(parameters, '$.known_rounding') AS known_rounding,
    json_extract(parameters, '$.known_bound') AS known_bound,
    json_extract(parameters, '$.known_bound_rounding') AS known_bound_rounding, parameters,
    coalesce(nullif(machine, ''), environment) AS machine,
    claimed_bound IS NOT NULL AS claimed, coalesce(anytime, 0) AS anytime, trace, certified_bound, key,
    coalesce(bound_source, '') AS bound_source, proof_seconds,
    {details.FEATURES} AS features, {details.STOP} AS stop, {details.PROOF_REFUSED} AS proof_refused, {_OBJECTIVE},
    json_extract(options, '$.cold_start') AND NOT length(fingerprint) AS cold_start,
    model_rows, model_columns, nodes, root_bound, model_bound, found_schedule
FROM plan JOIN results USING (key) LEFT JOIN proofs USING (key) LEFT JOIN courses USING (key)
LEFT JOIN details USING (key) LEFT JOIN objective_values USING (key) LEFT JOIN models USING (key)
JOIN cases ON cases.id = plan.case_id JOIN instances ON instances.digest = cases.digest
JOIN solvers ON solvers.label = plan.solver JOIN runs ON runs.id = run ORDER BY plan.id
"""
# Results of earlier suites on the same instances. Release 0.1.0 could store a false bound from PuLP, under any label.
# So could any library on several kilns, in the releases that did not record a bound's source.
_EARLIER = f"""
SELECT cases.name AS instance, results.solver || ' (earlier)' AS solver, makespan, certified_bound, key, load_bound,
    coalesce(bound_source, '') AS bound_source, {_OBJECTIVE},
    CASE WHEN bound_source IS NULL AND json_extract(parameters, '$.shop.machines') > 1 AND results.solver != 'brute'
        THEN certified_bound
    WHEN json_extract(environment, '$.kilnbench') != '0.1.0'
        OR results.solver IN ('exact', 'brute', 'arcflow', 'cpsat', 'milp-highs') THEN lower_bound END AS lower_bound
FROM results LEFT JOIN proofs USING (key) LEFT JOIN details USING (key) LEFT JOIN objective_values USING (key)
JOIN cases ON cases.digest = results.digest
JOIN instances ON instances.digest = results.digest JOIN runs ON runs.id = run
WHERE makespan IS NOT NULL AND key NOT IN (SELECT key FROM plan)
"""
_PROOFS = "SELECT cases.name, key FROM proofs JOIN results USING (key) JOIN cases ON cases.digest = results.digest"
_NUMBERS = "makespan lower_bound seconds build_seconds cpu_seconds peak_mb max_size max_time M alpha certified_bound"
_NUMBERS += " known known_rounding known_bound known_bound_rounding proof_seconds value latest_due total_work"
_NUMBERS += " model_rows model_columns nodes root_bound model_bound"
# The columns after those of release 0.1.0, in their order.
_ADDED = "late certified_bound certified certified_ratio_high proof curve claimed anytime found_seconds primal_integral"
_ADDED += " known known_verdict machine weakened proving known_rounding known_bound known_bound_rounding"
_ADDED += " machines capacities families claim bound_source best_bound_source proof_seconds improved job_set"
_ADDED += " features stop proof_refused"
_ADDED += " objective value best_value difference_low difference_high dated latest_due total_work"
_ADDED += " cold_start model_rows model_columns nodes root_bound model_bound"
_HARDWARE = ("processor", "system", "memory")
_EXAMPLES = 8


def load_findings(folder: Path, focus: Focus | None = None, view: View | None = None) -> Findings:
    """`focus` overrides the one that the run was made with."""
    with store.reading(folder) as results:
        connection = results.connection
        rows = _rows(connection, folder)
        everything = with_ratios(_with_earlier(connection, rows))
        everything = with_certified(everything, everything["certified_bound"])
        table = everything.iloc[: len(rows)].astype(rows.dtypes.to_dict())
        traces = _traces(rows)
        machines = {text: json.loads(text) for text in rows["machine"].unique()}
        solvers = pd.DataFrame(results.solvers())
        table = _completed(table, rows["certified_bound"], traces, machines)
        table = table.assign(
            proving=table["solver"].isin(solvers.loc[solvers["proofs"], "label"]),
            job_set=table["digest"].map({digest: results.job_set(digest) for digest in table["digest"].unique()}),
        )
        table = table[[*table.columns[: list(table.columns).index("digest") + 1], *_ADDED.split()]]
        table, parameters = with_parameters(table, rows["parameters"])
        started, name, source, settings = connection.execute(
            "SELECT started, suite, source, settings FROM runs ORDER BY id DESC"
        ).fetchone()
        settings = json.loads(settings)
        focus, view, columns = focus or Focus(), view or View(), [*INSTANCE_COLUMNS, *parameters]
        chosen = view.rows(table, columns)
        shown = list(chosen["solver"].unique() if view.solvers else solvers["label"])
        focus.check(columns, shown)
        return Findings(
            suite=name,
            source=source,
            started=started,
            workers=str(settings["workers"]),
            machines=list(machines.values()),
            solvers=solvers,
            planned=connection.execute("SELECT count(*) FROM plan").fetchone()[0],
            all_rows=table,
            table=chosen,
            traces=traces,
            contradictions=contradictions(everything),
            examples=[_example(results, everything, row) for row in _worst_rows(chosen)],
            parameters=parameters,
            focus=_stored_focus(settings, set(table.columns), shown).overridden(focus),
            selection=settings.get("only", []),
            shown_if=list(view.only),
        )


def _stored_focus(settings: dict[str, Any], columns: set[str], solvers: list[str]) -> Focus:
    """A run that is partial or merged may lack a column that its suite names, and a view its baseline."""
    return Focus(
        [group for group in settings.get("by", ()) if set(group) <= columns],
        baseline if (baseline := settings.get("baseline")) in solvers else None,
        settings.get("columns", ()),
        [column for column in settings.get("against", ()) if column in columns],
    )


def _rows(connection: sqlite3.Connection, folder: Path) -> pd.DataFrame:
    rows = pd.read_sql_query(_ROWS, connection)
    if rows.empty:
        raise InputError(f"{folder}: the store holds no results yet")
    flags = {
        name: rows[name] == 1
        for name in (
            "as_in_paper",
            "exact",
            "constructed",
            "claimed",
            "anytime",
            "known_optimal",
            "proof_refused",
            "dated",
            "cold_start",
        )
    }
    return rows.assign(**flags).astype(dict.fromkeys(_NUMBERS.split(), "float64"))


def _with_earlier(connection: sqlite3.Connection, rows: pd.DataFrame) -> pd.DataFrame:
    """Their schedules, bounds and proofs still count for an instance, though they get no rows of their own."""
    names = "makespan lower_bound certified_bound load_bound value latest_due total_work"
    numbers = dict.fromkeys(names.split(), "float64")
    earlier = pd.read_sql_query(_EARLIER, connection).astype(numbers).assign(claimed=False, exact=True, algorithm="")
    return pd.concat([rows, earlier], ignore_index=True) if len(earlier) else rows


def _traces(rows: pd.DataFrame) -> dict[int, Trace]:
    """A solver that told of no progress found its schedule when it ended."""
    runs = enumerate(zip(rows["trace"], rows["seconds"], rows["value"], strict=True))
    return {
        index: json.loads(trace) if isinstance(trace, str) else [] if pd.isna(value) else [(seconds, value)]
        for index, (trace, seconds, value) in runs
    }


def _completed(
    table: pd.DataFrame, own_proofs: "pd.Series[float]", traces: dict[int, Trace], machines: dict[str, dict[str, str]]
) -> pd.DataFrame:
    runs = zip(traces.values(), targets(table), table["time_limit"], table["status"], strict=True)
    names = [proof_name(*pair) for pair in zip(table["instance"], table["key"], strict=True)]
    described = {text: ", ".join(facts.get(key, "") for key in _HARDWARE) for text, facts in machines.items()}
    table = table.assign(
        proof=pd.Series(names).where(own_proofs.notna(), ""),
        found_seconds=pd.Series([trace[-1][0] if trace else None for trace in traces.values()], dtype="float64"),
        improved=(table["found_schedule"] == 1) | pd.Series([len(trace) > 1 for trace in traces.values()]),
        primal_integral=pd.Series(
            [None if status in ABSENT else primal_integral(trace, best, limit) for trace, best, limit, status in runs],
            dtype="float64",
        ),
        known_verdict=known_verdicts(table),
        weakened=list(map(is_weakened, table["status"], table["stop"])),
        machine=table["machine"].map(described),
    )
    return table.assign(late=is_late(table))


def save_proofs(folder: Path) -> None:
    """Write the proofs on the latest suite's instances as files."""
    with store.reading(folder) as results:
        for name, key in results.connection.execute(_PROOFS).fetchall():
            with replacing(folder / proof_name(name, key)) as temporary:
                temporary.write_bytes(results.proof(key))


def _worst_rows(table: pd.DataFrame) -> list[int]:
    """Each heuristic's worst row: among those over a bound, among the other constructed ones, and among the rest."""
    rows = table[~table["exact"] & (table["ratio_low"] > 1 + 1e-6)].assign(over=table["verdict"] == "refuted")
    worst = rows.loc[rows.groupby(["solver", "constructed", "over"])["ratio_low"].idxmax()]
    worst = worst.sort_values(["over", "ratio_low", "bound"], ascending=False, kind="stable")
    return worst.drop_duplicates(["instance", "value"]).index[:_EXAMPLES].tolist()


def _example(results: store.Store, table: pd.DataFrame, index: int) -> Example:
    row = table.loc[index].to_dict()
    rivals = table[table["instance"] == row["instance"]].sort_values(["value", "exact"], ascending=[True, False])
    best = rivals.iloc[0].to_dict()
    schedules = results.schedule(row["key"]), results.schedule(best["key"])
    return Example(row, results.instance(row["digest"]), *schedules, best["solver"])
