"""What every plot shares: its axes, its colours, its text and its file."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qwcircuit.files.output import terminal_text, whole_file

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
"""Okabe and Ito's palette, which colour-blind readers can tell apart."""
GREY = "#777777"
MARKERS = "os^Dv<>"
DASHES = ("-", "--", ":", "-.")
SOURCES = {True: "simulated", False: "hardware", None: "measured"}

_SIZE = (6.4, 4.0)


def axes_or_new(ax: Axes | None) -> Axes:
    """The caller's axes, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=_SIZE, layout="constrained")[1]


def literal(text: object) -> str:
    """A user's text, which matplotlib must not read as mathematics."""
    return terminal_text(str(text)).replace("$", r"\$")


def finish(ax: Axes, x: str, y: str, *, legend: bool = True) -> Axes:
    """Label the axes in the common style."""
    ax.set(xlabel=x, ylabel=y)
    ax.spines[["top", "right"]].set_visible(False)
    if legend and ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, fontsize="small")
    return ax


@contextmanager
def drawn_to(path: str | PathLike[str]) -> Iterator[Axes]:
    """Axes that need no display, saved whole to a file when the block ends."""
    figure = Figure(figsize=_SIZE, layout="constrained")
    yield figure.add_subplot()
    with whole_file(path, "wb") as stream:
        figure.savefig(stream, format=Path(path).suffix[1:].lower(), dpi=150, bbox_inches="tight")
