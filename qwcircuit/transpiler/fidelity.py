"""A first-order estimate of a circuit's fidelity on any choice of physical qubits."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import QuantumCircuit

from qwcircuit.transpiler.device import DEAD_ERROR, Device
from qwcircuit.transpiler.scheduling import PAUSES, schedule
from qwcircuit.transpiler.states import State, apply_gate, start_state

_HARMLESS_ON_ANCILLAS = 0.2
"""The share of the ancillas' errors that spare the result, fitted to simulations of searches."""
_LARGEST_ERROR = 0.999
"""Keeps the logarithm of a dead instruction finite."""


@dataclass(frozen=True)
class Exposure:
    """How much of each kind of noise a circuit's wires are exposed to.

    Attributes:
        uses: How often each instruction runs on each tuple of wires.
        idle: A row per wire: the loss of log-fidelity per unit of 1/T1 and of 1/T2.
        duration: The circuit's length in seconds.
    """

    uses: Counter[tuple[str, tuple[int, ...]]]
    idle: NDArray[np.float64]
    duration: float

    def losses(self, device: Device, layouts: NDArray[np.intp]) -> NDArray[np.float64]:
        """Minus the log-fidelity for each layout, a row of physical qubits in wire order."""
        total = np.einsum("lwk,wk->l", device.decay_rates[layouts], self.idle)
        size = device.num_qubits
        tables: dict[tuple[str, int], NDArray[np.float64]] = {}
        for (name, wires), count in self.uses.items():
            shape = (size,) * len(wires)
            table = tables.setdefault((name, len(wires)), np.full(shape, np.nan))
            places = tuple(layouts[:, wires].T)
            unknown = np.ravel_multi_index(places, shape)[np.isnan(table[places])]
            for qubits in np.transpose(np.unravel_index(np.unique(unknown), shape)).tolist():
                table[tuple(qubits)] = _loss(device, name, tuple(qubits))
            total += count * table[places]
        measured = sum(name == "measure" for name, _ in self.uses)
        return total * (1 - _HARMLESS_ON_ANCILLAS * (1 - measured / len(self.idle)))


def exposure(circuit: QuantumCircuit, device: Device, qubits: Sequence[int]) -> Exposure:
    """Count the gates and weigh the idle time of a circuit whose wires are on ``qubits``.

    What a wait costs depends on the qubit's state: nothing in |0>, most in a superposition. Small
    circuits are followed with a statevector; in large ones every qubit counts as fully mixed.
    """
    events, duration = schedule(circuit, device, qubits)
    state = start_state(circuit)
    uses: Counter[tuple[str, tuple[int, ...]]] = Counter()
    idle = np.zeros((circuit.num_qubits, 2))
    for instruction, wires, waits, *_ in events:
        if instruction.name not in PAUSES:
            uses[instruction.name, wires] += 1
            if state is not None and instruction.name != "measure":
                state = apply_gate(state, instruction.matrix, wires)
        for wire, wait in zip(wires, waits, strict=True):
            if wait > 0:
                idle[wire] += wait * _sensitivity(state, wire)
    return Exposure(uses, idle, duration)


def _loss(device: Device, name: str, qubits: tuple[int, ...]) -> float:
    """Minus the log of the fidelity that an instruction leaves.

    A gate on d levels costs its reported error if its qubits are in a pure state, and (d + 1) / d
    times that if they are fully entangled with others. The middle is taken.
    """
    if name == "measure":
        error = device.error(name, qubits)
    elif len(qubits) == 2:
        # By coupler, since the gate that it offers may point the other way or be of another kind.
        error = device.couplers[min(qubits), max(qubits)]
        if name == "rzz" and 0 < device.error(name, qubits) < DEAD_ERROR:
            error = device.gate_error(name, qubits)
        error *= 9 / 8
    else:
        error = device.gate_error(name, qubits) * 5 / 4
    return -math.log1p(-min(error, _LARGEST_ERROR))


def _sensitivity(state: State | None, wire: int) -> NDArray[np.float64]:
    """The fidelity that a qubit loses per second of waiting, per unit of 1/T1 and of 1/T2."""
    excited, coherence = 0.5, 0.0
    if state is not None:
        halves = state.reshape(2**wire, 2, -1)
        excited = float(np.vdot(halves[:, 1], halves[:, 1]).real)
        coherence = float(abs(np.vdot(halves[:, 0], halves[:, 1])))
    return np.array([excited**2 - coherence**2, 2 * excited * (1 - excited)])
