"""The walk and oracle factors as Qiskit gates, for use in other circuits."""

import copy
from abc import abstractmethod
from functools import reduce

from qiskit.circuit import Gate

from qwcircuit import limits
from qwcircuit.circuits.assembly import Assembler
from qwcircuit.circuits.netlist import Netlist
from qwcircuit.circuits.split_methods import walk_forms
from qwcircuit.formulas.schedule import Factor
from qwcircuit.formulas.suzuki import step_slices
from qwcircuit.model.graph import checked_size
from qwcircuit.model.precision import mp, wrap
from qwcircuit.model.problem import SearchProblem, checked_real, system_of


class _FactorGate(Gate):
    def __init__(self, name: str, problem: SearchProblem, time: float, ancillas: int) -> None:
        self._system = system_of(problem)
        self._ancillas = checked_size(ancillas, "ancillas", 0, 1000)
        time = checked_real(time, "time", -limits.TIME, limits.TIME)
        super().__init__(name, problem.graph.encoding().qubits + self._ancillas, [time])

    @abstractmethod
    def _gates(self, time: float) -> Netlist: ...

    def _define(self) -> None:
        self.definition = self._gates(self.params[0]).circuit(self.num_qubits)

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) and self.definition == getattr(other, "definition", None)

    def __deepcopy__(self, memo: object = None) -> "_FactorGate":
        return copy.copy(self)._at(self.params[0])

    def _at(self, time: float) -> "_FactorGate":
        self._params, self._definition = [time], None
        return self

    def inverse(self, annotated: bool = False) -> Gate:
        """The same factor at minus the time."""
        return copy.copy(self)._at(-self.params[0])


class WalkGate(_FactorGate):
    """exp(-iK·time), for K = -γ(A + (α-1)D), with its global phase.

    The vertex qubits come first, lowest bit first, and then the ancillas, which must be |0> and
    end so. Nothing moves between vertices and padding. On a complete bipartite graph with m index
    qubits the gate costs about 12m CX with an ancilla, and 18m without.

    On a graph that has no exact walk factor, it is one second-order step through the matchings.
    """

    def __init__(self, problem: SearchProblem, time: float, *, ancillas: int = 0) -> None:
        super().__init__("walk", problem, time, ancillas)

    def _gates(self, time: float) -> Netlist:
        encoding, walk = next(walk_forms(self._system, relabel=False))
        factors = [
            Factor(term, walk.angles(term, share * time * self._system.rate))
            for term, share in step_slices(list(range(walk.terms)), 2)
        ]
        blocks = Assembler(self._system, encoding, walk, self._ancillas).blocks(factors)
        return reduce(Netlist.extend, (block.gates for block in blocks), Netlist())


class OracleGate(_FactorGate):
    """exp(-iV·time): the phase e^{i·time} on the marked vertices, and 1 on the others.

    The qubits are those of ``WalkGate``. The gate is diagonal, and may give padding any phase.
    One mark on n qubits costs about 6n CX with an ancilla.
    """

    def __init__(self, problem: SearchProblem, time: float, *, ancillas: int = 0) -> None:
        super().__init__("oracle", problem, time, ancillas)

    def _gates(self, time: float) -> Netlist:
        parts = Assembler(self._system, self._system.graph.encoding(), None, self._ancillas)
        return parts.oracle(wrap(mp.mpf(time)))
