"""Which tables and figures a run's report has."""

from dataclasses import dataclass

import pandas as pd

from ..instances.schedule import all_batches, makespan
from ..solvers.heuristics.guarantees import GUARANTEES
from .analysis import anytime, breakdowns, ratios, runtimes, table3
from .analysis.averages import mean, typical_seconds
from .analysis.findings import Example, Findings
from .analysis.intervals import interval, mean_ratio, worst_ratio
from .analysis.paired import paired
from .analysis.published_values import against_known
from .figures import progress, quality, speed, theorem
from .output.plot import Plot
from .output.table import Table, counted, seconds, share
from .plans.gantt import gantt

_PAPER_CELLS = 9


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    plots: list[Plot]
    tables: list[Table]


@dataclass(frozen=True)
class Answer:
    """One of the questions on the report's first screen."""

    question: str
    answer: str
    table: Table
    alarming: bool = False


def sections(findings: Findings) -> list[Section]:
    table = findings.table
    timings = [*runtimes.exact_tables(table), runtimes.slowdowns(table), runtimes.heuristic_table(table)]
    verdicts = [ratios.exceeded(table), ratios.summary(table), ratios.certified(table), against_known(table)]
    over_time = [anytime.repetitions(table), *anytime.integrals(table, findings.traces)]
    comparison, has_bounds = paired(table, findings.focus.baseline), table["bound"].notna().any()
    found = [
        Section("study", "By class of instance", [], breakdowns.asked_for(findings)),
        Section("bounds", "Bounds and ratios" if has_bounds else "Ratios", quality.plots(table), verdicts),
        Section("anytime", "Repetitions and time", progress.plots(table, findings.traces), over_time),
        Section("breakdowns", "Breakdowns", [], [comparison, *breakdowns.usual(findings), *ratios.constructed(table)]),
        Section("runtimes", "Runtimes", speed.plots(table), [*timings, runtimes.troubles(table)]),
    ]
    cells = table3.cells(table)
    if len(cells.drop_duplicates(["max_size", "M", "max_time", "n", "alpha"])) >= _PAPER_CELLS:
        points = cells.rename(columns={"ratio_low": "ratio"})
        plots = theorem.paper_figures(points, points, points, ("makespan ratio", "makespan ratio"))
        found.append(Section("paper", "The paper's experiment", plots, table3.tables(cells)))
    found = [Section(one.anchor, one.title, one.plots, [part for part in one.tables if part.rows]) for one in found]
    return [one for one in found if one.plots or one.tables]


def answers(table: pd.DataFrame) -> list[Answer]:
    """The bounds come first only if the paper's are among them, and not at all if no solver has one."""
    bounded = table.loc[table["bound"].notna(), "claim"].unique()
    found = [_ratio_answer(table), _speed_answer(table)]
    if any(GUARANTEES[claim].is_the_papers for claim in bounded):
        return [_bounds_answer(table, "This is no proof: kilnbench verify refutes Theorems 3.4, 5.7 and 5.8."), *found]
    return [*found, _bounds_answer(table, "")] if len(bounded) else found


def _bounds_answer(table: pd.DataFrame, caution: str) -> Answer:
    rows = table[table["bound"].notna()]
    lines = [
        (solver, ratios.claimed(under_one), ratios.outcome(under_one))
        for solver, own in ratios.by_solver(rows, table)
        for _, under_one in own.groupby("claim")
    ]
    over, unsure = (rows.loc[rows["verdict"] == verdict, "instance"].nunique() for verdict in ("refuted", "undecided"))
    if over:
        answer = f"No. A bound fails on {counted(over, 'instance')}."
    elif unsure:
        answer = f"Undecided on {counted(unsure, 'instance')}."
    else:
        answer = "Yes, on these instances."
    summary = Table("", "", ("Algorithm", "Claimed", "Verdict"), lines, "" if over else caution)
    return Answer("Did the bounds hold?", answer, summary, bool(over))


def _ratio_answer(table: pd.DataFrame) -> Answer:
    lines = [
        (solver, mean_ratio(own), worst_ratio(own)) for solver, own in ratios.by_solver(ratios.sampled(table), table)
    ]
    proven, certified = ratios.optima(table)
    answer = f"Optima are proven for {proven:,} of {counted(table['instance'].nunique(), 'instance')}{certified}."
    note = f"Makespan over optimum, on the instances that each takes. {ratios.LEFT_OUT}"
    summary = Table("", "", ("Algorithm", "Mean", "Worst"), lines, note)
    return Answer("How far from optimal is each algorithm?", answer, summary)


def _speed_answer(table: pd.DataFrame) -> Answer:
    ranked = [item for contest in runtimes.contests(table)[:1] for item in runtimes.ranking(contest)]
    lines = [(solver, share(mean(own, "proven"), 1), seconds(typical_seconds(own))) for solver, own in ranked]
    answer = "No exact solver ran."
    if ranked:
        solver, own = ranked[0]
        answer = f"{solver}, on {counted(own['instance'].nunique(), 'shared instance')}."
        answer = answer if len(ranked) > 1 else f"{solver} was the only exact solver."
    note = "Shifted geometric mean. A run that has no proof within its time limit is charged that limit."
    return Answer("Which solver is fastest?", answer, Table("", "", ("Solver", "Proven", "Time"), lines, note))


def side_by_side(example: Example) -> tuple[str, list[Plot]]:
    """A heading, and the heuristic's schedule and the best one on the same scale."""
    row, instance = example.row, example.instance
    bound = "" if pd.isna(row["bound"]) else f" against a claimed {row['bound']:.3f}"
    heading = (
        f"{row['solver']} on {row['instance']}: ratio {interval(row['ratio_low'], row['ratio_high'])}{bound} "
        f"(n = {instance.n:,}, {instance.learning})"
    )
    best = "Best known" if pd.isna(row["optimum"]) else "Optimal"
    plots = []
    for name, schedule in ((row["solver"], example.schedule), (f"{best} ({example.best_solver})", example.best)):
        batches = counted(len(all_batches(instance, schedule)), "batch", "batches")
        title = f"{name}: {makespan(instance, schedule):.6g} in {batches}"
        plots.append(gantt(instance, schedule, title, row["makespan"], (5.2, 2.3)))
    return heading, plots
