"""Exponentials of matchings and of a diagonal.

A matching with mask m is X^m times a function of the other bits, so its Walsh series is a sum of
commuting Pauli strings that all flip the lowest qubit of m, the pivot. Controlled Paulis from the
pivot turn such a string into one rotation of the pivot. Going from one string to the next then
costs one CX for each letter that changes, also between matchings. A matching with few edges on
many qubits is cheaper as one controlled rotation per cube of edges.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from qwcircuit import limits
from qwcircuit.circuits.synthesis.controls import controlled_rotation
from qwcircuit.circuits.synthesis.cubes import literals, merged_cubes
from qwcircuit.circuits.synthesis.diagonals import bits_of, diagonal, tour, walsh_series
from qwcircuit.circuits.synthesis.netlist import Netlist
from qwcircuit.errors import InputError
from qwcircuit.model.precision import Array

Strings = dict[int, float]
"""The coefficient of X^m·Z^S for each S, where S leaves out the pivot."""
Cubes = list[tuple[int, int, float]]
"""The word, the mask of fixed bits and the weight of edges, by their end whose pivot is 0."""

_CYCLIC = {(1, 3), (3, 2), (2, 1)}
"""The letters X = 1, Z = 2, Y = 3 whose product is +i times the third."""


@dataclass(frozen=True, eq=False)
class Matching:
    """The edges whose ends' code words differ by one mask. No two of them share a vertex.

    If ``imaginary``, the entry of the matrix at (u, v) is i times the weight.
    """

    mask: int
    u: Array
    v: Array
    weights: Array
    imaginary: bool = False


@dataclass(frozen=True, eq=False)
class MatchingSum:
    """Terms on the vertices that have some words: the matchings, and after them the diagonal."""

    matchings: Sequence[Matching]
    diagonal: Array
    words: Array
    qubits: int

    def gates(self, factors: Sequence[tuple[int, float]], ancillas: Sequence[int]) -> Netlist:
        """exp(i·strength·term) for each (term, strength) in turn."""
        plans, frame = _plans(self, tuple(ancillas)), _Frame()
        for term, strength in factors:
            if term == len(plans):
                phases = np.full(1 << self.qubits, np.nan)
                phases[self.words] = strength * self.diagonal
                frame.extend(diagonal(range(self.qubits), phases))
                continue
            # S on the pivot turns a real matching's X into the Y of an imaginary one.
            plan, matching = plans[term], self.matchings[term]
            turn = Netlist().add("s", bits_of(matching.mask)[0]) if matching.imaginary else None
            if turn:
                frame.extend(turn.inverse())
            if isinstance(plan, dict):
                frame.rotate(matching.mask, plan, strength)
            else:
                frame.extend(_cube_rotations(matching.mask, plan, strength, ancillas))
            if turn:
                frame.extend(turn)
        frame.move(frame.pivot, 0, 0)
        return frame.net


class _Frame:
    """Emits rotations about Pauli strings, holding the controlled Paulis of the last one."""

    def __init__(self) -> None:
        self.net, self.pivot, self.x, self.z = Netlist(), 0, 0, 0

    def move(self, pivot: int, x: int, z: int) -> None:
        if pivot != self.pivot:
            self.move(self.pivot, 0, 0)
            self.pivot = pivot
        for qubit in bits_of((x ^ self.x) | (z ^ self.z)):
            new, old = (
                (a >> qubit & 1) + 2 * (b >> qubit & 1) for a, b in ((x, z), (self.x, self.z))
            )
            basis = Netlist()
            if new ^ old != 1:
                basis.add("h" if new ^ old == 2 else "sdg", qubit)
            self.net.extend(basis.conjugate(Netlist().add("cx", pivot, qubit)))
            if new and old:
                self.net.add("s" if (new, old) in _CYCLIC else "sdg", pivot)
        self.x, self.z = x, z

    def extend(self, net: Netlist) -> None:
        self.move(self.pivot, 0, 0)
        self.net.extend(net)

    def rotate(self, mask: int, strings: Strings, strength: float) -> None:
        pivot = bits_of(mask)[0]
        rest = mask ^ 1 << pivot
        # Letters that must change anyway may as well change to those of the first string.
        here = self.z if pivot == self.pivot else 0
        for z in tour(strings, start=here):
            self.move(pivot, rest, z)
            ys = (z & mask).bit_count()
            sign = -1 if (ys + 1) & 2 else 1
            self.net.rotate("ry" if ys & 1 else "rx", pivot, -2 * sign * strength * strings[z])


def _lower_ends(walk: MatchingSum, matching: Matching) -> list[int]:
    words = walk.words[matching.u]
    return np.where(words & (matching.mask & -matching.mask), words ^ matching.mask, words).tolist()


def _weights(walk: MatchingSum, matching: Matching) -> Array:
    """Those of the real matching, which for an imaginary one depend on each edge's direction."""
    upward = walk.words[matching.u] & (matching.mask & -matching.mask) == 0
    return np.where(upward & matching.imaginary, -matching.weights, matching.weights)


