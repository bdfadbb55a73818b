"""From whatever a user has to a Graph."""

import inspect
import os
import pkgutil
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from qwcircuit.errors import InputError, suggest, warn
from qwcircuit.model import families
from qwcircuit.model.graph import Graph, checked_size
from qwcircuit.model.recognition import component_of, recognised


@cache
def known_families() -> dict[str, type[Graph]]:
    """Every family in the ``families`` package, by the name that ``--graph`` gives it."""
    found = {}
    for module in pkgutil.iter_modules(families.__path__, f"{families.__name__}."):
        for value in vars(import_module(module.name)).values():
            if isinstance(value, type) and issubclass(value, Graph) and value.family:
                found[value.family.partition(":")[0]] = value
    return dict(sorted(found.items()))


def from_family(spec: str) -> Graph | None:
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


def warn_of_unused(graph: Graph, **options: object) -> None:
    """Warn of the readers' options, where they are given for a graph that is not read."""
    for name, value in options.items():
        if value is not None and value is not False:
            remedy = " To drop its weights, pass its adjacency()." * (name == "ignore_weights")
            warn(
                f"{name} has no effect on {graph}, which is used as it is. The option is for "
                f"files, matrices and the graphs of other libraries.{remedy}"
            )


def load_graph(
    source: Any,
    *,
    ignore_weights: bool = False,
    undirected: bool = False,
    component: str | None = None,
    format: str | None = None,
    index: int | None = None,
) -> Graph:
    """Make a Graph.

    Args:
        source: A family such as ``"hypercube:5"``, the path of a graph file, a networkx or
            rustworkx graph, a SciPy or NumPy adjacency matrix, or nested lists.
        ignore_weights: Give every edge of a file, graph object or matrix the weight 1.
        undirected: Take each arc of a directed graph as an edge.
        component: ``"largest"`` or ``"vertex:V"``: keep that connected component alone.
        format: The format's name, where the content leaves doubt.
        index: Which graph of a file that holds several, from 0.

    Returns:
        The graph. One that is complete or complete bipartite is recognised as such, and its
        vertices keep their order.
    """
    index = None if index is None else checked_size(index, "index", 0, 10**9)
    reading: dict[str, Any] = {"undirected": bool(undirected), "format": format, "index": index}
    graph = from_family(source) if isinstance(source, str) else source
    if isinstance(graph, Graph):
        warn_of_unused(graph, ignore_weights=bool(ignore_weights), **reading)
        return graph if component is None else component_of(graph, component)
    from qwcircuit.files.graphs.reading import edge_table, read_graph_file

    if isinstance(source, str | os.PathLike):
        table = read_graph_file(Path(source), weights=not ignore_weights, **reading)
        label = Path(source).name
    else:
        table, label = edge_table(source, weights=not ignore_weights, **reading), "the graph"
    graph = recognised(table.adjacency, label, table.names, table.notes)
    return graph if component is None else component_of(graph, component)
