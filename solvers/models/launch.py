"""The solvers that hand one model to one library, as seen from the calling process."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from ...instances import InputError, Instance
from ...instances.features import DATED_SHOPS, unsupported
from ...instances.files import replacing
from ..backends.libraries import HIGHS
from ..heuristics.repairs import fflpt_split
from ..heuristics.starts import offer_starts
from ..processes.delegation import Work, call, delegate
from ..processes.library import Library
from ..profiles.bounds import bound_profile, lower_bound
from ..profiles.dated_bounds import simple_bound
from ..result import LOAD_BOUND, OPTIMALITY_GAP, Stop
from ..run import Run
from . import in_helper
from .assignment import most_jobs


def solve_assignment(run: Run, library: Library, work: Work, cold_start: bool) -> None:
    """The model works without kilnbench's own bound, so that it is an independent check on `exact`."""
    with _started(run, offer_starts, cold_start):
        levels = run.levels
        fallback = (
            simple_bound(levels) if run.instance.is_dated else lower_bound(levels, bound_profile(levels, run.deadline))
        )
        if run.instance.n > (most := most_jobs(run.instance)):
            run.explain(
                Stop.TOO_LARGE, f"the model is too large above {most} jobs, so this is the starting schedule; use exact"
            )
        else:
            delegate(run, library, work)
    if not run.is_within(OPTIMALITY_GAP):
        run.prove(fallback, LOAD_BOUND)


def solve_arcflow(run: Run, library: Library, work: Work, cold_start: bool) -> None:
    with _started(run, lambda own: own.offer(fflpt_split(own.instance)), cold_start):
        run.prove(lower_bound(run.levels, bound_profile(run.levels, run.deadline)), LOAD_BOUND)
        if not run.over:
            delegate(run, library, work)


@contextmanager
def _started(run: Run, offer: Callable[[Run], object], cold_start: bool) -> Iterator[None]:
    """A cold start withholds the starting schedule, unless the library finds none.

    Its score still conditions the model, since a library's "optimal" is safe only within the range that it sets.
    """
    holder = Run(run.instance, run.deadline) if cold_start else run
    offer(holder)
    if cold_start:
        run.withheld = holder.ceiling
    yield
    if not run.batches:
        run.offer(holder.batches)
    elif cold_start and run.model:
        run.model = run.model._replace(found_schedule=True)


def export_model(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Save the assignment MILP as an .lp or .mps file. Its objective is the instance's."""
    file = Path(path)
    if file.suffix not in (".lp", ".mps"):
        raise InputError(f"{file}: a model is saved as .lp or .mps")
    if beyond := unsupported(instance.features, DATED_SHOPS):
        raise InputError(f"the model does not take {beyond}")
    if instance.n > (most := most_jobs(instance)):
        raise InputError(f"the model grows with the square of the jobs: the limit is {most}, not {instance.n}")
    if instance.room >= 10**15:
        raise InputError("the sizes have too many digits for an LP or MPS file: round them")
    with replacing(file) as temporary:
        temporary.touch()
        call(HIGHS, partial(in_helper.export, instance, temporary.absolute()))
