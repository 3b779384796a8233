"""One solver at work on one instance: its limits, its best schedule and its best bound."""

import importlib
import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

from ..instances import Instance
from ..instances.objectives import in_words, least_value
from ..instances.schedule import Schedule, validate
from ..instances.timeline import Score, score, total_work
from .profiles.kilns import split_and_dealt
from .profiles.levels import Levels
from .proofs.writing import Argument
from .result import (
    LIBRARY_FAILED,
    OPTIMALITY_GAP,
    OWN_SEARCH,
    LibraryFault,
    ModelFacts,
    SolverError,
    Stop,
    tolerance_scale,
)
from .worklog import WorkLog

# Searches stop well inside the gap that counts as optimal.
STOP_GAP = OPTIMALITY_GAP / 10
NO_SCORE = Score(math.inf, math.inf)


@dataclass(frozen=True)
class Progress:
    """News from a run. `batches` is empty unless the schedule improved. `method` is the one that was at work.

    `spent` is a helper's account of its time and work, which it gives when it has finished.
    """

    batches: Schedule = ()
    lower_bound: float = -math.inf
    build_seconds: float = 0.0
    reason: str = ""
    argument: Argument | None = None
    score: Score = NO_SCORE
    bound_source: str = ""
    stop: Stop | None = None
    method: str = ""
    spent: WorkLog | None = None
    model: ModelFacts | None = None


def ignore(progress: Progress) -> None:
    """The listener of a run that nobody watches."""


