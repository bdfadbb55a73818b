"""What a method hands to the compiler, and the choice of how many ancillas to use."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

from qwcircuit.circuits.assembly import Assembler
from qwcircuit.circuits.factors import WalkFactor
from qwcircuit.circuits.program import Program
from qwcircuit.formulas.prediction import Prediction, predict
from qwcircuit.formulas.schedule import Schedule
from qwcircuit.formulas.suzuki import Trotterization
from qwcircuit.model.encoding import Encoding
from qwcircuit.model.problem import SearchProblem

_DEPTH_PER_ANCILLA = 0.04
"""A further ancilla doubles the cost of simulation, so it has to save this share of the depth."""


def _largest_within(programs: dict[int, Program], most: int) -> Program:
    return programs[max(n for n in programs if n <= most)]


@dataclass(frozen=True)
class Plan:
    """A circuit whose angles and error are settled, but not yet its ancillas.

    Attributes:
        build: The program that uses at most so many ancillas.
        construction: How the walk is made, in a few words.
        walk: Its walk factor, if it follows a schedule.
        some_steps: If its steps are all alike, the schedule of so many of them on a start state.
        formulas: The product formula of each stage, if it follows one.
        notes: What the method has to say of it.
    """

    encoding: Encoding
    steps: int
    oracle_calls: int
    prediction: Prediction
    construction: str
    build: Callable[[int], Program] = field(repr=False)
    walk: WalkFactor | None = None
    some_steps: Callable[[int, str], Schedule] | None = None
    formulas: tuple[Trotterization, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def of_schedule(cls, problem: SearchProblem, walk: WalkFactor, schedule: Schedule) -> "Plan":
        """The plan that emits a schedule, with the error that the same schedule has."""
        dynamics, terms = problem.dynamics, walk.terms
        return cls(
            walk.encoding,
            schedule.steps,
            schedule.oracle_calls,
            predict(schedule, dynamics, problem.final_state),
            "exact walk factor" if terms == 1 else f"walk factor split into {terms} terms",
            cache(lambda ancillas: Assembler(problem, walk, ancillas).program(schedule)),
            walk,
        )

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the programs themselves, since ``build`` is a closure."""
        programs = {
            n: self.build(n) for n in {*self.budgets(4), *self.budgets(self.encoding.qubits)}
        }
        return vars(self) | {"build": partial(_largest_within, programs)}

    def budgets(self, most: int) -> list[int]:
        """The ancilla counts worth trying, up to a limit."""
        most = min(most, max(0, self.encoding.qubits - 2))
        return sorted({most, *(n for n in (0, 1, 2, 3, 4) if n <= most)})

    def program(self, most: int) -> Program:
        """The fewest CX that at most so many ancillas allow; of those, a low depth."""
        budgets = self.budgets(most)
        programs = [self.build(n) for n in budgets if n >= min(budgets[-1], 2)]
        if len(programs) == 1:
            return programs[0]
        fewest = min(program.count("cx") for program in programs)
        return min(
            (program for program in programs if program.count("cx") == fewest),
            key=lambda program: program.depth * (1 + _DEPTH_PER_ANCILLA) ** program.qubits,
        )
