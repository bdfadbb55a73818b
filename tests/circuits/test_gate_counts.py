"""The gate counts that the project promises."""

import networkx as nx
import numpy as np
import pytest

import qwcircuit as qw

PAPER = qw.CompleteBipartite(5000, 2000)


def per_step(problem, **options):
    few, more = (qw.compile_search(problem, steps=n, **options).two_qubit_gates for n in (2, 3))
    return more - few


@pytest.mark.parametrize("seed", range(6))
def test_a_step_of_the_papers_search(seed):
    random = np.random.default_rng(seed)
    scattered = [
        *random.choice(5000, 2, replace=False),
        *(5000 + random.choice(2000, 3, replace=False)),
    ]
    problem = qw.SearchProblem(PAPER, scattered if seed else [1234, 4321, 5007, 6000, 6999], -5)
    assert per_step(problem, ancillas=99) <= per_step(problem, ancillas=2) <= 260
    assert per_step(problem) <= 370


@pytest.mark.parametrize("ancillas", [0, 2, 12])
def test_a_run_of_marks_costs_no_more_than_a_few(ancillas):
    costs = [
        per_step(qw.SearchProblem(PAPER, k1=k, alpha=-5), ancillas=ancillas)
        for k in (1, 1000, 2731)
    ]
    assert costs[1] < 2 * costs[0] and costs[2] < 3 * costs[0]


def test_a_trillion_vertices_are_counted_but_not_emitted():
    problem = qw.SearchProblem(qw.CompleteBipartite(10**12, 4 * 10**11), k1=2, k2=3, alpha=-5)
    search = qw.compile_search(problem, ancillas=2)
    assert search.error <= 0.01 and search.vertex_qubits == 41
    assert 10**6 < search.steps < search.two_qubit_gates / 400 < 3 * search.steps < search.depth
    with pytest.raises(qw.InputError, match="at most 5,000,000 are emitted"):
        _ = search.circuit


def test_dense_synthesis_is_taken_where_it_is_cheaper():
    search = qw.compile_search(
        qw.SearchProblem(qw.CompleteBipartite(4, 2), [1], -5), method="exact"
    )
    assert search.to_dict()["construction"] == "dense synthesis" and search.two_qubit_gates <= 21


KARATE = nx.Graph(nx.karate_club_graph().edges)
REGULAR = nx.random_regular_graph(3, 32, seed=1)


@pytest.mark.parametrize(
    ("graph", "relabel", "most"),
    [
        ("cycle:16", False, 14),
        ("cycle:64", False, 64),
        ("path:32", False, 44),
        ("torus:8,8", False, 12),
        ("hypercube:5", False, 0),
        (KARATE, False, 1783),
        (REGULAR, False, 423),
        (KARATE, True, 500),
        (REGULAR, True, 190),
    ],
)
def test_one_first_order_step_against_the_best_of_qiskit(graph, relabel, most):
    problem = qw.SearchProblem(graph, alpha=1, gamma=1, time=0.1, start="vertex:0")
    search = qw.compile_search(problem, order=1, steps=1, relabel=relabel)
    assert search.circuit.count_ops().get("cx", 0) <= most


def test_a_cycle_takes_its_exact_walk_factor_where_that_is_cheaper():
    problem = qw.SearchProblem("cycle:16", alpha=1, gamma=1, time=5, start="vertex:0")
    search = qw.compile_search(problem)
    assert search.error < 1e-12 and search.steps == 1
