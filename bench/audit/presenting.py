"""The audit's conclusions as tables, figures and a page."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ...instances import Instance, evaluate, validate
from ...reports.figures import theorem
from ...reports.output.html import write_page
from ...reports.output.plot import Plot
from ...reports.output.table import Table, counted
from ...reports.plans.gantt import gantt
from ...reports.saving import write_parts
from ...solvers import solve
from ...solvers.profiles.levels import Levels, Packing
from ...solvers.profiles.splitting import best_split
from . import region
from .families import FAMILIES
from .trials import Trial
from .verifying import Conclusion

_MAPPED_R = (0.001, 0.1, 0.2, 0.5)
_READINGS = {False: "The optimum may use any number of batches.", True: "The optimum must use the fewest batches."}


def verdict_table(records: Sequence[dict[str, Any]]) -> Table:
    lines = [
        (
            *(row[key] for key in ("claim", "statement", "verdict")),
            f"{row['instances']:,}",
            *(
                "–" if row[key] is None else format(row[key], form)
                for key, form in (("worst", ".4f"), ("bound", ".4f"), ("closeness", ".1%"))
            ),
        )
        for row in records
    ]
    header = ("Claim", "Statement", "Verdict", "Instances", "Worst ratio", "Its bound", "Of the bound")
    note = "“Held” means on these instances: it is no proof. "
    note += "The worst ratio is the one nearest to its bound, or furthest past it."
    return Table("verdicts", "Verdicts", header, lines, note)


def write_audit(folder: Path, conclusions: Sequence[Conclusion], table: Table, fewest_reading: bool) -> None:
    galleries = [
        ("Known hard families", theorem.families(_family_curves())),
        ("The paper's figures", _figures(conclusions)),
    ]
    if not fewest_reading and any(one.evidence.claim.name == "theorem-5.8" for one in conclusions):
        galleries.append(("Where Theorem 5.8 fails", [theorem.failure_map(r, *region.survey(r)) for r in _MAPPED_R]))
    examples = [
        (
            f"{one.evidence.claim.name}: {one.evidence.claim.statement}",
            f"{'; '.join(found.in_words()[:3])}. {one.proof}",
            _charts(found),
        )
        for one in conclusions
        if (found := one.counterexample)
    ]
    write_parts(folder, [table], [plot for _, plots in galleries for plot in plots])
    write_page(
        folder / "audit.html",
        "audit.html",
        reading=_READINGS[fewest_reading],
        headline=f"{len(examples)} of {counted(len(conclusions), 'claim')} refuted, each by a checked certificate.",
        tables=[table],
        examples=examples,
        galleries=galleries,
    )


def _charts(found: Trial) -> list[Plot]:
    instance, until = found.instance, evaluate(found.instance, found.ours)
    return [
        gantt(instance, validate(instance, batches), f"{name}: {evaluate(instance, batches):.6g}", until, (5.2, 2.1))
        for name, batches in (("The algorithm", found.ours), ("Better", found.rival))
    ]


def _family_curves() -> list[theorem.Curve]:
    def ratio(instance: Instance, solver: str, packing: Packing) -> float:
        return solve(instance, solver).makespan / evaluate(instance, best_split(Levels(instance), packing))

    return [
        theorem.Curve(
            family.title, {one.n: ratio(one, family.solver, packing) for one, packing in family.members()}, family.limit
        )
        for family in FAMILIES
    ]


def _figures(conclusions: Sequence[Conclusion]) -> list[Plot]:
    points = {one.evidence.claim.name: one.evidence.points for one in conclusions}
    names = ("theorem-5.6", "theorem-5.7", "theorem-5.8")
    if not all(points.get(name) for name in names):
        return []
    by_r, by_alpha, by_both = (
        pd.DataFrame(list(points[name].values()), columns=["ratio", "r", "alpha"]) for name in names
    )
    return theorem.paper_figures(by_r, by_alpha, by_both, ("γ/γ*", "δ/δ*"))
