"""Exact evolution from a full eigendecomposition: reduced models and small graphs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from qwcircuit.model.precision import Array, Real, mp, phases

_EXTENDED_UP_TO = 12
_CHUNK = 4096


@dataclass(frozen=True)
class Spectrum:
    """The state at time t is Σ_j modes[:, j]·exp(-i·energies[j]·t)."""

    energies: Sequence[Real]
    modes: Array

    @classmethod
    def in_doubles(cls, hamiltonian: Array, start: Array, offset: Real = 0) -> "Spectrum":
        """Of a well-conditioned real matrix, to which ``offset`` times the identity is added."""
        values, vectors = np.linalg.eigh(hamiltonian)
        return cls([value + offset for value in values.tolist()], vectors * (start @ vectors))

    @classmethod
    def extended(cls, hamiltonian: Array, start: Array) -> "Spectrum":
        """Of a matrix in extended precision.

        Only a hypercube's model is too large for that, and its one large part is a constant.
        """
        if len(start) > _EXTENDED_UP_TO:
            offset = hamiltonian[-1, -1]
            shifted = hamiltonian - np.diag([offset] * len(start))
            return cls.in_doubles(shifted.astype(float), start.astype(float), offset)
        values, vectors = mp.eigsy(mp.matrix(hamiltonian))
        columns = np.array(vectors.tolist())
        return cls(list(values), (columns * (start @ columns)).astype(float))

    def states(self, times: Array) -> Iterator[Array]:
        """The states at the times, as the rows of successive blocks."""
        for at in range(0, len(times), _CHUNK):
            chunk = times[at : at + _CHUNK]
            yield np.array([phases(-energy, chunk) for energy in self.energies]).T @ self.modes.T

    def beat(self, marked: Array) -> float:
        """The frequency of the strongest oscillation in the success probability; 0 if none."""
        strength = np.abs(np.triu(self.modes[marked].T @ self.modes[marked], 1))
        for flat in np.argsort(-strength, axis=None)[: np.count_nonzero(strength > 1e-200)]:
            first, second = (self.energies[i] for i in divmod(int(flat), len(strength)))
            noise = 1e-13 if isinstance(first, float) else 1e-200
            if abs(first - second) > noise * (1 + abs(first)):
                return float(abs(first - second))
        return 0.0
