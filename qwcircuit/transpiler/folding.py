"""Amplify a circuit's noise without changing what it computes, for zero-noise extrapolation."""

from math import pi

from qiskit.circuit import CircuitInstruction, QuantumCircuit

from qwcircuit.transpiler.device import Device
from qwcircuit.transpiler.scheduling import PAUSES
from qwcircuit.transpiler.translation import translate


def folded(circuit: QuantumCircuit, device: Device | None) -> QuantumCircuit:
    """C·C†·C and then the measurements, for a circuit C with final measurements.

    It runs on the same qubits, and has each gate and each wait three times. Barriers keep a
    later compiler from cancelling the copies. With a device, C† is in the device's gates.
    """
    gates = [item for item in circuit.data if item.name not in ("measure", *PAUSES)]
    used = list(dict.fromkeys(qubit for item in gates for qubit in item.qubits))
    result = circuit.copy_empty_like()
    for backward in (False, True, False):
        if result.data:
            result.barrier(used)
        for item in gates[::-1] if backward else gates:
            if backward:
                _append_inverse(result, item, device)
            else:
                result.append(item, copy=False)
    for item in circuit.data:
        if item.name == "measure":
            result.append(item, copy=False)
    return result


def _append_inverse(
    circuit: QuantumCircuit, item: CircuitInstruction, device: Device | None
) -> None:
    """Undo a gate, up to a global phase, with the same pulse wherever that can be done."""
    inverse, first = item.operation.inverse(), item.qubits[0]
    if device and item.name == "sx" and "rz" in device.target:
        circuit.rz(pi, first)
        circuit.append(item, copy=False)
        circuit.rz(pi, first)
    elif device and item.name == "rzz" and device.fractional:  # It takes no negative angle.
        circuit.x(first)
        circuit.append(item, copy=False)
        circuit.x(first)
    elif device is None or inverse.name == item.name:
        circuit.append(inverse, item.qubits, copy=False)
    else:
        alone = QuantumCircuit(len(item.qubits))
        alone.append(inverse, alone.qubits)
        physical = tuple(circuit.find_bit(qubit).index for qubit in item.qubits)
        circuit.compose(translate(alone, device, physical, 1), item.qubits, inplace=True)
