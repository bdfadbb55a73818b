"""Follow a small circuit's state gate by gate, with one array axis per wire."""

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import QuantumCircuit

State = NDArray[np.complex128]

_QUBITS = 12
_GATES = 10_000
_ENTANGLED = 1e-10
"""The amplitude above which a qubit counts as entangled with the others."""


def start_state(circuit: QuantumCircuit) -> State | None:
    """|0...0>, or None if the circuit is too large to follow."""
    if circuit.num_qubits > _QUBITS or len(circuit) > _GATES:
        return None
    state = np.zeros((2,) * circuit.num_qubits, dtype=complex)
    state.flat[0] = 1
    return state


def apply_gate(state: State, matrix: NDArray[np.complex128], wires: tuple[int, ...]) -> State:
    """The state after a gate."""
    if len(wires) == 1:
        return (matrix @ state.reshape(2 ** wires[0], 2, -1)).reshape(state.shape)
    order = [*wires[::-1], *(wire for wire in range(state.ndim) if wire not in wires)]
    moved = matrix @ state.transpose(order).reshape(len(matrix), -1)
    return moved.reshape(state.shape).transpose(np.argsort(order))


def released_ancillas(
    circuit: QuantumCircuit, vertex_qubits: int
) -> dict[tuple[int, int], NDArray[np.complex128]]:
    """Where a gate on two qubits leaves an ancilla unentangled, the rotation that takes it to |0>.

    The keys are the gate's position in the circuit and the ancilla's wire. A circuit that is too
    large to follow gives none.
    """
    state = start_state(circuit)
    if state is None or circuit.num_qubits == vertex_qubits:
        return {}
    released = {}
    for position, item in enumerate(circuit.data):
        wires = tuple(circuit.find_bit(qubit).index for qubit in item.qubits)
        state = apply_gate(state, item.matrix, wires)
        for wire in wires:
            if len(wires) == 2 and wire >= vertex_qubits:
                halves = np.moveaxis(state, wire, 0).reshape(2, -1)
                basis, weights, _ = np.linalg.svd(halves, full_matrices=False)
                if weights[1] < _ENTANGLED:
                    released[position, wire] = basis.conj().T
    return released
