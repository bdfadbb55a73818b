"""Probabilities against time, and the runtime against α."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from qwcircuit.errors import InputError
from qwcircuit.experiments.result import Result
from qwcircuit.model.evolution.observables import Evolution, evolve
from qwcircuit.model.problem import SearchProblem
from qwcircuit.model.theory import CLASS_MEANINGS
from qwcircuit.plots.canvas import COLOURS, DASHES, GREY, SOURCES, axes_or_new, finish, literal

_SMOOTH = 301


def evolution_of(source: Evolution | Result | SearchProblem) -> Evolution:
    """An evolution as it is; else a smooth one from 0 to the problem's time."""
    if isinstance(source, Evolution):
        return source
    problem = source.problem if isinstance(source, Result) else source
    if not isinstance(problem, SearchProblem):
        raise InputError(f"Cannot plot a {type(source).__name__}. Pass what evolve or run returns.")
    return evolve(problem, np.linspace(0, problem.time, _SMOOTH))


def class_of(problem: SearchProblem, index: int) -> int:
    """0 to 3 for the classes a to d. A graph with no sides has only a and c."""
    sides = problem.graph.side_vertices
    return 2 * (index not in problem.marks) + bool(sides and index in sides[1])


def class_shots(problem: SearchProblem, counts: dict[int, int]) -> list[int]:
    """Shots by class, from shots by vertex index."""
    shots = [0] * 4
    for index, count in counts.items():
        shots[class_of(problem, index)] += count
    return shots


def success(
    source: Evolution | Result | SearchProblem,
    *,
    label: str | None = None,
    color: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Success probability against time: theory, exact and, of a run, circuit and measurement.

    Args:
        source: What to draw. Measurements have their 95% intervals.
        label: Draw in one colour under one legend entry, to overlay several problems.
        color: That colour.
        ax: Where to draw.
    """
    ax, curve = axes_or_new(ax), evolution_of(source)
    order, alone = np.argsort(curve.times), label is None
    color = color or COLOURS[sum(line.get_gid() == "exact" for line in ax.lines) % len(COLOURS)]
    if alone and (theory := curve.theory) is not None:
        ax.plot(curve.times[order], theory[order], "--", color=GREY, label="theory", zorder=3)
    name = "exact" if alone else literal(label)
    ax.plot(curve.times[order], curve.success[order], color=color, label=name, gid="exact")
    if isinstance(source, Result) and source.curve:
        rows = source.to_records()
        times, ideal, found, low, high = (
            np.array([row[key] for row in rows])
            for key in ("time", "circuit", "measured", "low", "high")
        )
        if alone:
            ax.plot(
                times, ideal, "s", color=COLOURS[2], mfc="none", ms=8, label="noiseless circuit"
            )
        ax.errorbar(
            times,
            found,
            np.abs([found - low, high - found]),
            fmt="o",
            ms=3.5,
            capsize=2,
            zorder=4,
            color=COLOURS[1] if alone else color,
            label=f"{literal(source.backend)} ({SOURCES[source.simulated]}), 95% interval" * alone
            or None,
        )
    ax.set_ylim(-0.03, 1.05)
    return finish(ax, "Time", "Success probability")


def classes(source: Evolution | Result | SearchProblem, *, ax: Axes | None = None) -> Axes:
    """A complete bipartite graph's four classes against time: exact and, of a run, measured."""
    curve = evolution_of(source)
    if (probabilities := curve.classes) is None:
        raise InputError(
            "Only a complete bipartite graph has the four classes. Plot its distribution."
        )
    ax, order = axes_or_new(ax), np.argsort(curve.times)
    for (name, values), color, dashes in zip(probabilities.items(), COLOURS, DASHES, strict=False):
        label = f"${name}$: {CLASS_MEANINGS[name]}"
        ax.plot(curve.times[order], values[order], dashes, color=color, label=label)
    if isinstance(source, Result) and source.curve:
        index, times = source.problem.graph.index, [point.time for point in source.curve]
        shares = np.array(
            [
                class_shots(source.problem, {index(v): n for v, n in p.counts.items()})
                for p in source.curve
            ]
        )
        shares = shares / [[point.shots] for point in source.curve]
        for column, color in zip(shares.T, COLOURS, strict=False):
            ax.plot(times, column, "o", ms=4, color=color)
        label = f"{literal(source.backend)} ({SOURCES[source.simulated]})"
        ax.plot([], [], "ko", ms=4, label=label)
    return finish(ax, "Time", "Probability")


def runtime(
    problem: SearchProblem, alphas: ArrayLike | None = None, *, ax: Axes | None = None
) -> Axes:
    """The runtime against α, by default from -8 to 8, with its limit where the theory gives one."""
    points = 160 if problem.theory else 17
    grid = np.sort(
        np.linspace(-8, 8, points) if alphas is None else np.asarray(alphas, dtype=float)
    )

    def runtime_at(alpha: float, target: str | None) -> float:
        try:
            return problem.replace(alpha=alpha, target=target, gamma=None).runtime or np.nan
        except InputError:
            return np.nan

    ax, targets = axes_or_new(ax), ("left", "right") if problem.graph.sides else (None,)
    for target, color in zip(targets, COLOURS, strict=False):
        times = np.array([np.nan if target and a == 1 else runtime_at(a, target) for a in grid])
        if not np.isnan(times).all():
            name = f"target {target}" if target else "$t_*$" if problem.theory else "first peak"
            ax.plot(grid, times, "-" if problem.theory else "o-", color=color, label=name)
            if target:
                limit = min(runtime_at(sign * 1e12, target) for sign in (-1, 1))
                ax.axhline(
                    limit, linestyle="--", lw=1, color=color, label=f"its limit, {limit:.4g}"
                )
    if problem.theory and problem.graph.sides and grid[0] <= 1 <= grid[-1]:
        ax.plot([1], [runtime_at(1, None)], "ko", ms=4, label=r"$\alpha = 1$: both sides resonate")
    elif problem.theory and not problem.graph.sides:
        best = problem.theory.optimal_runtime
        ax.axhline(best, linestyle="--", color=GREY, label=f"optimal limit, {best:.4g}")
    ax.set_ylim(bottom=0)
    return finish(ax, r"$\alpha$", "Runtime")
