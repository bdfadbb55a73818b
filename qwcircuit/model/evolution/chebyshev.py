"""Exact evolution of a large sparse graph, by a Chebyshev series.

SciPy's ``expm_multiply`` starts its series again for every time. Here one series, of about one
matrix product per radian, serves all the times that it spans.
"""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from scipy import sparse
from scipy.fft import dct
from scipy.special import jv

from qwcircuit import limits
from qwcircuit.errors import InputError
from qwcircuit.model.precision import Array

_BLOCK_ENTRIES = 6_000_000
_LONGEST_LEAP = 4000
"""The most radians that one series spans on the way to a distant time."""


def _terms(radians: float) -> int:
    """The length at which the series' Bessel coefficients have fallen below rounding."""
    return int(radians + 10 * radians ** (1 / 3)) + 8


def _series(twice: Any, state: Array) -> Iterator[Array]:
    """T_n(H)·state for n = 0, 1, ..., given 2H."""
    following = twice @ state / 2
    while True:
        yield state
        state, following = following, twice @ following - state


class ChebyshevEvolution:
    """exp(-iHt) on one start state, for a sparse Hermitian H; some vertices are watched."""

    def __init__(self, hamiltonian: Any, start: Array, watch: Array) -> None:
        diagonal = hamiltonian.diagonal().real
        radii = abs(hamiltonian).sum(axis=1) - abs(diagonal)
        low, high = (diagonal - radii).min(), (diagonal + radii).max()
        self._centre, self._radius = (high + low) / 2, (high - low) / 2 or 1.0
        shifted = hamiltonian - self._centre * sparse.eye_array(len(start))
        self._twice = (shifted * (2 / self._radius)).tocsr()
        self._series = (vector[watch] for vector in _series(self._twice, start))
        self._moments: list[Array] = []
        self._complex = self._twice.astype(complex)
        self._start = start
        self._rows = max(32, _BLOCK_ENTRIES // len(start))
        self._span = min(60.0, self._rows / 4) / self._radius

    def _weights(self, delays: Array) -> Array:
        """The series' coefficients, a row per delay."""
        orders = np.arange(_terms(self._radius * np.abs(delays).max()))
        weights = jv(orders, self._radius * delays[:, None]) * 2 * (-1j) ** (orders % 4)
        weights[:, 0] /= 2
        return weights * np.exp(-1j * self._centre * delays)[:, None]

    def _vectors(self, state: Array) -> Iterator[Array]:
        """The series' vectors. They are real, and so cheaper, if H and the state are."""
        return _series(self._complex if np.iscomplexobj(state) else self._twice, state)

    def _advance(self, state: Array, delays: Array) -> Array:
        """The states after several short delays, from one series that is held whole."""
        weights = self._weights(delays)
        return weights @ np.fromiter(self._vectors(state), (complex, len(state)), weights.shape[1])

    def _leap(self, state: Array, delay: float) -> Array:
        """The state after one long delay. The series is summed as it goes, and not held."""
        total, (weights,) = np.zeros(len(state), complex), self._weights(np.array([delay]))
        for weight, vector in zip(weights, self._vectors(state), strict=False):
            total += weight * vector
        return total

    def work(self, time: float) -> float:
        """About how many multiplications it takes to reach a time."""
        return self._radius * time * (self._twice.nnz + 10_000)

    def _check_work(self, times: Array) -> float:
        """The longest time, if it can be reached."""
        longest = float(np.abs(times).max(initial=0))
        if self.work(longest) > limits.SPARSE_WORK:
            raise InputError(
                f"Evolving this graph to time {longest:.3g} needs more than "
                f"{limits.SPARSE_WORK:.0e} multiplications. Give a shorter --time, a smaller "
                "--gamma, or an α nearer to 1."
            )
        return longest

    def watched(self, times: Array) -> Array:
        """The amplitudes of the watched vertices, up to a phase, a row per time.

        Their part of one real series is kept and extended, so no time is reached twice. A cosine
        transform turns it into weights at the Chebyshev nodes, which then evolve like energies.
        """
        count = _terms(self._radius * self._check_work(times))
        self._moments += islice(self._series, max(0, count - len(self._moments)))
        weights = dct(np.array(self._moments[:count]), type=3, axis=0) / count
        energies = self._radius * np.cos(np.pi * (np.arange(count) + 0.5) / count)
        chunks = np.array_split(times, 1 + len(times) * count // _BLOCK_ENTRIES)
        return np.vstack([np.exp(-1j * np.outer(chunk, energies)) @ weights for chunk in chunks])

    def states(self, times: Array) -> Iterator[Array]:
        """The states at the ascending times, as the rows of successive blocks."""
        self._check_work(times)
        state, now, at = self._start, 0.0, 0
        while at < len(times):
            if abs(times[at] - now) > self._span:
                reach = _LONGEST_LEAP / self._radius
                later = float(np.clip(times[at], now - reach, now + reach))
                state, now = self._leap(state, later - now), later
                continue
            within = int(np.searchsorted(times, now + self._span, side="right"))
            stop = min(max(within, at + 1), at + self._rows)
            block = self._advance(state, times[at:stop] - now)
            yield block
            state, now, at = block[-1], float(times[stop - 1]), stop
