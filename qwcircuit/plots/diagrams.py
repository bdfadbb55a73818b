"""The graph with its marks, and the circuit as blocks."""

from typing import TYPE_CHECKING

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from qwcircuit.errors import InputError
from qwcircuit.model.problem import SearchProblem
from qwcircuit.plots.canvas import COLOURS, axes_or_new, literal
from qwcircuit.plots.curves import class_of

if TYPE_CHECKING:
    from qwcircuit.circuits.compiled import CompiledSearch
    from qwcircuit.circuits.program import Program

Shape = tuple[tuple[str, int], ...]

_MOST_VERTICES = 400
_CLASS_FILLS = ("#f3c4a3", "#f7e59a", "#b5d7ea", "#c5e5d8")
_FILLS = {"start": "#dddddd", "oracle": "#f3c4a3", "walk": "#b5d7ea"}


def graph(problem: SearchProblem, *, ax: Axes | None = None) -> Axes:
    """The graph: marks are ringed, each class has a colour, and heavier edges are thicker."""
    shape, marks = problem.graph, problem.marks
    if shape.vertices > _MOST_VERTICES:
        raise InputError(
            f"A drawing holds up to {_MOST_VERTICES} vertices, and this graph has "
            f"{shape.vertices:,}. Draw a smaller one."
        )
    network, ax = nx.from_scipy_sparse_array(abs(shape.adjacency())), axes_or_new(ax)
    if shape.sides:
        places = {
            vertex: (column, (len(side) - 1) / 2 - rank)
            for column, side in enumerate(shape.side_vertices)
            for rank, vertex in enumerate(side)
        }
    else:
        places = (
            nx.kamada_kawai_layout(network, weight=None)
            if nx.is_connected(network)
            else nx.spring_layout(network, seed=0, weight=None)
        )
    weights = np.abs([weight for *_, weight in network.edges(data="weight")])
    widths = 0.8 * np.sqrt(weights / np.median(weights)).clip(0.3, 5) if len(weights) else 1
    nx.draw_networkx_edges(network, places, ax=ax, width=widths, edge_color="#b0b0b0")
    size = min(330, 3000 / max(shape.sides) if shape.sides else 9000 / shape.vertices)
    nx.draw_networkx_nodes(
        network,
        places,
        ax=ax,
        node_size=size,
        node_color=[_CLASS_FILLS[class_of(problem, v)] for v in network],
        edgecolors=[COLOURS[v in marks] for v in network],
        linewidths=[2.5 if v in marks else 0.7 for v in network],
    )
    named = network if size > 200 else marks
    labels = {v: literal(shape.name(v)) for v in named}
    for v, text in labels.items():
        inside = size > 200 and len(text) <= 3
        ax.annotate(
            text,
            (places[v][0], places[v][1]),
            (0, 0 if inside else 6 + size**0.5 / 2),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=8,
            bbox=None if inside else {"fc": "white", "ec": "none", "alpha": 0.8, "pad": 1},
        )
    if marks:
        ring = {"mfc": "white", "mec": COLOURS[1], "mew": 2, "ms": 9}
        key = Line2D([], [], marker="o", linestyle="", label="marked", **ring)  # type: ignore[arg-type]
        ax.legend(handles=[key], frameon=False, loc="upper center", bbox_to_anchor=(0.5, 0))
    ax.set_axis_off()
    return ax


def _runs(program: "Program") -> list[tuple[Shape, int]]:
    """The blocks in order, with neighbours that differ only in their angles counted together."""
    runs: list[tuple[Shape, int]] = []
    for blocks, repeat in program.repeats:
        shape = tuple((block.label, block.gates.cx) for block in blocks)
        labels = [label for label, _ in shape]
        if len(shape) > 2 and labels == labels[:2] * (len(shape) // 2):
            shape, repeat = shape[:2], repeat * len(shape) // 2
        runs.append((shape, repeat + (runs.pop()[1] if runs and runs[-1][0] == shape else 0)))
    return runs


def circuit(search: "CompiledSearch", *, ax: Axes | None = None) -> Axes:
    """The circuit as blocks, each with its CX count, before any fitting to a device."""

    ax, x = axes_or_new(ax), 0.5
    wires = [(search.vertex_qubits, "vertex"), (search.ancillas, "ancilla")][
        : 1 + bool(search.ancillas)
    ]
    bottom = -0.6 - 0.7 * (len(wires) - 1)

    def box(left: float, width: float, low: float, text: str, fill: str) -> None:
        ax.add_patch(
            Rectangle((left, low), width, 0.6 - low, fc=fill, ec="black", lw=0.8, zorder=2)
        )
        ax.text(left + width / 2, (0.6 + low) / 2, text, ha="center", va="center", fontsize=8)

    for shape, repeat in _runs(search.program):
        first = x
        for label, count in shape:
            box(x, 1.3, bottom, f"{label}\n{count:,} CX", _FILLS.get(label, "#c5e5d8"))
            x += 1.5
        if repeat > 1:
            ax.plot([first, first, x - 0.2, x - 0.2], [0.7, 0.8, 0.8, 0.7], color="black", lw=0.8)
            ax.text((first + x - 0.2) / 2, 0.9, f"{repeat:,} times", ha="center", fontsize=9)
        x += 0.2
    box(x, 1.3, -0.4, "measure", "white")
    for row, (count, name) in enumerate(wires):
        y = 0.1 - 0.9 * row
        ax.plot([0, x + 1.3 * row], [y, y], color="black", lw=1, zorder=1)
        ax.plot([0.17, 0.33], [y - 0.12, y + 0.12], color="black", lw=1)
        ax.text(
            -0.1,
            y,
            f"{count} {name}\nqubit{'s' * (count > 1)} $|0\\rangle$",
            ha="right",
            va="center",
            fontsize=8,
        )
    ax.set(xlim=(-1.4, x + 1.5), ylim=(bottom - 0.2, 1.3), aspect="equal")
    ax.set_axis_off()
    return ax
