import json
from argparse import Namespace
from pathlib import Path

from ...reports import terminal
from ...reports.analysis.findings import FAULTS, Findings
from ...reports.output.table import counted, printable
from ...reports.saving import publish
from ..storage.queries import load_findings, save_proofs
from .console import Console, complain


def execute(arguments: Namespace, console: Console) -> int:
    return present(arguments.folder, console, for_papers=True)


def present(folder: Path, console: Console, for_papers: bool) -> int:
    """Write the report from the store, print its summary, and return the exit code."""
    findings = load_findings(folder)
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
    if faults := int(findings.table["status"].isin(FAULTS).sum()):
        complain(f"{counted(faults, 'run')} crashed or gave an invalid schedule: see results.csv for each reason", 1)
    return int(findings.faulty)


def _document(findings: Findings, folder: Path) -> dict[str, object]:
    table = findings.table
    averaged = table[~table["constructed"] & ~table["late"] & ~table["status"].isin(FAULTS)]
    figures = averaged.groupby(["solver", "problem"], sort=False)[["ratio_low", "ratio_high"]]
    ratios = figures.mean().add_prefix("mean_").join(figures.max().add_prefix("worst_")).dropna().reset_index()
    refuted = table.loc[table["verdict"] == "refuted", ["instance", "solver", "ratio_low", "bound"]]
    return {
        "suite": findings.suite,
        "runs": len(table),
        "planned": findings.planned,
        "statuses": {
            solver: rows["status"].value_counts().to_dict() for solver, rows in table.groupby("solver", sort=False)
        },
        "certified": int(table.loc[table["certified"], "instance"].nunique()),
        "known": table[table["known"].notna()].drop_duplicates("instance")["known_verdict"].value_counts().to_dict(),
        "late": int(table["late"].sum()),
        "ratios": json.loads(ratios.to_json(orient="records")),
        "refuted": json.loads(refuted.to_json(orient="records")),
        "contradictions": findings.contradictions,
        "report": str(folder / "report.html"),
    }
