"""A log of batches, and the curve fitted to it."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...instances.estimation import Fit
from ..output.plot import BLUE, GREY, RED, Plot, legend


def fitted(positions: Sequence[int], ratios: Sequence[float], fit: Fit) -> Plot:
    return Plot("fit", "Actual over planned time", partial(_draw, positions, ratios, fit), (7, 4))


def _draw(positions: Sequence[int], ratios: Sequence[float], fit: Fit, axes: Axes) -> None:
    k = np.geomspace(1, 1.25 * max(positions), 300)
    axes.plot(positions, ratios, "o", color=BLUE, ms=4, mfc="none", label="logged batch")
    axes.plot(k, fit.M + (1 - fit.M) * k**fit.alpha, color=RED, label=f"M = {fit.M:.3f}, α = {fit.alpha:.3f}")
    axes.axhspan(fit.M_low, fit.M_high, color=GREY, alpha=0.15, lw=0, label="95% interval of the floor M")
    axes.set(xlim=(0, k[-1]), ylim=(0, None), xlabel="Position of the batch", ylabel="Actual time over planned time")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid()
    legend(axes)
