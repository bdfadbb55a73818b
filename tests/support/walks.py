"""Problems with phases, potentials, any start and stages, each beside its definition."""

from dataclasses import replace

import networkx as nx
import numpy as np

import qwcircuit as qw
from tests.support.definition import Definition
from tests.support.graphs import matrix_of, with_random_weights


def barbell(weight):
    matrix = matrix_of(nx.barbell_graph(3, 0))
    matrix[2, 3] = matrix[3, 2] = weight
    return matrix


TWO_SIDES = matrix_of(nx.complete_bipartite_graph(3, 3))
FLUX = with_random_weights(nx.wheel_graph(6), 2, "complex")
GRAPHS = {
    "bipartite:3,3": (TWO_SIDES, [0, 1, 2, 4, 5, 6]),
    "complete:6": (matrix_of(nx.complete_graph(6)), None),
    "star:6": (matrix_of(nx.star_graph(5)), None),
    "barbell:6,-1.5": (barbell(-1.5), None),
    "multipartite:3,2,1": (matrix_of(nx.complete_multipartite_graph(3, 2, 1)), None),
    "grid:2,3": (matrix_of(nx.grid_2d_graph(2, 3)), None),
    "flux": (FLUX, None),
}
PACKET = np.array([1, 2j, -0.5, 0, 1 + 1j, 0.25])
VARIANTS = {
    "plain": ({}, {}),
    "potential": ({"potential": {3: 0.5, 5: -1}}, {"potential": np.array([0, 0, 0, 0.5, 0, -1])}),
    "disorder": ({"potential": PACKET.real}, {"potential": PACKET.real}),
    "packet": ({"start": PACKET}, {"start": PACKET}),
    "pair": ({"start": "vertices:2,3"}, {"start": np.array([0, 0, 1, 1, 0, 0.0])}),
    "vertex": (
        {"start": 4, "potential": "0=2"},
        {"start": "vertex:4", "potential": 2 * np.eye(6)[0]},
    ),
}


def source(name):
    return FLUX if name == "flux" else name


def case(name, variant="plain", marked=(1,)):
    """A problem of one stage, and its definition."""
    (matrix, words), (given, defined) = GRAPHS[name], VARIANTS[variant]
    given, defined = {"start": "uniform"} | given, {"start": "uniform"} | defined
    problem = qw.SearchProblem(source(name), marked, 0.5, gamma=0.4, time=1.5, **given)
    return problem, Definition(matrix, list(marked), 0.5, 0.4, words or list(range(6)), **defined)


def staged(name, other, variant="plain", marked=(1,)):
    """A problem of three stages, the first one's definition, and the whole operator."""
    problem, first = case(name, variant, marked)
    problem = problem.then(time=0.7, graph=source(other), alpha=-1)
    problem = problem.then(time=1, gamma=0.9, potential={0: 0.3})
    second = replace(first, adjacency=GRAPHS[other][0], alpha=-1)
    third = replace(second, gamma=0.9, potential=0.3 * np.eye(6)[0])
    return problem, first, third.operator(1) @ second.operator(0.7) @ first.operator(1.5)


PAIRS = [
    ("bipartite:3,3", "bipartite:3,3"),
    ("bipartite:3,3", "complete:6"),
    ("complete:6", "flux"),
    ("grid:2,3", "star:6"),
    ("barbell:6,-1.5", "multipartite:3,2,1"),
]
