"""Exact evolution of a large sparse graph, by a Chebyshev series.

SciPy's ``expm_multiply`` starts its series again for every time. Here one series, of about one
matrix product per radian, serves all the times that it spans.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import jv

from qwcircuit import limits
from qwcircuit.errors import InputError
from qwcircuit.model.precision import Array

_BLOCK_ENTRIES = 6_000_000


class ChebyshevEvolution:
    """exp(-iHt) on one start state, for a real symmetric sparse H."""

    def __init__(self, hamiltonian: Any, start: Array) -> None:
        diagonal = hamiltonian.diagonal()
        radii = abs(hamiltonian).sum(axis=1) - abs(diagonal)
        low, high = (diagonal - radii).min(), (diagonal + radii).max()
        self._centre, self._radius = (high + low) / 2, (high - low) / 2 or 1.0
        shifted = hamiltonian - self._centre * sparse.eye_array(len(start))
        self._twice = (shifted * (2 / self._radius)).tocsr().astype(complex)
        self._start = start.astype(complex)
        self._rows = max(32, _BLOCK_ENTRIES // len(start))
        self._span = min(60.0, self._rows / 4) / self._radius

    def _advance(self, state: Array, delays: Array) -> Array:
        reach = self._radius * np.abs(delays).max()
        orders = np.arange(int(reach + 10 * reach ** (1 / 3)) + 8)
        series = np.empty((len(orders), len(state)), dtype=complex)
        series[0], series[1] = state, self._twice @ state / 2
        for n in orders[2:]:
            np.subtract(self._twice @ series[n - 1], series[n - 2], out=series[n])
        weights = jv(orders, self._radius * delays[:, None]) * 2 * (-1j) ** (orders % 4)
        weights[:, 0] /= 2
        return (weights * np.exp(-1j * self._centre * delays)[:, None]) @ series

    def states(self, times: Array) -> Iterator[Array]:
        """The states at the ascending times, as the rows of successive blocks."""
        longest = float(np.abs(times).max(initial=0))
        if self._radius * longest * (self._twice.nnz + 10_000) > limits.SPARSE_WORK:
            raise InputError(
                f"Evolving this graph to time {longest:.3g} needs more than "
                f"{limits.SPARSE_WORK:.0e} multiplications. Give a shorter --time, a smaller "
                "--gamma, or an α nearer to 1."
            )
        state, now, at = self._start, 0.0, 0
        while at < len(times):
            if abs(times[at] - now) > self._span:
                hop = np.copysign(self._span, times[at] - now)
                state, now = self._advance(state, np.array([hop]))[0], now + hop
                continue
            within = int(np.searchsorted(times, now + self._span, side="right"))
            stop = min(max(within, at + 1), at + self._rows)
            block = self._advance(state, times[at:stop] - now)
            yield block
            state, now, at = block[-1], float(times[stop - 1]), stop
