"""The search built from its definition, in dense matrices. It shares no code with the package."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
from qiskit.quantum_info import Operator, Statevector
from scipy.linalg import expm


@dataclass
class Definition:
    adjacency: np.ndarray
    marked: list
    alpha: float
    gamma: float
    words: list
    start: object = "principal"
    potential: object = 0.0

    @classmethod
    def bipartite(cls, n1, n2, marked, alpha, gamma, start="principal"):
        adjacency = np.zeros((n1 + n2, n1 + n2))
        adjacency[:n1, n1:] = adjacency[n1:, :n1] = 1
        m = max(1, int(np.ceil(np.log2(max(n1, n2)))))
        words = [*range(n1), *range(2**m, 2**m + n2)]
        return cls(adjacency, list(marked), alpha, gamma, words, start)

    @classmethod
    def of_graph(cls, graph, marked, alpha, gamma, start="principal", words=None):
        adjacency = nx.to_numpy_array(graph, nodelist=sorted(graph))
        return cls(adjacency, list(marked), alpha, gamma, words or list(range(len(graph))), start)

    @property
    def laplacian(self):
        weights = np.abs(self.adjacency) if np.iscomplexobj(self.adjacency) else self.adjacency
        return self.adjacency + (self.alpha - 1) * np.diag(weights.sum(axis=1))

    @property
    def walk(self):
        return -self.gamma * self.laplacian

    @property
    def oracle(self):
        return -np.diag(np.isin(np.arange(len(self.words)), self.marked).astype(float))

    @property
    def start_state(self):
        size = len(self.words)
        if not isinstance(self.start, str):
            return self.start / np.linalg.norm(self.start)
        if self.start == "uniform":
            return np.full(size, size**-0.5)
        if self.start == "principal":
            vector = np.linalg.eigh(self.laplacian)[1][:, -1]
            return vector * np.exp(-1j * np.angle(vector.sum()))
        return np.eye(size)[int(self.start.split(":")[1])]

    @property
    def hamiltonian(self):
        return self.walk + self.oracle + np.eye(len(self.words)) * self.potential

    def operator(self, time):
        return expm(-1j * time * self.hamiltonian)

    def state(self, time):
        return self.operator(time) @ self.start_state

    def success(self, state):
        return float(np.sum(np.abs(state[self.marked]) ** 2))

    def emitted_state(self, circuit):
        """The circuit's amplitudes on the vertices, having checked that none are elsewhere."""
        bare = circuit.remove_final_measurements(inplace=False)
        assert all(item.name == "cx" or len(item.qubits) == 1 for item in bare.data)
        amplitudes = Statevector(bare).data
        assert np.linalg.norm(np.delete(amplitudes, self.words)) < 1e-9, "padding or ancillas"
        return amplitudes[self.words]

    def emitted_operator(self, circuit):
        """The circuit's matrix between vertices, with the ancillas in |0>."""
        return Operator(circuit).data[np.ix_(self.words, self.words)]


def distance(first, second):
    """The trace distance between two pure states."""
    return float(np.linalg.norm(first - second * np.vdot(second, first)))


def random_bipartite(seed, most=12):
    """Sizes, marks and α; some sides are empty of marks, and some are full."""
    random = np.random.default_rng(seed)
    n1, n2 = (int(n) for n in random.integers(1, most + 1, 2))
    count = int(random.integers(1, 1 + (n1 + n2 if seed % 3 == 0 else min(4, n1 + n2))))
    marked = sorted(int(v) for v in random.choice(n1 + n2, count, replace=False))
    return n1, n2, marked, float(random.choice([-5, -1, 0, 1, 2.5, 20]))
