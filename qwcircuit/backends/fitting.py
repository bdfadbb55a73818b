"""Fit a circuit to a device: choose its ancillas, routing and qubits by expected fidelity."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from qiskit.circuit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.transpiler import Layout, TranspileLayout

from qwcircuit.backends.devices import Device
from qwcircuit.backends.equivalence import in_cx_and_u, state_distance
from qwcircuit.backends.fidelity import exposure
from qwcircuit.backends.regions import Shape, shapes
from qwcircuit.backends.routing import Routing, beam_route, sabre_route
from qwcircuit.backends.states import released_ancillas
from qwcircuit.backends.translation import translate
from qwcircuit.errors import BackendError, InputError

STATE_TOLERANCE = 1e-5
"""The largest trace distance between a fitted circuit's final state and the original's."""

_SHAPES = 8
_SEEDS = 3
_BEAM_WIDTH = 60
_LEADERS_WIDTH = 240
_BEAM_GATES = 1500
_BEAM_QUBITS = 20
_SEARCHED_GATES = 7000
"""CX routed in one fit, over all its trials, once every candidate has had one."""
_HOPELESS = 3
"""A candidate with over this many times the CX of another is not tried."""


@dataclass(frozen=True)
class Fit:
    """A circuit in a device's own gates and qubits.

    Attributes:
        circuit: Ready to run. Bit ``i`` of its one register is the outcome of logical qubit ``i``.
        candidate: The index of the candidate that it came from.
        two_qubit_gates: Their number, routing included.
        depth: Layers of instructions, measurement included.
        duration: Seconds per shot, measurement included; 0 if the device reports no durations.
        fidelity: A model's estimate of the share of shots that the noise of gates, waits and
            readout leaves alone, if the others give random words.
        measured_qubits: The physical qubit that each bit is read from.
        seed: The seed of the routing that won.
        checked: Whether its final state was simulated and found equal to the candidate's.
        device: The device that it was fitted to.
    """

    circuit: QuantumCircuit = field(repr=False)
    candidate: int
    two_qubit_gates: int
    depth: int
    duration: float
    fidelity: float
    measured_qubits: tuple[int, ...]
    seed: int
    checked: bool
    device: Device = field(repr=False)


@dataclass(frozen=True)
class _Trial:
    loss: float
    candidate: int
    shape: Shape
    seed: int
    routing: Routing
    qubits: tuple[int, ...]


def fit(
    candidates: Sequence[QuantumCircuit],
    vertex_qubits: int,
    device: Device,
    *,
    optimization_level: int = 3,
    measure_ancillas: bool = False,
    quick: bool = False,
) -> Fit:
    """Fit the best of several forms of one computation to a device. The result is deterministic.

    Args:
        candidates: Circuits that start from |0...0> and have no measurements. Each has the vertex
            qubits first, then any ancillas.
        vertex_qubits: How many qubits hold the result.
        device: Where the circuit is to run.
        optimization_level: Qiskit's level for the translation to the device's gates.
        measure_ancillas: Measure the ancillas too, into the bits above the vertex's. The
            gates and the layout are the same either way.
        quick: Search little and skip the check of the state; for ranking, not for running.

    Raises:
        InputError: If no candidate fits the device's gates and its working, connected qubits.
        BackendError: If the fitted circuit does not prepare the candidate's state.
    """
    flat = [c if set(c.count_ops()) <= {"cx", "u"} else in_cx_and_u(c) for c in candidates]
    released = [released_ancillas(circuit, vertex_qubits) for circuit in flat]

    def finish(routing: Routing, qubits: tuple[int, ...], level: int) -> QuantumCircuit:
        circuit = translate(routing.circuit, device, qubits, level)
        bits = circuit.num_qubits if measure_ancillas else vertex_qubits
        circuit.add_register(ClassicalRegister(bits, "meas"))
        circuit.measure(routing.final[:vertex_qubits], range(vertex_qubits))
        return circuit

    def attempt(candidate: int, shape: Shape, seed: int) -> _Trial:
        original = flat[candidate]
        if original.num_nonlocal_gates() > _BEAM_GATES or original.num_qubits > _BEAM_QUBITS:
            routing = sabre_route(original, shape.graph, seed, trials=1 if quick else 4)
        else:
            width = _LEADERS_WIDTH if seed else _BEAM_WIDTH
            routing = beam_route(original, shape.graph, seed, width, released[candidate])
        home = tuple(shape.layouts[0].tolist())
        circuit = finish(routing, home, optimization_level)
        losses = exposure(circuit, device, home).losses(device, shape.layouts)
        # Gates break ties, as on a device that reports no errors.
        losses = losses.round(9) + 1e-12 * circuit.num_nonlocal_gates()
        qubits = tuple(shape.layouts[losses.argmin()].tolist())
        return _Trial(float(losses.min()), candidate, shape, seed, routing, qubits)

    trials: list[_Trial] = []
    for candidate, shape, seed in _plan(flat, device, trials, quick):
        trials.append(attempt(candidate, shape, seed))
    best = min(trials, key=lambda trial: trial.loss)

    # Resynthesis rounds away rotations below about 1e-4. Lower levels do without it.
    for level in dict.fromkeys((optimization_level, min(optimization_level, 1), 0)):
        circuit = finish(best.routing, best.qubits, level)
        original = flat[best.candidate]
        distance = None if quick else state_distance(original, circuit, best.routing.final)
        if distance is None or distance <= STATE_TOLERANCE:
            return _describe(circuit, best, vertex_qubits, device, checked=distance is not None)
    raise BackendError(
        f"Fitting to {device.name} changed the circuit's state by {distance:.2g}, so it was not "
        "run. This is a fault in qwcircuit or Qiskit: please report it, with both versions."
    )


def expected_success(fit: Fit, ideal_success: float, guess: float) -> float:
    """A prediction of the measured success: the ideal one, or a guess where noise has struck.

    Args:
        fit: The fitted circuit.
        ideal_success: Its success probability without noise.
        guess: The success probability of a uniformly random word of the vertex qubits.
    """
    return fit.fidelity * ideal_success + (1 - fit.fidelity) * guess


def _plan(
    candidates: Sequence[QuantumCircuit], device: Device, trials: list[_Trial], quick: bool
) -> Iterator[tuple[int, Shape, int]]:
    """The candidate, shape and seed of each trial, given the growing list of those done."""
    options = {
        index: found
        for index, circuit in enumerate(candidates)
        if (found := shapes(device, circuit.num_qubits, 1 if quick else _SHAPES))
    }
    if not options:
        raise InputError(
            f"The circuit needs {min(c.num_qubits for c in candidates)} connected, working qubits, "
            f"and {device.name} does not have them ({device.num_qubits} qubits in all). "
            "Choose a larger device or a smaller graph."
        )
    gates = {index: candidates[index].num_nonlocal_gates() for index in options}
    for index, found in options.items():
        if gates[index] <= _HOPELESS * min(gates.values()):
            yield index, found[0], 0
    if quick:
        return
    budget = _SEARCHED_GATES
    # First the other shapes, then wider searches with other seeds for the few that lead.
    ranked = sorted(trials, key=lambda trial: trial.loss)
    close = [trial.candidate for trial in ranked if trial.loss <= 1.5 * ranked[0].loss]

    def further() -> Iterator[tuple[int, Shape, int]]:
        for rank in range(1, _SHAPES):
            yield from ((i, options[i][rank], 0) for i in close if rank < len(options[i]))
        leaders = sorted(trials, key=lambda trial: trial.loss)[:4]
        for seed in range(1, _SEEDS):
            yield from ((trial.candidate, trial.shape, seed) for trial in leaders)

    for index, shape, seed in further():
        budget -= 20 + gates[index]
        if budget < 0:
            return
        yield index, shape, seed


def _describe(
    circuit: QuantumCircuit, trial: _Trial, vertex_qubits: int, device: Device, *, checked: bool
) -> Fit:
    exposed = exposure(circuit, device, trial.qubits)
    loss = exposed.losses(device, np.array([trial.qubits]))[0]
    # Ancillas are read last of all: their readout error has no part in the raw success.
    for bit in range(vertex_qubits, circuit.num_clbits):
        circuit.measure(trial.routing.final[bit], bit)
    placed = QuantumCircuit(QuantumRegister(device.num_qubits, "q"), *circuit.cregs)
    placed.compose(circuit, trial.qubits, inplace=True)
    initial = [trial.qubits[node] for node in trial.routing.initial]
    final = [trial.qubits[node] for node in trial.routing.final]
    placed._layout = _layout(placed, initial, final)
    return Fit(
        circuit=placed,
        candidate=trial.candidate,
        two_qubit_gates=circuit.num_nonlocal_gates(),
        depth=circuit.depth(),
        duration=exposed.duration,
        # A random word is right once in 2^n, so a loss of fidelity means that much more randomness.
        fidelity=math.exp(-loss / (1 - 0.5**vertex_qubits)),
        measured_qubits=tuple(final[: circuit.num_clbits]),
        seed=trial.seed,
        checked=checked,
        device=device,
    )


def _layout(circuit: QuantumCircuit, initial: list[int], final: list[int]) -> TranspileLayout:
    """What ``transpile`` records: with it, exporters and drawers name physical qubits."""
    unused = [qubit for qubit in range(circuit.num_qubits) if qubit not in initial]
    registers = [QuantumRegister(len(initial), "q"), QuantumRegister(len(unused), "ancilla")]
    logical = [qubit for register in registers for qubit in register]
    start = Layout(dict(zip(logical, initial + unused, strict=True)))
    for register in registers:
        start.add_register(register)
    moves = zip(initial + unused, final + unused, strict=True)
    return TranspileLayout(
        initial_layout=start,
        input_qubit_mapping={qubit: index for index, qubit in enumerate(logical)},
        final_layout=Layout({circuit.qubits[before]: after for before, after in moves}),
        _input_qubit_count=len(initial),
        _output_qubit_list=list(circuit.qubits),
    )
