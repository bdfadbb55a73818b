"""Graphs as users write them."""

import networkx as nx
import numpy as np

import qwcircuit as qw


class Weighted(qw.Graph):
    """Any matrix, under any text."""

    def __init__(self, matrix, text="path:4"):
        self.matrix, self.text = np.asarray(matrix), text

    def __str__(self):
        return self.text

    @property
    def vertices(self):
        return len(self.matrix)

    @property
    def edges(self):
        return np.count_nonzero(np.triu(self.matrix))

    def edge_list(self):
        u, v = np.nonzero(np.triu(self.matrix))
        return u, v, self.matrix[u, v]


def matrix_of(network):
    return nx.to_numpy_array(network, nodelist=sorted(network))


def with_random_weights(network, seed, kind="signed"):
    """The matrix of a graph, with weights of both signs or with phases."""
    random, upper = np.random.default_rng(seed), np.triu(matrix_of(network), 1)
    upper = upper * random.uniform(0.5, 2, upper.shape) * random.choice([1, 1, -1], upper.shape)
    if kind == "complex":
        upper = upper * np.exp(2j * np.pi * random.random(upper.shape))
    return upper + upper.conj().T