@dataclass
class Run:
    """Solvers `offer` schedules and `prove` bounds here. `deadline` is on the clock of time.monotonic.

    `packing` is what the best schedule was split from, if it was. `may_restart` says that the caller can load a library
    and start again. `seed` is for a user's function. `lower_bound` is about the objective's `value`.
    For a cold start, `withheld` is the score of a schedule that the run is not given.
    """

    instance: Instance
    deadline: float = math.inf
    threads: int = 1
    listener: Callable[[Progress], object] = ignore
    batches: Schedule = ()
    makespan: float = math.inf
    lower_bound: float = 0.0
    packing: Sequence[Sequence[int]] = ()
    may_restart: bool = False
    seed: int = 0
    withheld: Score = NO_SCORE
    model: ModelFacts | None = field(default=None, init=False)
    value: float = field(default=math.inf, init=False)
    bound_source: str = field(default="", init=False)
    build_seconds: float = field(default=0.0, init=False)
    reason: str = field(default="", init=False)
    stop: Stop | None = field(default=None, init=False)
    argument: Argument | None = field(default=None, init=False)
    log: WorkLog = field(default_factory=WorkLog, init=False)

    def __post_init__(self) -> None:
        self.value = (
            score(self.instance, self.batches).value if self.instance.is_dated and self.batches else self.makespan
        )
        self.lower_bound = self.lower_bound or least_value(self.instance.objective)

    @cached_property
    def levels(self) -> Levels:
        return Levels(self.instance)

    @property
    def remaining(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    @cached_property
    def _work(self) -> float:
        return total_work(self.instance) if self.instance.is_dated else math.inf

    @property
    def ceiling(self) -> Score:
        """The best score that some schedule is known to have."""
        return min(Score(self.value, self.makespan), self.withheld)

    @property
    def has_start(self) -> bool:
        """Whether its schedule is the best one known, and so within a model that the ceiling limits."""
        return bool(self.batches) and self.value <= self.withheld.value

    @property
    def scale(self) -> float:
        """What tolerances are a share of."""
        return tolerance_scale(self.instance.objective, *self.ceiling, self._work)

    def is_within(self, gap: float) -> bool:
        return math.isfinite(self.value) and self.value - self.lower_bound <= gap * self.scale

    @property
    def cutoff(self) -> float:
        """Anything with a lower bound this high cannot usefully improve the schedule."""
        return self.value - STOP_GAP * self.scale if self.batches else self.value

    @property
    def closed(self) -> bool:
        return self.is_within(STOP_GAP * 1.001)

    @property
    def over(self) -> bool:
        return self.closed or not self.remaining

    def offer(self, batches: Iterable[Iterable[Any]]) -> bool:
        """Validate a schedule, and keep it if it is the best so far. Of equal values, the shorter makespan wins."""
        schedule = validate(self.instance, batches)
        own = score(self.instance, schedule)
        if own >= (self.value, self.makespan):
            return False
        self.batches, (self.value, self.makespan), self.packing = schedule, own, ()
        self._changed(schedule)
        return True

    def offer_packing(self, packing: Sequence[Sequence[int]]) -> bool:
        """Offer the best schedule that splitting, dealing and ordering make of these batches."""
        if better := self.offer(split_and_dealt(self.levels, packing)):
            self.packing = packing
        return better

    def rearrange(self, batches: Sequence[Sequence[Any]]) -> None:
        """Take a schedule that is no worse, but tidier."""
        if batches is not self.batches and not self.offer(batches):
            schedule = validate(self.instance, batches)
            if score(self.instance, schedule) <= (self.value, self.makespan):
                self.batches = schedule

    def prove(self, lower_bound: float, source: str = OWN_SEARCH) -> None:
        if lower_bound > self.lower_bound:
            self.lower_bound, self.bound_source = float(lower_bound), source
            self._changed(())

    def accept(self, lower_bound: float, library: str) -> None:
        """Prove a library's bound, unless it is plainly wrong."""
        if self._contradicts(lower_bound):
            raise LibraryFault(
                f"{LIBRARY_FAILED}: its bound of {lower_bound:.9g} is above a known schedule, and was set aside"
            )
        with self.log.crediting(library):
            self.prove(lower_bound, library)

    def argue(self, argument: Argument) -> None:
        """Record an argument that a proof can be written from."""
        self.argument = argument
        self.listener(self._news(argument=argument))

    def explain(self, stop: Stop, reason: str) -> None:
        """Record why the run fell short of a proof."""
        self.stop, self.reason = stop, reason
        self.listener(self._news(stop=stop, reason=reason))

    def describe_model(self, facts: ModelFacts) -> None:
        self.model = facts
        self.listener(self._news(model=facts))

    def absorb(self, progress: Progress) -> None:
        """Take in news from a helper process."""
        with self.log.crediting(progress.method):
            if progress.batches:
                self.offer(progress.batches)
            self.prove(progress.lower_bound, progress.bound_source)
        self.log.add(progress.spent or {})
        self.build_seconds += progress.build_seconds
        self.argument, self.model = progress.argument or self.argument, progress.model or self.model
        if progress.stop:
            self.stop, self.reason = progress.stop, progress.reason

    @contextmanager
    def building(self) -> Iterator[None]:
        """Count the time inside as model building."""
        start = time.perf_counter()
        yield
        spent = time.perf_counter() - start
        self.build_seconds += spent
        self.listener(self._news(build_seconds=spent))

    def _changed(self, batches: Schedule) -> None:
        if self._contradicts(self.lower_bound):
            what = in_words(self.instance.objective)
            raise SolverError(
                f"the lower bound {self.lower_bound} exceeds the {what} {self.ceiling.value} of a schedule"
            )
        self.lower_bound = min(self.lower_bound, self.value)
        self.listener(self._news(batches, score=Score(self.value, self.makespan)))

    def _contradicts(self, lower_bound: float) -> bool:
        return lower_bound > self.ceiling.value + OPTIMALITY_GAP * self.scale

    def _news(self, batches: Schedule = (), **more: Any) -> Progress:
        return Progress(batches, self.lower_bound, bound_source=self.bound_source, method=self.log.at_work, **more)


@cache
def warm_up() -> None:
    """NumPy imports some of its parts at first use. This has it do so before any clock starts."""
    Run(Instance([1, 1], [1, 2], 2)).offer_packing([[0, 1]])
    importlib.import_module("numpy.ma")
