"""Recognising a structure, or keeping a component, never changes what an index means."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import qwcircuit as qw
from tests.support.command import as_json, command
from tests.support.definition import Definition, distance
from tests.support.graphs import Weighted, matrix_of

LEFT = np.array([1, 0, 1, 1, 0, 0, 1], dtype=bool)
INTERLEAVED = (LEFT[:, None] != LEFT).astype(float)
WORDS = [0, 4, 1, 2, 5, 6, 3]


def test_a_path_of_three_vertices_starts_where_it_is_told_to():
    matrix = matrix_of(nx.path_graph(3))
    problem = qw.SearchProblem(matrix, start="vertex:1", time=0)
    np.testing.assert_allclose(qw.evolve(problem).distribution(), [[0, 1, 0]], atol=1e-15)
    np.testing.assert_array_equal(problem.graph.adjacency().toarray(), matrix)
    assert problem.graph.names is None


@pytest.mark.parametrize("method", ["trotter", "tuned", "exact"])
@pytest.mark.parametrize("start", ["principal", "vertex:4"])
def test_interleaved_sides_keep_their_order_and_the_two_sided_code_words(method, start):
    problem = qw.SearchProblem(INTERLEAVED, [1, 3], -2, start=start, time=2)
    definition = Definition(INTERLEAVED, [1, 3], -2, problem.gamma, WORDS, start)
    exact, search = definition.state(2), qw.compile_search(problem, method=method)
    np.testing.assert_allclose(qw.evolve(problem).distribution()[0], abs(exact) ** 2, atol=1e-12)
    assert search.codes == dict(enumerate(WORDS))
    assert distance(definition.emitted_state(search.circuit), exact) <= 0.01
    stored = qw.get_result(qw.run(search, seed=1).id)
    np.testing.assert_array_equal(stored.problem.graph.adjacency().toarray(), INTERLEAVED)
    assert stored.problem.marked == (1, 3) and stored.agrees


def test_counts_of_marks_go_by_side():
    problem = qw.SearchProblem(INTERLEAVED, k1=2, k2=2)
    assert list(problem.marked) == [0, 1, 2, 4]
    assert (problem.to_dict()["k1"], problem.to_dict()["k2"]) == (2, 2)
    assert qw.SearchProblem(INTERLEAVED, [1]).target == "right"


@pytest.mark.parametrize("kind", [list, np.array, pd.Series])
@pytest.mark.parametrize(
    ("graph", "names"),
    [
        ("path:4", [2, 3]),
        (nx.cycle_graph(4), [2, 3]),
        (nx.path_graph([1, 2, 3, 4]), [3, 4]),
        (nx.path_graph("abcd"), ["c", "d"]),
    ],
)
def test_a_mask_is_a_mask(graph, names, kind):
    assert list(qw.SearchProblem(graph, kind([False, False, True, True])).marked) == names
    with pytest.raises(qw.InputError, match="mask of marks has 2 entries"):
        qw.SearchProblem(graph, kind([False, True]))


def test_masks_by_name_and_lookalikes():
    network, mask = nx.path_graph("abc"), {"c": True, "a": False, "b": False}
    assert qw.SearchProblem(network, mask).marked == ("c",)
    assert qw.SearchProblem(network, pd.Series(mask)).marked == ("c",)
    with pytest.raises(qw.InputError, match="no vertex 'True'"):
        qw.SearchProblem(nx.path_graph([1, 2, 3]), [True, 2])
    with pytest.warns(qw.QwcircuitWarning, match="pass booleans"):
        assert list(qw.SearchProblem("path:4", [0, 0, 1, 0]).marked) == [0, 1]


@pytest.mark.parametrize("marked", [(1, 2), [(1, 2)], "1,2", "(1, 2)", ["(1,2)"]])
def test_a_tuple_names_a_vertex_of_a_grid(marked):
    assert qw.SearchProblem(nx.grid_2d_graph(3, 3), marked).marked == ((1, 2),)


def test_a_component_keeps_its_names():
    Path("g.txt").write_text("a b\nb c\nc a\nc d\nx y\n")
    refusal = command("exact --graph g.txt --marked a")
    assert refusal.status == 2 and "--component largest" in refusal.err
    paw = qw.SearchProblem(nx.Graph(["ab", "bc", "ca", "cd"]), "a")
    found = as_json("exact --graph g.txt --marked a --component largest")
    assert found["success_probability"] == pytest.approx(qw.evolve(paw).success[0])
    assert "4 of 6 vertices" in " ".join(found["notes"])
    assert qw.load_graph("g.txt", component="vertex:y").names == ("x", "y")
    twins = Weighted(np.kron(np.eye(2), [[0, 2], [2, 0]]))
    assert qw.load_graph(twins, component="vertex:3").names == (2, 3)
    with pytest.raises(qw.InputError, match=r"share the largest size.*vertex:0"):
        qw.load_graph(twins, component="largest")


def test_marks_in_another_component_than_the_start_are_explained():
    Path("g.txt").write_text("a b 1\nb c 1\nc a 1\nx y -1\n")
    refusal = command("exact --graph g.txt --marked a")
    assert refusal.status == 2 and "--component vertex:a" in refusal.err
    assert "nearer to 0" not in refusal.err


def test_a_subclass_with_its_own_weights_inherits_no_formula():
    class Tilted(qw.CompleteBipartite):
        def edge_list(self):
            u, v, weights = super().edge_list()
            return u, v, weights + u

    problem = qw.SearchProblem(Tilted(5, 1), [1], 0.5, gamma=0.3, time=1)
    matrix = np.zeros((6, 6))
    matrix[:5, 5] = matrix[5, :5] = [1, 2, 3, 4, 5]
    definition = Definition(matrix, [1], 0.5, 0.3, [0, 1, 2, 3, 4, 8])
    assert qw.evolve(problem).success[0] == pytest.approx(definition.success(definition.state(1)))
    state = definition.emitted_state(qw.compile_search(problem).circuit)
    assert distance(state, definition.state(1)) <= 0.01
