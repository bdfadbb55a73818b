"""Sample transpiled circuits on Aer under a device's gate, readout and idle noise."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import numpy as np
import psutil
from qiskit.circuit import Instruction, QuantumCircuit, QuantumRegister
from qiskit.providers import QubitProperties
from qiskit.quantum_info import Operator
from qiskit.transpiler import InstructionProperties, Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, thermal_relaxation_error
from qiskit_aer.noise.device import basic_device_gate_errors

from qwcircuit import limits
from qwcircuit.errors import BackendError, InputError
from qwcircuit.transpiler.device import Device
from qwcircuit.transpiler.scheduling import schedule

# Rough costs of one noisy instruction on one core, in seconds.
_PER_MATRIX_ENTRY = 4e-9
_PER_AMPLITUDE = 1.1e-8
_PER_SHOT = 1e-6


def sample_noisy(
    circuits: Sequence[QuantumCircuit], device: Device, shots: int, seed: int | None
) -> list[dict[int, int]]:
    """The counts of each circuit, by measured word, from a simulation of its active qubits.

    The circuits are in the device's gates and qubits, with final measurements. ``shots`` is for
    each, and the seed is any non-negative integer, or None for fresh randomness.

    Raises:
        InputError: If a simulation would not fit in memory or would take over an hour.
        BackendError: If Aer fails.
    """
    parts = [active_part(circuit) for circuit in circuits]
    methods = [cheapest_method(part.num_qubits, len(part), shots) for part, _ in parts]
    seeds = np.random.SeedSequence(seed).generate_state(len(parts)).tolist()
    counts = []
    for (part, qubits), method, part_seed in zip(parts, methods, seeds, strict=True):
        simulator = AerSimulator(method=method)
        noisy = _with_idle_noise(part, device, qubits, simulator.configuration().basis_gates)
        model = _noise_model(part, device, qubits)
        result = simulator.run(
            noisy, shots=shots, seed_simulator=part_seed, noise_model=model
        ).result()
        if not result.success:
            raise BackendError(f"Aer could not simulate {device.name}: {result.status}")
        counts.append(dict(sorted((int(k, 16), n) for k, n in result.data()["counts"].items())))
    return counts


def active_part(circuit: QuantumCircuit) -> tuple[QuantumCircuit, list[int]]:
    """A circuit on only the qubits that it uses, without barriers, and those qubits' indices."""
    items = [item for item in circuit.data if item.name != "barrier"]
    used = {qubit for item in items for qubit in item.qubits}
    qubits = sorted(circuit.find_bit(qubit).index for qubit in used)
    register = QuantumRegister(len(qubits))
    wire_of = {circuit.qubits[qubit]: wire for qubit, wire in zip(qubits, register, strict=True)}
    part = QuantumCircuit.from_instructions(
        (item.replace(qubits=[wire_of[qubit] for qubit in item.qubits]) for item in items),
        qubits=register,
        clbits=circuit.clbits,
    )
    for bits in circuit.cregs:
        part.add_register(bits)
    return part, qubits


def cheapest_method(size: int, gates: int, shots: int) -> str:
    """The cheaper of one density matrix and one statevector per shot, if either will do."""
    memory = psutil.virtual_memory().total / 2
    if size > limits.SIMULATED_QUBITS or 16 * 2**size > memory:
        raise InputError(
            f"A noisy simulation of {size} qubits does not fit in this machine's memory. "
            "Use fewer ancillas or a smaller graph."
        )
    seconds = {"statevector": shots * (_PER_SHOT + _PER_AMPLITUDE * 2**size)}
    if 16 * 4**size <= memory:
        seconds["density_matrix"] = _PER_MATRIX_ENTRY * 4**size
    method = min(seconds, key=seconds.__getitem__)
    total = seconds[method] * gates
    if total > limits.NOISY_SECONDS:
        raise InputError(
            f"A noisy simulation of {size} qubits, {gates:,} gates and {shots:,} shots "
            f"would take about {total / 3600:,.1f} hours. Use fewer shots, steps or ancillas, or "
            "the ideal 'aer' backend."
        )
    return method


def _decay_times(device: Device, qubit: int) -> list[float]:
    return [1 / rate if rate else np.inf for rate in device.decay_rates[qubit]]


def _noise_model(circuit: QuantumCircuit, device: Device, qubits: list[int]) -> NoiseModel:
    """Aer's own gate and readout errors, for the active qubits alone."""
    used: dict[str, dict[tuple[int, ...], InstructionProperties]] = defaultdict(dict)
    for name, wires in {(item.name, item.qubits) for item in circuit.data}:
        local = tuple(circuit.find_bit(wire).index for wire in wires)
        physical = tuple(qubits[wire] for wire in local)
        figures = device.duration(name, physical), device.error(name, physical)
        used[name][local] = InstructionProperties(*figures)
    decay = [QubitProperties(*_decay_times(device, qubit)) for qubit in qubits]
    target = Target(num_qubits=len(qubits), qubit_properties=decay)
    for name in sorted(used):
        operation = device.target.operation_from_name(name)
        target.add_instruction(operation, dict(sorted(used[name].items())), name=name)
    model = NoiseModel()
    for name, wires, error in basic_device_gate_errors(target=target):
        model.add_quantum_error(error, name, wires)
    for wire, qubit in enumerate(qubits):
        if flip := device.error("measure", (qubit,)):
            model.add_readout_error([[1 - flip, flip], [flip, 1 - flip]], [wire])
    return model


def _with_idle_noise(
    circuit: QuantumCircuit, device: Device, qubits: list[int], known: list[str]
) -> QuantumCircuit:
    """The circuit with relaxation wherever a qubit waits, and matrices for gates not ``known``."""

    @cache
    def relaxation(wire: int, seconds: float) -> Instruction:
        t1, t2 = _decay_times(device, qubits[wire])
        return thermal_relaxation_error(t1, t2, seconds).to_instruction()

    noisy = circuit.copy_empty_like()
    events, _ = schedule(circuit, device, qubits)
    for instruction, wires, waits in events:
        if instruction.name in known or instruction.name == "measure":
            noisy.append(instruction, copy=False)
        else:
            noisy.unitary(Operator(instruction.operation), wires, label=instruction.name)
        for wire, wait in zip(wires, waits, strict=True):
            if (seconds := round(wait, 12)) and device.decay_rates[qubits[wire]].any():
                noisy.append(relaxation(wire, seconds), [wire], copy=False)
    return noisy
