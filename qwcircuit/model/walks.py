"""Walk factors exp(iσ(A + (α-1)D)), σ = γτ, that have an exact circuit.

Each class names a structure, turns σ into gate angles, and says what those angles do to a state.
The circuits layer has one construction per class. The first angle is always the global phase.
"""

import cmath
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from qwcircuit.model.evolution.subspace import InvariantSubspace
from qwcircuit.model.precision import Array, Real, mp, wrap

Angles = tuple[float, ...]


class Walk(ABC):
    """The generalized Laplacian as a sum of terms whose exponentials are each exact."""

    @property
    def terms(self) -> int:
        """How many terms there are. With one, the walk factor has no error."""
        return 1

    @abstractmethod
    def angles(self, term: int, strength: Real) -> Angles:
        """The gate angles of exp(i·strength·term)."""

    def on_vertices(self, term: int, angles: Angles, states: Array) -> Array:
        """Apply a factor to amplitudes over vertices, along the first axis."""
        raise NotImplementedError(f"{type(self).__name__} is evaluated in its reduced model")


class ExactWalk(Walk):
    """A walk of one term."""

    def on_classes(self, angles: Angles, classes: InvariantSubspace, lib: Any = cmath) -> Array:
        """The factor's matrix in a reduced model, with the scalar functions of ``lib``."""
        raise NotImplementedError(f"{type(self).__name__} has no reduced model")


@lru_cache(maxsize=16)
def uniform_states(classes: InvariantSubspace, lib: Any = cmath) -> Array:
    """One column per cell: the uniform state of that cell, in the basis of the classes."""
    members = list(zip(classes.cells, classes.sizes, strict=True))
    totals = [sum(n for c, n in members if c == cell) for cell in range(max(classes.cells) + 1)]
    return np.array(
        [
            [lib.sqrt(n * (c == cell)) / lib.sqrt(total) for cell, total in enumerate(totals)]
            for c, n in members
        ]
    )


def axis_angles(matrix: Array) -> tuple[float, float, float]:
    """The angle, tilt and azimuth with which a matrix of SU(2) is exp(i·angle·n·σ)."""
    z, across = matrix[0, 0].imag, matrix[1, 0] / 1j
    angle = np.arctan2(np.hypot(z, abs(across)), matrix[0, 0].real)
    return float(angle), float(np.arctan2(abs(across), z)), float(np.angle(across))


@dataclass(frozen=True)
class TwoSidedWalk(ExactWalk):
    """The complete bipartite graph: a rotation between the sides' uniform states, else a phase.

    The angles are (phase, outer, inner, tilt, azimuth). On the span of the uniform states the
    factor is exp(i·inner·n·σ), about the axis n with that tilt from z and that azimuth. On the
    rest it is exp(±i·outer), + on the left.
    """

    n1: int
    n2: int
    alpha: float

    def angles(self, term: int, strength: Real) -> Angles:
        shift = (mp.mpf(self.alpha) - 1) / 2
        z, x = shift * (self.n2 - self.n1), mp.sqrt(self.n1 * self.n2)
        turns = (shift * (self.n1 + self.n2), z, mp.hypot(x, z))
        return (*(wrap(strength * turn) for turn in turns), float(mp.atan2(x, z)), 0.0)

    @staticmethod
    def rotation(angles: Angles, lib: Any = cmath) -> Array:
        """The 2×2 rotation between the uniform states, without the global phase."""
        inner, tilt, azimuth = angles[2:]
        cos, sin = lib.cos(inner), 1j * lib.sin(inner)
        z, x, turn = sin * lib.cos(tilt), sin * lib.sin(tilt), lib.exp(1j * azimuth)
        return np.array([[cos + z, x / turn], [x * turn, cos - z]])

    def on_classes(self, angles: Angles, classes: InvariantSubspace, lib: Any = cmath) -> Array:
        sides = uniform_states(classes, lib)
        outer = np.array([lib.exp(1j * angles[1]), lib.exp(-1j * angles[1])])
        change = self.rotation(angles, lib) - np.diag(outer)
        matrix = np.diag(outer[list(classes.cells)]) + sides @ change @ sides.T
        return matrix * lib.exp(1j * angles[0])


class StarWalk(TwoSidedWalk):
    """K(1, N-1) with vertex v in basis state v, so that no qubit holds the side."""


@dataclass(frozen=True)
class CompleteWalk(ExactWalk):
    """The complete graph. The angles are (phase, the further phase of the uniform state)."""

    size: int
    alpha: float

    def angles(self, term: int, strength: Real) -> Angles:
        rest = (mp.mpf(self.alpha) - 1) * (self.size - 1) - 1
        return wrap(strength * rest), wrap(strength * self.size)

    def on_classes(self, angles: Angles, classes: InvariantSubspace, lib: Any = cmath) -> Array:
        uniform = uniform_states(classes, lib)
        matrix = np.eye(len(uniform)) + uniform @ uniform.T * (lib.exp(1j * angles[1]) - 1)
        return matrix * lib.exp(1j * angles[0])


@lru_cache(maxsize=4)
def _hypercube_modes(dimension: int) -> tuple[Array, Array]:
    hops = np.sqrt(np.arange(1, dimension + 1) * np.arange(dimension, 0, -1))
    _, vectors = np.linalg.eigh(np.diag(hops, 1) + np.diag(hops, -1))
    return np.arange(-dimension, dimension + 1, 2), vectors


@dataclass(frozen=True)
class LatticeWalk(ExactWalk):
    """A product of cycles whose lengths are powers of two; a length of 2 is a single edge.

    The last side is the lowest qubits. The angles are (phase, σ).
    """

    lengths: tuple[int, ...]
    alpha: float

    @staticmethod
    def spectrum(length: int) -> Array:
        """A cycle's adjacency eigenvalues, by wave number."""
        return min(2, length - 1) * np.cos(2 * np.pi * np.arange(length) / length)

    def angles(self, term: int, strength: Real) -> Angles:
        degree = sum(min(2, length - 1) for length in self.lengths)
        return wrap(strength * (mp.mpf(self.alpha) - 1) * degree), float(strength)

    def on_vertices(self, term: int, angles: Angles, states: Array) -> Array:
        grid = states.reshape(*self.lengths, -1)
        for axis, length in enumerate(self.lengths):
            turn = np.exp(1j * angles[1] * self.spectrum(length))
            waves = np.fft.fft(grid, axis=axis) * turn.reshape(-1, *[1] * (grid.ndim - axis - 1))
            grid = np.fft.ifft(waves, axis=axis)
        return cmath.exp(1j * angles[0]) * grid.reshape(states.shape)

    def on_classes(self, angles: Angles, classes: InvariantSubspace, lib: Any = cmath) -> Array:
        """For the hypercube, whose classes are the distances from one vertex."""
        levels, vectors = _hypercube_modes(len(self.lengths))
        return vectors * np.exp(1j * (angles[0] + angles[1] * levels)) @ vectors.T
