"""What all of our pictures share. No pyplot, so no window and no global state."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from ...common.files import PathLike, atomic_write
from ...common.scope import REAL, Scope
from ...common.wording import printable
from .labels import shortened

# Okabe and Ito's colours, which the colour-blind can tell apart. There is one marker more, so
# that no pair repeats soon.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "osD^vPX*"
_HEIGHT = 4.8
_LEGEND_INCHES = 1.5  # a wider legend widens the figure
_LEGEND_LINES = 18  # as many as fit beside a figure of the usual height


def series_style(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def literal(text: str) -> str:
    """Escape text, so that matplotlib will not read it as mathematics."""
    return printable(text).replace("$", r"\$")


def legend_label(name: str) -> str:
    """Fit a name for a legend, which would leave out one that began with an underscore."""
    return (" " if name.startswith("_") else "") + literal(shortened(name))


@contextlib.contextmanager
def _any_script() -> Iterator[None]:
    """Silence the warnings about letters of a name that the font lacks."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def new_figure(title: str, scope: Scope = REAL) -> Figure:
    figure = Figure(figsize=(8.5, _HEIGHT), layout="constrained")
    caveat = "" if scope.is_real else f"\nonly within the abstraction ({scope.label})"
    figure.suptitle(literal(title) + caveat)
    return figure


def finish(figure: Figure) -> Figure:
    for axes in figure.axes:
        axes.grid(color="0.92")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    if not labels:
        return figure
    fitting = _HEIGHT * len(labels) / _LEGEND_LINES
    figure.set_figheight(max(figure.get_figheight(), fitting))
    legend = figure.legend(handles, labels, loc="outside right center", frameon=False)
    with _any_script():
        inches = legend.get_window_extent().width / figure.dpi
    figure.set_figwidth(figure.get_figwidth() + max(0, inches - _LEGEND_INCHES))
    return figure


def save_figure(figure: Figure, path: PathLike) -> None:
    with atomic_write(path) as file, _any_script():
        figure.savefig(file, format="png", dpi=130)


def as_svg(figure: Figure) -> bytes:
    """Render to the same bytes each time. Text stays text, for the reader's own fonts to draw."""
    file = io.BytesIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "qrarena"}), _any_script():
        figure.savefig(file, format="svg", metadata={"Date": None})
    return file.getvalue()
