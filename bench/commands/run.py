import datetime
from argparse import Namespace

from ...reports.analysis.findings import Focus
from ...reports.folder import for_papers
from ...reports.output.table import counted, printable
from ..running import runner
from ..suites.loading import Overrides, load_suite
from ..suites.suite import Suite
from .console import Console


def execute(arguments: Namespace, console: Console) -> int:
    solvers = None if arguments.solvers is None else [name.strip() for name in arguments.solvers.split(",")]
    overrides = Overrides(
        time_limit=arguments.time_limit,
        memory_limit=arguments.memory_limit,
        seeds=arguments.seeds,
        first_seed=arguments.first_seed,
        solvers=solvers,
        proofs=arguments.proofs,
        cold_start=arguments.cold_start,
        only=arguments.only,
        focus=Focus(arguments.by, arguments.baseline, arguments.columns, arguments.against),
        dry_run=arguments.dry_run,
    )
    suite = load_suite(arguments.suite, overrides, console.note)
    if arguments.dry_run:
        workers = (
            (arguments.workers or 1)
            if arguments.scheduler
            else runner.worker_count(suite, arguments.workers, console.note)
        )
        _forecast(suite, workers, console)
        return 0
    had_papers = bool(for_papers(arguments.out))
    with console.progress("Solving", suite.task_count) as advance:
        runner.run(suite, arguments.out, arguments.workers, arguments.scheduler, advance, console.note, console.note)
    # pandas and Matplotlib are loaded only now, so that a mistake in the suite is reported at once.
    from .report import present

    return present(arguments.out, console, had_papers)


def _forecast(suite: Suite, workers: int, console: Console) -> None:
    # When a worker takes the last task, the others may all have just become free.
    longest = (suite.longest_seconds + (workers - 1) * max(entry.hard_limit for entry in suite.entries)) / workers
    facts = {"instances": suite.instance_count, "solvers": len(suite.entries), "runs": suite.task_count}
    span = str(datetime.timedelta(seconds=round(longest))) if longest < 1e12 else f"{longest:.3g} s"
    text = (
        f"Suite {printable(suite.name)}: {counted(suite.instance_count, 'instance')}, "
        f"{counted(len(suite.entries), 'solver')}, {counted(suite.task_count, 'run')}.\n"
        f"On {counted(workers, 'worker')}, solving takes at most {span}, if every solver has to be stopped."
    )
    console.show(lambda: text, lambda: facts | {"workers": workers, "longest_seconds": longest})
