"""The diagram's states, the arrays that a pass works in, and the table that finds equal states."""

from typing import Any, NamedTuple

import numpy as np

from ....profiles.levels import Floats, Ints
from ...compiling.jit import inner

# A state is the number of batches so far and the multiset of their free spaces; its waste follows from these. It is
# known by two 64-bit sums of hashes, so that two states are confused with a probability of 2^−128.
# Until it is kept, its spaces are its parent's, less the one at `used` (−1 for a new batch), plus `left`.
STATE = np.dtype(
    [
        *[(name, "u8") for name in ("key", "check")],
        *[(name, "f8") for name in ("cost", "bound", "rank")],
        *[(name, "i8") for name in ("waste", "left")],
        *[(name, "i4") for name in ("batches", "parent", "used", "count", "start", "trail")],
        ("merged", "?"),
    ],
    align=True,
)
# The bounds on the levels to come, without and with prices, as last computed for a waste or a (batches, waste).
OUTLOOK = np.dtype([("stamp", "i8"), ("batches", "i8"), ("waste", "i8"), ("plain", "f8"), ("priced", "f8")])
# `bound` is the least that any state which has ended or been lost could cost. The best schedule so far costs `best`,
# and ends with the trail's first entry, on job `best_job`.
TALLY = np.dtype(
    [
        *[(name, "f8") for name in ("cutoff", "bound", "best", "threshold")],
        *[(name, "i8") for name in ("job", "parents", "children", "pooled", "trail", "best_job", "work")],
    ]
)

# Costs that agree to this share are equal: they are the same terms added in another order.
ROUNDING = 1e-14
KEY, CHECK = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xD1B54A32D192ED03)


class Jobs(NamedTuple):
    """By job, longest first. `level`, `smallest`, `price_left` and the tables describe the jobs from each one on.

    `values` is the knapsack table of the prices. `charges` are added to a state's rank for each of its spaces.
    """

    size: Ints
    level: Ints
    load: Ints
    smallest: Ints
    price_left: Floats
    values: Floats
    charges: Floats
    shift: int
    room: int


class Costs(NamedTuple):
    """By level, for one batch count. Numbers of batches leave out the fixed ones, and `top` is the count less those.

    A state may have `most` batches and `most_waste`, and waste up to `idle_waste` changes no bound. With `done`
    batches after a level, all later jobs can run alone at no extra cost: the later levels then cost `after`.
    """

    step: Floats
    tails: Floats
    shorter: Ints
    top: Ints
    load: Ints
    low: Ints
    cheapest: Ints
    slope: Floats
    worth: Floats
    most: Ints
    most_waste: Ints
    idle_waste: Ints
    done: Ints
    after: Floats
    last_tail: float
    waste_shift: int


class Settings(NamedTuple):
    """States are ranked by a blend of the two bounds, in which the priced one has the share `trust`."""

    width: int
    merges: bool
    trust: float


class Memory(NamedTuple):
    tally: Any
    parents: Any
    children: Any
    slots: Any
    pool: Any
    pool_slots: Any
    spaces: Any
    trail: Any
    ranks: Floats
    by_waste: Any
    recent: Any
    marks: Any
    keys: Any


@inner
def hashed(space: int, seed: Any) -> Any:
    """SplitMix64. No space counts as nothing.

    The seed must be added, not multiplied: the mixing takes twice a value to twice its hash once in 64 times.
    """
    if not space:
        return np.uint64(0)
    value = np.uint64(space) * np.uint64(0x2545F4914F6CDD1D) + seed
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@inner
def slot_of(states: Any, slots: Any, key: Any, check: Any) -> int:
    """Where the state with these hashes is listed, or would be. The table's length is a power of two."""
    slot = np.int64(key >> np.uint64(16)) & (len(slots) - 1)
    while slots[slot] >= 0 and (states[slots[slot]].key != key or states[slots[slot]].check != check):
        slot = (slot + 1) & (len(slots) - 1)
    return int(slot)


@inner
def emptied(slots: Any, entries: int) -> int:
    """Clear enough of the table for so many entries, and return that length: a small table stays in the cache."""
    size = 64
    while size < 2 * entries and size < len(slots):
        size *= 2
    for slot in range(size):
        slots[slot] = -1
    return size


@inner
def listed(states: Any, slots: Any, index: int) -> bool:
    """Whether the state is new. If it is not, the cheaper of the two takes the old one's place."""
    state = states[index]
    slot = slot_of(states, slots, state.key, state.check)
    if slots[slot] < 0:
        slots[slot] = index
        return True
    old, margin = states[slots[slot]], ROUNDING * state.cost
    if state.cost < old.cost + (margin if old.merged and not state.merged else -margin):
        states[slots[slot]] = state
    return False


@inner
def write_spaces(memory: Memory, child: Any, into: Ints) -> None:
    """The child's spaces, in increasing order."""
    parent, left, count = memory.parents[child.parent], child.left, 0
    spaces = memory.spaces[memory.tally[0].job % 2]
    for at in range(parent.count):
        if at != child.used:
            if 0 < left <= spaces[parent.start + at]:
                into[count], left, count = left, 0, count + 1
            into[count] = spaces[parent.start + at]
            count += 1
    if left:
        into[count] = left
