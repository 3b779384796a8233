"""What runs inside a worker process."""

import os
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, replace

from ...instances import InputError, ScheduleError
from ...solvers import custom, registry
from ...solvers.anytime import parameters
from ...solvers.processes import delegation
from ...solvers.result import Status, Unavailable
from ...solvers.run import Progress
from ...solvers.solving import execute
from ...solvers.watching import Observer
from ...solvers.worklog import WorkLog
from ..storage.task import CRASHED, INVALID, MEMORY, Outcome, Task
from ..suites.suite import Entry
from .meter import Meter, usage

_loaded: dict[tuple[str, str], registry.Solver] = {}


@dataclass(frozen=True)
class Started:
    """The imports are done and the clock runs. `bystanders` are idle helpers of other solvers."""

    bystanders: frozenset[int]
    cpu_seconds: float
    anytime: bool


@dataclass(frozen=True)
class News:
    """Progress, and the time on the solver's clock."""

    seconds: float
    progress: Progress


@dataclass(frozen=True)
class LoadingNotice:
    """The clock has stopped while a library loads, to start again from 0, or while a proof is checked.

    `notice` is for the user.
    """

    notice: str


class _Reporter(Observer):
    """Tells the pool of a solve's course, and measures it."""

    def __init__(self, report: Callable[[object], None], solver: registry.Solver, threads: int) -> None:
        self._report, self._anytime = report, solver.anytime
        self._library = solver.library.for_threads(threads).name if solver.library else None

    def loading(self, notice: str) -> None:
        self._report(LoadingNotice(notice))

    def started(self) -> None:
        idle = delegation.idle_processes()
        bystanders = frozenset(pid for pid, loaded in idle.items() if loaded != self._library)
        self._report(Started(bystanders, usage([os.getpid(), *(idle.keys() - bystanders)])[0], self._anytime))
        self.meter, self._start = Meter(self._library), time.perf_counter()

    def progress(self, news: Progress) -> None:
        self._report(News(time.perf_counter() - self._start, news))

    def finished(self, log: WorkLog) -> None:
        self.meter.stop()


def check(report: Callable[[object], None], entry: Entry) -> bool:
    """Load the solver, so that a wrong name or a syntax error stops the run before it starts.

    Returns whether it is a user's function with a parameter `seed`, which no repetition will change.
    """
    try:
        solver = _prepared(entry)
    except Unavailable:
        return False
    return bool(entry.fingerprint) and not solver.anytime and "seed" in parameters(custom.load(entry.solver))


def perform(report: Callable[[object], None], task: Task) -> Outcome:
    entry = task.entry
    try:
        solver = _prepared(entry)
    except (Unavailable, InputError) as error:
        return Outcome(Status.UNAVAILABLE.value, reason=str(error))
    reporter = _Reporter(report, solver, entry.threads)
    try:
        result, stop, proof, proof_refused, model = execute(
            task.instance, solver, entry.time_limit, entry.threads, entry.all_options, reporter, task.repetition
        )
    except MemoryError:
        return Outcome(MEMORY, reason="it asked for more memory than the machine has")
    except ScheduleError as error:
        return Outcome(INVALID, reason=str(error))
    except (Exception, SystemExit) as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{os.path.basename(place.filename)}, line {place.lineno}"
        return Outcome(CRASHED, reason=f"{type(error).__name__}: {str(error)[:500]} ({where})")
    if not result.batches:
        return Outcome(result.status.value, reason=result.reason)
    timings = result.seconds, result.build_seconds, reporter.meter.cpu_seconds, reporter.meter.peak_mb
    outcome = Outcome(
        result.status.value, result.schedule, result.makespan, result.lower_bound, *timings, result.reason
    )
    outcome = replace(
        outcome, bound_source=result.bound_source, proof_seconds=result.proof_seconds or None, model=model
    )
    return replace(outcome, certified_bound=result.certified_bound, proof=proof, stop=stop, proof_refused=proof_refused)


def _prepared(entry: Entry) -> registry.Solver:
    key = entry.solver, entry.fingerprint
    if key not in _loaded:
        if entry.fingerprint and custom.fingerprint(entry.solver) != entry.fingerprint:
            raise Unavailable("its file changed during the run; run the suite again")
        _loaded[key] = registry.find(entry.solver)
    _loaded[key].prepare()
    return replace(_loaded[key], exact=entry.exact)
