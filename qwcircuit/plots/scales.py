"""When an axis or a colour scale is logarithmic, and how far it reaches."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import LogLocator, NullFormatter
from numpy.typing import ArrayLike

from qwcircuit.errors import InputError
from qwcircuit.model.precision import Array

NEGLIGIBLE = 1e-12
"""A probability below this share of the largest one is not shown."""
_VISIBLE = 0.01
"""On a linear scale, a value below this share of the largest one looks like 0."""


def _checked(log: object) -> bool | None:
    if log is not None and not isinstance(log, bool | np.bool_):
        raise InputError(f"log must be True, False or None, not {log!r}.")
    return None if log is None else bool(log)


def log_floor(values: Array, log: bool | None, axes: int = 1, least: float = 0) -> float | None:
    """The lower end of a logarithmic scale for probabilities; None for a linear scale.

    Unless ``log`` decides, the scale is logarithmic where a linear one would show less than a
    quarter of the values along each axis. That holds for an exponential tail, and not for the
    steep front of a spreading wave.
    """
    log, top = _checked(log), np.nanmax(values)
    kept = values[values > max(top * NEGLIGIBLE, least)]
    if not kept.size:
        return NEGLIGIBLE if log else None
    if log is None:
        log = np.mean(kept > _VISIBLE * top) ** (1 / axes) < 0.25
    return min(float(np.quantile(kept, 0.02)) / 2, top / 10) if log else None


def probability_axis(ax: Axes, values: Array, log: bool | None, least: float = 0) -> None:
    """Scale the vertical axis for probabilities, of which those below ``least`` do not count."""
    if (floor := log_floor(values, log, least=least)) is not None:
        ax.set_yscale("log")
        ax.set_ylim(floor, 2 * max(ax.dataLim.y1, floor))
    else:
        top = ax.dataLim.y1 if ax.dataLim.y1 > 1e-25 else 1
        ax.set_yscale("linear")
        ax.set_ylim(-0.02 * top, 1.06 * top)


def colour_scale(values: Array, log: bool | None, axes: int, least: float = 0) -> Normalize:
    """For probabilities with a row per time: logarithmic also if the rows' peaks differ tenfold."""
    peaks = np.nanmax(values, axis=1)
    top = float(peaks.max()) or 1.0
    if _checked(log) is None and 0 < 10 * peaks.min() < top:
        return LogNorm(max(peaks.min() / 100, least), top)
    floor = log_floor(values, log, axes, least)
    return Normalize(0, top) if floor is None else LogNorm(floor, top)


def plain_logarithmic_x(ax: Axes) -> None:
    """Where a logarithmic axis runs over a few decades from 1, label it 1, 2, 5, 10 and so on."""
    low, high = ax.dataLim.intervalx
    if low >= 1 and high <= min(1e4, 300 * low):
        steps = (1, 2, 5) if high > 5 * low else range(1, 10)
        ax.xaxis.set_major_locator(LogLocator(subs=tuple(steps)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(NullFormatter())


def scale_by_decades(ax: Axes, axis: str, values: ArrayLike) -> None:
    """Make the axis ``"x"`` or ``"y"`` logarithmic if its values crowd into its first tenth.

    With 0 or negative values, it is logarithmic on both sides of a linear middle.
    """
    found = np.unique(np.asarray(values, dtype=float))
    found = found[np.isfinite(found)]
    sizes = abs(found[abs(found) > abs(found).max(initial=0) * 1e-20])
    if len(sizes) < 2:
        return
    scale: Any = ax.set_xscale if axis == "x" else ax.set_yscale
    crowded = np.mean(sizes < sizes.max() / 10) >= 0.4 and sizes.max() >= 30 * sizes.min()
    if crowded and found[0] > 0:
        scale("log")
        if axis == "x":
            plain_logarithmic_x(ax)
    elif crowded and axis == "x":
        scale("symlog", linthresh=10 ** np.floor(np.log10(sizes.min())))
        ax.locator_params(axis="x", numticks=7)


def colour_bar(image: Any, axes: list[Axes], label: str) -> None:
    """Values below a logarithmic scale get its first colour, and the bar ends in a point."""
    extend = "min" if isinstance(image.norm, LogNorm) else "neither"
    figure: Any = axes[0].figure
    figure.colorbar(image, ax=axes if len(axes) > 1 else axes[0], label=label, extend=extend)


def above_zero(values: Array) -> Array:
    """A logarithmic colour scale would leave a hole for 0."""
    return np.maximum(values, 1e-300)
