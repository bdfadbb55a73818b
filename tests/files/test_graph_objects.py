import networkx as nx
import numpy as np
import pytest
import rustworkx as rx
from scipy import sparse

from qwcircuit.errors import InputError
from qwcircuit.files.graphs.reading import edge_table

MATRIX = [[0, 2, 0], [2, 0, 1], [0, 1, 0]]


def test_networkx_integers_are_sorted_and_other_names_kept():
    table = edge_table(nx.Graph([(2, 1), (1, 0, {"weight": 2})]))
    assert (table.names, table.adjacency.toarray().tolist()) == ((0, 1, 2), MATRIX)
    table = edge_table(nx.Graph([((0, 1), "b", {"weight": 2}), ("b", 5)]))
    assert (table.names, table.adjacency.toarray().tolist()) == (((0, 1), "b", 5), MATRIX)
    assert edge_table(nx.empty_graph(3)).adjacency.shape == (3, 3)


def test_rustworkx_with_a_hole():
    graph = rx.PyGraph()
    graph.add_nodes_from([None] * 4)
    graph.add_edges_from([(0, 2, 2.0), (2, 3, None)])
    graph.remove_node(1)
    table = edge_table(graph)
    assert (table.names, table.adjacency.toarray().tolist()) == ((0, 2, 3), MATRIX)
    graph[0], graph[2], graph[3] = "abc"
    assert edge_table(graph).names == ("a", "b", "c")


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array, sparse.lil_matrix, sparse.coo_array])
def test_matrices(kind):
    table = edge_table(kind(np.array(MATRIX)))
    assert table.weighted and table.adjacency.toarray().tolist() == MATRIX
    assert edge_table(kind(np.array(MATRIX)), weights=False).adjacency.sum() == 4


def test_rounding_is_not_asymmetry():
    adjacency = edge_table(np.array([[0, 0.1 + 0.2], [0.3, 0]])).adjacency
    assert adjacency[0, 1] == adjacency[1, 0] == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (nx.DiGraph([(0, 1)]), "to_undirected"),
        (rx.PyDiGraph(), "to_undirected"),
        (nx.Graph(), "no vertices"),
        (nx.MultiGraph([(0, 1, {"weight": 1}), (0, 1, {"weight": 2})]), "two weights"),
        (nx.Graph([(0, 1, {"weight": "heavy"})]), "finite number"),
        (np.array([[0, 1], [0, 0]]), "not symmetric"),
        (np.array([[0, 1], [2, 0]]), "not symmetric"),
        (np.array([[0, 1j], [-1j, 0]]), "complex"),
        (np.array([[np.nan]]), "not finite"),
        (np.ones((2, 3)), "square"),
        (sparse.coo_array((10**9, 10**9)), "limit"),
        ([(0, 1)], "Cannot read a list"),
    ],
)
def test_refusals(source, message):
    with pytest.raises(InputError, match=message):
        edge_table(source)
