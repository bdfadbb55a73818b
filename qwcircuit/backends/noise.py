"""Sample fitted circuits on Aer under a device's gate, readout and idle noise."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import psutil
from qiskit.circuit import Instruction, QuantumCircuit, QuantumRegister
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, thermal_relaxation_error
from qiskit_aer.noise.device import basic_device_gate_errors

from qwcircuit import limits
from qwcircuit.backends.devices import Device
from qwcircuit.backends.timeline import schedule
from qwcircuit.errors import BackendError, InputError

LONGEST_SECONDS = 3600
"""A simulation that is estimated to take longer is refused."""

# Rough costs of one noisy instruction on one core, in seconds.
_PER_MATRIX_ENTRY = 3e-9
_PER_AMPLITUDE = 3e-9
_PER_SHOT = 3e-6


def sample_noisy(
    circuits: Sequence[QuantumCircuit], device: Device, shots: int, seed: int | None
) -> list[dict[int, int]]:
    """The counts of each circuit, by measured word, from a simulation of its active qubits.

    Args:
        circuits: Circuits in the device's gates and qubits, with final measurements.
        device: The source of the noise figures.
        shots: Shots per circuit.
        seed: Any non-negative integer, or None for fresh randomness.

    Raises:
        InputError: If a simulation would not fit in memory or would take over an hour.
        BackendError: If Aer fails.
    """
    parts = [_active_part(circuit) for circuit in circuits]
    methods = [_method(part, shots) for part, _ in parts]
    seeds = np.random.SeedSequence(seed).generate_state(len(parts)).tolist()
    counts = []
    for (part, qubits), method, part_seed in zip(parts, methods, seeds, strict=True):
        simulator = AerSimulator(method=method, noise_model=_noise_model(part, device, qubits))
        noisy = _with_idle_noise(part, device, qubits)
        result = simulator.run(noisy, shots=shots, seed_simulator=part_seed).result()
        if not result.success:
            raise BackendError(f"Aer could not simulate {device.name}: {result.status}")
        counts.append(dict(sorted((int(k, 16), n) for k, n in result.data()["counts"].items())))
    return counts


def _active_part(circuit: QuantumCircuit) -> tuple[QuantumCircuit, list[int]]:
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


def _method(circuit: QuantumCircuit, shots: int) -> str:
    """The cheaper of one density matrix and one statevector per shot."""
    size = circuit.num_qubits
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
    total = seconds[method] * len(circuit)
    if total > LONGEST_SECONDS:
        raise InputError(
            f"A noisy simulation of {size} qubits, {len(circuit):,} gates and {shots:,} shots "
            f"would take about {total / 3600:,.1f} hours. Use fewer shots, steps or ancillas, or "
            "the ideal 'aer' backend."
        )
    return method


def _noise_model(circuit: QuantumCircuit, device: Device, qubits: list[int]) -> NoiseModel:
    """Aer's own gate and readout errors, for the active qubits alone."""
    target = device.part(qubits, calibrated=True)
    model = NoiseModel(basis_gates=list(target.operation_names))
    for name, wires, error in basic_device_gate_errors(target=target):
        model.add_quantum_error(error, name, wires)
    for wire, qubit in enumerate(qubits):
        if flip := device.error("measure", (qubit,)):
            model.add_readout_error([[1 - flip, flip], [flip, 1 - flip]], [wire])
    return model


def _with_idle_noise(circuit: QuantumCircuit, device: Device, qubits: list[int]) -> QuantumCircuit:
    """The circuit with thermal relaxation wherever a qubit waits."""

    @cache
    def relaxation(wire: int, seconds: float) -> Instruction:
        t1, t2 = (1 / rate if rate else np.inf for rate in device.decay_rates[qubits[wire]])
        return thermal_relaxation_error(t1, t2, seconds).to_instruction()

    noisy = circuit.copy_empty_like()
    for instruction, wires, waits in schedule(circuit, device, qubits).events:
        noisy.append(instruction, copy=False)
        for wire, wait in zip(wires, waits, strict=True):
            if (seconds := round(wait, 12)) and device.decay_rates[qubits[wire]].any():
                noisy.append(relaxation(wire, seconds), [wire], copy=False)
    return noisy
