"""Trotter-Suzuki product formulas."""

from collections.abc import Iterable, Iterator

from qwcircuit.formulas.schedule import ORACLE, POTENTIAL, Factor, Repeat, Schedule, WalkTerms
from qwcircuit.model.hamiltonian import Hamiltonian
from qwcircuit.model.precision import Real, mp, wrap

Slice = tuple[int, Real]
"""A term, and the share of a step for which it acts."""


def _merged(slices: Iterable[Slice]) -> list[Slice]:
    merged: list[Slice] = []
    for term, share in slices:
        if merged and merged[-1][0] == term:
            share += merged.pop()[1]
        merged.append((term, share))
    return merged


def step_slices(terms: list[int], order: int) -> list[Slice]:
    """One step. In an even order the last term is in the middle; in order 1 it acts first."""
    if order == 1:
        return [(term, mp.one) for term in reversed(terms)]
    if order == 2:
        return _merged((term, mp.one / 2) for term in (*terms, *reversed(terms)))
    outer = 1 / (4 - mp.root(4, order - 1))
    inner = step_slices(terms, order - 2)
    weights = (outer, outer, 1 - 4 * outer, outer, outer)
    return _merged((term, share * weight) for weight in weights for term, share in inner)


def keeps_start(walk: WalkTerms, start: str) -> bool:
    """Whether a walk factor gives the start state no more than a global phase."""
    eigenvector = start == "principal" or (start == "uniform" and walk.regular)
    return walk.terms == 1 and eigenvector and not walk.has_potential


def product_formula(
    hamiltonian: Hamiltonian, walk: WalkTerms, order: int, step: Real, steps: int, start: str = ""
) -> Schedule:
    """Steps of a product formula, with adjacent factors of one term merged.

    Args:
        hamiltonian: What to evolve by.
        walk: The terms of its walk.
        order: 1, or an even number.
        step: The duration τ of a step.
        steps: How many.
        start: The start state, if the schedule acts on that. An idle opening factor is dropped.
    """
    # The potential commutes with the oracle, so the two share one place in the formula.
    has_potential = bool(hamiltonian.potential) and not walk.has_potential
    terms = [*range(walk.terms), *[ORACLE] * (bool(hamiltonian.marks) or has_potential)]
    slices = step_slices(terms, order)
    if len(terms) == 1:
        runs = [([(0, mp.mpf(steps))], 1)]
    else:
        # The repeated part begins at an oracle call, so that whole walk factors stay together.
        cut = next((i for i, (term, _) in enumerate(slices) if term == ORACLE), int(order > 1))
        head, tail = slices[:cut], slices[cut:]
        runs = [(head, 1), (_merged(tail + head), steps - 1), (tail, 1)]
    if keeps_start(walk, start):
        runs = runs[1:]

    def factors(run: list[Slice]) -> Iterator[Factor]:
        for term, share in run:
            if term != ORACLE:
                yield Factor(term, walk.angles(term, share * step * hamiltonian.rate))
                continue
            yield from [Factor(ORACLE, (wrap(share * step),))] * bool(hamiltonian.marks)
            yield from [Factor(POTENTIAL, (float(share * step),))] * has_potential

    found = (Repeat(tuple(factors(run)), n) for run, n in runs if run and n and steps)
    return Schedule(walk, tuple(found), steps)
