"""Any graph's Laplacian as a diagonal plus matchings, one for each XOR of two code words."""

import cmath
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from qwcircuit.model.encoding import Encoding, gray_rank
from qwcircuit.model.precision import Array, Real, wrap
from qwcircuit.model.walks import Angles, Walk

_FEW_TERMS = 40


@dataclass(frozen=True, eq=False)
class Matching:
    """The edges whose ends' code words differ by one mask. No two of them share a vertex."""

    mask: int
    u: Array
    v: Array
    weights: Array


def _circuit_order(mask: int) -> tuple[int, int]:
    """Masks with the same lowest bit together, then along a Gray code: neighbours share gates."""
    return mask & -mask, gray_rank(mask)


class SplitWalk(Walk):
    """The matchings in turn, then the diagonal if it is not constant.

    The angles are (phase, σ). The constant part of the diagonal is the first term's phase.
    """

    def __init__(self, adjacency: Any, alpha: float, encoding: Encoding, *, marked: bool) -> None:
        self.words, self.qubits = np.array(encoding.table()), encoding.qubits
        diagonal = adjacency.diagonal() + (alpha - 1) * adjacency.sum(axis=1)
        self.constant = float(diagonal[0])
        self.diagonal = diagonal - self.constant
        edges = adjacency.tocoo()
        u, v, weights = (part[edges.row < edges.col] for part in (edges.row, edges.col, edges.data))
        masks = self.words[u] ^ self.words[v]
        order = np.argsort(masks, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(masks[order])) + 1)
        found = [Matching(int(masks[g[0]]), u[g], v[g], weights[g]) for g in groups if len(g)]
        # A symmetric step halves the terms next to the oracle, so the cheap low masks go there.
        self.matchings = sorted(found, key=lambda m: _circuit_order(m.mask), reverse=marked)

    @property
    def terms(self) -> int:
        return max(1, len(self.matchings) + bool(self.diagonal.any()))

    @cached_property
    def commuting(self) -> set[tuple[int, int]]:
        """The pairs of terms that commute. Only graphs with few terms, like lattices, have any."""
        if self.terms > _FEW_TERMS:
            return set()
        probe = np.random.default_rng(0).normal(size=len(self.words))
        once = [self._times(term, probe) for term in range(self.terms)]
        pairs = product(range(self.terms), repeat=2)
        return {
            (a, b)
            for a, b in pairs
            if np.allclose(self._times(a, once[b]), self._times(b, once[a]), rtol=1e-14, atol=0)
        }

    def _times(self, term: int, vector: Array) -> Array:
        if term == len(self.matchings):
            return self.diagonal * vector
        matching, result = self.matchings[term], np.zeros(len(vector))
        result[matching.u] = matching.weights * vector[matching.v]
        result[matching.v] = matching.weights * vector[matching.u]
        return result

    def angles(self, term: int, strength: Real) -> Angles:
        return wrap(strength * self.constant) if term == 0 else 0.0, float(strength)

    def on_vertices(self, term: int, angles: Angles, states: Array) -> Array:
        column = (-1, *[1] * (states.ndim - 1))
        result = states * cmath.exp(1j * angles[0]) if angles[0] else states.astype(complex)
        if term == len(self.matchings):
            return result * np.exp(1j * angles[1] * self.diagonal).reshape(column)
        matching = self.matchings[term]
        turn = (angles[1] * matching.weights).reshape(column)
        cos, sin = np.cos(turn), 1j * np.sin(turn)
        first, second = result[matching.u], result[matching.v]
        result[matching.u] = cos * first + sin * second
        result[matching.v] = sin * first + cos * second
        return result
