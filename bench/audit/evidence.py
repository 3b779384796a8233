"""What the trials of one claim have shown."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from ...instances import Instance
from ...solvers.heuristics.guarantees import HELD, REFUTED, UNDECIDED
from .claims import Claim
from .trials import Trial

# A counterexample keeps this much excess, if it had it, so that four digits on a calculator show it.
VISIBLE = 1.002
# An instance that comes again after so many others is counted again.
_REMEMBERED = 1_000_000


def complexity(instance: Instance) -> tuple[float, ...]:
    return (
        instance.n,
        float(instance.capacity),
        sum(size != int(size) for size in instance.sizes),
        instance.room,
        len(set(instance.times)),
        sum(time != int(time) for time in instance.times),
        sum(instance.times),
        float(sum(instance.units)),
        sum(abs(date or 0) for date in (*(instance.releases or ()), *(instance.dues or ()))),
    )


@dataclass
class Evidence:
    """`worst` is the trial nearest to its bound, or furthest past it, and `smallest` the simplest that is past it.

    `undecided` counts the instances that were solved, but not well enough. `points` maps (r, α), rounded, to the worst
    (ratio, r, α) there.
    """

    claim: Claim
    fewest_reading: bool
    tried: int = 0
    undecided: int = 0
    highest_ratio: float = 0.0
    worst: Trial | None = None
    smallest: Trial | None = None
    points: dict[tuple[float, float], tuple[float, float, float]] = field(default_factory=dict)
    _seen: set[int] = field(default_factory=set)

    def add(self, one: Trial) -> bool:
        """Returns whether the ratio, or its share of the bound, is the highest so far."""
        instance = one.instance
        if (key := hash(replace(instance, name="") if instance.name else instance)) not in self._seen:
            self._seen = self._seen if len(self._seen) < _REMEMBERED else set()
            self._seen.add(key)
            self.tried += 1
            self.undecided += one.is_settled and one.verdict == UNDECIDED
        place, point = (round(instance.r, 2), instance.alpha), (one.low, instance.r, instance.alpha)
        self.points[place] = max(self.points.get(place, point), point)
        has_risen = not self.worst or max(one.low / self.highest_ratio, one.closeness / self.worst.closeness) > 1 + 1e-9
        self.compare(one)
        return has_risen

    def gather(self, trials: Iterable[Trial]) -> None:
        for one in trials:
            self.add(one)

    @staticmethod
    def joined(parts: Sequence["Evidence"]) -> "Evidence":
        """Without the points, and without the memory of which instances were met."""
        whole = Evidence(parts[0].claim, parts[0].fewest_reading)
        for part in parts:
            whole.tried, whole.undecided = whole.tried + part.tried, whole.undecided + part.undecided
            whole.highest_ratio = max(whole.highest_ratio, part.highest_ratio)
            for one in filter(None, (part.worst, part.smallest)):
                whole.compare(one)
        return whole

    @property
    def verdict(self) -> str:
        return REFUTED if self.smallest else UNDECIDED if self.undecided or not self.tried else HELD

    def compare(self, one: Trial) -> None:
        """Keep it if it is the worst or the smallest, without counting it."""
        self.highest_ratio = max(self.highest_ratio, one.low)
        if self.worst is None or _badness(one) > _badness(self.worst):
            self.worst = one
        if one.verdict == REFUTED and (not self.smallest or _rank(one) < _rank(self.smallest)):
            self.smallest = one


def _badness(found: Trial) -> tuple[float, ...]:
    return round(found.closeness, 9), round(found.low, 9), -found.instance.n, found.is_settled


def _rank(found: Trial) -> tuple[bool, tuple[float, ...]]:
    """Counterexamples with an excess that shows in four digits come first, then the simplest."""
    return found.closeness < VISIBLE, complexity(found.instance)
