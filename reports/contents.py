"""Which tables and figures a run's report has."""

from dataclasses import dataclass, replace

import pandas as pd

from ..instances.objectives import Objective
from ..instances.schedule import all_batches
from ..instances.timeline import score
from .analysis import anytime, breakdowns, ratios, runtimes, table3
from .analysis.caveats import caveats, with_caveats
from .analysis.comparison import usual_comparison
from .analysis.findings import Example, Findings
from .analysis.intervals import interval
from .analysis.models import models
from .analysis.objectives import by_objective, labelled, named, objective_of, titled
from .analysis.paired import paired
from .analysis.published_values import against_known
from .analysis.ranks import ranks
from .figures import parameters, progress, quality, speed, theorem
from .figures.looks import Looks
from .output.plot import Plot
from .output.table import Table, counted
from .plans.gantt import gantt

_PAPER_CELLS = 9


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    plots: list[Plot]
    tables: list[Table]


def sections(findings: Findings) -> list[Section]:
    looks = Looks(findings.solvers["label"])
    parts = by_objective(findings)
    return [_labelled(one, objective_of(part.table)) for part in parts for one in _sections(part, looks)]


def for_papers(findings: Findings, sections: list[Section]) -> list[Table]:
    """Every table, with the caveats in its note."""
    tables = [ratios.papers_bounds(findings.table), *(one for section in sections for one in section.tables)]
    warnings = caveats(findings)
    return [with_caveats(one, warnings) for one in tables if one.rows]


def figures(sections: list[Section], examples: list[tuple[str, list[Plot]]]) -> list[Plot]:
    return [one for section in sections for one in section.plots] + [one for _, pair in examples for one in pair]


def examples(findings: Findings) -> list[tuple[str, list[Plot]]]:
    return [_side_by_side(example, number) for number, example in enumerate(findings.examples, 1)]


def _labelled(section: Section, objective: Objective) -> Section:
    plots = [replace(one, name=named(one.name, objective)) for one in section.plots]
    tables = [labelled(one, objective) for one in section.tables]
    return Section(named(section.anchor, objective), titled(section.title, objective), plots, tables)


def _sections(findings: Findings, looks: Looks) -> list[Section]:
    table, focus = findings.table, findings.focus
    timings = [*runtimes.exact_tables(table), runtimes.slowdowns(table), models(table), runtimes.heuristic_table(table)]
    verdicts = [ratios.exceeded(table), ratios.summary(table), ratios.certified(table), against_known(table)]
    over_time = [anytime.repetitions(table), *anytime.integrals(table, findings.traces)]
    one_kiln, shops = table[~ratios.is_shop(table)], table[ratios.is_shop(table)]
    compared = [
        *([] if focus.by else [usual_comparison(table, focus.columns)]),
        paired(table, focus.baseline),
        ranks(table),
    ]
    has_bounds, shop_plots = one_kiln["bound"].notna().any(), quality.plots(shops, looks, "-shops")
    found = [
        Section("study", "By class of instance", [], breakdowns.asked_for(findings)),
        Section("bounds", "Bounds and ratios" if has_bounds else "Ratios", quality.plots(one_kiln, looks), verdicts),
        Section("shops", "Shops: several kilns or families", shop_plots, [ratios.shops(table)]),
        Section("comparison", "Solvers compared", parameters.plots(table, focus, looks), compared),
        Section("anytime", "Repetitions and time", progress.plots(table, findings.traces, looks), over_time),
        Section("breakdowns", "Breakdowns", [], [*breakdowns.usual(findings), *ratios.constructed(table)]),
        Section("runtimes", "Runtimes", speed.plots(table, looks), [*timings, runtimes.troubles(table)]),
    ]
    cells = table3.cells(table)
    if len(cells.rows.drop_duplicates(["max_size", "M", "max_time", "n", "alpha"])) >= _PAPER_CELLS:
        points = cells.rows.rename(columns={"ratio_low": "ratio"})
        plots = theorem.paper_figures(points, points, points, ("makespan ratio", "makespan ratio"))
        found.append(Section("paper", "The paper's experiment", plots, table3.tables(cells)))
    found = [Section(one.anchor, one.title, one.plots, [part for part in one.tables if part.rows]) for one in found]
    return [one for one in found if one.plots or one.tables]


def _side_by_side(example: Example, number: int) -> tuple[str, list[Plot]]:
    """A heading, and the heuristic's schedule and the best one on the same scale. `number` goes into their names."""
    row, instance = example.row, example.instance
    bound = "" if pd.isna(row["bound"]) else f" against a claimed {row['bound']:.3f}"
    heading = (
        f"{row['solver']} on {row['instance']}: ratio {interval(row['ratio_low'], row['ratio_high'])}{bound} "
        f"(n = {instance.n:,}, {instance.learning})"
    )
    heading = titled(heading, Objective(instance.objective))
    best = "Best known" if pd.isna(row["optimum"]) else "Optimal"
    sides = {"heuristic": (row["solver"], example.schedule), "best": (f"{best} ({example.best_solver})", example.best)}
    plots, until = [], max(score(instance, schedule).makespan for _, schedule in sides.values())
    for side, (name, schedule) in sides.items():
        batches = counted(len(all_batches(instance, schedule)), "batch", "batches")
        title = f"{name}: {score(instance, schedule).value:.6g} in {batches}"
        chart = gantt(instance, schedule, title, until, (5.2, 2.3))
        plots.append(replace(chart, name=f"worst-{number}-{side}"))
    return heading, plots
