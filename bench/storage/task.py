"""One solver on one instance, and what came of it."""

import hashlib
import json
from dataclasses import dataclass

from ...instances import Instance
from ...instances.schedule import Schedule
from ...solvers.result import ModelFacts, Stop
from ..suites.suite import Entry
from .environment import version

# The statuses that the harness adds to those of a Result.
TIMEOUT, MEMORY, CRASHED, INVALID = "timeout", "memory", "crashed", "invalid"


@dataclass(frozen=True)
class Task:
    key: str
    digest: str
    instance: Instance
    entry: Entry
    repetition: int


@dataclass(frozen=True)
class Outcome:
    """`machine` describes where it ran, if not where the store is. `proof` has passed the checker.

    `anytime` marks a user's function that takes `run`. `trace` has when each better schedule came, and its value.
    `restarts` counts the attempts before this one that a pause spoilt.
    """

    status: str
    batches: Schedule = ()
    makespan: float | None = None
    lower_bound: float | None = None
    seconds: float | None = None
    build_seconds: float | None = None
    cpu_seconds: float | None = None
    peak_mb: float | None = None
    reason: str = ""
    machine: str = ""
    certified_bound: float | None = None
    proof: str = ""
    anytime: bool = False
    trace: tuple[tuple[float, float], ...] = ()
    restarts: int = 0
    bound_source: str = ""
    proof_seconds: float | None = None
    stop: Stop = Stop.UNFINISHED
    proof_refused: bool = False
    value: float | None = None
    model: ModelFacts | None = None


def task_key(name: str, digest: str, entry: Entry, repetition: int) -> str:
    """A digest of everything that a result depends on. A user's solver counts by its code, not by where it lies."""
    solver = entry.solver.rpartition(":")[2] if entry.fingerprint else entry.solver
    limits = [entry.time_limit, entry.memory_limit, entry.threads]
    parts = [version(), name, digest, entry.label, solver, entry.fingerprint, entry.options, limits, repetition]
    parts += ["with a proof"] * entry.proves
    parts += ["exact"] * (entry.exact and bool(entry.fingerprint))
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=repr).encode()).hexdigest()[:32]
