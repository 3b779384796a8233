"""Suites, the runner, the result store, the audit and the command line. The three names below are public."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

__all__ = ["report_figures", "report_tables", "run_suite"]


def run_suite(
    suite: str | os.PathLike[str] | Mapping[str, Any] = "quick",
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    time_limit: float | None = None,
    seeds: int | None = None,
    scheduler: str | None = None,
    only: str | Sequence[str] = (),
) -> "pd.DataFrame":
    """Run a built-in suite, a TOML file or a dict with the same keys, and return the rows of results.csv.

    A dict may hold Instances among its `instances`, importable functions as solvers, and any function as a generator.
    `only` has conditions on the instances to run, such as "n<=100".

    With `out`, the results and the report are kept in that folder, and a second call resumes. Raises SolverError if
    exact solvers contradict each other.
    """
    # Imported here so that `kilnbench --help`, which passes through this package, appears at once.
    import tempfile
    from pathlib import Path

    from ..instances.files import warn
    from ..reports.folder import for_papers
    from ..reports.saving import publish
    from ..solvers import SolverError
    from .running.runner import run
    from .storage.queries import load_findings, save_proofs
    from .suites.loading import Overrides, load_suite

    loaded = load_suite(
        suite, Overrides(time_limit=time_limit, seeds=seeds, only=[only] if isinstance(only, str) else only)
    )
    with tempfile.TemporaryDirectory(prefix="kilnbench-") as scratch:
        folder = Path(scratch if out is None else out)
        had_papers = bool(for_papers(folder))
        run(loaded, folder, workers, scheduler, on_warning=warn)
        findings = load_findings(folder)
    if out is not None:
        publish(findings, folder, had_papers)
        save_proofs(folder)
    if findings.contradictions:
        raise SolverError("\n".join(findings.contradictions))
    return findings.all_rows


def report_tables(folder: str | os.PathLike[str], **question: Any) -> dict[str, "pd.DataFrame"]:
    """The tables that `kilnbench report` makes of a run's folder, by the names of their files. Nothing is written.

    The keywords are its flags: `solvers`, `only`, `by`, `baseline`, `columns` and `against`. A table's `attrs` have
    its `title`, its `note` and its `latex`.
    """
    from ..reports import contents
    from ..reports.output.frames import as_frame
    from .storage.asking import asked

    findings = asked(folder, question)
    return {table.name: as_frame(table) for table in contents.for_papers(findings, contents.sections(findings))}


def report_figures(folder: str | os.PathLike[str], **question: Any) -> dict[str, "Figure"]:
    """Its figures, likewise. A figure's label is its caption."""
    from ..reports import contents
    from .storage.asking import asked

    findings = asked(folder, question)
    plots = contents.figures(contents.sections(findings), contents.examples(findings))
    return {plot.name: plot.figure() for plot in plots}
