"""`solve`: any solver, one kind of result. `prove`: the same, with a proof."""

import math
import os
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..instances import InputError, Instance
from ..instances.errors import shown
from ..instances.features import unsupported
from ..instances.fields import without_dates
from ..instances.files import check_writable, write_text
from ..instances.objectives import Objective, least_value
from ..instances.schedule import all_batches
from ..instances.values import positive, whole
from .processes.delegation import NotLoaded, prepare
from .profiles.dated_bounds import simple_bound
from .proofs.writing import Argument, certify, require_checkable
from .registry import SOLVERS, Heuristic, Solver, find
from .result import (
    CHECKED_PROOF,
    LOAD_BOUND,
    OPTIMALITY_GAP,
    Declined,
    ModelFacts,
    Result,
    Status,
    Stop,
    Unavailable,
    relative_gap,
)
from .run import Run
from .watching import Observer, observer_for_scripts

DEFAULT_TIME_LIMIT = 10.0
MAX_THREADS = 256


def solve(
    instance: Instance,
    solver: str | Heuristic = "exact",
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int = 1,
    **options: Any,
) -> Result:
    """Schedule the instance with the named solver, or with a function that takes it and returns batches.

    An exact solver returns its best schedule and a valid bound after `time_limit` seconds; None is no limit. A
    heuristic runs to its end, and its `lower_bound` is the simple load bound.
    """
    seconds, threads = _checked(instance, time_limit, threads)
    found = find(solver)
    found.check_options(options)
    return execute(instance, found, seconds, threads, options, observer_for_scripts(instance.objective)).result


def prove(
    instance: Instance,
    path: str | os.PathLike[str],
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    threads: int = 1,
    seed: int = 0,
) -> Result:
    """Solve with `exact`, and write a proof that the checker has accepted. Checking is not on the clock.

    The result's `certified_bound` is what the proof establishes. That can be less than its `lower_bound`. If the
    checker accepts no proof, it is None, the `reason` says why, and nothing is written.
    """
    seconds, threads = _checked(instance, time_limit, threads)
    SOLVERS["exact"].check_options({"seed": seed})
    require_checkable(instance)
    check_writable(Path(path))
    options = {"seed": seed, "proof": True}
    result, _, proof, *_ = execute(
        instance, SOLVERS["exact"], seconds, threads, options, observer_for_scripts(instance.objective)
    )
    if not result.batches:
        raise InputError(f"exact is not available: {result.reason}")
    if proof:
        write_text(Path(path), proof)
    return result


def _checked(instance: object, time_limit: float | None, threads: int) -> tuple[float, int]:
    if not isinstance(instance, Instance):
        raise InputError(f"instance must be an Instance, not {shown(instance)}")
    unlimited = time_limit is None or (isinstance(time_limit, float) and time_limit == math.inf)
    seconds = math.inf if unlimited else float(positive(time_limit, "time_limit"))
    return seconds, whole(threads, "threads", most=MAX_THREADS)


class Execution(NamedTuple):
    """`proof` is the text of one that the checker accepted. `proof_refused` says that it refused a better one."""

    result: Result
    stop: Stop
    proof: str = ""
    proof_refused: bool = False
    model: ModelFacts | None = None


def execute(
    instance: Instance,
    solver: Solver,
    seconds: float,
    threads: int,
    options: Mapping[str, Any],
    observer: Observer,
    seed: int = 0,
    may_restart: bool = True,
) -> Execution:
    """It starts again once a library has loaded."""
    observer.started()
    start = time.perf_counter()
    run = Run(instance, time.monotonic() + seconds, threads, may_restart=may_restart, seed=seed)
    if solver.exact or solver.anytime or solver.reports_progress:
        run.listener = observer.progress
    try:
        if solver.supports is not None and (beyond := unsupported(instance.features, solver.supports)):
            raise Declined(f"it does not take {beyond}")
        with run.log.method(solver.name):
            solver.work(run, **options)
    except NotLoaded as need:
        observer.loading(need.library.notice() if need.library.notice else "")
        with suppress(Unavailable):  # The next attempt will meet it again, and say so.
            prepare(need.library)
        return execute(instance, solver, seconds, threads, options, observer, seed, may_restart=False)
    except (Declined, Unavailable) as refusal:
        observer.finished(run.log)
        status = Status.DECLINED if isinstance(refusal, Declined) else Status.UNAVAILABLE
        values = math.inf, least_value(instance.objective), time.perf_counter() - start
        refused = Result(solver.name, status, (), *values, reason=str(refusal), objective=str(instance.objective))
        return Execution(refused, Stop.UNFINISHED)
    spent = time.perf_counter() - start
    observer.finished(run.log)
    if not run.bound_source or (solver.anytime and not solver.exact):
        run.prove(simple_bound(run.levels), LOAD_BOUND)
    proven = run.is_within(OPTIMALITY_GAP)
    status = Status.OPTIMAL if proven else Status.FEASIBLE
    stop, reason = _why_it_stopped(run, proven, solver.exact, spent, seconds)
    counts = tuple(map(len, run.batches)) if instance.machines > 1 else ()
    figures = run.makespan, run.lower_bound, spent, run.build_seconds, reason, None, counts
    result = Result(solver.name, status, all_batches(instance, run.batches), *figures, run.bound_source or LOAD_BOUND)
    if instance.objective != Objective.MAKESPAN:
        result = replace(result, objective=str(instance.objective), other_value=run.value)
    if not run.argument:
        return Execution(result, stop, model=run.model if solver.start else None)
    observer.loading("")
    return _with_its_proof(result, stop, instance, run.argument)


def _why_it_stopped(run: Run, proven: bool, is_exact: bool, spent: float, limit: float) -> tuple[Stop, str]:
    cost_the_proof = run.stop == Stop.FAULT and run.argument and run.argument.bound < run.cutoff
    if run.stop and (cost_the_proof or not proven):
        return run.stop, run.reason
    if proven or not is_exact:
        return Stop.FINISHED, ""
    if spent > 0.8 * limit - 0.1:  # Libraries are given a little less than the time that is left.
        return Stop.TIME_LIMIT, f"the time limit of {limit:g} s was reached"
    return Stop.NO_PROOF, "the solver stopped without a proof"


def _with_its_proof(result: Result, stop: Stop, instance: Instance, argument: Argument) -> Execution:
    """The bound rests on the proof only if that shows all that the result claims."""
    start = time.perf_counter()
    proof = certify(without_dates(instance), result.schedule, argument)
    claimed = result.makespan if result.status == Status.OPTIMAL else result.lower_bound
    is_certified = proof.bound is not None and relative_gap(claimed, proof.bound) <= OPTIMALITY_GAP
    result = replace(
        result,
        reason="; ".join(filter(None, (result.reason, proof.refusal))),
        certified_bound=proof.bound,
        bound_source=CHECKED_PROOF if is_certified else result.bound_source,
        proof_seconds=time.perf_counter() - start,
    )
    return Execution(result, stop, proof.text, bool(proof.refusal))
