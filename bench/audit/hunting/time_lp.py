"""Both schedules' batches are fixed, and an LP chooses the times.

    maximise    the end of the heuristic's last kiln
    rival       each kiln of the rival ends by 1
    jobs        the jobs keep their order by time
    kilns       the loads that the heuristic's kilns had, as it dealt the batches, keep their order

The last two keep the comparisons that most scheduling rules make. How the batches were dealt is a guess, and nothing
rests on it: the heuristic is run again on the new times.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ....instances.schedule import Batches
from ....solvers.profiles.levels import Floats
from .linear import minimum
from .planted import Planted
from .space import LONGEST_TIME

_DENOMINATOR, _NEARLY = 400, 0.998


class Dealing(Enum):
    """The order in which a heuristic gives a kiln its batches."""

    AS_RUN = auto()
    LAST_FIRST = auto()
    WITHOUT_COMPARING = auto()


class BestTimes(NamedTuple):
    """The `ratio` that the LP expects, and instances that may reach it.

    The first is at the LP's optimum. The last is just short of it, for a heuristic that breaks a tie there another way.
    """

    ratio: float
    candidates: list[Planted]


def best_times(planted: Planted, ours: Sequence[Batches], dealing: Dealing) -> BestTimes | None:
    """None if the present times are the best."""
    times, weights = np.array([job.time for job in planted.jobs], float), planted.instance.weights(len(planted.jobs))
    by_time, unit = np.argsort(-times, kind="stable"), np.eye(len(times))
    rank = np.argsort(by_time).tolist()

    def durations(lane: Sequence[Sequence[int]]) -> Floats:
        return np.array(unit[[min(batch, key=rank.__getitem__) for batch in lane]] * weights[: len(lane), None])

    rival = np.array([durations(lane).sum(axis=0) for lane in planted.lanes if lane])
    own = [durations(lane) for lane in ours if lane]
    last = max((lane.sum(axis=0) for lane in own), key=lambda end: float(end @ times))
    kept = [np.diff(unit[by_time], axis=0)]
    if dealing is not Dealing.WITHOUT_COMPARING and len(own) > 1:
        kept.append(_kilns_in_order([lane[:: 1 if dealing is Dealing.AS_RUN else -1] for lane in own], times))
    rows = np.vstack([rival, *kept])
    solution = minimum(-last, rows, np.array(np.arange(len(rows)) < len(rival), float))
    if solution is None or (ratio := float(solution @ last)) <= (1 + 1e-9) * (times @ last) / (rival @ times).max():
        return None
    best = solution / solution.max()
    scale = math.lcm(*(Fraction(time).limit_denominator(_DENOMINATOR).denominator for time in set(best.round(9))))
    near = np.maximum(LONGEST_TIME * (_NEARLY * best + (1 - _NEARLY) * times / times.max()), 1)
    return BestTimes(ratio, [_with_times(planted, one) for one in [scale * best] * (scale <= LONGEST_TIME) + [near]])


def _kilns_in_order(lanes: list[Floats], times: Floats) -> Floats:
    """Rows that are at most 0: the batches start in the same order, and no kiln is done before the last start."""
    loads = [lane.cumsum(axis=0) for lane in lanes]
    starts = np.vstack([np.zeros(len(times)), *(load[:-1] for load in loads)])
    starts = starts[np.argsort(starts @ times, kind="stable")]
    ends = np.array([load[-1] for load in loads])
    return np.vstack([-np.diff(starts, axis=0), starts[-1] - ends[ends @ times >= starts[-1] @ times]])


def _with_times(planted: Planted, times: Floats) -> Planted:
    """Without the jobs whose time is 0."""
    pairs = zip(planted.jobs, times.round().astype(int).tolist(), strict=True)
    return replace(planted, jobs=tuple(job._replace(time=time) for job, time in pairs if time), time_steps=1)
