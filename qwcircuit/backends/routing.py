"""Make every CX of a circuit act on neighbours of a small coupling graph."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np
import rustworkx as rx
from numpy.typing import NDArray
from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import SabreLayout

_LOOKAHEAD = 0.8 ** np.arange(12)
"""The cost in CX of each unit of distance between the qubits of the coming gates."""
_WARM_UP_GATES = 40
_DEPTH_COST = 0.08
"""What one layer of waiting costs a qubit, in CX."""


@dataclass(frozen=True)
class Routing:
    """A circuit on a graph's nodes, and the node of each logical qubit before and after it."""

    circuit: QuantumCircuit
    initial: tuple[int, ...]
    final: tuple[int, ...]


class _Move(NamedTuple):
    """A way to run a CX between two nodes: CXs on edges, and where each node's qubit ends up."""

    gates: list[tuple[int, int]]
    places: list[int]


def sabre_route(circuit: QuantumCircuit, graph: rx.PyGraph, seed: int, trials: int) -> Routing:
    """Route with Qiskit's SABRE, which is fast at any size but prices every swap the same."""
    coupling = CouplingMap()
    for node in graph.node_indices():
        coupling.add_physical_qubit(node)
    for edge in graph.edge_list():
        coupling.add_edge(*edge)
    sabre = SabreLayout(coupling, seed=seed, swap_trials=trials, layout_trials=trials)
    routed = PassManager([sabre]).run(circuit)
    plain = QuantumCircuit(circuit.num_qubits).compose(routed)
    layout = routed.layout
    return Routing(plain, tuple(layout.initial_index_layout()), tuple(layout.final_index_layout()))


def beam_route(circuit: QuantumCircuit, graph: rx.PyGraph, seed: int, width: int) -> Routing:
    """Route a circuit of CX and one-qubit gates by a beam search over the qubits' positions.

    The search counts real CXs and depth. It knows that a swap straight after a CX on the same
    pair costs one CX more and not three, and that a CX can cross one node in four.
    """
    size = circuit.num_qubits
    wire_of = {qubit: wire for wire, qubit in enumerate(circuit.qubits)}
    wires = [[wire_of[qubit] for qubit in item.qubits] for item in circuit.data]
    pairs = np.array([pair for pair in wires if len(pair) == 2], dtype=np.intp).reshape(-1, 2)
    search = _search(graph)
    starts = np.random.default_rng(seed).permuted(np.tile(np.arange(size), (4 * width, 1)), axis=1)
    # Routing the first gates backwards ends in positions that suit the start of the circuit.
    starts, _, _ = search.run(pairs[:_WARM_UP_GATES][::-1], starts, width)
    _, initial, moves = search.run(pairs, starts, width)

    routed = QuantumCircuit(size)
    nodes = initial
    chosen = iter(moves)
    for item, item_wires in zip(circuit.data, wires, strict=True):
        if len(item_wires) == 1:
            routed.append(item.operation, [nodes[item_wires[0]]], copy=False)
            continue
        move = next(chosen)
        for control, target in move.gates:
            routed.cx(control, target)
        nodes = [move.places[node] for node in nodes]
    return Routing(routed, tuple(initial), tuple(nodes))


class _Search:
    """The moves between every two nodes of a graph, as arrays that a whole beam can index."""

    def __init__(self, graph: rx.PyGraph) -> None:
        size = len(graph)
        self.gaps = rx.distance_matrix(graph) - 1
        self.moves: list[_Move] = []
        self.first = np.zeros((size, size), dtype=np.intp)
        self.count = np.zeros((size, size), dtype=np.intp)
        for pair in permutations(range(size), 2):
            paths = sorted(map(list, rx.all_shortest_paths(graph, *pair)))[:2]
            moves = [move for path in paths for move in _moves(path, size)]
            self.first[pair], self.count[pair] = len(self.moves), len(moves)
            self.moves += moves
        self.places = np.array([move.places for move in self.moves])
        self.gates = np.array([len(move.gates) for move in self.moves])
        self.busy = np.zeros((len(self.moves), size), dtype=bool)
        for busy, move in zip(self.busy, self.moves, strict=True):
            busy[np.ravel(move.gates)] = True
        self.hashes = np.random.default_rng(0).integers(2**62, size=size)

    def run(
        self, pairs: NDArray[np.intp], starts: NDArray[np.intp], width: int
    ) -> tuple[NDArray[np.intp], list[int], list[_Move]]:
        """The last beam's positions, and the start and the moves of its best member."""
        nodes = starts
        gates = np.zeros(len(nodes), dtype=np.intp)
        ready = np.zeros(nodes.shape, dtype=np.intp)
        history = []
        for index, (control, target) in enumerate(pairs):
            ends = nodes[:, control], nodes[:, target]
            count = self.count[ends]
            parent = np.repeat(np.arange(len(nodes)), count)
            move = np.arange(len(parent)) + (self.first[ends] - count.cumsum() + count)[parent]
            nodes = self.places[move[:, None], nodes[parent]]
            gates = gates[parent] + self.gates[move]
            busy, ready = self.busy[move], ready[parent]
            done = (ready * busy).max(axis=1) + self.gates[move]
            ready = np.where(busy, done[:, None], ready)

            coming = pairs[index + 1 : index + 1 + len(_LOOKAHEAD)]
            gaps = self.gaps[nodes[:, coming[:, 0]], nodes[:, coming[:, 1]]]
            cost = gates + _DEPTH_COST * nodes.shape[1] * ready.max(axis=1)
            order = np.argsort((cost + gaps @ _LOOKAHEAD[: len(coming)]).round(6), kind="stable")
            _, distinct = np.unique((nodes @ self.hashes)[order], return_index=True)
            keep = order[np.sort(distinct)[:width]]
            nodes, gates, ready = nodes[keep], gates[keep], ready[keep]
            history.append((parent[keep], move[keep]))

        member, moves = 0, []
        for parent, move in reversed(history):
            moves.append(self.moves[move[member]])
            member = parent[member]
        return nodes, starts[member].tolist(), moves[::-1]


_search = lru_cache(maxsize=64)(_Search)


def _moves(path: list[int], size: int) -> list[_Move]:
    """The ways to run a CX from the first node of a path to the last."""
    moves = []
    for meeting in range(len(path) - 1):
        control, target = path[meeting], path[meeting + 1]
        swaps = [*pairwise(path[: meeting + 1]), *pairwise(path[:meeting:-1])]
        gates = [gate for a, b in swaps for gate in ((a, b), (b, a), (a, b))]
        moves.append(_Move([*gates, (control, target)], _places(swaps, size)))
        swapped = _places([*swaps, (control, target)], size)
        moves.append(_Move([*gates, (target, control), (control, target)], swapped))
    if len(path) == 3:
        moves.append(_Move(list(pairwise(path)) * 2, _places([], size)))
    return moves


def _places(swaps: list[tuple[int, int]], size: int) -> list[int]:
    """The node that each node's qubit is on after some swaps."""
    held = list(range(size))
    for first, second in swaps:
        held[first], held[second] = held[second], held[first]
    return np.argsort(held).tolist()
