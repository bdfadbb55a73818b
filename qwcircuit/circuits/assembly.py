"""From a schedule to its blocks of gates, with the start state in front."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from qwcircuit.circuits.factors import WalkFactor, any_start
from qwcircuit.circuits.program import Block, Program
from qwcircuit.circuits.synthesis.controls import flips
from qwcircuit.circuits.synthesis.cubes import literals
from qwcircuit.circuits.synthesis.netlist import Netlist
from qwcircuit.circuits.synthesis.oracle import plan_oracle
from qwcircuit.formulas.schedule import ORACLE, Factor, Schedule
from qwcircuit.model.encoding import Encoding
from qwcircuit.model.problem import SearchProblem


@dataclass(frozen=True)
class Assembler:
    """Builds one problem's blocks with at most some ancillas, in its walk factor's encoding."""

    problem: SearchProblem
    walk: WalkFactor | None
    ancillas: int
    _blocks: dict[tuple[Factor, ...], Block] = field(default_factory=dict)

    @property
    def encoding(self) -> Encoding:
        """The code words."""
        return self.walk.encoding if self.walk else self.problem.graph.encoding()

    @property
    def clean_ancillas(self) -> range:
        """The ancilla qubits, which start and end in |0>."""
        return range(self.encoding.qubits, self.encoding.qubits + self.ancillas)

    def oracle(self, angle: float) -> Netlist:
        """exp(-iVτ) for τ = angle."""
        marks = self.problem.marks
        return plan_oracle(marks, self.encoding, self.ancillas)(angle) if marks else Netlist()

    def blocks(self, factors: Sequence[Factor]) -> Iterator[Block]:
        """A block for each oracle call, and for the walk between two calls."""
        for is_oracle, run in groupby(factors, key=lambda factor: factor.term == ORACLE):
            if (group := tuple(run)) not in self._blocks:
                if is_oracle or not self.walk:
                    self._blocks[group] = Block("oracle", self.oracle(group[0].angles[0]))
                else:
                    net = Netlist(phase=sum(factor.angles[0] for factor in group))
                    net.extend(self.walk.gates(group, self.clean_ancillas))
                    self._blocks[group] = Block("walk", net)
            yield self._blocks[group]

    def start(self, opening: Factor | None = None) -> Block:
        """The start state, and the opening walk factor if that folds into it."""
        problem, encoding = self.problem, self.encoding
        if problem.origin is not None:
            net = flips(literals(~encoding.word(problem.origin), 2**encoding.qubits - 1))
        elif self.walk:
            net = self.walk.prepare(problem, opening, self.clean_ancillas)
        else:
            net = any_start(problem, encoding)
        return Block("start", net)

    def program(self, schedule: Schedule, *, prepare: bool = True) -> Program:
        """The schedule's gates, after the start state unless ``prepare`` is off."""
        repeats, opening = list(schedule.repeats), None
        folds = self.walk and self.walk.folds_into_start and self.problem.origin is None
        if prepare and folds and repeats and [f.term for f in repeats[0].factors] == [0]:
            opening = repeats.pop(0).factors[0]
        return Program(
            self.encoding.qubits,
            (
                *([((self.start(opening),), 1)] if prepare else []),
                *((tuple(self.blocks(factors)), times) for factors, times in repeats),
            ),
        )
