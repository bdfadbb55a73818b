"""Shorthands for the tests of the graph readers."""

from pathlib import Path

import networkx as nx
import numpy as np

from qwcircuit.files.graphs.reading import read_graph_file


def read(content, name="g.txt", **options):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_graph_file(name, **options)


def edges(table):
    """The upper triangle, by the names of the vertices."""
    matrix = table.adjacency.toarray()
    assert (matrix == matrix.conj().T).all()
    return {(table.names[u], table.names[v]): matrix[u, v] for u, v in np.argwhere(np.triu(matrix))}


def notes(table):
    return " ".join(table.notes)


def dense(graph):
    return nx.to_numpy_array(graph, nodelist=sorted(graph))
