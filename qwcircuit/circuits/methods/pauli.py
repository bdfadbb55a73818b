"""Qiskit's own product formula on the Pauli strings of H, for comparison."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter, synth_pauli_network_rustiq

from qwcircuit import limits
from qwcircuit.circuits.assembly import Assembler
from qwcircuit.circuits.dense import DenseProblem, lowered
from qwcircuit.circuits.factors import exact_factor
from qwcircuit.circuits.methods import method
from qwcircuit.circuits.plans import Plan
from qwcircuit.circuits.program import Block, Program
from qwcircuit.circuits.synthesis.netlist import cheapest
from qwcircuit.errors import InputError
from qwcircuit.formulas.prediction import apply_power
from qwcircuit.formulas.splittings import Formula
from qwcircuit.formulas.step_search import fewest_steps
from qwcircuit.model.precision import Array
from qwcircuit.model.problem import SearchProblem
from qwcircuit.options import CompileOptions

_RUSTIQ_UP_TO = 1200
_RIVALS_UP_TO = 4
"""On more qubits the Pauli strings take seconds to check, and lose to a known circuit."""


def syntheses(strings: SparsePauliOp, order: int, step: float) -> list[QuantumCircuit]:
    """One step: left to the transpiler's choice, as CX chains, and as a Rustiq network."""
    formula = LieTrotter() if order == 1 else SuzukiTrotter(order)
    gate, whole = (
        PauliEvolutionGate(strings, step, synthesis=formula),
        QuantumCircuit(strings.num_qubits),
    )
    whole.append(gate, whole.qubits)
    found, rotations = [whole, formula.synthesize(gate)], formula.expand(gate)
    if len(rotations) <= _RUSTIQ_UP_TO:
        found.append(synth_pauli_network_rustiq(strings.num_qubits, rotations))
    return found


def term_orders(strings: SparsePauliOp) -> list[SparsePauliOp]:
    """The strings in Qiskit's order, and sorted by the qubits that they flip."""
    flipped = strings.paulis.x @ (1 << np.arange(strings.num_qubits))
    return [strings, strings[np.argsort(flipped, kind="stable")]]


class _Formula:
    """One step of the formula, for one order of the strings."""

    def __init__(self, strings: SparsePauliOp, order: int) -> None:
        self._strings, self._order = strings, order
        terms = list(range(len(strings)))
        slices = Formula("suzuki", order).slices(terms[::-1] if order == 1 else terms)
        self._slices = [(term, float(share)) for term, share in slices]
        matrices = strings.paulis.matrix_iter(sparse=True)
        self._actions = [(matrix.indices, matrix.data[:, None]) for matrix in matrices]

    def matrix(self, step: float) -> Array:
        """The step's unitary, string by string: much quicker than gate by gate."""
        result = np.eye(1 << self._strings.num_qubits, dtype=complex)
        for term, share in self._slices:
            rows, signs = self._actions[term]
            angle = self._strings.coeffs[term].real * share * step
            moved = result[rows]
            moved *= -1j * np.sin(angle) * signs
            result *= np.cos(angle)
            result += moved
        return result

    def circuits(self, step: float) -> list[QuantumCircuit]:
        """The step in each of Qiskit's syntheses."""
        return syntheses(self._strings, self._order, step)


def _plan(
    problem: SearchProblem, dense: DenseProblem, formula: _Formula, options: CompileOptions
) -> Plan:
    encoding, time = problem.encoding, problem.time

    def error_at(steps: int) -> float:
        return dense.judge(apply_power(formula.matrix(time / steps), steps, dense.start)).error

    steps = fewest_steps(error_at, options.error, cheap=False) if options.error else options.steps
    allowed = options.error or 1.01 * error_at(steps) + 1e-12
    # The transpiler drops small rotations, so its gates are judged, and less optimised if need be.
    for level in (3, 1, 0):
        gates = cheapest(lowered(circuit, level) for circuit in formula.circuits(time / steps))
        block = Block("Pauli step", gates, final=True)
        matrix = Operator(block.gates.circuit(encoding.qubits)).data
        prediction = dense.judge(apply_power(matrix, steps, dense.start))
        if prediction.error <= allowed:
            break

    def build(ancillas: int) -> Program:
        start = Assembler(problem, exact_factor(problem), ancillas).start()
        return Program(encoding.qubits, (((start,), 1), ((block,), steps)))

    return Plan(encoding, steps, 0, prediction, "Pauli strings", cache(build))


@method("pauli", is_search=False, options=("order", "steps"))
def plans(problem: SearchProblem, options: CompileOptions) -> Iterator[Plan]:
    """Approximates the whole operator by Qiskit's formula on Pauli strings. It uses the marks
    throughout, so it is a simulation, not a search."""
    encoding, order = problem.encoding, options.order
    if order == "best" or (order > 1 and order % 2):
        raise InputError(
            f"The pauli method has no order {order}. Give --order 1 or an even one, or use "
            "--method trotter."
        )
    if options.ceiling < math.inf and encoding.qubits > _RIVALS_UP_TO:
        return
    if encoding.qubits > limits.PAULI_QUBITS:
        raise InputError(
            f"The pauli method is for small comparisons, of up to {limits.PAULI_QUBITS} qubits, "
            f"and this problem has {encoding.qubits}. Use --method trotter."
        )
    dense = DenseProblem.of(problem, encoding)
    if not (scale := np.abs(dense.hamiltonian).max()):
        raise InputError("H is zero, so it has no Pauli strings. Give a --gamma, or some marks.")
    strings = SparsePauliOp.from_operator(dense.hamiltonian, atol=1e-14 * scale, rtol=0)
    strings = SparsePauliOp(strings.paulis, strings.coeffs.real)
    if len(strings) * 5 ** (order // 2) * 4**encoding.qubits > limits.SPARSE_WORK // 20:
        raise InputError(
            f"Order {order} on {len(strings):,} Pauli strings is too large to check. Use a lower "
            "--order, or --method trotter."
        )
    for ordered in term_orders(strings):
        yield _plan(problem, dense, _Formula(ordered, order), options)
