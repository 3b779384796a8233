"""What both annealings share: a kiln's end from its profile, and how a move is judged.

The makespan ignores all kilns but the latest, which leaves a search blind. So moves are judged by a soft maximum,
softness · log Σ exp(end / softness), which turns from the mean end into the makespan as the temperature falls.
"""

import math
import random
import time
from collections.abc import Iterator

import numpy as np

from ..engine.compiling.jit import inner
from ..engine.primal.exchanges import below
from ..profiles.levels import Floats, Ints

_STAGES = 40
_FIRST_MOVES = 200


def cooling(hottest: float, coldest: float, deadline: float, rng: random.Random) -> Iterator[tuple[int, float, float]]:
    """For each stage: as many moves as take its share of the time, the temperature, and the softness."""
    start, moves, ratio = time.monotonic(), _FIRST_MOVES, rng.choice((3, 10, 30))
    now, seconds = start, max(deadline - start, 1e-6)
    while True:
        temperature = hottest * (coldest / hottest) ** ((now - start) / seconds)
        yield moves, temperature, ratio * temperature
        before, now = now, time.monotonic()
        if now >= deadline:
            return
        moves = max(int(moves * min(min(seconds / _STAGES, 0.05) / max(now - before, 1e-6), 10)), 1)


@inner
def change(profiles: Ints, kiln: int, level: int, batches: int) -> None:
    for later in range(level, profiles.shape[1]):
        profiles[kiln, later] += batches


@inner
def end_of(profiles: Ints, kiln: int, steps: Floats, tails: Floats) -> float:
    count, end = profiles[kiln, len(steps) - 1], 0.0
    for level in range(len(steps)):
        end += steps[level] * (tails[count - profiles[kiln, level]] - tails[count])
    return end


@inner
def weigh(ends: Floats, softness: float) -> tuple[int, float]:
    """The latest kiln, and the soft maximum's sum with that kiln's term as 1."""
    latest, total = 0, 0.0
    for kiln in range(len(ends)):
        latest = kiln if ends[kiln] > ends[latest] else latest
    for kiln in range(len(ends)):
        total += math.exp((ends[kiln] - ends[latest]) / softness)
    return latest, total


@inner
def term(end: float, makespan: float, softness: float) -> float:
    return math.exp(min((end - makespan) / softness, 50.0))


@inner
def accepts(state: Ints, total: float, rise: float, kilns: int, temperature: float, softness: float) -> bool:
    """Metropolis's rule, for a `rise` in the soft maximum's sum."""
    if rise <= 0:
        return True
    return kilns * softness * math.log1p(rise / total) < -temperature * math.log((below(state, 2**30) + 1) / 2**30)


def new_state(rng: random.Random) -> Ints:
    return np.array([rng.getrandbits(62)], np.int64)
