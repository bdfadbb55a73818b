"""The walk and oracle factors as Qiskit gates, for use in other circuits."""

import copy
from abc import abstractmethod

from qiskit.circuit import Gate

from qwcircuit import limits
from qwcircuit.circuits.assembly import Assembler
from qwcircuit.circuits.factors import walk_factors
from qwcircuit.circuits.synthesis.netlist import Netlist
from qwcircuit.errors import InputError, warn
from qwcircuit.files.numbers import checked_real, checked_size
from qwcircuit.formulas.operator_error import operator_error
from qwcircuit.formulas.schedule import Schedule
from qwcircuit.formulas.step_search import fewest_steps
from qwcircuit.formulas.suzuki import product_formula
from qwcircuit.model.hamiltonian import Hamiltonian
from qwcircuit.model.precision import mp, wrap
from qwcircuit.model.problem import SearchProblem, checked_problem
from qwcircuit.model.vertex_set import VertexSet
from qwcircuit.options import DEFAULT_ERROR


class _FactorGate(Gate):
    def __init__(self, name: str, problem: SearchProblem, time: float, ancillas: int) -> None:
        self._problem = checked_problem(problem)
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
        return self._at(self.params[0])

    def _at(self, time: float) -> "_FactorGate":
        gate = copy.copy(self)
        gate._params, gate._definition = [time], None
        return gate

    def inverse(self, annotated: bool = False) -> Gate:
        """The same factor at minus the time."""
        return self._at(-self.params[0])

    def power(self, exponent: float, annotated: bool = False) -> Gate:
        """The same factor at ``exponent`` times the time."""
        return self._at(checked_real(exponent * self.params[0], "time", -limits.TIME, limits.TIME))


class WalkGate(_FactorGate):
    """exp(-iK·time), for K = -γ(A + (α-1)D), with its global phase.

    The vertex qubits come first, lowest bit first, and then the ancillas, which must be |0> and
    end so. Nothing moves between vertices and padding. On a complete bipartite graph with m index
    qubits the gate costs about 12m CX with an ancilla, and 18m without.

    On a graph that has no exact walk factor, it is a product formula through the matchings.

    Args:
        problem: Gives the graph, α and γ.
        time: How long the walk acts.
        error: The operator error to meet: the spectral norm of the difference on the vertices.
        steps: A fixed number of second-order steps instead.
        ancillas: Further qubits that the gate may use.
    """

    def __init__(
        self,
        problem: SearchProblem,
        time: float,
        *,
        error: float = DEFAULT_ERROR,
        steps: int | None = None,
        ancillas: int = 0,
    ) -> None:
        super().__init__("walk", problem, time, ancillas)
        self._walk = next(walk_factors(problem.replace(marked=())))
        self._error = checked_real(error, "error", limits.SMALLEST_ERROR, 2)
        self._steps = None if steps is None else checked_size(steps, "steps", 1, limits.STEPS)
        if steps is not None and error is not DEFAULT_ERROR:
            raise InputError("Both error and steps are given. Give only one; it sets the other.")
        if steps is not None and self._walk.terms == 1:
            warn(f"steps has no effect: the walk on {problem.graph} is exact in one. Omit it.")

    def _gates(self, time: float) -> Netlist:
        problem, walk = self._problem, self._walk
        hamiltonian = Hamiltonian(problem.laplacian, problem.rate, VertexSet())

        def formula(steps: int, order: int = 2) -> Schedule:
            return product_formula(hamiltonian, walk, order, mp.mpf(time) / steps, steps)

        schedule = formula(self._steps or 1)
        if self._steps is None and walk.terms > 1:
            error = operator_error(hamiltonian, time)

            def fewest(order: int) -> Schedule:
                steps = fewest_steps(lambda n: error(formula(n, order)), self._error, cheap=False)
                return formula(steps, order)

            schedule = fewest(4)
            if schedule.steps == 1 or error(formula(5 * schedule.steps)) <= self._error:
                schedule = min(fewest(2), schedule, key=lambda found: found.length)
        parts = Assembler(problem, walk, self._ancillas)
        (program := parts.program(schedule, prepare=False)).check_size()
        phase = mp.fsum(mp.mpf(block.gates.phase) * uses for block, uses in program.uses.items())
        ops = [op for block in program.unrolled() for op in block.gates.ops]
        return Netlist(ops, wrap(phase))


class OracleGate(_FactorGate):
    """exp(-iV·time): the phase e^{i·time} on the marked vertices, and 1 on the others.

    The qubits are those of ``WalkGate``. The gate is diagonal, and may give padding any phase.
    One mark on n qubits costs about 6n CX with an ancilla.
    """

    def __init__(self, problem: SearchProblem, time: float, *, ancillas: int = 0) -> None:
        super().__init__("oracle", problem, time, ancillas)

    def _gates(self, time: float) -> Netlist:
        return Assembler(self._problem, None, self._ancillas).oracle(wrap(mp.mpf(time)))
