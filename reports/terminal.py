"""A run's summary as plain text."""

from dataclasses import replace

from .analysis import anytime, breakdowns, ratios, runtimes
from .analysis.caveats import caveats
from .analysis.comparison import usual_comparison
from .analysis.findings import Findings
from .analysis.objectives import by_objective, labelled, objective_of
from .analysis.paired import paired
from .analysis.published_values import against_known
from .analysis.ranks import ranks
from .output.table import Table, counted, printable

_MOST_EXCEEDED = 6


def summary(findings: Findings) -> str:
    table = findings.table
    proven, certified = ratios.optima(table)
    opening = (
        f"Suite {findings.suite}: {counted(table['instance'].nunique(), 'instance')}, {counted(len(table), 'run')}, "
        f"{counted(proven, 'optimum', 'optima')} proven{certified}."
    )
    exceeded = ratios.exceeded(table)
    total = len(table[table["verdict"] == "refuted"].drop_duplicates(["instance", "solver"]))
    more = f"The worst {_MOST_EXCEEDED} of {total:,}; the report has more." if total > _MOST_EXCEEDED else ""
    parts: list[Table] = [
        ratios.papers_bounds(table),
        replace(exceeded, title=f"BOUNDS EXCEEDED. {exceeded.title}", rows=exceeded.rows[:_MOST_EXCEEDED], note=more),
        *(labelled(one, objective_of(part.table)) for part in by_objective(findings) for one in _comparisons(part)),
        runtimes.troubles(table, runtimes.TROUBLES),
    ]
    known = against_known(table, notable_only=True)
    opening = "\n".join(map(printable, [opening, *caveats(findings)]))
    closing = known.text() if known.rows else known.note
    return "\n\n".join(filter(None, [opening, *(part.text() for part in parts if part.rows), closing]))


def _comparisons(findings: Findings) -> list[Table]:
    table = findings.table
    return [
        ratios.summary(table),
        ratios.certified(table),
        ratios.shops(table),
        anytime.repetitions(table),
        *anytime.integrals(table, findings.traces),
        *([paired(table, findings.focus.baseline), ranks(table)] if findings.focus.baseline else []),
        *runtimes.exact_tables(table),
        *(
            [usual_comparison(table, findings.focus.columns)]
            if findings.focus.columns and not findings.focus.by
            else []
        ),
        *breakdowns.asked_for(findings),
    ]
