"""exp(-iHt) as an operator: the cheapest program that meets an operator error."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from qwcircuit.circuits.assembly import Assembler
from qwcircuit.circuits.factors import DENSE, WalkFactor, walk_factors
from qwcircuit.circuits.methods.exact import class_operator
from qwcircuit.circuits.program import Block, Program
from qwcircuit.circuits.synthesis.set_states import DENSE_CX
from qwcircuit.circuits.synthesis.unitaries import any_unitary, in_eigenbasis
from qwcircuit.errors import InputError
from qwcircuit.formulas.operator_error import operator_error
from qwcircuit.formulas.schedule import Factor, Repeat, Schedule
from qwcircuit.formulas.step_search import fewest_steps
from qwcircuit.formulas.suzuki import product_formula
from qwcircuit.model.precision import Real, mp
from qwcircuit.model.problem import SearchProblem
from qwcircuit.options import CompileOptions

_DENSE_UP_TO = 8
_INSTANT = 2.0**-700
"""A time so short that no angle is reduced modulo 2π."""


@dataclass(frozen=True)
class Exponential:
    """exp(-iHt) for one stage.

    Attributes:
        steps: A fixed number of second-order steps, in place of the error.
    """

    problem: SearchProblem
    error: float
    steps: int | None
    ancillas: int

    def _formula(self, walk: WalkFactor, time: Real, steps: int, order: int = 2) -> Schedule:
        return product_formula(self.problem.terms, walk, order, mp.mpf(time) / steps, steps)

    @cached_property
    def _walks(self) -> list[WalkFactor]:
        """In the problem's own code words. Dense synthesis is done on the whole of H instead."""
        options = CompileOptions(ancillas=self.ancillas, steps=self.steps)
        walks = [walk for walk in walk_factors(self.problem, options) if walk.rank != DENSE]
        if walks[0].replaces_steps:
            return walks
        return sorted(walks, key=lambda w: (w.terms > 1 and not self.steps, w.cost(self.ancillas)))

    def exact_factor(self) -> WalkFactor | None:
        """The walk factor, if H is the walk alone and the first factor is exact."""
        problem, walk = self.problem, self._walks[0]
        alone = not problem.marks and (not problem.options.potential or walk.has_potential)
        return walk if alone and walk.terms == 1 else None

    def _fewest(self, walk: WalkFactor, time: float) -> Iterator[Schedule]:
        """The formulas of order 4 and, unless it is hopeless, of order 2."""
        error = operator_error(self.problem.terms, walk, self.problem.subspace, time)

        def fewest(order: int) -> Schedule:
            def error_at(steps: int) -> float:
                return error(self._formula(walk, time, steps, order))

            return self._formula(walk, time, fewest_steps(error_at, self.error, cheap=False), order)

        yield (fourth := fewest(4))
        if error(self._formula(walk, time, 5 * fourth.steps)) <= self.error:
            yield fewest(2)

    def _dense(self, time: float, form: str) -> Program:
        encoding = self.problem.encoding
        embed = np.eye(1 << encoding.qubits)[:, encoding.table()]
        energies, vectors = np.linalg.eigh(embed @ self.problem.terms.matrix.toarray() @ embed.T)
        if form == "gates":
            net = any_unitary(vectors * np.exp(-1j * energies * time) @ vectors.conj().T)
        else:
            net = in_eigenbasis((), range(encoding.qubits), vectors, -energies * time, ())
        return Program(encoding.qubits, (((Block("exp(-iHt)", net),), 1),))

    def program(self, time: float, form: Any = "gates") -> Program:
        """The cheapest program for a time, in one of the forms of a walk factor's gates."""
        problem, found = self.problem, list[Program]()
        qubits, small = problem.encoding.qubits, problem.encoding.qubits <= _DENSE_UP_TO
        for walk in self._walks:
            parts = Assembler(problem, walk, self.ancillas, form)
            if self.steps or (self.exact_factor() and walk.replaces_steps and not found):
                return parts.program(self._formula(walk, time, self.steps or 1), prepare=False)
            if found and self.exact_factor() and walk.cost(self.ancillas) >= found[0].count("cx"):
                continue
            if blocks := class_operator(problem, walk, time):
                found.append(Program(qubits, ((blocks(parts), 1),)))
            with suppress(*[InputError] * bool(found or small)):
                found += [parts.program(each, prepare=False) for each in self._fewest(walk, time)]
        if small and DENSE_CX[qubits] < min((each.count("cx") for each in found), default=np.inf):
            found.append(self._dense(time, form))
        return min(found, key=lambda program: cost(program, form))

    def slopes(self) -> Program:
        """The program in which each active rotation has its angle per unit of time."""
        walk = self.exact_factor()
        if not (walk or self.steps):
            raise InputError(
                "The steps that meet an error depend on the time. With a Parameter, give steps=."
            )
        walk = walk or self._walks[0]
        once, twice = (self._formula(walk, n * _INSTANT, self.steps or 1) for n in (1, 2))

        def slope(first: Factor, second: Factor) -> Factor:
            pairs = zip(first.angles, second.angles, strict=True)
            return Factor(first.term, tuple(a if a == b else a / _INSTANT for a, b in pairs))

        runs = zip(once.repeats, twice.repeats, strict=True)
        repeats = tuple(Repeat(tuple(map(slope, a.factors, b.factors)), a.times) for a, b in runs)
        parts = Assembler(self.problem, walk, self.ancillas, "rotations")
        return parts.program(replace(once, repeats=repeats), prepare=False)


def cost(program: Program, form: str) -> int:
    """The CX of a program; in a form that is to be controlled, with one control."""
    active = (
        uses * sum(op.is_active for op in block.source.ops) for block, uses in program.uses.items()
    )
    return program.count("cx") + 2 * sum(active) * (form != "gates")
