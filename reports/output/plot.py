"""The look that all figures share, and saving them."""

import io
import logging
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ...instances.files import replacing
from .fonts import covering
from .table import printable

# Okabe and Ito's colours, which colour-blind readers can tell apart. Series also differ by marker and dash.
BLUE, ORANGE, GREEN, RED, PINK, SKY, BLACK = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#222222"
GREY = "#777777"
_COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, BLACK, RED)
_MARKERS = "os^DvP<X"
DASHES = ("-", "--", "-.", ":")
_STYLE: dict[Any, Any] = {
    "font.size": 9.5,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "grid.color": "#e6e6e6",
    "text.parse_math": False,  # A dollar sign in a user's name stays one.
    "text.usetex": False,
    "pdf.fonttype": 42,
    "svg.hashsalt": "kilnbench",
}
logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)


class _Shown(Figure):
    """A figure that a notebook shows even where pyplot has not been imported."""

    def _repr_png_(self) -> bytes:
        self.savefig(output := io.BytesIO(), format="png", dpi=110)
        return output.getvalue()


@dataclass(frozen=True)
class Plot:
    """`name` is the stem of the figure's files. `size` is in inches."""

    name: str
    caption: str
    draw: Callable[[Axes], object]
    size: tuple[float, float] = (5.2, 3.7)

    @cached_property
    def svg(self) -> bytes:
        """Drawn once, for the page and for the file."""
        return self._render("svg")

    def figure(self) -> Figure:
        with mpl.rc_context(_STYLE):
            figure = _Shown(figsize=self.size, layout="constrained")
            figure.set_label(self.caption)
            self.draw(figure.add_subplot())
            texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
            families, _ = covering("".join(text.get_text() for text in texts))
            for text in texts if len(families) > 1 else ():
                text.set_fontfamily(families)
        return figure

    def _render(self, kind: str) -> bytes:
        """The figure as svg, pdf or png."""
        with mpl.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
            output = io.BytesIO()
            undated = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}.get(kind)
            self.figure().savefig(output, format=kind, dpi=180, metadata=undated)
        return output.getvalue()

    def save(self, path: Path) -> None:
        with replacing(path) as temporary:
            kind = path.suffix[1:].lower()
            temporary.write_bytes(self.svg if kind == "svg" else self._render(kind))


def looks(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """A colour, marker and dash for each series that is no solver."""
    return {
        name: {
            "color": _COLOURS[at % 7],
            "marker": _MARKERS[at % 8],
            "linestyle": DASHES[at % 4],
            "label": label(name),
        }
        for at, name in enumerate(names)
    }


def label(text: str, longest: int = 28) -> str:
    text = printable(text)
    text = text if len(text) <= longest else text[: longest - 1] + "…"
    return f" {text}" if text.startswith("_") else text  # Matplotlib leaves such labels out of a legend.


def legend(axes: Axes, columns: int = 3) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.figure.legend(loc="outside lower center", ncols=columns)


def plain_log(axis: Axis) -> None:
    """Label a logarithmic axis with ordinary numbers. Call it once the data is drawn."""
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
