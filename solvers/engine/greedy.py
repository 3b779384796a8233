"""The best of several runs of the filling heuristic."""

import random
import time
from itertools import chain, repeat

from .core import Core, Pattern
from .filling import fill

_SHAKES = 8
_SHAKING_SECONDS = 0.03


def best_filling(core: Core, goal: float, seed: int) -> list[Pattern]:
    """Stops early at a packing that costs no more than `goal`."""
    start = time.monotonic()
    best: tuple[float, list[Pattern]] | None = None
    for by_level, rng in chain([(True, None), (False, None)], repeat((True, random.Random(seed)), _SHAKES)):
        patterns = fill(core, core.demand, by_level, rng)
        cost = core.levels.best_count(core.profile(patterns))[1]
        best = (cost, patterns) if best is None or cost < best[0] else best
        if cost <= goal or (not by_level or rng) and time.monotonic() - start > _SHAKING_SECONDS:
            break
    assert best
    return best[1]
