"""Our layout and routing beside Qiskit's level 3, on the fake_kingston snapshot."""

import math

import numpy as np
from qiskit import QuantumCircuit, generate_preset_pass_manager
from report import publish, timed

import qwcircuit as qw
from qwcircuit.backends.aer.noise import active_part
from qwcircuit.backends.ibm.snapshots import snapshot
from qwcircuit.transpiler.fidelity import exposure
from qwcircuit.transpiler.pipeline import transpile

DEVICE = snapshot("fake_kingston")
SEEDS = 8
CASES = (
    ("bipartite:4,2", 1, -5, "tuned", 1),
    ("bipartite:8,4", 5, -5, "tuned", 2),
    ("bipartite:16,8", 11, -5, "tuned", 2),
    ("bipartite:32,16", 21, -5, "tuned", 3),
    ("complete:16", 3, 0, "trotter", 3),
    ("hypercube:4", 3, 0, "trotter", 3),
)


def scored(circuit: QuantumCircuit) -> tuple[float, int]:
    """The estimated fidelity of a circuit on the device's qubits, and its two-qubit gates."""
    part, qubits = active_part(circuit)
    (loss,) = exposure(part, DEVICE, qubits).losses(DEVICE, np.array([qubits]))
    return math.exp(-loss / (1 - 0.5**circuit.num_clbits)), circuit.num_nonlocal_gates()


def by_qiskit(circuit: QuantumCircuit, seed: int) -> QuantumCircuit:
    """Level 3, with no approximation."""
    passes = generate_preset_pass_manager(3, target=DEVICE.target, seed_transpiler=seed)
    return passes.run(circuit)


def row(graph: str, mark: int, alpha: float, method: str, steps: int) -> list[object]:
    """Both transpilers get the circuit with the ancillas that we chose for the device."""
    problem = qw.SearchProblem(qw.load_graph(graph), [mark], alpha)
    search = qw.compile_search(problem, method=method, steps=steps, backend="kingston-sim")
    program = search.program
    fit, seconds = timed(transpile, [program.unitary_part()], search.vertex_qubits, DEVICE)
    theirs, their_seconds = timed(
        lambda: [by_qiskit(program.circuit(), seed) for seed in range(SEEDS)]
    )
    ours, scores = scored(fit.circuit), [scored(circuit) for circuit in theirs]
    return [
        f"`{graph}`, {method}",
        program.count("cx"),
        ours[1],
        min(gates for _, gates in scores),
        f"{ours[0]:.3f}",
        f"{max(scores)[0]:.3f}",
        f"{seconds:.1f} / {their_seconds:.1f}",
    ]


if __name__ == "__main__":
    header = ["Search", "CX before routing", "CZ, ours", "CZ, Qiskit"]
    header += ["Fidelity, ours", "Fidelity, Qiskit", "Seconds, ours / Qiskit"]
    publish("routing", header, [row(*case) for case in CASES])
