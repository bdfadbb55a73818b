"""The complete graph: a phase on the uniform state."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qwcircuit.circuits.factors import WalkFactor
from qwcircuit.circuits.synthesis.controls import controlled_phases
from qwcircuit.circuits.synthesis.flags import amplified_preparation, phase_where
from qwcircuit.circuits.synthesis.netlist import Netlist
from qwcircuit.circuits.synthesis.uniform import uniform_preparation
from qwcircuit.formulas.schedule import Angles, Factor
from qwcircuit.formulas.tuned import Tuner
from qwcircuit.model.encoding import Encoding
from qwcircuit.model.evolution.subspace import InvariantSubspace, uniform_states
from qwcircuit.model.precision import Array, Real, mp, wrap
from qwcircuit.model.problem import SearchProblem
from qwcircuit.options import CompileOptions


@dataclass(frozen=True)
class CompleteWalk(WalkFactor):
    """The angles are (phase, the further phase of the uniform state)."""

    size: int
    alpha: float
    encoding: Encoding
    has_classes = regular = True

    @classmethod
    def find(cls, problem: SearchProblem, options: CompileOptions) -> WalkFactor | None:
        cells, encoding = problem.graph.twin_cells(), problem.encoding
        complete = cells and np.array_equal(cells.weights, [[1]]) and encoding.is_plain
        return cls(problem.graph.vertices, problem.alpha, encoding) if complete else None

    def angles(self, term: int, strength: Real) -> Angles:
        rest = (mp.mpf(self.alpha) - 1) * (self.size - 1) - 1
        return wrap(strength * rest), wrap(strength * self.size)

    def on_classes(self, factor: Factor, subspace: InvariantSubspace, lib: Any = cmath) -> Array:
        uniform, (phase, further) = uniform_states(subspace, lib), factor.angles
        matrix = np.eye(len(uniform)) + uniform @ uniform.T * (lib.exp(1j * further) - 1)
        return matrix * lib.exp(1j * phase)

    def on_vertices(self, factor: Factor, states: Array) -> Array:
        phase, further = np.exp(1j * np.array(factor.angles))
        return phase * (states + (further - 1) * states.mean(axis=0))

    def gates(self, factors: Sequence[Factor], ancillas: Sequence[int]) -> Netlist:
        """W†, a phase on the word 0, and W."""
        zero = [(qubit, 0) for qubit in range(self.encoding.qubits)]
        phases = Netlist.joined(
            controlled_phases(zero, [], f.angles[1:], ancillas) for f in factors
        )
        return uniform_preparation((self.size,), len(zero)).inverse().conjugate(phases)

    def with_few_rotations(self, factors: Sequence[Factor], ancillas: Sequence[int]) -> Netlist:
        zero = [(qubit, 0) for qubit in range(self.encoding.qubits)]
        phase = phase_where(zero, sum(factor.angles[1] for factor in factors), ancillas)
        return (
            amplified_preparation((self.size,), len(zero), ancillas)[0].inverse().conjugate(phase)
        )

    def tuner(self, problem: SearchProblem, classes: InvariantSubspace) -> Tuner:
        return Tuner(problem, self, classes, np.ones(2))

    def side_phases(self, strength: Real) -> tuple[float, float]:
        return self.angles(0, strength)[0], 0.0
