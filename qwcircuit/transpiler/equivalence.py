"""Compare a transpiled circuit's final state with that of the circuit it came from."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from qiskit import transpile
from qiskit.circuit import QuantumCircuit

_QUBITS = 22
_WORK = 2e10
"""Gates times amplitudes: about ten seconds."""


def in_cx_and_u(circuit: QuantumCircuit) -> QuantumCircuit:
    """A circuit translated gate by gate, with no approximation."""
    return transpile(
        circuit, basis_gates=["cx", "u"], optimization_level=0, qubits_initially_zero=False
    )


def state_distance(
    original: QuantumCircuit, transpiled: QuantumCircuit, final: Sequence[int]
) -> float | None:
    """The trace distance between two circuits' final states, or None if they are too large.

    Args:
        original: A circuit without measurements.
        transpiled: One of the same width, whose measurements are ignored.
        final: The wire of ``transpiled`` on which each qubit of ``original`` ends.
    """
    size = original.num_qubits
    if size > _QUBITS or (len(original) + len(transpiled)) * 2**size > _WORK:
        return None
    wanted = final_state(original)
    axes = [size - 1 - wire for wire in reversed(final)]
    state = final_state(transpiled.remove_final_measurements(inplace=False))
    state = state.reshape((2,) * size).transpose(axes).ravel()
    return float(np.linalg.norm(state - np.vdot(wanted, state) * wanted))


def final_state(circuit: QuantumCircuit) -> NDArray[np.complex128]:
    from qiskit_aer import AerSimulator
    from qiskit_aer.library import SaveStatevector

    simulator = AerSimulator(method="statevector")
    known = set(circuit.count_ops()) <= set(simulator.configuration().basis_gates)
    saved = circuit.copy() if known else in_cx_and_u(circuit)
    saved.append(SaveStatevector(saved.num_qubits), saved.qubits)
    return np.asarray(simulator.run(saved, shots=1).result().get_statevector())
