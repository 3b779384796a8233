"""Known hard instances, each with the packing that beats the algorithm."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

from ...instances import Instance
from ...solvers.profiles.levels import Packing
from .region import LONG_JOBS, construction

Member = tuple[Instance, Packing]


@dataclass(frozen=True)
class WorstCaseFamily:
    """`limit` is where the ratio of `solver` tends, if anywhere."""

    title: str
    solver: str
    make: Callable[[int], Member]
    steps: Sequence[int]
    limit: float | None

    def members(self) -> Iterator[Member]:
        return map(self.make, self.steps)


def _equal_times(sizes: Sequence[int], capacity: int, batches: Sequence[Sequence[int]]) -> Member:
    """Unit times and M = 1. The paper requires α < 0. `batches` lists sizes, which are matched to jobs here."""
    waiting: dict[int, list[int]] = {}
    for job, size in enumerate(sizes):
        waiting.setdefault(size, []).append(job)
    return Instance(sizes, [1] * len(sizes), capacity, M=1, alpha=-0.1), [
        [waiting[size].pop() for size in batch] for batch in batches
    ]


def three_for_two(fillers: int) -> Member:
    """Two batches suffice, but ffd pairs the two large jobs and needs three. Tiny fillers only add to n."""
    unit = fillers + 1
    large, small = 3 * unit, 2 * unit
    batches = [[large, small, small, *[1] * (fillers // 2)], [large, small, small, *[1] * (fillers - fillers // 2)]]
    return _equal_times([large] * 2 + [small] * 4 + [1] * fillers, 7 * unit + (fillers + 1) // 2, batches)


def eleven_for_nine(m: int) -> Member:
    """ffd needs 11m + 8 batches where 9m + 6 suffice, which meets Proposition 4.2 exactly."""
    batches = [[51, 26, 23]] * (6 * m + 4) + [[27, 27, 23, 23]] * (3 * m + 2)
    return _equal_times([size for batch in batches for size in batch], 100, batches)


def seventeen_for_ten(blocks: int) -> Member:
    """First fit needs 17 batches for each block, where 10 for each and one more suffice.

    Jobs near 1/6 of the capacity come first, then near 1/3, then just over 1/2. Their deviations make first fit
    close batches at five, two and one job, and shrink 18-fold from block to block so that blocks do not mix.
    """
    sixth = 200 * 18**blocks
    scales = [18 ** (blocks - block) for block in range(blocks)]
    sixths = [[sixth + scale * by for by in (33, -3, -7, -7, -13, 9, -2, -2, -2, -2)] for scale in scales]
    thirds = [[2 * sixth + scale * by for by in (46, -34, 6, 6, 12, -10, 1, 1, 1, 1)] for scale in scales]
    half = 3 * sixth + 1
    batches = [[thirds[0][0]], [sixths[-1][1], half]]
    for block in range(blocks):
        batches += [[small, middle, half] for small, middle in zip(sixths[block][2:], thirds[block][2:], strict=True)]
        batches.append([sixths[block][0], thirds[block][1], half])
        if block:
            batches.append([sixths[block - 1][1], thirds[block][0], half])
    sizes = [size for group in (*sixths, *thirds) for size in group] + [half] * (10 * blocks)
    return _equal_times(sizes, 6 * sixth, batches)


def one_long_job(n: int) -> Member:
    """All jobs fit in one batch, which fflpt runs first. Alone and last, the long job takes 1/n of that time."""
    return Instance([1] * n, [1000 * n] + [1] * (n - 1), n, M=0, alpha=-1), [list(range(n))]


def five_for_three(r: float, alpha: float) -> Member:
    """At M = 0: nine long jobs that first fit puts into five batches, not three, and 100 tiny jobs of time r."""
    packing = [[0, 3, 6, *range(9, 109)], [1, 4, 7], [2, 5, 8]]
    return construction(LONG_JOBS[-1][0], 100, 0, alpha, r), packing


def hard_instances() -> Iterator[Member]:
    """Every family's members, also at M = 0, `five_for_three` across r and α, and two single instances."""
    for family in FAMILIES:
        for instance, packing in family.members():
            yield instance, packing
            yield replace(instance, M=0), packing
    for tenths, index in product(range(11), range(1, 11)):
        yield five_for_three(tenths / 10 or 0.01, -index / 10)
    # First fit needs 17 batches for these 10.
    yield _equal_times([size for size in (2, 14, 34, 51) for _ in range(10)], 101, [[2, 14, 34, 51]] * 10)
    # The long jobs fill two batches exactly, so even the fewest batches give the short job one of its own.
    yield Instance([1, 1, 2, 2, 1], [100, 100, 100, 100, 1], 3, M=0, alpha=-1), [[0, 2], [1, 3], [4]]


FAMILIES = (
    WorstCaseFamily("ffd reaches 1.5", "ffd", three_for_two, (0, 4, 14, 44, 144, 494), 1.5),
    WorstCaseFamily("ffd tends to 11/9", "ffd", eleven_for_nine, (0, 1, 2, 4, 8, 16, 32), 11 / 9),
    WorstCaseFamily("first fit tends to 1.7", "fflpt", seventeen_for_ten, (1, 2, 3, 5, 8, 13, 20), 1.7),
    WorstCaseFamily("fflpt at M = 0, α = −1", "fflpt", one_long_job, (2, 3, 5, 10, 20, 50, 100), None),
)
