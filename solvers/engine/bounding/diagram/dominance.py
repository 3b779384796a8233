"""Which of a layer's states are no better than another."""

from typing import Any

import numpy as np

from ....profiles.levels import Ints
from ...compiling.jit import inner
from .states import CHECK, KEY, ROUNDING, Memory, hashed, slot_of, write_spaces

# Looking for a dominating state takes a look-up for each pair of spaces.
MOST_COMPARED = 7


@inner
def remove_dominated(memory: Memory, slots: Any, room: int) -> None:
    tally = memory.tally[0]
    own = memory.spaces[(tally.job + 1) % 2]  # Free until the next layer is written.
    for index in range(tally.children):
        child = memory.children[index]
        if child.count <= MOST_COMPARED:
            write_spaces(memory, child, own)
            tally.work += 1 + child.count
            if _dominated(memory, slots, room, child, own):
                child.rank = np.inf


@inner
def _dominated(memory: Memory, slots: Any, room: int, child: Any, own: Ints) -> bool:
    """A state is no better than one that costs no more and has two of its spaces as one, or has yet to open one."""
    keys = memory.keys
    for one in range(child.count):
        keys[one] = hashed(own[one], KEY)
        for other in range(one):
            key = child.key - keys[one] - keys[other] + hashed(own[one] + own[other], KEY)
            if _may_be_listed(memory, key):
                check = child.check - hashed(own[one], CHECK) - hashed(own[other], CHECK)
                if _beats(memory, slots, key, check + hashed(own[one] + own[other], CHECK), child):
                    return True
        # A new batch cannot stand in for a merged space that is larger than the kiln.
        key = child.key - keys[one] - CHECK
        if own[one] <= room and _may_be_listed(memory, key):  # noqa: SIM102
            if _beats(memory, slots, key, child.check - hashed(own[one], CHECK) - KEY, child):
                return True
    return False


@inner
def _may_be_listed(memory: Memory, key: Any) -> bool:
    """Most look-ups find nothing. A mark for each child's key, in a table small enough for the cache, shows that."""
    return bool(memory.marks[np.int64(key >> np.uint64(34)) & (len(memory.marks) - 1)] == np.uint8(memory.tally[0].job))


@inner
def _beats(memory: Memory, slots: Any, key: Any, check: Any, child: Any) -> bool:
    index = slots[slot_of(memory.children, slots, key, check)]
    if index < 0:
        return False
    # A merged state leads to no schedule, so it does not displace one that does.
    rival = memory.children[index]
    return bool(rival.cost <= child.cost * (1 + ROUNDING) and (child.merged or not rival.merged))
