"""Graphs of networkx and rustworkx, and matrices of SciPy and NumPy. Imports neither library."""

from collections.abc import Mapping
from numbers import Number
from typing import Any

import numpy as np
from scipy import sparse

from qwcircuit.errors import InputError
from qwcircuit.files.graphs.collector import Collector
from qwcircuit.files.graphs.table import EdgeTable, build_table, check_size, directed_error


def from_networkx(source: Any, weights: bool) -> EdgeTable:
    """Nodes keep their names, and their order unless all are integers."""
    graph = Collector("The networkx graph", weights)
    if source.is_directed():
        raise directed_error(graph.source, "pass graph.to_undirected()")
    check_size(graph.source, len(source), source.number_of_edges())
    for node in source:
        graph.declare(node)
    for u, v, attributes in source.edges(data=True):
        graph.add_described(u, v, attributes)
    return graph.table()


def from_rustworkx(source: Any, weights: bool) -> EdgeTable:
    """Nodes are named by their indices, or by their payloads if those are distinct texts."""
    graph = Collector("The rustworkx graph", weights)
    if hasattr(source, "in_degree"):
        raise directed_error(graph.source, "pass graph.to_undirected()")
    check_size(graph.source, source.num_nodes(), source.num_edges())
    for node in source.node_indices():
        graph.declare(node)
    for u, v, payload in source.weighted_edge_list():
        if isinstance(payload, Mapping):
            graph.add_described(u, v, payload)
        else:
            is_weight = isinstance(payload, Number) and not isinstance(payload, bool)
            graph.add(u, v, payload if is_weight else None)
    labels = {node: source[node] for node in source.node_indices() if isinstance(source[node], str)}
    return graph.table(labels)


def from_matrix(source: Any, weights: bool) -> EdgeTable:
    """Row v is vertex v."""
    place = "The adjacency matrix"
    if source.ndim != 2 or source.shape[0] != source.shape[1]:
        raise InputError(f"{place} must be square, but its shape is {source.shape}.")
    if source.dtype.kind not in "biufc":
        raise InputError(f"{place} must hold numbers, not {source.dtype}.")
    entries = source.nnz if sparse.issparse(source) else int(np.count_nonzero(source))
    check_size(place, source.shape[0], entries // 2)
    matrix = sparse.coo_array(source.astype(np.result_type(source.dtype, float)))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if matrix.data.imag.any():
        raise InputError(f"{place} has complex entries. Only real weights are supported.")
    return build_table(
        range(source.shape[0]),
        np.array(matrix.coords, dtype=np.int64),
        matrix.data.real.astype(float),
        matrix=True,
        weights=weights,
        place=lambda _: place,
    )
