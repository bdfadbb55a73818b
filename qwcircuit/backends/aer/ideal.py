"""Ideal simulation of a program's emitted gates on Aer.

The state is carried from one batch of gates to the next. That keeps memory flat however long the
circuit is, shows progress, and lets a curve be sampled along a single pass.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import psutil
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_aer.library import SaveStatevector, SetStatevector

from qwcircuit import limits
from qwcircuit.backends.aer.fusion import fused
from qwcircuit.circuits.program import Block, Program
from qwcircuit.circuits.synthesis.netlist import Netlist
from qwcircuit.display.progress import report
from qwcircuit.errors import BackendError, InputError
from qwcircuit.model.precision import Array

_BATCH_GATES = 2_000
_BYTES_PER_AMPLITUDE = 64
"""Four copies of the state exist as it passes between NumPy and Aer."""


def _free_memory() -> int:
    free = psutil.virtual_memory().available
    with suppress(AttributeError):  # Only some systems have this limit.
        process = psutil.Process()
        if (cap := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
            free = min(free, cap - process.memory_info().vms)
    return int(free)


def check_simulable(qubits: int, gates: int = 0) -> None:
    """Refuse a simulation that cannot fit in memory, or would take many hours."""
    needed, free = _BYTES_PER_AMPLITUDE << qubits, _free_memory()
    if qubits > limits.SIMULATED_QUBITS or needed > free:
        raise InputError(
            f"Simulating {qubits} qubits needs {needed / 2**30:,.1f} GiB of memory; "
            f"{free / 2**30:,.1f} GiB are free, and the limit is {limits.SIMULATED_QUBITS} qubits. "
            "Use a smaller graph or fewer ancillas; exact and compile work at this size."
        )
    if gates << qubits > limits.SIMULATED_WORK:
        raise InputError(
            f"Simulating {gates:,} gates on {qubits} qubits would take many hours. Use --method "
            "tuned or exact, fewer ancillas or a smaller graph; compile works at this size."
        )


def _piece(block: Block, uses: int, width: int) -> QuantumCircuit:
    """Fusing a gate costs about as much as 25 uses of it, or one on 16 qubits."""
    worthwhile = uses * (1 + 2.0 ** (width - 12)) > 25
    return fused(block.gates, width) if worthwhile else Netlist(block.gates.ops).circuit(width)


def _batches(
    program: Program, pieces: dict[Block, QuantumCircuit], width: int
) -> Iterator[QuantumCircuit]:
    """The program in order, in circuits of moderate length."""
    batch = QuantumCircuit(width)
    for block in program.unrolled():
        batch.compose(pieces[block], inplace=True, copy=False)
        if len(batch) >= _BATCH_GATES:
            yield batch
            batch = QuantumCircuit(width)
    yield batch


def _execute(state: Array | None, gates: QuantumCircuit, shots: int, seed: int) -> dict:
    circuit = gates.copy_empty_like()
    if state is not None:
        circuit.append(SetStatevector(state / np.linalg.norm(state)), circuit.qubits)
    circuit.compose(gates, inplace=True, copy=False)
    if not circuit.num_clbits:
        circuit.append(SaveStatevector(circuit.num_qubits), circuit.qubits)
    simulator = AerSimulator(
        method="statevector", fusion_enable=False, statevector_parallel_threshold=17
    )
    result = simulator.run(circuit, shots=shots, seed_simulator=seed).result()
    if not result.success:
        raise BackendError(f"Aer could not simulate the circuit: {result.status}")
    return result.data()


def sample_ideal(
    programs: Sequence[Program], shots: int, seed: int, *, consecutive: bool
) -> list[dict[int, int]]:
    """The counts of each program, by measured word.

    If they are ``consecutive``, each goes on from the state that the last one left. ``shots`` is
    for each, and the seed is any non-negative integer.
    """
    width = max(program.qubits for program in programs)
    check_simulable(width, sum(program.count() for program in programs))
    for program in programs:
        program.check_size()
    measure = QuantumCircuit(width, programs[0].vertex_qubits)
    measure.measure(range(measure.num_clbits), measure.clbits)
    seeds = np.random.SeedSequence(seed).generate_state(len(programs)).tolist()
    uses = sum((Counter(program.uses) for program in programs), Counter[Block]())
    pieces = {block: _piece(block, count, width) for block, count in uses.items()}
    total = sum(len(pieces[block]) * count for block, count in uses.items())
    state, done, counts = None, 0, []
    for program, own_seed in zip(programs, seeds, strict=True):
        state = state if consecutive else None
        for batch in _batches(program, pieces, width):
            report("Simulating", done / max(total, 1))
            state, done = _execute(state, batch, 1, 0)["statevector"].data, done + len(batch)
        sampled = _execute(state, measure, shots, own_seed)["counts"]
        counts.append(dict(sorted((int(word, 16), n) for word, n in sampled.items())))
    return counts
