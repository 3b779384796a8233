"""Learning which comparisons a heuristic makes, from which LPs predict its schedules."""

import random
from collections.abc import Iterable
from typing import Generic, TypeVar

Guess = TypeVar("Guess")
# The higher, the more surely the best guess is taken.
_GREED = 12


class Guesses(Generic[Guess]):
    def __init__(self, guesses: Iterable[Guess]) -> None:
        self._made = dict.fromkeys(guesses, 1)
        self._right = dict(self._made)

    def choose(self, rng: random.Random) -> Guess:
        weights = [(self._right[guess] / made) ** _GREED for guess, made in self._made.items()]
        return rng.choices(list(self._made), weights)[0]

    def record(self, guess: Guess, was_right: bool) -> None:
        self._made[guess] += 1
        self._right[guess] += was_right
