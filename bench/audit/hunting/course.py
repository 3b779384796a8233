"""A hunt from start to end, on one core or several, and whether it got anywhere."""

import contextlib
import queue
import random
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ....solvers import SolverError
from ....solvers.processes.child import Child, Message
from ..evidence import Evidence
from ..trials import Trial
from .budget import SearchBudget
from .search import search
from .space import Hunt

_NEWS_SECONDS = 0.25
# In trials.
_AT_ONCE, _TOO_FEW = 10, 100


@dataclass
class Course:
    """`trials` counts the calls of the heuristic, and `last_rise` those made up to the last record."""

    evidence: Evidence
    trials: int = 0
    last_rise: int = 0
    threads: int = 1
    was_interrupted: bool = False

    @staticmethod
    def joined(parts: Sequence["Course"]) -> "Course":
        """The record is that of the first thread to have it."""
        leader = max(parts, key=lambda part: (_record(part), -part.last_rise))
        evidence, trials = Evidence.joined([part.evidence for part in parts]), sum(part.trials for part in parts)
        return Course(evidence, trials, leader.last_rise, len(parts))

    @property
    def weakness(self) -> str:
        """Why finding no counterexample says nothing here, or ""."""
        worst = self.evidence.worst
        if worst is None or self.evidence.highest_ratio <= 1 + 1e-9:
            return "The search never left the ratio 1"
        if worst.closeness >= 1 - 1e-9:  # It has met the bound, and no search can do more without refuting it.
            return ""
        if self.last_rise <= _AT_ONCE:
            return f"The search stalled at once: nothing beat its first {_AT_ONCE} trials"
        return "The search was too short" * (self.trials < _TOO_FEW)

    @property
    def was_still_rising(self) -> bool:
        return self.last_rise * self.threads > 0.75 * self.trials


def hunted(hunt: Hunt, budget: SearchBudget, seed: int, threads: int, on_news: Callable[[Course], object]) -> Course:
    """Each thread is a search of its own, in its own process. Ctrl-C ends them, and what they found is kept."""
    threads = min(threads, budget.trials or threads)
    parts = [Course(Evidence(hunt.claim, hunt.fewest_reading)) for _ in range(threads)]
    try:
        if threads == 1:
            _search(on_news, hunt, budget, random.Random(seed), parts[0])
        else:
            _in_workers(hunt, budget, seed, parts, on_news)
    except KeyboardInterrupt:
        return replace(Course.joined(parts), was_interrupted=True)
    return Course.joined(parts)


def _search(
    report: Callable[[Course], object], hunt: Hunt, budget: SearchBudget, rng: random.Random, course: Course
) -> Course:
    reported = time.monotonic()

    def on_trial(calls: int, found: Trial | None) -> None:
        nonlocal reported
        course.trials = calls
        if found and course.evidence.add(found):
            course.last_rise = calls
        if time.monotonic() > reported + _NEWS_SECONDS:
            reported = time.monotonic()
            report(Course.joined([course]))

    search(hunt, budget, rng, on_trial)
    return Course.joined([course])


def _in_workers(
    hunt: Hunt, budget: SearchBudget, seed: int, parts: list[Course], on_news: Callable[[Course], object]
) -> None:
    """Keeps each worker's latest news in `parts`."""
    inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
    with contextlib.ExitStack() as stack:
        workers = []
        for at, part in enumerate(parts):
            workers.append(Child(inbox))
            stack.callback(workers[at].kill)
            share = replace(budget, trials=budget.trials and len(range(at, budget.trials, len(parts))))
            workers[at].call(_search, hunt, share, random.Random(f"{seed}/{at}" if at else seed), part)
        running = len(workers)
        while running:
            message = inbox.get()
            if message.kind == "died":
                raise SolverError(f"{hunt.claim.solver} could not be searched: {message.child.obituary()}")
            parts[workers.index(message.child)] = message.outcome()
            running -= message.kind == "returned"
            on_news(Course.joined(parts))


def _record(course: Course) -> float:
    return round(course.evidence.worst.closeness, 9) if course.evidence.worst else 0.0
