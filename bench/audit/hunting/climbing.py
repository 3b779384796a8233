"""Annealing on the ratio, with the rival kept feasible. Where the ratio is flat, a near miss breaks the tie."""

import math
import random
from collections.abc import Callable, Mapping
from dataclasses import replace

from ....instances.schedule import by_machine
from .balancing import with_even_ends
from .guessing import Guesses
from .linear import LP_EFFORT
from .referee import Point, Referee
from .space import Varied
from .starts import skewed
from .time_lp import Dealing, best_times
from .variation import Move, varied_by

_HEATS = (0.0002, 0.002, 0.006)
_PATIENCE, _PATIENCE_WITH_LPS = (20, 200), (4, 30)
# Before an LP: the steps in the longest time, the most by which a time moves, and how often the rival is evened out.
_FINE, _JITTER, _EVENED = 1000, 3, 0.7
NearMiss = Callable[[Point], float]


def _loads(point: Point) -> list[float]:
    room = max(point.planted.rooms)
    return [point.planted.load(batch) / room for batch in point.ours]


def _no_near_miss(point: Point) -> float:
    return 0.0


def _emptiest_batch(point: Point) -> float:
    """The fuller it is, the sooner the heuristic needs another."""
    return min(_loads(point))


def _half_full_batches(point: Point) -> float:
    return sum(load * (1 - load) for load in _loads(point))


def _room_left(point: Point) -> float:
    """What the rival could still take."""
    return -sum(_loads(point)) / 2


def _emptiest_of_the_rival(point: Point) -> float:
    """The emptier it is, the sooner the rival can do without it."""
    planted = point.planted
    return -min(map(planted.load, planted.batches)) / max(planted.rooms)


_NEAR_MISSES = (_no_near_miss, _emptiest_batch, _half_full_batches, _room_left, _emptiest_of_the_rival)


def climb(
    referee: Referee, start: Point, moves: Mapping[Move, float], rng: random.Random, in_step: bool = False
) -> Point:
    """`in_step` has each move change all the rival's batches that are alike."""

    def step(current: Point) -> Point | None:
        return referee.point(varied_by(moves, referee.hunt, current, rng, in_step), current.varied)

    near_miss = rng.choice(_NEAR_MISSES) if Varied.SIZES in start.varied else _no_near_miss
    return _anneal(start, step, near_miss, _patience(referee, _PATIENCE, rng), rng)


def climb_on_optima(referee: Referee, start: Point, moves: Mapping[Move, float], rng: random.Random) -> Point:
    """Each instance is solved. With dates or learning, a planted rival soon falls behind the changes."""
    hunt = referee.hunt.among_small_instances

    def step(current: Point) -> Point | None:
        return referee.solved(varied_by(moves, hunt, current, rng), current.varied)

    return _anneal(start, step, _no_near_miss, _patience(referee, _PATIENCE, rng), rng)


def climb_with_lps(
    referee: Referee, start: Point, moves: Mapping[Move, float], dealing: Guesses[Dealing], rng: random.Random
) -> Point:
    """After each move, the rival's kilns are evened out and the LP chooses the times."""

    def with_best_times(point: Point) -> Point:
        guess = dealing.choose(rng)
        referee.effort += LP_EFFORT
        best = best_times(point.planted, by_machine(point.trial.instance, point.trial.ours), guess)
        if best is None:
            return point
        tried = [point]
        for candidate in best.candidates:
            tried += filter(None, [referee.point(candidate, point.varied)])
            if was_right := tried[-1].trial.low > best.ratio * (1 - 2e-3):
                break
        dealing.record(guess, was_right)
        return max(tried, key=lambda one: one.trial.closeness)

    def step(current: Point) -> Point | None:
        planted = varied_by(moves, referee.hunt, current, rng)
        # Ties are broken at random, so that the heuristic shows what it does on either side of them.
        factor = max(_FINE // max(job.time for job in planted.jobs), 1)
        jobs = tuple(
            job._replace(time=max(job.time * factor + rng.randint(-_JITTER, _JITTER), 1)) for job in planted.jobs
        )
        planted = replace(planted, jobs=jobs)
        if len(planted.rooms) > 1 and rng.random() < _EVENED:
            planted = with_even_ends(planted)
        point = referee.point(planted, current.varied)
        return point and with_best_times(point)

    return _anneal(with_best_times(start), step, _no_near_miss, _patience(referee, _PATIENCE_WITH_LPS, rng), rng)


def _patience(referee: Referee, limits: tuple[int, int], rng: random.Random) -> int:
    """The first climbs are short, so that even a short search tries every tactic."""
    return min(skewed(*limits, rng), 3 + int(referee.effort) // 20)


def _anneal(
    start: Point, step: Callable[[Point], Point | None], near_miss: NearMiss, patience: int, rng: random.Random
) -> Point:
    """The best point met. It ends after `patience` steps without a better one."""
    heat = rng.choice(_HEATS)
    cost_of_a_job = heat * rng.choice((0, 1))

    def score(point: Point) -> float:
        jobs = point.planted.jobs
        simplicity = -cost_of_a_job * (len(jobs) + len({job[:2] for job in jobs}))
        return math.log(point.trial.closeness) + near_miss(point) / (2 * len(point.ours)) + simplicity

    current, best, stale = start, start, 0
    now = record = score(start)
    while stale < patience:
        stale += 1
        if point := step(current):
            new = score(point)
            if new > record + heat:
                best, record, stale = point, new, 0
            if new >= now + heat * math.log(1 - rng.random()):
                current, now = point, new
    return best
