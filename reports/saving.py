"""The files that a run leaves in its folder."""

import json
from collections.abc import Iterable
from pathlib import Path

from ..instances.files import write_text
from ..instances.objectives import Objective
from . import contents
from . import folder as files
from .analysis.caveats import caveats
from .analysis.findings import FAULTS, Findings
from .analysis.overruns import finished_late, shown_status
from .analysis.runtimes import refused_proofs, troubles
from .answers import answers
from .output import exports
from .output.html import write_page
from .output.latex import latex
from .output.plot import Plot
from .output.table import Table

_LISTED = ["instance", "solver", "status", "makespan", "lower_bound", "seconds", "ratio_low", "ratio_high", "verdict"]
_MOST_LISTED = 100_000


def publish(findings: Findings, folder: Path, for_papers: bool) -> None:
    """The results as CSV, and the report. `for_papers` adds Parquet, and each table and figure as a file."""
    table, all_rows, sections = findings.table, findings.all_rows, contents.sections(findings)
    cells = list(all_rows.astype(object).where(all_rows.notna(), None).itertuples(index=False, name=None))
    exports.write_csv(folder / files.CSV, list(table.columns), cells)
    # Excel takes a file for UTF-8 only by its byte-order mark, which most scripts would read as part of a title.
    exports.write_csv(folder / files.EXCEL_CSV, list(table.columns), cells, "utf-8-sig")
    listed = table[_LISTED].head(_MOST_LISTED)
    listed = listed.assign(status=shown_status(table))
    if (table["objective"] != Objective.MAKESPAN).any():
        listed = listed.assign(makespan=table["value"], objective=table["objective"]).rename(
            columns={"makespan": "value"}
        )
    examples = contents.examples(findings)
    write_page(
        folder / files.PAGE,
        "report.html",
        findings=findings,
        answers=answers(findings),
        faults=troubles(table, FAULTS),
        late=int(finished_late(table).sum()),
        weakened=int(table["weakened"].sum()),
        refused=int(refused_proofs(table).sum()),
        caveats=caveats(findings),
        sections=sections,
        examples=examples,
        listed={
            "columns": list(listed.columns),
            "rows": json.loads(listed.to_json(orient="values")),
            "total": len(all_rows),
        },
        setup=_setup(findings),
    )
    if for_papers:
        for stale in files.for_papers(folder):
            stale.unlink()
        exports.write_parquet(folder / files.PARQUET, all_rows)
        write_parts(folder, contents.for_papers(findings, sections), contents.figures(sections, examples))


def write_parts(folder: Path, tables: Iterable[Table], plots: Iterable[Plot]) -> None:
    for table in tables:
        write_text(folder / "tables" / f"{table.name}.tex", latex(table))
        write_text(folder / "tables" / f"{table.name}.md", table.markdown())
    for plot in plots:
        for kind in ("pdf", "svg"):
            plot.save(folder / "figures" / f"{plot.name}.{kind}")


def _setup(findings: Findings) -> list[Table]:
    facts = [("started", findings.started), ("workers", findings.workers)]
    for key in dict.fromkeys(key for machine in findings.machines for key in machine):
        facts.append((key, "; ".join(dict.fromkeys(machine.get(key, "none") for machine in findings.machines))))
    limits = [
        (
            row["label"],
            row["algorithm"],
            f"{row['time_limit']:g}",
            f"{row['memory_limit']:g}",
            str(row["threads"]),
            row["options"],
            "yes" if row["proofs"] else "no",
        )
        for row in findings.solvers.to_dict("records")
    ]
    made = findings.table.groupby("machine", sort=False)["solver"]
    hardware = [(str(machine), f"{len(own):,}", ", ".join(own.unique())) for machine, own in made]
    return [
        Table("hardware", "Runs by machine", ("Machine", "Runs", "Solvers"), hardware if len(hardware) > 1 else []),
        Table("machine", "Machine and software", ("Item", "Value"), facts),
        Table(
            "limits", "Solvers and limits", ("Label", "Solver", "Seconds", "MB", "Threads", "Options", "Proofs"), limits
        ),
    ]
