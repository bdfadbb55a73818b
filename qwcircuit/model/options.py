"""A problem from the options that the commands and study files share."""

from collections.abc import Mapping
from typing import Any

from qwcircuit.errors import InputError
from qwcircuit.model.families.bipartite import CompleteBipartite
from qwcircuit.model.graph import Graph
from qwcircuit.model.loading import load_graph
from qwcircuit.model.problem import SearchProblem

READING_OPTIONS = ("ignore_weights", "undirected", "component", "format", "index")
GRAPH_OPTIONS = ("n1", "n2", "graph", *READING_OPTIONS)
SEARCH_OPTIONS = ("k1", "k2", "marked", "alpha", "target", "gamma", "time", "start")


def graph_from_options(options: Mapping[str, Any]) -> Graph:
    """From ``n1`` and ``n2``, or from ``graph``."""
    n1, n2, source = (options.get(key) for key in ("n1", "n2", "graph"))
    reading = {key: options[key] for key in READING_OPTIONS if options.get(key) is not None}
    if source is not None:
        if n1 is not None or n2 is not None:
            raise InputError("The graph is given twice. Use either --graph, or --n1 and --n2.")
        return load_graph(source, **reading)
    if n1 is None or n2 is None:
        raise InputError(
            "The graph is missing. Give both --n1 and --n2, or a --graph such as hypercube:5."
        )
    return load_graph(CompleteBipartite(n1, n2), **reading)


def problem_from_options(options: Mapping[str, Any]) -> SearchProblem:
    """Values may be text. Other keys, and values of None, are passed over."""
    given = {key: options[key] for key in SEARCH_OPTIONS if options.get(key) is not None}
    return SearchProblem(graph_from_options(options), **given)
