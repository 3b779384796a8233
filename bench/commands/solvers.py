from argparse import Namespace

from ...reports.output.table import Table
from ...solvers.registry import SOLVERS, Solver
from ...solvers.result import Unavailable
from .console import Console


def execute(arguments: Namespace, console: Console) -> int:
    reasons = {name: _lack(solver) for name, solver in SOLVERS.items()}
    lines = [
        (
            name,
            "exact" if solver.exact else "heuristic",
            "no" if reasons[name] else "yes",
            reasons[name] or solver.summary,
        )
        for name, solver in SOLVERS.items()
    ]
    note = "Also: milp-pulp:NAME for any solver that PuLP can drive, and file.py:function for your own."
    console.show(
        Table("solvers", "", ("Solver", "Kind", "Available", "About"), lines, note).text,
        lambda: [
            {
                "name": name,
                "exact": one.exact,
                "available": not reasons[name],
                "reason": reasons[name],
                "summary": one.summary,
            }
            for name, one in SOLVERS.items()
        ],
    )
    return 0


def _lack(solver: Solver) -> str:
    try:
        solver.prepare()
    except Unavailable as error:
        return str(error)
    return ""
