"""One graph gives the same numbers by every way in, through evolve, run, sweep and the store."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import rustworkx as rx
from hypothesis import HealthCheck, assume, example, given, settings
from hypothesis import strategies as st
from scipy import sparse

import qwcircuit as qw
from tests.support.definition import Definition
from tests.support.graphs import Weighted, matrix_of

FAMILIES = {
    "path:5": nx.path_graph(5),
    "cycle:4": nx.cycle_graph(4),
    "star:5": nx.star_graph(4),
    "complete:5": nx.complete_graph(5),
    "bipartite:3,2": nx.complete_bipartite_graph(3, 2),
    "barbell:6": nx.barbell_graph(3, 0),
}


@st.composite
def graphs(draw):
    """A matrix, and the family that spells it, if any."""
    if spec := draw(st.sampled_from([None, None, None, None, *FAMILIES])):
        return matrix_of(FAMILIES[spec]), spec
    size = draw(st.integers(3, 7))
    entries = st.lists(st.sampled_from([0, 1, 1, 2.5, -0.75]), min_size=size**2, max_size=size**2)
    upper = np.triu(np.reshape(draw(entries), (size, size)))
    matrix = upper + np.triu(upper, 1).T
    assume(nx.is_connected(nx.from_numpy_array(matrix)))
    return matrix, None


def ways_in(matrix, spec, folder):
    network, other = nx.from_numpy_array(matrix), rx.PyGraph()
    other.add_nodes_from([None] * len(matrix))
    other.add_edges_from(list(network.edges(data="weight")))
    nx.write_graphml(network, folder / "g.graphml")
    objects = [matrix, sparse.csr_array(matrix), network, other, Weighted(matrix)]
    return [*objects, folder / "g.graphml", *filter(None, [spec])]


@settings(
    max_examples=15,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(graphs(), st.sampled_from([-2, 0.5, 1]), st.sampled_from(["principal", "vertex:1"]))
@example((matrix_of(nx.path_graph(3)), "path:3"), 1, "vertex:1")
def test_the_numbers_agree(graph, alpha, start):
    matrix, spec = graph
    definition = Definition(matrix, [2], alpha, 0.4, list(range(len(matrix))), start)
    assume(np.diff(np.linalg.eigvalsh(definition.laplacian))[-1] > 1e-3)
    shares = abs(definition.state(1.5)) ** 2
    options = {"marked": 2, "alpha": alpha, "gamma": 0.4, "time": 1.5, "start": start}
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(1) as executor:
        store, sources = Path(folder, "s.sqlite"), ways_in(matrix, spec, Path(folder))
        for source in sources:
            problem = qw.SearchProblem(source, **options)
            result = qw.run(qw.compile_search(problem, error=0.05), seed=1, store=store)
            for same in (problem, qw.get_result(result.id, store=store).problem):
                np.testing.assert_array_equal(same.graph.adjacency().toarray(), matrix)
                np.testing.assert_allclose(qw.evolve(same).distribution()[0], shares, atol=1e-10)
            measured = [result.counts.get(vertex, 0) / 4096 for vertex in range(len(matrix))]
            np.testing.assert_allclose(measured, shares, atol=0.09)
        study = options | {"graph": sources, "error": 0.05, "shots": 0}
        rows = qw.sweep(study, executor=executor, progress=False, store=store)
    assert [row["exact"] for row in rows] == pytest.approx([shares[2]] * len(sources))
    assert [row["circuit"] for row in rows] == pytest.approx([shares[2]] * len(sources), abs=0.05)
