"""The walk, the oracle and the whole evolution as Qiskit gates, for use in other circuits."""

from dataclasses import replace
from typing import Any

from qwcircuit import limits
from qwcircuit.circuits.assembly import Assembler
from qwcircuit.circuits.gates.operators import Exponential
from qwcircuit.circuits.gates.timed import Time, TimedGate
from qwcircuit.circuits.program import Block, Program
from qwcircuit.circuits.stages import shared_steps
from qwcircuit.errors import InputError, warn
from qwcircuit.files.numbers import checked_real, checked_size
from qwcircuit.model.precision import mp, wrap
from qwcircuit.model.problem import SearchProblem, checked_problem
from qwcircuit.options import DEFAULT_ERROR


class _ExponentialGate(TimedGate):
    def __init__(
        self, name: str, problem: SearchProblem, time: Time, error: Any, steps: Any, ancillas: Any
    ) -> None:
        super().__init__(name, problem, time, ancillas)
        if steps is not None and error != DEFAULT_ERROR:
            raise InputError("Both error and steps are given. Give only one; it sets the other.")
        self._exponential = Exponential(
            problem,
            checked_real(error, "error", limits.SMALLEST_ERROR, 2),
            None if steps is None else checked_size(steps, "steps", 1, limits.STEPS),
            self._ancillas,
        )
        if problem.options.then:
            if self.is_parameterized() or self.params[0] < 0:
                raise InputError(
                    "With stages, the time must be a number from 0 on. Make a gate for each of "
                    "problem.stages, or use inverse()."
                )
        elif self.is_parameterized():
            self._exponential.slopes()
        elif steps is not None and self._exponential.exact_factor():
            warn(f"steps has no effect: the walk on {problem.graph} is exact in one. Omit it.")

    def _program(self, time: float, form: str) -> Program:
        whole = self._exponential
        if not whole.problem.options.then:
            return whole.program(time, form)
        # The stages' errors add up to at most the error. At minus the time they are undone.
        problem, runs = whole.problem.replace(time=abs(time)), list[Any]()
        stages, sign = problem.stages, -1 if time < 0 else 1
        counts = shared_steps(problem, whole.steps) if whole.steps else [None] * len(stages)
        for stage, steps in list(zip(stages, counts, strict=True))[::sign]:
            vars(stage)["encoding"] = problem.encoding
            one = replace(whole, problem=stage, error=whole.error / len(stages), steps=steps)
            runs += one.program(sign * stage.time, form).repeats
        return Program(problem.encoding.qubits, tuple(runs))

    def _slopes(self) -> Program:
        return self._exponential.slopes()


class EvolutionGate(_ExponentialGate):
    """exp(-iH·time), with its global phase, to an operator error.

    The vertex qubits come first, lowest bit first, and then the ancillas, which must be |0> and
    end so. Nothing moves between vertices and padding. The gate is the cheapest of a product
    formula and the exact constructions, so it may use the marks outside an oracle.

    Args:
        problem: Gives H. Its start state plays no part.
        time: A number or a Qiskit ``Parameter``; by default ``problem.time``.
        error: The operator error to meet: the spectral norm of the difference on the vertices.
        steps: A fixed number of second-order steps instead. A ``Parameter`` needs it, unless H
            is a walk with an exact factor and nothing else.
        ancillas: Further qubits that the gate may use.
    """

    def __init__(
        self,
        problem: SearchProblem,
        time: Time | None = None,
        *,
        error: float = DEFAULT_ERROR,
        steps: int | None = None,
        ancillas: int = 0,
    ) -> None:
        time = checked_problem(problem).time if time is None else time
        super().__init__("evolution", checked_problem(problem), time, error, steps, ancillas)

    def power(self, exponent: float, annotated: bool = False) -> Any:
        """The gate at ``exponent`` times the time; with stages, a whole number of repeats."""
        if not self._exponential.problem.options.then:
            return super().power(exponent)
        if exponent != int(exponent):
            raise InputError("A gate with stages has whole powers only. Make one for each stage.")
        gate = self._at(self.params[0] * (-1 if exponent < 0 else 1))
        gate._repeats = self._repeats * abs(int(exponent))
        return gate


class WalkGate(_ExponentialGate):
    """exp(-iK·time), for the walk K = -γ(A + (α-1)D), with its global phase.

    The qubits and the arguments are those of ``EvolutionGate``. K holds neither the marks nor the
    potential, and is that of the first stage. On a complete bipartite graph with m index qubits
    the gate is exact, and costs about 12m CX with an ancilla and 18m without.
    """

    def __init__(
        self,
        problem: SearchProblem,
        time: Time,
        *,
        error: float = DEFAULT_ERROR,
        steps: int | None = None,
        ancillas: int = 0,
    ) -> None:
        super().__init__(
            "walk", checked_problem(problem).walk_alone(), time, error, steps, ancillas
        )


class OracleGate(TimedGate):
    """exp(-iV·time): the phase e^{i·time} on the marked vertices, and 1 on the others.

    The qubits are those of ``EvolutionGate``. The gate is diagonal, and may give padding any phase.
    One mark on n qubits costs about 6n CX with an ancilla.
    """

    def __init__(self, problem: SearchProblem, time: Time, *, ancillas: int = 0) -> None:
        super().__init__("oracle", checked_problem(problem), time, ancillas)
        self._problem = problem

    def _program(self, time: float, form: str) -> Program:
        net = Assembler(self._problem, None, self._ancillas).oracle(wrap(mp.mpf(time)))
        return Program(self._problem.encoding.qubits, (((Block("oracle", net),), 1),))

    def _slopes(self) -> Program:
        return self._program(1.0, "rotations")
