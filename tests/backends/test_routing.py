import pytest
import rustworkx as rx
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from qwcircuit.backends.routing import beam_route, sabre_route
from tests.support.devices import random_circuit

GRAPHS = [rx.generators.path_graph(5), rx.generators.star_graph(5), rx.generators.grid_graph(2, 3)]


def placing(nodes):
    """The permutation matrix that takes qubit i to nodes[i]."""
    size = len(nodes)
    words = [sum((word >> i & 1) << nodes[i] for i in range(size)) for word in range(2**size)]
    return Operator([[float(row == word) for word in words] for row in range(2**size)])


@pytest.mark.parametrize("route", [beam_route, sabre_route])
@pytest.mark.parametrize("seed", range(6))
def test_a_routing_is_the_same_operator_on_edges_only(route, seed):
    graph = GRAPHS[seed % 3]
    circuit = random_circuit(len(graph), 25, seed)
    routing = route(circuit, graph, seed, 4)
    for item in routing.circuit.data:
        nodes = [routing.circuit.find_bit(qubit).index for qubit in item.qubits]
        assert len(nodes) == 1 or graph.has_edge(*nodes)
    routed = Operator(routing.circuit) @ placing(routing.initial)
    assert routed == placing(routing.final) @ Operator(circuit)


def test_a_triangle_on_a_line_costs_one_more_cx():
    triangle = QuantumCircuit(3)
    triangle.cx([0, 1, 2], [1, 2, 0])
    routing = beam_route(triangle, rx.generators.path_graph(3), 0, 10)
    assert routing.circuit.count_ops() == {"cx": 4}
