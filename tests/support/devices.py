"""Small devices and circuits for the tests of fitting, noise and mitigation."""

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CZGate, RZGate, SXGate, XGate
from qiskit.providers import QubitProperties
from qiskit.quantum_info import Statevector
from qiskit.transpiler import InstructionProperties, Target

from qwcircuit.transpiler.device import Device


def line_device(couplers, *, readout=None, t2=None, gate_seconds=70e-9):
    """Qubits in a row, with these CZ errors between them and ideal one-qubit gates."""
    size = len(couplers) + 1
    decay = [QubitProperties(t1=None, t2=time) for time in t2 or [None] * size]
    target = Target(num_qubits=size, qubit_properties=decay)
    for gate in (RZGate(Parameter("angle")), SXGate(), XGate()):
        target.add_instruction(gate, {(q,): InstructionProperties(0, 0) for q in range(size)})
    pairs = {
        pair: InstructionProperties(gate_seconds, error)
        for q, error in enumerate(couplers)
        for pair in ((q, q + 1), (q + 1, q))
    }
    target.add_instruction(CZGate(), pairs)
    flips = readout or [0] * size
    target.add_instruction(
        Measure(), {(q,): InstructionProperties(1e-6, flip) for q, flip in enumerate(flips)}
    )
    return Device("line", target)


def random_circuit(qubits, cx_gates, seed):
    """CX on random pairs, with a random rotation before each."""
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(qubits)
    for _ in range(cx_gates):
        control, target = rng.choice(qubits, 2, replace=False).tolist()
        circuit.u(*rng.uniform(0, 6, 3), control)
        circuit.cx(control, target)
    return circuit


def grover(marked):
    """Two rounds of search on three qubits and an ancilla. The success is 121/128."""
    circuit = QuantumCircuit(4)
    circuit.h(range(3))
    for word in (marked, 0) * 2:
        zeros = [bit for bit in range(3) if not word >> bit & 1]
        circuit.x(zeros)
        circuit.rccx(0, 1, 3)
        circuit.cz(3, 2)
        circuit.rccx(0, 1, 3)
        circuit.x(zeros)
        circuit.h(range(3))
    return transpile(circuit, basis_gates=["cx", "u"], optimization_level=1)


def ideal_outcomes(circuit):
    """The probability of each measured word of a device-wide circuit, without noise."""
    index = {qubit: i for i, qubit in enumerate(circuit.qubits)}
    used = sorted({index[qubit] for item in circuit.data for qubit in item.qubits})
    small, read = QuantumCircuit(len(used)), {}
    for item in circuit.data:
        wires = [used.index(index[qubit]) for qubit in item.qubits]
        if item.name == "measure":
            read[circuit.find_bit(item.clbits[0]).index] = wires[0]
        else:
            small.append(item.operation, wires)
    return Statevector(small).probabilities([read[bit] for bit in range(len(read))])


def runs_on(circuit, device):
    """Whether the device offers every instruction on the qubits that it is given."""
    return all(
        device.target.instruction_supported(
            item.name, tuple(circuit.find_bit(qubit).index for qubit in item.qubits)
        )
        for item in circuit.data
    )
