"""Each solver's colour, marker and dash. They follow from its name, so they are the same in every figure and run."""

import hashlib
from collections.abc import Iterable
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from ..analysis.runtimes import WITH_PROOFS
from ..output.plot import BLACK, BLUE, DASHES, GREEN, ORANGE, PINK, SKY, label

# No two have the same colour or marker. The paper's algorithms, the repairs and exact have Okabe and Ito's colours.
_OURS = {
    "fblpt": (BLUE, "o"),
    "ffd": (ORANGE, "s"),
    "fflpt": (GREEN, "^"),
    "fblpt-split": (PINK, "D"),
    "fflpt-split": (SKY, "v"),
    "fflpt-size": ("#117733", "<"),
    "bflpt": ("#882255", ">"),
    "skp": ("#999933", "p"),
    "skp-load": ("#44AA99", "H"),
    "fferd": ("#6699CC", "d"),
    "ffedd": ("#997700", "h"),
    "batc": ("#994455", "8"),
    "grlpt": ("#EE8866", (3, 1, 0)),
    "local-search": ("#332288", "P"),
    "beam": ("#888888", (4, 1, 45)),
    "brute": ("#663333", (6, 1, 0)),
    "milp-highs": ("#0077EE", (4, 1, 0)),
    "milp-cbc": ("#BBA000", (3, 1, 180)),
    "cpsat": ("#AA4499", "X"),
    "arcflow": ("#EE3377", (5, 1, 180)),
    "exact": (BLACK, "*"),
}
# For any other name. Its marker is half filled, and a large choice makes it rare that two draw the same pair.
_OTHER_COLOURS = (
    *("#B2182B", "#F46D43", "#8C510A", "#C79A2B", "#FF2D2D", "#4DAF4A", "#00593C", "#00A6A6"),
    *("#005F73", "#3A86FF", "#1D3FBB", "#8338EC", "#B388EB", "#6A1B6D", "#E040C8", "#F08095"),
)
_OTHER_MARKERS, _HALVES = "os^Dv<>pPXhd", ("left", "right", "top", "bottom")


class Looks:
    """Where two of a run's `labels` draw the same pair, the later in the alphabet takes the next that is free."""

    def __init__(self, labels: Iterable[str]) -> None:
        self._looks = {name: (*pair, "full", DASHES[at % len(DASHES)]) for at, (name, pair) in enumerate(_OURS.items())}
        colours, markers, taken = len(_OTHER_COLOURS), len(_OTHER_MARKERS), set[tuple[int, int]]()
        for name in sorted(set(labels) - set(_OURS)):
            colour, marker, half, dash = hashlib.sha256(name.encode(errors="replace")).digest()[:4]
            steps = ((colour + step, marker + step + step // colours) for step in range(colours * colours * markers))
            pairs = ((one % colours, other % markers) for one, other in steps)
            pair = next((pair for pair in pairs if pair not in taken), (colour % colours, marker % markers))
            taken.add(pair)
            self._looks[name] = (
                _OTHER_COLOURS[pair[0]],
                _OTHER_MARKERS[pair[1]],
                _HALVES[half % len(_HALVES)],
                DASHES[dash % len(DASHES)],
            )

    def of(self, solver: str, **changes: Any) -> dict[str, Any]:
        """As arguments of `plot`."""
        colour, marker, fill, dash = self._looks[solver if solver in self._looks else solver.removesuffix(WITH_PROOFS)]
        look = {"color": colour, "marker": marker, "fillstyle": fill, "markerfacecoloralt": "white", "linestyle": dash}
        return {**look, "label": label(solver), **changes}


def line_with_caveats(
    axes: Axes, points: "pd.Series[float]", is_sound: "pd.Series[bool]", look: dict[str, Any]
) -> None:
    """A point that is not sound has a hollow marker."""
    axes.plot(points.index, points, **look, ms=6)
    hollow = points[~is_sound]
    axes.plot(hollow.index, hollow, color=look["color"], marker=look["marker"], linestyle="", ms=6, mfc="white")
