"""M and α from a log of batches.

The model is actual = factor · planned · (M + (1 − M)·k^α) · noise, with independent log-normal noise.
The factor is 1 unless it is asked for. The estimate is by least squares on the logarithms.
An interval holds the values whose best fit is not worse by more than an F test allows.
Unlike intervals from standard errors, these stay honest where M and α trade off against each other, and at M = 0 or 1.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Floats = NDArray[np.float64]

FEWEST_BATCHES = 4
# At this α the second batch has already made 99.9% of all the gain, so nothing steeper can be told from it.
STEEPEST = -10.0
# The log cannot tell M from α if M's interval is wider than this.
_VAGUE = 0.5
# A search looks at so many points, and then again between the best one's neighbours, so many times.
_POINTS, _ZOOMS = 13, 6


@dataclass(frozen=True)
class Fit:
    """The intervals are at 95%. `noise` is the standard deviation of the logarithms about the curve.

    `squares` is the sum of their squares, and `factor` is the first batch's ratio on the curve.
    """

    M: float
    alpha: float
    M_low: float
    M_high: float
    alpha_low: float
    alpha_high: float
    noise: float
    batches: int
    factor: float = 1.0
    squares: float = 0.0

    @property
    def shows_learning(self) -> bool:
        return self.M_high < 1

    def residuals(self, positions: Sequence[int], ratios: Sequence[float]) -> Floats:
        """The logarithm of each ratio over the curve."""
        curve = self.factor * (self.M + (1 - self.M) * np.array(positions, float) ** self.alpha)
        residuals: Floats = np.log(np.array(ratios) / curve)
        return residuals

    @property
    def identified(self) -> bool:
        return self.shows_learning and 0 < self.M_low > self.M_high - _VAGUE and self.alpha_low > STEEPEST


def fit(positions: Sequence[int], ratios: Sequence[float], with_factor: bool = False) -> Fit:
    if len(set(positions)) < (fewest := FEWEST_BATCHES + with_factor):
        raise InputError(f"it takes at least {fewest} batches to estimate M and alpha, not {len(set(positions))}")
    log_k, observed = np.log(np.array(positions, float)), np.log(ratios)

    def squares(M: Floats, share: Floats) -> Floats:
        """α is searched as a share of the way to the steepest, on a scale that is fine near 0."""
        errors = observed - _log_curves(M, share, log_k)
        if with_factor:
            errors -= errors.mean(axis=-1, keepdims=True)
        sums: Floats = (errors**2).sum(axis=-1)
        return sums

    def given_M(values: Floats) -> Floats:
        return _least(lambda shares: squares(values[:, None], shares), len(values))[1]

    def given_alpha(shares: Floats) -> Floats:
        return _least(lambda values: squares(values, shares[:, None]), len(shares))[1]

    [share], [least] = _least(lambda shares: given_alpha(shares[0])[None], 1)
    [M], _ = _least(lambda values: squares(values, np.array([[share]])), 1)
    freedom = len(observed) - 2 - with_factor
    allowed = least * (1 + critical(freedom, 0.95) / freedom) + 1e-12 * len(observed)
    M_ends = [_edge(given_M, M, end, allowed) for end in (0.0, 1.0)]
    alpha_ends = [float(_alpha(np.array(_edge(given_alpha, share, end, allowed)))) for end in (1.0, 0.0)]
    factor = np.exp((observed - _log_curves(np.array(M), np.array(share), log_k)).mean()) if with_factor else 1
    return Fit(
        float(M),
        float(_alpha(share)),
        *(M_ends[0], M_ends[1], alpha_ends[0], alpha_ends[1]),
        noise=float(np.sqrt(least / freedom)),
        batches=len(observed),
        factor=float(factor),
        squares=float(least),
    )


def robust_residuals(positions: Sequence[int], ratios: Sequence[float], with_factor: bool) -> Floats:
    """The residuals of the fit by least absolute deviations, which a few wild batches hardly move."""
    log_k, observed = np.log(np.array(positions, float)), np.log(ratios)

    def errors(M: Floats, share: Floats) -> Floats:
        found = observed - _log_curves(M, share, log_k)
        return found - np.median(found, axis=-1, keepdims=True) if with_factor else found

    def best_M(shares: Floats) -> tuple[Floats, Floats]:
        return _least(lambda values: np.abs(errors(values, shares[:, None])).sum(axis=-1), len(shares))

    share, _ = _least(lambda shares: best_M(shares[0])[1][None], 1)
    return errors(best_M(share)[0], share).ravel()


def _log_curves(M: Floats, share: Floats, log_k: Floats) -> Floats:
    return np.log(M[..., None] + (1 - M[..., None]) * np.exp(_alpha(share)[..., None] * log_k))


def _alpha(share: Floats) -> Floats:
    return STEEPEST * share**3 + 0.0


def _least(function: Callable[[Floats], Floats], count: int) -> tuple[Floats, Floats]:
    """For `count` functions at once, the place in [0, 1] of the least value, and that value."""
    low, high, rows = np.zeros(count), np.ones(count), np.arange(count)
    for _ in range(_ZOOMS):
        points = np.linspace(low, high, _POINTS, axis=1)
        values = function(points)
        best = values.argmin(axis=1)
        low, high = points[rows, np.maximum(best - 1, 0)], points[rows, np.minimum(best + 1, _POINTS - 1)]
    return points[rows, best], values[rows, best]


def _edge(function: Callable[[Floats], Floats], inside: float, outside: float, allowed: float) -> float:
    """The furthest place from `inside` towards `outside` whose value is allowed, rounded outwards."""
    for _ in range(_ZOOMS - 2):
        points = np.linspace(inside, outside, _POINTS)
        last = int(np.flatnonzero(function(points) <= allowed).max(initial=0))
        if last == _POINTS - 1:
            break
        inside, outside = points[last], points[last + 1]
    return float(outside)


@cache
def critical(freedom: int, level: float) -> float:
    """The point of the F distribution with 1 and so many degrees of freedom that has this share below it."""
    import mpmath

    low, high = 0.0, 1.0  # On the scale F / (F + freedom).
    for _ in range(60):
        middle = (low + high) / 2
        # Far in the tail the series converges slowly, and the answer is known.
        beyond = freedom > 100 and freedom * middle / (1 - middle) > 100
        below = not beyond and mpmath.betainc(0.5, freedom / 2, 0, middle, regularized=True) < level
        low, high = (middle, high) if below else (low, middle)
    return freedom * low / (1 - low)
