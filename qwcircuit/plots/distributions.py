"""Where the walker is found: measured against exact, by vertex or by class."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from scipy.stats import binomtest

from qwcircuit.errors import InputError
from qwcircuit.experiments.result import Result
from qwcircuit.model.evolution.observables import Evolution, evolve
from qwcircuit.model.problem import SearchProblem
from qwcircuit.model.theory import CLASS_MEANINGS
from qwcircuit.plots.canvas import COLOURS, SOURCES, axes_or_new, finish, literal
from qwcircuit.plots.curves import class_shots, evolution_of

_MOST_BARS = 40

Bars = tuple[list[str], list[float], list[int]]
"""The label, the exact probability and the shots of each bar."""


def _by_vertex(final: Evolution, counts: dict[int, int]) -> Bars:
    graph, marks = final.problem.graph, final.problem.marks
    exact = final.distribution()[0]
    shown = np.sort(np.argsort(-exact, kind="stable")[:_MOST_BARS]).tolist()
    labels = [literal(graph.name(index)) + "*" * (index in marks) for index in shown]
    bars = labels, exact[shown].tolist(), [counts.get(index, 0) for index in shown]
    if len(shown) < len(exact):
        rest = ("all others", 1 - sum(bars[1]), sum(counts.values()) - sum(bars[2]))
        bars = [*labels, rest[0]], [*bars[1], max(rest[1], 0)], [*bars[2], rest[2]]
    return bars


def _by_class(final: Evolution, counts: dict[int, int]) -> Bars:
    shots = class_shots(final.problem, counts)
    if (classes := final.classes) is None:
        found = float(final.success[0])
        return ["marked", "unmarked"], [found, 1 - found], shots[::2]
    labels = [f"${name}$: {CLASS_MEANINGS[name]}".replace(" ", "\n", 1) for name in classes]
    return labels, [float(values[0]) for values in classes.values()], shots


def distribution(
    source: Evolution | Result | SearchProblem,
    *,
    by: Literal["vertex", "class"] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Probabilities at the last time: exact and, of a run, measured with 95% intervals.

    Args:
        source: What to draw.
        by: Bars for the 40 most likely vertices, or for the classes. By default classes on a
            large complete bipartite graph, and else vertices.
        ax: Where to draw.
    """
    curve = evolution_of(source)
    graph, final = curve.problem.graph, evolve(curve.problem, curve.times[-1])
    if by not in ("vertex", "class", None):
        raise InputError(f"Cannot group by '{by}'. Use vertex or class.")
    large = graph.vertices > (_MOST_BARS if graph.sides else 10**5)
    by = by or ("class" if large else "vertex")
    run = source if isinstance(source, Result) and source.shots else None
    counts = {graph.index(name): n for name, n in ((run and run.counts) or {}).items()}
    labels, exact, shots = (_by_class if by == "class" else _by_vertex)(final, counts)
    if run and run.outside:
        labels, exact, shots = (
            [*labels, "padding" if by == "class" else "pad."],
            [*exact, 0.0],
            [*shots, run.outside],
        )
    ax, places = axes_or_new(ax), np.arange(len(labels))
    ax.bar(places - 0.2 * bool(run), exact, 0.4 if run else 0.8, color=COLOURS[0], label="exact")
    if run:
        found = np.array(shots) / sum(shots)
        bounds = np.array([binomtest(n, sum(shots)).proportion_ci(0.95) for n in shots]).T
        label = f"{literal(run.backend)} ({SOURCES[run.simulated]}), 95% interval"
        errors = np.abs(bounds - found)
        ax.bar(places + 0.2, found, 0.4, yerr=errors, color=COLOURS[1], label=label)
    crowded = by == "vertex" and sum(map(len, labels)) > 40
    ax.set_xticks(places, labels, rotation=90 * crowded, fontsize=8 if crowded else None)
    name = "Class" if by == "class" else "Vertex (* marked)" if curve.problem.marked else "Vertex"
    return finish(ax, name, f"Probability at time {final.times[0]:.4g}")
