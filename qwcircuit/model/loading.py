"""From whatever a user has to a Graph."""

import inspect
import os
import pkgutil
from collections.abc import Hashable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from qwcircuit.errors import InputError, suggest
from qwcircuit.model import families
from qwcircuit.model.families.bipartite import NamedBipartite
from qwcircuit.model.families.complete import Complete
from qwcircuit.model.graph import Graph
from qwcircuit.model.precision import Array


class MatrixGraph(Graph):
    """A graph that is known only by its adjacency matrix."""

    def __init__(self, adjacency: Any, label: str) -> None:
        entries = adjacency.tocoo()
        once = entries.row <= entries.col
        self._edges = entries.row[once], entries.col[once], entries.data[once]
        self._vertices, self._label = adjacency.shape[0], label

    def __str__(self) -> str:
        return self._label

    @property
    def vertices(self) -> int:
        return self._vertices

    @property
    def edges(self) -> int:
        return len(self._edges[0])

    def edge_list(self) -> tuple[Array, Array, Array]:
        return self._edges


@cache
def known_families() -> dict[str, type[Graph]]:
    """Every family in the ``families`` package, by the name that ``--graph`` gives it."""
    found = {}
    for module in pkgutil.iter_modules(families.__path__, f"{families.__name__}."):
        for value in vars(import_module(module.name)).values():
            if isinstance(value, type) and issubclass(value, Graph) and value.family:
                found[value.family.partition(":")[0]] = value
    return dict(sorted(found.items()))


def _from_family(spec: str) -> Graph | None:
    """The family that the text names, or None if it names a file."""
    name, colon, rest = spec.partition(":")
    family = known_families().get(name.strip().lower())
    if family is None:
        if colon and name.isalpha() and len(name) > 1 and not Path(spec).exists():
            raise InputError(f"Unknown graph family '{name}'. {suggest(name, known_families())}")
        return None
    if not colon and Path(spec).exists():
        return None
    arguments = [part.strip() for part in rest.split(",") if part.strip()]
    try:
        inspect.signature(family).bind(*arguments)
    except TypeError:
        raise InputError(f"Cannot read the graph '{spec}'. Write it as {family.family}.") from None
    return family(*arguments)


def _left_side(adjacency: Any) -> Array | None:
    """The side of vertex 0, if the graph is complete bipartite."""
    left = adjacency[[0]].toarray()[0] == 0
    u, v = adjacency.nonzero()
    complete = len(u) == 2 * int(left.sum()) * int((~left).sum()) > 0
    return left if complete and (left[u] != left[v]).all() else None


def _recognise(table: Any, label: str) -> Graph:
    adjacency, count = table.adjacency, len(table.names)

    def unless_plain(names: tuple[Hashable, ...]) -> tuple[Hashable, ...] | None:
        return None if names == tuple(range(count)) else names

    simple = (adjacency.data == 1).all() and not adjacency.diagonal().any()
    if simple and (left := _left_side(adjacency)) is not None:
        n1 = int(left.sum())
        names = tuple(table.names[i] for i in np.argsort(~left, kind="stable"))
        note = f"Recognised as K({n1},{count - n1}); '{names[0]}' is on the left."
        return NamedBipartite(n1, count - n1, unless_plain(names), (*table.notes, note))
    complete = simple and adjacency.nnz == count * (count - 1) > 0
    graph = Complete(count) if complete else MatrixGraph(adjacency, label)
    graph.names, graph.notes = unless_plain(table.names), table.notes
    return graph


def load_graph(source: Any, *, ignore_weights: bool = False) -> Graph:
    """Make a Graph.

    Args:
        source: A family such as ``"hypercube:5"``, the path of a graph file, a networkx or
            rustworkx graph, or a SciPy or NumPy adjacency matrix.
        ignore_weights: Give every edge of a file, graph object or matrix the weight 1.

    Returns:
        The graph. One that is complete or complete bipartite is recognised as such.
    """
    if isinstance(source, Graph):
        return source
    if isinstance(source, str) and (graph := _from_family(source)):
        return graph
    from qwcircuit.files.graphs.reading import edge_table, read_graph_file

    if isinstance(source, str | os.PathLike):
        table = read_graph_file(Path(source), weights=not ignore_weights)
        return _recognise(table, Path(source).name)
    return _recognise(edge_table(source, weights=not ignore_weights), "the graph")
