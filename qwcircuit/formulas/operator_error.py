"""The operator error of a schedule: the spectral norm of its difference from exp(-iHt)."""

import cmath
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from qwcircuit import limits
from qwcircuit.errors import InputError
from qwcircuit.formulas.prediction import over_classes, over_vertices
from qwcircuit.formulas.schedule import Repeat, Schedule, WalkTerms
from qwcircuit.model.evolution.chebyshev import ChebyshevEvolution
from qwcircuit.model.evolution.dynamics import Dynamics
from qwcircuit.model.evolution.subspace import InvariantSubspace
from qwcircuit.model.hamiltonian import Hamiltonian
from qwcircuit.model.precision import Array

_DENSE_UP_TO = 400
_TOLERANCE = 1e-3

Measure = Callable[[Schedule], float]


def _adjoint(schedule: Schedule) -> Schedule:
    """The factors in reverse order, each undone."""
    undone = schedule.walk.inverse
    repeats = (
        Repeat(tuple(map(undone, run[::-1])), times) for run, times in schedule.repeats[::-1]
    )
    return replace(schedule, repeats=tuple(repeats))


def _in_subspace(terms: Hamiltonian, classes: InvariantSubspace, time: float) -> Measure:
    """Outside the classes' uniform states the factors commute, and so have no error."""
    identity = np.eye(len(classes.sizes))
    exact = np.array([Dynamics(terms, classes, column).state(time) for column in identity]).T
    return lambda schedule: float(
        np.linalg.norm(over_classes(schedule, terms, classes, identity, cmath) - exact, 2)
    )


def _by_matrix(terms: Hamiltonian, time: float) -> Measure:
    energies, vectors = np.linalg.eigh(terms.matrix.toarray())
    exact, identity = (
        vectors * np.exp(-1j * energies * time) @ vectors.conj().T,
        np.eye(len(vectors)),
    )
    return lambda schedule: float(
        np.linalg.norm(over_vertices(schedule, terms, identity) - exact, 2)
    )


def _by_lanczos(terms: Hamiltonian, time: float) -> Measure:
    size = terms.matrix.shape[0]

    def difference(schedule: Schedule, time: float, state: Array) -> Array:
        exact = next(ChebyshevEvolution(terms.matrix, state, np.arange(0)).states(np.array([time])))
        return over_vertices(schedule, terms, state) - exact[0]

    def error(schedule: Schedule) -> float:
        if 2000 * schedule.length * (size + 500) > limits.SPARSE_WORK:
            raise InputError(
                f"Finding the operator error of {schedule.steps:,} steps on this graph would take "
                "too long. Allow a larger error, or give the steps or a shorter time."
            )
        back = _adjoint(schedule)
        square = LinearOperator(
            (size, size),
            lambda x: difference(back, -time, difference(schedule, time, x)) + 1e-30 * x,
            dtype=complex,
        )
        start = np.random.default_rng(0).normal(size=size)
        (largest,) = eigsh(square, 1, v0=start, tol=_TOLERANCE, return_eigenvectors=False)
        return float(np.sqrt(abs(largest) * (1 + _TOLERANCE)))

    return error


def operator_error(
    terms: Hamiltonian, walk: WalkTerms, subspace: InvariantSubspace | None, time: float
) -> Measure:
    """A function that gives ‖U - exp(-iH·time)‖ on the vertices, for a schedule U over a walk."""
    if subspace and walk.has_classes:
        return _in_subspace(terms, subspace, time)
    return (_by_matrix if terms.matrix.shape[0] <= _DENSE_UP_TO else _by_lanczos)(terms, time)
