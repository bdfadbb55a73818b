"""The times at which an evolution is drawn: enough of them to show its fastest oscillation."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from qwcircuit.errors import InputError
from qwcircuit.experiments.result import Result
from qwcircuit.model.evolution.observables import Evolution, evolve
from qwcircuit.model.precision import Array
from qwcircuit.model.problem import SearchProblem
from qwcircuit.plots.canvas import GREY

Source = Evolution | Result | SearchProblem

_FEWEST = 150
_MOST = 10_000
_AMPLITUDES = 10**8
"""The amplitudes that one sampling may compute, over all of its times."""
_VALUES = 4 * 10**6
"""The values that it may hold."""
_TOLERANCE = 0.01
"""How far a straight segment may be from the curve, as a share of the curve's range."""


def problem_of(source: Source) -> SearchProblem:
    """The problem that a plot's argument is about."""
    problem = source.problem if isinstance(source, Evolution | Result) else source
    if not isinstance(problem, SearchProblem):
        raise InputError(
            f"Cannot plot a {type(source).__name__}. Pass a SearchProblem, or what evolve or run "
            "returns."
        )
    return problem


def last_time(source: Source) -> float:
    """The time at which a problem stops, or the last one of an evolution or a run."""
    if isinstance(source, Evolution):
        return float(source.times[-1])
    measured = isinstance(source, Result) and source.curve
    return measured[-1].time if measured else problem_of(source).time


def own_times(source: Source) -> Array | None:
    """An evolution's times in ascending order, if it has several."""
    times = np.unique(source.times) if isinstance(source, Evolution) else ()
    return np.asarray(times) if len(times) > 1 else None


def stage_changes(problem: SearchProblem) -> Array:
    """The times at which one stage ends and the next begins."""
    return np.cumsum([stage.time for stage in problem.stages[:-1]])


def sampled(
    source: Source, measure: Callable[[Evolution], Array], *, one_scale: bool = False
) -> tuple[Array, Array]:
    """Ascending times, and what ``measure`` gives for them, with a row per time.

    An evolution with several times keeps them. Otherwise an even grid gets a point at a random
    place in each interval, and is refined until straight lines predict those points. Where that
    would take too many, the random points are used alone: the curve then fills its envelope,
    and shows no false slow oscillation.

    Args:
        source: What to sample.
        measure: The values to draw.
        one_scale: Whether all columns are judged against their common range.
    """
    problem, end = problem_of(source), last_time(source)
    if (times := own_times(source)) is not None or end == 0:
        times = np.zeros(1) if times is None else times
        return times, measure(evolve(problem, times))
    most = int(np.clip(_AMPLITUDES // (2 * len(problem.dynamics.start)), _FEWEST, _MOST))
    changes, count = stage_changes(problem), _FEWEST
    while True:
        grid = np.union1d(np.linspace(0, end, count + 1), changes[changes < end])
        shares = np.random.default_rng(0).uniform(0.02, 0.98, len(grid) - 1)
        times = np.insert(grid, np.arange(1, len(grid)), grid[:-1] + shares * np.diff(grid))
        values = measure(evolve(problem, times))
        table = values.reshape(len(times), -1)
        straight = table[:-1:2] + shares[:, None] * np.diff(table[::2], axis=0)
        ranges = np.ptp(table, axis=None if one_scale else 0) + 1e-4 * abs(table).max(axis=0)
        error = float((abs(table[1::2] - straight) / (ranges + 1e-20)).max())
        most = min(most, max(count, _VALUES // (2 * table.shape[1])))
        if error <= _TOLERANCE or (count == most and error < 0.25):
            return times, values
        if count == most:
            kept = np.r_[0, 1 : len(times) : 2, -1]
            return times[kept], values[kept]
        count = min(most, int(count * max(2, 1.2 * (error / _TOLERANCE) ** 0.5)))


def mark_stages(ax: Axes, problem: SearchProblem, times: Array, *, upright: bool = True) -> None:
    """Draw a thin line wherever the stage changes within the times."""
    draw = ax.axvline if upright else ax.axhline
    for time in stage_changes(problem):
        if times[0] < time < times[-1]:
            label = None if any(line.get_gid() == "stage" for line in ax.lines) else "next stage"
            draw(time, color=GREY, lw=1, linestyle=(0, (2, 2)), label=label, gid="stage")
