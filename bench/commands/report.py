import json
import math
from argparse import Namespace
from pathlib import Path

from ...reports import terminal
from ...reports.analysis.caveats import caveats
from ...reports.analysis.common import attempts, common
from ...reports.analysis.findings import FAULTS, Findings, Focus
from ...reports.analysis.runtimes import refused_proofs
from ...reports.output.table import counted, printable
from ...reports.saving import publish
from ..storage.queries import load_findings, save_proofs
from ..storage.view import View
from .console import Console, complain


def execute(arguments: Namespace, console: Console) -> int:
    focus = Focus(arguments.by, arguments.baseline, arguments.columns, arguments.against)
    return present(arguments.folder, console, True, focus, View(arguments.solvers, arguments.only))


def present(
    folder: Path, console: Console, for_papers: bool, focus: Focus | None = None, view: View | None = None
) -> int:
    """Write the report from the store, print its summary, and return the exit code."""
    findings = load_findings(folder, focus, view)
    publish(findings, folder, for_papers)
    save_proofs(folder)
    closing = f"Report: {folder / 'report.html'}"
    if for_papers:
        closing += f"\nFor papers: {folder / 'tables'}, {folder / 'figures'}, {folder / 'results.parquet'}"
    console.show(
        lambda: "\n".join([terminal.summary(findings), "", *map(printable, closing.split("\n"))]),
        lambda: _document(findings, folder),
    )
    for line in findings.contradictions:
        complain(f"SOLVERS CONTRADICT EACH OTHER on {line}", 1)
    if faults := int(findings.all_rows["status"].isin(FAULTS).sum()):
        complain(f"{counted(faults, 'run')} crashed or gave an invalid schedule: see results.csv for each reason", 1)
    return int(findings.faulty)


def _document(findings: Findings, folder: Path) -> dict[str, object]:
    table = findings.table
    # Heuristics are compared with each other, and exact solvers with each other.
    parts = [common(own) for _, own in attempts(table).groupby(["exact", "problem", "objective"])]
    compared = table.loc[sorted(index for part in parts for index in part.rows.index)]
    keys, ends = ["solver", "problem", "objective"], ["ratio_low", "ratio_high", "difference_low", "difference_high"]
    runs = compared.groupby([*keys, "instance"], sort=False)[ends]
    means, worst = (runs.agg(how).groupby(keys, sort=False).agg(how) for how in ("mean", "max"))
    lacking = compared["ratio_low"].isna().groupby([compared[key] for key in keys], sort=False).any()
    for figures in (means, worst):  # A mean over only the instances that have a ratio would mislead.
        figures.loc[lacking, ends[:2]] = math.nan
    ratios = means.add_prefix("mean_").join(worst.add_prefix("worst_")).dropna(how="all").reset_index()
    refuted = table.loc[table["verdict"] == "refuted", ["instance", "solver", "ratio_low", "bound"]]
    return {
        "suite": findings.suite,
        "runs": len(table),
        "planned": findings.planned,
        "statuses": {
            solver: rows["status"].value_counts().to_dict() for solver, rows in table.groupby("solver", sort=False)
        },
        "certified": int(table.loc[table["certified"], "instance"].nunique()),
        "known": table[table["known_verdict"] != ""]
        .drop_duplicates("instance")["known_verdict"]
        .value_counts()
        .to_dict(),
        "late": int(table["late"].sum()),
        "weakened": int(table["weakened"].sum()),
        "proofs_refused": int(refused_proofs(table).sum()),
        "ratios": json.loads(ratios.to_json(orient="records")),
        "refuted": json.loads(refuted.to_json(orient="records")),
        "left_out": sum(part.left_out for part in parts),
        "caveats": caveats(findings),
        "contradictions": findings.contradictions,
        "report": str(folder / "report.html"),
    }
