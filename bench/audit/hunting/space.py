"""Which instances a hunt may try."""

from dataclasses import dataclass, replace
from enum import Flag, auto
from functools import cached_property

from ....instances.learning.curves import Curve
from ....instances.values import Number
from ..claims import Claim
from ..measures import COUNT, GAMMA, STAIRCASE
from .planted import Planted

MOST_JOBS = 60
_SOLVED_JOBS, _SOLVED_DATED_JOBS = 8, 6
# The search keeps to numbers that a reader can check, unless it starts from larger ones.
LARGEST_ROOM, LONGEST_TIME = 10_000, 10_000


class Varied(Flag):
    """What differs from job to job. Most worst cases have either equal times or equal sizes."""

    SIZES = auto()
    TIMES = auto()
    BOTH = SIZES | TIMES


_BY_PROBLEM = {"Π1": (Varied.TIMES,), "Π2": (Varied.SIZES,), "Π3": (Varied.SIZES, Varied.TIMES, Varied.BOTH)}


@dataclass(frozen=True)
class Hunt:
    """M and alpha stay as given. Where they are None, they are searched too, unless there is a `curve`.

    The kilns have these `capacities`. Or they are alike, with one of the counts in `machines`, and their `capacity` is
    searched unless it is given. `releases` and `dues` are the spreads that the dates start with, as multiples of the
    time that the jobs take. With an `origin`, every instance tried descends from it.
    """

    claim: Claim
    fewest_reading: bool = False
    M: float | None = None
    alpha: float | None = None
    curve: Curve | None = None
    max_jobs: int | None = None
    machines: tuple[int, ...] = ()
    capacity: Number | None = None
    capacities: tuple[Number, ...] = ()
    families: int = 1
    releases: float | None = None
    dues: float | None = None
    objective: str | None = None
    origin: Planted | None = None

    @property
    def most_jobs(self) -> int:
        return self.max_jobs or self.claim.most_jobs

    @property
    def kiln_counts(self) -> tuple[int, ...]:
        """Unless they are given: the fewest that the claim is about, and up to two more if it is about several."""
        fewest = self.claim.fewest_kilns
        if self.capacities:
            return (len(self.capacities),)
        return self.machines or ((1,) if fewest == 1 else (fewest, fewest + 1, fewest + 2))

    @cached_property
    def among_small_instances(self) -> "Hunt":
        """Those that are solved in about a millisecond."""
        return replace(self, max_jobs=min(self.most_jobs, _SOLVED_DATED_JOBS if self.is_dated else _SOLVED_JOBS))

    @property
    def fixes_capacity(self) -> bool:
        return bool(self.capacity or self.capacities)

    @cached_property
    def varieties(self) -> tuple[Varied, ...]:
        """With an origin, only those that it is of."""
        varieties = _BY_PROBLEM[self.claim.problem]
        if self.origin is None:
            return varieties
        instance = self.origin.instance
        is_of = {Varied.SIZES: instance.equal_times, Varied.TIMES: instance.equal_sizes, Varied.BOTH: True}
        return tuple(varied for varied in varieties if is_of[varied])

    @property
    def may_learn(self) -> bool:
        """Whether learning may change the ratio."""
        return self.claim.measure not in (GAMMA, COUNT, STAIRCASE) and (
            self.curve is not None or (self.M != 1 and self.alpha != 0)
        )

    @property
    def is_dated(self) -> bool:
        return bool(self.releases) or self.dues is not None or self.objective not in (None, "makespan")
