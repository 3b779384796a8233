"""`exact` for a shop, as seen from the calling process. Each stage runs only while the gap is open."""

import math
import time
from functools import partial

from ..backends.libraries import CPSAT
from ..engine.stages import search_despite_a_fault
from ..heuristics.fitting import by_size, by_time, first_fit
from ..heuristics.repairs import fflpt_split
from ..models import brute
from ..models.in_helper import with_cpsat
from ..processes.delegation import delegate
from ..profiles.bounds import bound_profile, lower_bound
from ..run import Run

# Up to this many jobs, trying every schedule is quicker than loading the search.
_TRIED_JOBS = 11
# On unequal kilns, CP-SAT can close a gap up to about this many jobs. The search leaves it all but these seconds.
_ASSIGNED_JOBS, _SECONDS_BEFORE_THE_MODEL = 30, 2.0


def exact(run: Run, seed: int) -> None:
    instance = run.instance
    if instance.kilns_alike:
        run.offer_packing(first_fit(instance, by_time(instance, ties=by_size(instance))))
    else:
        run.offer(fflpt_split(instance))
    run.prove(lower_bound(run.levels, bound_profile(run.levels, run.deadline)))
    if not run.over and instance.n <= _TRIED_JOBS:
        brute.solve(run)
    if run.over:
        return
    # Without a limit, only the model is sure to end on unequal kilns.
    ends_with_the_model = not instance.kilns_alike and (instance.n <= _ASSIGNED_JOBS or run.deadline == math.inf)
    seconds = min(run.remaining / 3, _SECONDS_BEFORE_THE_MODEL) if ends_with_the_model else math.inf
    search_despite_a_fault(run, partial(_search, seed=seed, seconds=seconds))
    if not run.over and ends_with_the_model:
        delegate(run, CPSAT, partial(with_cpsat, seed=seed))


def _search(run: Run, seed: int, seconds: float) -> None:
    from .alike import AlikeSearch
    from .unequal import UnequalSearch

    run.deadline = min(run.deadline, time.monotonic() + seconds)
    (AlikeSearch if run.instance.kilns_alike else UnequalSearch)(run, seed).solve()
