"""The operator error of a product formula for the walk: the spectral norm on the vertices."""

from collections.abc import Callable
from functools import reduce

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from qwcircuit import limits
from qwcircuit.errors import InputError
from qwcircuit.formulas.prediction import apply_power
from qwcircuit.formulas.schedule import Factor, Schedule
from qwcircuit.model.evolution.chebyshev import ChebyshevEvolution
from qwcircuit.model.precision import Array
from qwcircuit.model.system import System

_DENSE_UP_TO = 400
_TOLERANCE = 1e-3


def walk_error(system: System, time: float) -> Callable[[Schedule], float]:
    """A function that gives ‖U - exp(-iK·time)‖ for a schedule U of symmetric steps."""
    walk, size = -float(system.rate) * system.laplacian, system.graph.vertices
    if size <= _DENSE_UP_TO:
        energies, vectors = np.linalg.eigh(walk.toarray())
        exact = vectors * np.exp(-1j * energies * time) @ vectors.conj().T

    def error(schedule: Schedule) -> float:
        def act(states: Array, factor: Factor) -> Array:
            return schedule.walk.on_vertices(factor.term, factor.angles, states)

        if size <= _DENSE_UP_TO:
            product = np.eye(size)
            for factors, repeat in schedule.stages:
                product = apply_power(reduce(act, factors, np.eye(size)), repeat, product)
            return float(np.linalg.norm(product - exact, 2))
        if 2000 * schedule.length * (size + 500) > limits.SPARSE_WORK:
            raise InputError(
                f"Finding the operator error of {schedule.steps:,} steps on this graph would take "
                "too long. Allow a larger error, or give the steps or a shorter time."
            )

        def difference(state: Array) -> Array:
            moved = next(ChebyshevEvolution(walk, state, np.arange(0)).states(np.array([time])))[0]
            for factors, repeat in schedule.stages:
                state = reduce(act, factors * repeat, state)
            return state - moved

        # Both operators are symmetric matrices, so the adjoint is the complex conjugate.
        square = LinearOperator(
            (size, size), lambda x: difference(difference(x).conj()).conj(), dtype=complex
        )
        start = np.random.default_rng(0).normal(size=size)
        (largest,) = eigsh(square, 1, v0=start, tol=_TOLERANCE, return_eigenvectors=False)
        return float(np.sqrt(abs(largest) * (1 + _TOLERANCE)))

    return error
