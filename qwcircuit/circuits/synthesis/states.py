"""Start states, from |0...0>."""

from collections.abc import Sequence

import numpy as np

from qwcircuit import limits
from qwcircuit.circuits.synthesis.diagonals import diagonal, real_state
from qwcircuit.circuits.synthesis.netlist import Netlist, cheapest
from qwcircuit.circuits.synthesis.set_states import SetStates, label_bits
from qwcircuit.errors import InputError
from qwcircuit.model.precision import Array, rounded
from qwcircuit.model.vertices.sets import VertexSet


def any_state(amplitudes: Array) -> Netlist:
    """A state of 2^n amplitudes, in under 2^n CX if they are real, and else under twice that."""
    qubits, amplitudes = range(label_bits(len(amplitudes))), rounded(amplitudes)
    if not np.iscomplexobj(amplitudes) and qubits:
        return real_state(qubits, amplitudes)
    phases = np.where(amplitudes == 0, np.nan, np.angle(amplitudes))
    return real_state(qubits, np.abs(amplitudes)).extend(diagonal(qubits, phases))


def piecewise_state(sets: Sequence[VertexSet], values: Array, qubits: int) -> Netlist:
    """The state with one amplitude on each of a few sets of words, in O(qubits) gates."""
    candidates = []
    if states := SetStates.of(sets, qubits):
        labels = np.zeros(1 << label_bits(len(sets)), dtype=complex)
        labels[: len(sets)] = values * np.sqrt([float(len(held)) for held in sets])
        candidates.append(any_state(labels).extend(states.gates()))
    if 1 << qubits <= (8 * candidates[0].cx if candidates else limits.FACTOR_GATES):
        amplitudes = values @ np.array([held.mask(1 << qubits) for held in sets])
        candidates.insert(0, any_state(amplitudes))
    if not candidates:
        raise InputError("This start state needs too many gates. Use --start vertex:V.")
    return cheapest(candidates)
