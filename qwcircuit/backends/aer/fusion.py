"""Neighbouring gates multiplied into small matrices, for a block that is simulated many times.

Aer would fuse every repetition again, and only gates that are next to each other in the list.
"""

from collections.abc import Iterator

from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Operator

from qwcircuit.circuits.synthesis.netlist import Netlist, Op

_QUBITS = 3
_LOOKAHEAD = 100


def _units(ops: list[Op]) -> Iterator[list[Op]]:
    """Each CX after the one-qubit gates that lead to it; then the gates that lead to none."""
    waiting: dict[int, list[Op]] = {}
    for op in ops:
        if len(op.qubits) == 1:
            waiting.setdefault(op.qubits[0], []).append(op)
        else:
            yield [*(before for qubit in op.qubits for before in waiting.pop(qubit, [])), op]
    yield from waiting.values()


def fused(net: Netlist, width: int) -> QuantumCircuit:
    """The same gates, without the global phase, as unitaries on a few qubits each."""
    circuit, pending = QuantumCircuit(width), list(_units(net.ops))[::-1]
    while pending:
        taken, skipped, blocked = pending.pop(), list[list[Op]](), set[int]()
        qubits = set(taken[-1].qubits)
        while pending and len(skipped) < _LOOKAHEAD and not qubits <= blocked:
            unit = pending.pop()
            on = set(unit[-1].qubits)
            if on & qubits and not on & blocked and len(on | qubits) <= _QUBITS:
                taken, qubits = taken + unit, qubits | on
            else:
                skipped.append(unit)
                blocked |= on
        pending += reversed(skipped)
        order = sorted(qubits)
        local = [order.index(qubit) if qubit in qubits else 0 for qubit in range(width)]
        matrix = Operator(Netlist().extend(Netlist(taken), local).circuit(len(order))).data
        circuit.append(UnitaryGate(matrix, check_input=False), order)
    return circuit
