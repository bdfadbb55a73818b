"""The whole operator exp(-iHt), with no Trotter error.

Off the classes' uniform states, H is diagonal: an oracle call and a phase on the side. On them it
is the reduced model. So the operator is that diagonal, then Q†, a 4×4 unitary, and Q.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from qiskit.quantum_info import Statevector
from qiskit.synthesis import qs_decomposition

from qwcircuit import limits
from qwcircuit.circuits.assembly import Assembler
from qwcircuit.circuits.dense import DenseProblem, lowered
from qwcircuit.circuits.plans import Plan
from qwcircuit.circuits.program import Block, Program
from qwcircuit.circuits.split_methods import exact_form, plan_trotter
from qwcircuit.circuits.synthesis.class_states import ClassStates
from qwcircuit.circuits.synthesis.netlist import Netlist
from qwcircuit.errors import InputError, warn
from qwcircuit.formulas.prediction import compare
from qwcircuit.model.encoding import Encoding
from qwcircuit.model.precision import Array, mp, wrap
from qwcircuit.model.system import System
from qwcircuit.model.walks import CompleteWalk, StarWalk, TwoSidedWalk, Walk


def _class_evolution(system: System, time: float, size: int) -> tuple[Array, list[int]]:
    """exp(-iHt) indexed by 2·side + marked, and the indices whose classes are not empty."""
    classes = system.graph.reduction(system.marks, system.alpha, None)
    if classes is None:
        raise NotImplementedError(f"{system.graph} has no reduced model")
    energies, vectors = mp.eigsy(mp.matrix(classes.hamiltonian(system.rate)))
    turns = np.exp([-1j * wrap(energy * time) for energy in energies])
    columns = np.array(vectors.tolist(), dtype=float)
    places = [2 * side + marked for side, marked in zip(classes.cells, classes.marked, strict=True)]
    matrix = np.eye(size, dtype=complex)
    matrix[np.ix_(places, places)] = columns * turns @ columns.T
    return matrix, places


def _structured(
    system: System, time: float, encoding: Encoding, walk: TwoSidedWalk | CompleteWalk
) -> Plan:
    sided = isinstance(walk, TwoSidedWalk)
    phase, outer = walk.angles(0, system.rate * time)[:2]
    outer, call = outer * sided, wrap(mp.mpf(time))
    evolution, places = _class_evolution(system, time, 2 + 2 * sided)
    outside = np.exp(1j * (phase + np.add.outer([outer, -outer], [0, call]).ravel()))
    remaining = evolution.copy()
    remaining[:, places] /= outside[places]
    basis = ClassStates(encoding.words(system.marks), encoding, sided=sided)

    @cache
    def build(ancillas: int) -> Program:
        parts = Assembler(system, encoding, walk, ancillas)
        rest = Netlist(phase=phase).rotate("rz", encoding.qubits - 1, -2 * outer)
        rest.extend(basis.acting(remaining, parts.clean))
        blocks = (parts.start(), Block("oracle", parts.oracle(call)), Block("classes", rest))
        return Program(encoding.qubits, ((blocks, 1),))

    # The gates' own rounding is all that separates this circuit from exact evolution.
    exact = system.state(time)
    prediction = compare(exact, exact, system.marked)._replace(error=0.0)
    return Plan(encoding, 1, 1, prediction, "diagonal and a unitary on the classes", build)


def plan_dense(system: System, time: float, encoding: Encoding, walk: Walk | None) -> Plan:
    """Qiskit's synthesis of the matrix. Its error is measured by simulating the gates."""
    problem = DenseProblem.of(system, encoding, time)
    energies, vectors = np.linalg.eigh(problem.hamiltonian)
    circuit = qs_decomposition(vectors * np.exp(-1j * energies * time) @ vectors.T)
    block = Block("exp(-iHt)", lowered(circuit, 1), final=True)
    state = Statevector(problem.start).evolve(block.gates.circuit(encoding.qubits)).data

    def build(ancillas: int) -> Program:
        start = Assembler(system, encoding, walk, ancillas).start()
        return Program(encoding.qubits, (((start, block), 1),))

    return Plan(encoding, 1, 0, problem.judge(state), "dense synthesis", cache(build))


def plan_exact(system: System, time: float, ancillas: int, *, relabel: bool) -> Iterator[Plan]:
    """Each exact construction that may be the cheapest."""
    encoding, walk = exact_form(system, relabel=relabel)
    if relabel and not isinstance(system.graph.exact_walk(system.alpha), StarWalk):
        warn("relabel has no effect with the method exact, except on a star. Omit it.")
    plan = None
    if walk is not None and not system.marks:
        plan = next(plan_trotter(system, time, 1, 1, relabel=relabel))
    elif isinstance(walk, TwoSidedWalk | CompleteWalk) and not isinstance(walk, StarWalk):
        plan = _structured(system, time, encoding, walk)
    if plan:
        yield plan
    if encoding.qubits > limits.DENSE_QUBITS:
        if plan:
            return
        remedy = "--relabel" if isinstance(walk, StarWalk) else "--method trotter"
        raise InputError(
            f"On this graph the exact method needs dense synthesis, which handles up to "
            f"{limits.DENSE_QUBITS} qubits, not {encoding.qubits}. Use {remedy}."
        )
    # Dense synthesis takes at least this many CX on a generic unitary.
    if not plan or 0.25 * 4**encoding.qubits - 3 < plan.program(ancillas).count("cx"):
        dense = plan_dense(system, time, encoding, walk)
        if not plan or dense.prediction.error < limits.SMALLEST_ERROR:
            yield dense
