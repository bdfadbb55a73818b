"""The final state of a small program's emitted gates, in NumPy."""

import numpy as np

from qwcircuit.circuits.program import Program
from qwcircuit.circuits.synthesis.netlist import Netlist, simplified
from qwcircuit.formulas.prediction import apply_power
from qwcircuit.model.precision import Array

_CALL = 2000
"""A NumPy call costs about as much as this many amplitudes do."""
_WORK = 6e9
"""Gates times amplitudes: some tens of seconds."""
_QUBITS = 22


def _act(net: Netlist, states: Array) -> Array:
    """The gates on states that lie along the first axis, without the global phase."""
    states = states.copy()
    for op in net.ops:
        if op.name == "cx":
            low, high = sorted(op.qubits)
            axes = states.reshape(len(states) >> high + 1, 2, 1 << high - low - 1, 2, -1)
            pair = axes[:, 1].swapaxes(1, 2) if op.qubits[0] == high else axes[:, :, :, 1]
            pair[:] = pair[:, ::-1]
        else:
            halves = states.reshape(len(states) >> op.qubits[0] + 1, 2, -1)
            (a, b), (c, d) = op.gate().to_matrix()
            zero, one = halves[:, 0], halves[:, 1]
            halves[:, 0], halves[:, 1] = a * zero + b * one, c * zero + d * one
    return states


def word_probabilities(program: Program) -> Array | None:
    """The probability of each code word; None if the simulation would take too long."""
    if program.qubits > _QUBITS:
        return None
    size, work, stages = 1 << program.qubits, 0, []
    merged = {block: simplified(block.gates) for block in program.uses}
    for blocks, repeat in program.stages:
        step = Netlist([op for block in blocks for op in merged[block].ops])
        one_by_one = len(step.ops) * repeat * (size + _CALL)
        as_matrix = len(step.ops) * (size**2 + _CALL) + repeat.bit_length() * size**3 // 20
        work += min(one_by_one, as_matrix)
        stages.append((step, repeat, as_matrix < one_by_one))
    if work > _WORK:
        return None
    state = np.eye(1, size, dtype=complex)[0]
    for step, repeat, use_matrix in stages:
        if use_matrix:
            state = apply_power(_act(step, np.eye(size, dtype=complex)), repeat, state)
        for _ in range(0 if use_matrix else repeat):
            state = _act(step, state)
    return (np.abs(state) ** 2).reshape(-1, 1 << program.vertex_qubits).sum(axis=0)