def _as_cubes(walk: MatchingSum, matching: Matching, qubits: int) -> Cubes:
    by_weight: dict[float, set[int]] = {}
    for word, weight in zip(
        _lower_ends(walk, matching), _weights(walk, matching).tolist(), strict=True
    ):
        by_weight.setdefault(weight, set()).add(word)
    others = (1 << qubits) - 1 - (matching.mask & -matching.mask)
    return [(*cube, w) for w, words in by_weight.items() for cube in merged_cubes(words, others)]


def _as_strings(walk: MatchingSum, matching: Matching, qubits: int) -> Strings:
    values = np.full(1 << qubits, np.nan)
    values[walk.words] = values[walk.words ^ matching.mask] = 0
    values[_lower_ends(walk, matching)] = _weights(walk, matching)
    low = matching.mask & -matching.mask
    terms = walsh_series(values.reshape(-1, 2, low)[:, 0].ravel())
    return {(s - s % low) * 2 + s % low: c for s, c in terms.items()}


def _cube_rotations(mask: int, cubes: Cubes, strength: float, ancillas: Sequence[int]) -> Netlist:
    pivot, *others = bits_of(mask)
    fan, inner = Netlist(), Netlist()
    for other in others:
        fan.add("cx", pivot, other)
    for word, fixed, weight in cubes:
        inner.extend(
            controlled_rotation(literals(word, fixed), pivot, [strength * weight], (), ancillas)
        )
    return fan.add("h", pivot).conjugate(inner)


@lru_cache(maxsize=16)
def _plans(walk: MatchingSum, ancillas: tuple[int, ...]) -> list[Strings | Cubes]:
    qubits, total = walk.qubits, 0
    if len(walk.matchings) * min(6 * qubits, len(walk.words) // 4) > limits.FACTOR_GATES:
        total = limits.FACTOR_GATES + 1
    plans: list[Strings | Cubes] = []
    while total <= limits.FACTOR_GATES and len(plans) < len(walk.matchings):
        matching = walk.matchings[len(plans)]
        cubes = _as_cubes(walk, matching, qubits)
        sample = cubes[:: 1 + len(cubes) // 8]
        cost = _cube_rotations(matching.mask, sample, 1, ancillas).cx * len(cubes) // len(sample)
        # A function with few non-zero values has many terms in its Walsh series.
        hopeless = len(walk.words) > 4 * cost * len(matching.u)
        strings = None if hopeless else _as_strings(walk, matching, qubits)
        plans.append(strings if strings and len(strings) < cost else cubes)
        total += min(cost, len(strings)) if strings else cost
    if total > limits.FACTOR_GATES:
        raise InputError(
            f"One walk factor of this graph would pass the limit of {limits.FACTOR_GATES:,} "
            "two-qubit gates. Use a smaller graph; exact evolution has no such limit."
        )
    return plans
