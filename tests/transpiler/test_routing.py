import numpy as np
import pytest
import rustworkx as rx
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from qwcircuit.transpiler.equivalence import in_cx_and_u
from qwcircuit.transpiler.routing import beam_route, sabre_route
from qwcircuit.transpiler.states import released_ancillas
from tests.support.devices import random_circuit

GRAPHS = [rx.generators.path_graph(6), rx.generators.star_graph(6), rx.generators.grid_graph(2, 3)]


def with_ancillas(seed):
    """Random gates on four qubits, and phases through two ancillas that are used again."""
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(6)
    for turn in range(5):
        circuit.compose(random_circuit(4, 3, 10 * seed + turn), range(4), inplace=True)
        first, second, third = rng.permutation(4)[:3].tolist()
        ancilla = 4 + turn % 2
        circuit.rccx(first, second, ancilla)
        circuit.cp(1.0, ancilla, third)
        circuit.rccx(first, second, ancilla)
    return in_cx_and_u(circuit)


def check(routing, circuit, graph):
    for item in routing.circuit.data:
        nodes = [routing.circuit.find_bit(qubit).index for qubit in item.qubits]
        assert len(nodes) == 1 or graph.has_edge(*nodes)
    wanted = QuantumCircuit(len(graph)).compose(circuit, routing.final)
    assert Statevector(routing.circuit).equiv(Statevector(wanted))


@pytest.mark.parametrize("seed", range(9))
def test_a_routing_gives_the_same_state_on_edges_only(seed):
    graph, circuit = GRAPHS[seed % 3], with_ancillas(seed)
    check(beam_route(circuit, graph, seed, 4, released_ancillas(circuit, 4)), circuit, graph)
    check(sabre_route(circuit, graph, seed, 2), circuit, graph)


def test_released_ancillas_save_gates():
    graph, circuit = GRAPHS[0], with_ancillas(0)
    released = released_ancillas(circuit, 4)
    assert len(released) == 5
    aware, blind = (beam_route(circuit, graph, 0, 60, known).circuit for known in (released, {}))
    assert aware.num_nonlocal_gates() < blind.num_nonlocal_gates()


def test_a_triangle_on_a_line_costs_one_more_cx():
    triangle = QuantumCircuit(3)
    triangle.cx([0, 1, 2], [1, 2, 0])
    routing = beam_route(triangle, rx.generators.path_graph(3), 0, 10, {})
    assert routing.circuit.count_ops() == {"cx": 4}
