"""A problem as JSON from which it can be made again, with no file and no graph object."""

from collections.abc import Hashable
from typing import Any

from qwcircuit.model.families.bipartite import NamedBipartite
from qwcircuit.model.graph import Graph
from qwcircuit.model.loading import MatrixGraph, load_graph
from qwcircuit.model.problem import SearchProblem, system_of


def _plain(name: Hashable) -> int | str:
    return name if type(name) is int else str(name)


def graph_to_json(graph: Graph) -> dict[str, Any]:
    """Names that are not integers become text."""
    data: dict[str, Any] = {"label": str(graph)}
    if graph.names is not None:
        data["names"] = [_plain(name) for name in graph.names]
    if isinstance(graph, MatrixGraph):
        data |= {"vertices": graph.vertices, "edges": [x.tolist() for x in graph.edge_list()]}
    elif graph.sides and str(graph).startswith("K("):
        data["sides"] = list(graph.sides)
    return data


def graph_from_json(data: dict[str, Any]) -> Graph:
    """Undo ``graph_to_json``."""
    names = tuple(data["names"]) if "names" in data else None
    if "sides" in data:
        return NamedBipartite(data["sides"][0], data["sides"][1], names)
    if "edges" in data:
        from scipy import sparse

        u, v, weights = data["edges"]
        upper = sparse.coo_array((weights, (u, v)), shape=(data["vertices"],) * 2)
        graph: Graph = MatrixGraph(upper, data["label"])
    else:
        graph = load_graph(data["label"])
    if names:
        graph.names = names
    return graph


def problem_to_json(problem: SearchProblem) -> dict[str, Any]:
    """With the time, and any γ that no formula gives, as the numbers that were used."""
    system = system_of(problem)
    return {
        "graph": graph_to_json(problem.graph),
        "marks": [list(run) for run in system.marks.runs],
        "alpha": problem.alpha,
        "target": problem.target,
        "gamma": None if system.rate_source == "formula" else problem.gamma,
        "time": problem.time,
        "start": problem.start,
    }


def problem_from_json(data: dict[str, Any]) -> SearchProblem:
    """Undo ``problem_to_json``."""
    graph = graph_from_json(data["graph"])
    marked: list[Any] = [range(*run) for run in data["marks"]]
    if graph.names is not None:
        marked = [graph.name(index) for run in marked for index in run]
    rest = {key: data[key] for key in ("alpha", "target", "gamma", "time", "start")}
    return SearchProblem(graph, marked, **rest)
