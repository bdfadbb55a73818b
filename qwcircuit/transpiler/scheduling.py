"""When a circuit's instructions run on a device, and how long its qubits wait between them."""

from collections.abc import Sequence
from typing import NamedTuple

from qiskit.circuit import CircuitInstruction, QuantumCircuit

from qwcircuit.transpiler.device import Device


class Event(NamedTuple):
    """An instruction, its wires, and the seconds that each of them then waits for the next one."""

    instruction: CircuitInstruction
    wires: tuple[int, ...]
    waits: tuple[float, ...]


def schedule(
    circuit: QuantumCircuit, device: Device, qubits: Sequence[int]
) -> tuple[list[Event], float]:
    """The events in order and the duration in seconds, with wire ``i`` on physical ``qubits[i]``.

    Every instruction runs as late as possible. The waits before a wire's first instruction and
    after its last are left out: a qubit in |0> does not decay, and one that is finished with no
    longer matters.
    """
    wire_of = {qubit: wire for wire, qubit in enumerate(circuit.qubits)}
    needed: dict[int, float] = {}  # how long before the end each wire is next in use
    events = []
    for instruction in reversed(circuit.data):
        wires = tuple(wire_of[qubit] for qubit in instruction.qubits)
        end = max((needed.get(wire, 0.0) for wire in wires), default=0.0)
        waits = tuple(end - needed.get(wire, end) for wire in wires)
        start = end + device.duration(instruction.name, tuple(qubits[wire] for wire in wires))
        for wire in wires:
            needed[wire] = start
        events.append(Event(instruction, wires, waits))
    return events[::-1], max(needed.values(), default=0.0)
