"""The operator error of a product formula: the spectral norm on the vertices."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from qwcircuit import limits
from qwcircuit.errors import InputError
from qwcircuit.formulas.prediction import over_vertices
from qwcircuit.formulas.schedule import Schedule
from qwcircuit.model.evolution.chebyshev import ChebyshevEvolution
from qwcircuit.model.hamiltonian import Hamiltonian
from qwcircuit.model.precision import Array

_DENSE_UP_TO = 400
_TOLERANCE = 1e-3


def operator_error(hamiltonian: Hamiltonian, time: float) -> Callable[[Schedule], float]:
    """A function that gives ‖U - exp(-iH·time)‖ for a schedule U of symmetric steps."""
    matrix, marked = hamiltonian.matrix, hamiltonian.marked
    if (size := len(marked)) <= _DENSE_UP_TO:
        energies, vectors = np.linalg.eigh(matrix.toarray())
        exact = vectors * np.exp(-1j * energies * time) @ vectors.conj().T

    def error(schedule: Schedule) -> float:
        if size <= _DENSE_UP_TO:
            return float(np.linalg.norm(over_vertices(schedule, marked, np.eye(size)) - exact, 2))
        if 2000 * schedule.length * (size + 500) > limits.SPARSE_WORK:
            raise InputError(
                f"Finding the operator error of {schedule.steps:,} steps on this graph would take "
                "too long. Allow a larger error, or give the steps or a shorter time."
            )

        def difference(state: Array) -> Array:
            series = ChebyshevEvolution(matrix, state, np.arange(0))
            return over_vertices(schedule, marked, state) - next(series.states(np.array([time])))[0]

        # Both operators are symmetric matrices, so the adjoint is the complex conjugate.
        square = LinearOperator(
            (size, size), lambda x: difference(difference(x).conj()).conj(), dtype=complex
        )
        start = np.random.default_rng(0).normal(size=size)
        (largest,) = eigsh(square, 1, v0=start, tol=_TOLERANCE, return_eigenvectors=False)
        return float(np.sqrt(abs(largest) * (1 + _TOLERANCE)))

    return error
