"""The final state of a program's emitted gates."""

import numpy as np

from qwcircuit import limits
from qwcircuit.circuits.program import Block, Program
from qwcircuit.model.precision import Array

_WORK = 2e10
"""Gates times amplitudes: some tens of seconds."""


def word_probabilities(program: Program) -> Array | None:
    """The probability of each code word; None if the simulation would take too long."""
    from qwcircuit.transpiler.equivalence import final_state

    # Runs of one-qubit gates are multiplied out first, which changes nothing but the speed.
    merged = {block: Block(block.label, block.gates) for block in program.uses}
    short = program.with_blocks(merged)
    if short.qubits > 22 or short.count() > min(limits.EMITTED_GATES // 5, _WORK / 2**short.qubits):
        return None
    shares = np.abs(final_state(short.unitary_part())) ** 2
    return shares.reshape(-1, 1 << program.vertex_qubits).sum(axis=0)
