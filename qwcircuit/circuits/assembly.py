"""From a schedule to its blocks of gates, with the start state in front."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from qwcircuit import limits
from qwcircuit.circuits.exact_walks import exact_walk, side_preparation, star_basis
from qwcircuit.circuits.program import Block, Program
from qwcircuit.circuits.split_walks import split_walk
from qwcircuit.circuits.synthesis.controls import flips
from qwcircuit.circuits.synthesis.cubes import literals
from qwcircuit.circuits.synthesis.diagonals import real_state
from qwcircuit.circuits.synthesis.netlist import Netlist
from qwcircuit.circuits.synthesis.oracle import plan_oracle
from qwcircuit.circuits.synthesis.uniform import uniform_preparation
from qwcircuit.errors import InputError
from qwcircuit.formulas.schedule import ORACLE, Factor, Schedule
from qwcircuit.model.encoding import Encoding
from qwcircuit.model.matchings import SplitWalk
from qwcircuit.model.precision import Array
from qwcircuit.model.system import System
from qwcircuit.model.walks import (
    CompleteWalk,
    LatticeWalk,
    StarWalk,
    TwoSidedWalk,
    Walk,
    uniform_states,
)


def _one_qubit_state(qubit: int, state: Array) -> Netlist:
    low, high = np.angle(state)
    net = Netlist(phase=(low + high) / 2)
    return net.rotate("ry", qubit, 2 * np.arctan2(*np.abs(state[::-1]))).rotate(
        "rz", qubit, high - low
    )


@dataclass(frozen=True)
class Assembler:
    """Builds the blocks of one problem, in one encoding, with at most some ancillas."""

    system: System
    encoding: Encoding
    walk: Walk | None
    ancillas: int
    _blocks: dict[tuple[Factor, ...], Block] = field(default_factory=dict)

    @property
    def clean(self) -> range:
        """The ancilla qubits."""
        return range(self.encoding.qubits, self.encoding.qubits + self.ancillas)

    def oracle(self, angle: float) -> Netlist:
        """exp(-iVτ) for τ = angle."""
        if not self.system.marks:
            return Netlist()
        return plan_oracle(self.system.marks, self.encoding, self.ancillas)(angle)

    def _walk(self, factors: Sequence[Factor]) -> Netlist:
        net = Netlist(phase=sum(factor.angles[0] for factor in factors))
        if isinstance(self.walk, SplitWalk):
            return net.extend(split_walk(self.walk, factors, self.clean))
        for factor in factors:
            net.extend(exact_walk(self.walk, factor.angles, self.clean))
        return net

    def blocks(self, factors: Sequence[Factor]) -> Iterator[Block]:
        """A block for each oracle call, and for the walk between two calls."""
        for is_oracle, run in groupby(factors, key=lambda factor: factor.term == ORACLE):
            group = tuple(run)
            if group not in self._blocks:
                net = self.oracle(group[0].angles[0]) if is_oracle else self._walk(group)
                self._blocks[group] = Block("oracle" if is_oracle else "walk", net)
            yield self._blocks[group]

    def _on_two_sides(self, walk: TwoSidedWalk, opening: Factor | None) -> Netlist:
        start, classes = self.system.start_state.astype(float), self.system.reduction
        sides = start @ uniform_states(classes).real
        if opening:
            sides = np.exp(1j * opening.angles[0]) * walk.rotation(opening.angles) @ sides
        if isinstance(walk, StarWalk):
            basis = star_basis(walk)
            return _one_qubit_state(0, sides[::-1] * basis.signs).extend(basis.isometry(self.clean))
        spread, side = side_preparation(walk)
        return _one_qubit_state(side, sides).extend(spread)

    def start(self, opening: Factor | None = None) -> Block:
        """The start state. On two sides, an opening walk factor only changes one qubit's angles."""
        system, qubits = self.system, self.encoding.qubits
        if isinstance(system.start, int):
            return Block("start", flips(literals(~self.encoding.word(system.start), 2**qubits - 1)))
        if isinstance(self.walk, TwoSidedWalk):
            return Block("start", self._on_two_sides(self.walk, opening))
        if not isinstance(self.walk, CompleteWalk | LatticeWalk):
            if min(system.graph.vertices, 1 << qubits) > limits.FACTOR_GATES:
                raise InputError("This start state needs too many gates. Use --start vertex:V.")
            values = system.over_vertices(system.start_state.astype(float))
            if np.ptp(values) > 1e-15 or self.encoding.used.runs != ((0, len(values)),):
                amplitudes = np.zeros(1 << qubits)
                amplitudes[self.encoding.table()] = values
                return Block("start", real_state(range(qubits), amplitudes))
        return Block("start", uniform_preparation((system.graph.vertices,), qubits))

    def program(self, schedule: Schedule, *, prepare: bool = True) -> Program:
        """The schedule's gates, after the start state unless ``prepare`` is off."""
        stages, opening = list(schedule.stages), None
        folds = isinstance(self.walk, TwoSidedWalk) and not isinstance(self.system.start, int)
        if prepare and folds and stages and [f.term for f in stages[0].factors] == [0]:
            opening = stages.pop(0).factors[0]
        return Program(
            self.encoding.qubits,
            (
                *([((self.start(opening),), 1)] if prepare else []),
                *((tuple(self.blocks(factors)), repeat) for factors, repeat in stages),
            ),
        )
