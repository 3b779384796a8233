"""What a claim compares between the algorithm's schedule and a rival's, in floats or in intervals."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ...instances import Instance
from ...instances.formula import FLOATS, Arithmetic
from ...instances.learning.curves import as_curve, factor
from ...instances.objectives import NEED_DUES, SUMS, Objective
from ...instances.schedule import by_machine
from ...instances.values import exact
from ...solvers.profiles.levels import Packing

NEARLY_ZERO = 1e-6


@dataclass(frozen=True)
class Measure:
    """`ratio(instance, ours, rival, arithmetic)`. A measure with an `M` applies to the instance with that M."""

    name: str
    ratio: Callable[[Instance, Packing, Packing, Arithmetic], Any]
    M: float | None = None


def number(value: float, arithmetic: Arithmetic) -> Any:
    """The decimal that the user wrote, in the given arithmetic."""
    return value if arithmetic is FLOATS else arithmetic.number(exact(value))


def value(instance: Instance, schedule: Sequence[Any], arithmetic: Arithmetic) -> Any:
    """The objective's value. A lateness has the latest due date added, so that it is positive."""
    lanes, largest, zero = by_machine(instance, schedule), arithmetic.functions["max"], number(0, arithmetic)
    firings = [pair for lane in lanes if lane for pair in zip(lane, _ends(instance, lane, arithmetic), strict=True)]
    if instance.objective == Objective.MAKESPAN:
        return largest(zero, *(end for _, end in firings))
    listed = (instance.objective in NEED_DUES and instance.dues) or [0] * instance.n
    dues = {job: due for job, due in enumerate(listed) if due is not None}
    lateness = {job: end - number(dues[job], arithmetic) for batch, end in firings for job in batch if job in dues}
    if instance.objective == Objective.MAX_LATENESS:
        return largest(zero, *(one + number(max(dues.values()), arithmetic) for one in lateness.values()))
    priorities = instance.priorities or [1] * instance.n
    return sum(number(priorities[job], arithmetic) * largest(zero, late) for job, late in lateness.items())


def weight(instance: Instance, position: int, arithmetic: Arithmetic) -> Any:
    if instance.curve is not None:
        return factor(as_curve(instance.curve), position, arithmetic)
    M = number(instance.M, arithmetic)
    return M + (1 - M) * number(position, arithmetic) ** number(instance.alpha, arithmetic)


def _ends(instance: Instance, batches: Packing, arithmetic: Arithmetic) -> Iterator[Any]:
    """The paper's equation (2.3) with waiting, written out so that it also works in intervals."""
    if instance.curve is not None and arithmetic is FLOATS:
        weights = instance.weights(len(batches)).tolist()
    else:
        weights = [weight(instance, position, arithmetic) for position in range(1, len(batches) + 1)]
    end = number(0, arithmetic)
    for batch, own, time in zip(batches, weights, _times(instance, batches), strict=True):
        if instance.releases:
            end = arithmetic.functions["max"](end, number(max(instance.releases[job] for job in batch), arithmetic))
        yield (end := end + own * number(time, arithmetic))


def _times(instance: Instance, batches: Packing) -> list[float]:
    return [max(map(instance.times.__getitem__, batch)) for batch in batches]


def _values(instance: Instance, ours: Packing, rival: Packing, arithmetic: Arithmetic) -> Any:
    """A sum may be 0. It then counts as a little more, which can only understate a ratio above 1."""
    values = [value(instance, schedule, arithmetic) for schedule in (ours, rival)]
    if instance.objective in SUMS:
        least = number(min(instance.times), arithmetic) * number(NEARLY_ZERO, arithmetic)
        values = [arithmetic.functions["max"](one, least) for one in values]
    return values[0] / values[1]


def _counts(instance: Instance, ours: Packing, rival: Packing, arithmetic: Arithmetic) -> Any:
    return number(len(ours), arithmetic) / number(len(rival), arithmetic)


def _staircases(instance: Instance, ours: Packing, rival: Packing, arithmetic: Arithmetic) -> Any:
    """The largest T_(2k−1) / T*_k, with both schedules' batches longest first."""
    pairs = zip(
        sorted(_times(instance, ours), reverse=True)[::2], sorted(_times(instance, rival), reverse=True), strict=False
    )
    ratios = [number(own, arithmetic) / number(other, arithmetic) for own, other in pairs]
    return arithmetic.functions["max"](*ratios, ratios[0])


def shortest_first(instance: Instance, batches: Packing) -> list[Sequence[int]]:
    return sorted(batches, key=lambda batch: max(instance.times[job] for job in batch))


def _orders(instance: Instance, ours: Packing, rival: Packing, arithmetic: Arithmetic) -> Any:
    """The rival's own batches, shortest first, against the rival's order."""
    return _values(instance, shortest_first(instance, rival), rival, arithmetic)


MAKESPAN = Measure("makespan", _values)
GAMMA = Measure("γ (the makespan at M = 1)", _values, M=1.0)
DELTA = Measure("δ (the makespan at M = 0)", _values, M=0.0)
COUNT = Measure("number of batches", _counts)
STAIRCASE = Measure("T_(2k−1) against T*_k", _staircases)
ORDER = Measure("makespan of the same batches", _orders)
