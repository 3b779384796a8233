from argparse import Namespace

from ...reports.analysis import changes
from ..storage.queries import load_findings
from .console import Console, complain


def execute(arguments: Namespace, console: Console) -> int:
    first, second = load_findings(arguments.first), load_findings(arguments.second)
    tables, clashes = changes.tables(first, second), changes.clashes(first, second)
    shown = [table.text() for table in tables if table.rows or table.note]
    closing = [] if tables[1].rows or not tables[0].rows else ["No status or makespan changed."]
    console.show(lambda: "\n\n".join(shown + closing), lambda: changes.document(first, second))
    for line in clashes:
        complain(f"THE RUNS CONTRADICT EACH OTHER on {line}", 1)
    return int(bool(clashes))
