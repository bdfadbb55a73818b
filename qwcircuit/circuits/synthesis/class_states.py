"""Gates that act on the uniform states of a few classes of vertices, and on nothing else.

Q takes |side>|0...0>|f> to the uniform state of that side's special (f = 1) or ordinary (f = 0)
indices. It starts from |+> on every index qubit and corrects the split at each node of the binary
tree that has a special index, or the end of the side, beneath it. That is O(k·log N) rotations.
"""

import math
from collections.abc import Sequence
from functools import partial

from qwcircuit import limits
from qwcircuit.circuits.synthesis.controls import Action, Literal, along_trie, controlled_rotation
from qwcircuit.circuits.synthesis.cubes import literals
from qwcircuit.circuits.synthesis.netlist import Netlist, cheapest
from qwcircuit.circuits.synthesis.unitaries import controlled_unitary, in_eigenbasis
from qwcircuit.errors import InputError
from qwcircuit.model.encoding import Encoding
from qwcircuit.model.precision import Array
from qwcircuit.model.vertices.sets import VertexSet

_EVEN = math.pi / 2
_LAST_BIT = {"oo": _EVEN, "ss": -_EVEN, "os": 0, "o-": 0, "so": math.pi, "s-": -math.pi}
"""The whole turn of qubit 0, from f to the index's last bit, for each kind of pair of indices.

A pair "so" leaves its special index with a minus sign, which the node above makes up for.
"""

Correction = tuple[int, list[Literal], list[float]]
"""A qubit, the literals above it, and its RY angle for each value of f."""


def _turn_y(
    qubit: int, angles: list[float], tests: Sequence[Literal], ancillas: Sequence[int]
) -> Netlist:
    halves, selectors = [-angle / 2 for angle in angles], [0] * (len(angles) - 1)
    rotation = controlled_rotation(tests, qubit, halves, selectors, ancillas)
    return Netlist().add("sx", qubit).conjugate(rotation)


class ClassStates:
    """Q for some special words. With ``sided``, the top qubit is the side."""

    def __init__(self, special: VertexSet, encoding: Encoding, *, sided: bool) -> None:
        self._special, self._used, self._qubits = special, encoding.used, encoding.qubits
        self._bits = self._qubits - sided
        if len(special.runs) * 6 * self._bits**2 > limits.FACTOR_GATES:
            raise InputError(
                f"With {len(special.runs):,} scattered marks the exact method would pass the limit "
                f"of {limits.FACTOR_GATES:,} two-qubit gates in one factor. Use --method tuned."
            )
        self._corrections: list[Correction] = []
        self._targets = [0, self._bits] if sided else [0]
        self.signs = [
            sign
            for side in range(1 + sided)
            for sign in (1, self._visit(side << self._bits, self._bits))
        ]
        """The sign of Q's column 2·side + f."""

    def _counts(self, start: int, free: int) -> tuple[int, int]:
        special, valid = (s.count(start, start + (1 << free)) for s in (self._special, self._used))
        return valid - special, special

    def _visit(self, start: int, free: int) -> int:
        """Add the corrections beneath a node; returns the sign of its special state."""
        ordinary, special = self._counts(start, free)
        tests = literals(start, (1 << self._qubits) - (1 << free))
        if not special and ordinary in (0, 1 << free):
            return 1
        if special == 1 << free or free == 1:
            pair = "".join(
                "s" if word in self._special else "o" if word in self._used else "-"
                for word in (start, start + 1)
            )
            self._corrections.append((0, tests, [_LAST_BIT[pair] - _EVEN]))
            return -1 if pair == "so" else 1
        place, middle = len(self._corrections), start + (1 << free - 1)
        signs = [self._visit(child, free - 1) for child in (start, middle)]
        (o0, s0), (o1, s1) = self._counts(start, free - 1), self._counts(middle, free - 1)
        splits = [(o0**0.5, o1**0.5), (signs[0] * s0**0.5, signs[1] * s1**0.5)]
        angles = [2 * math.atan2(high, low) - _EVEN for low, high in splits if low or high]
        if any(angles):
            self._corrections.insert(place, (free - 1, tests, angles))
        return 1

    def isometry(self, ancillas: Sequence[int]) -> Netlist:
        """Q, depth first to share ANDs, or level by level with untouched qubits as ancillas."""

        def items(corrections: list[Correction]) -> list[tuple[list[Literal], Action]]:
            return [
                (tests, partial(_turn_y, qubit, angles)) for qubit, tests, angles in corrections
            ]

        by_level, by_depth = Netlist(), Netlist()
        for qubit in reversed(range(self._bits)):
            level = items([c for c in self._corrections if c[0] == qubit])
            by_level.extend(along_trie(level, [*ancillas, *range(1, qubit)])).rotate(
                "ry", qubit, _EVEN
            )
            by_depth.rotate("ry", qubit, _EVEN * (qubit > 0))
        if not ancillas:
            return by_level
        by_depth.extend(along_trie(items(self._corrections), ancillas)).rotate("ry", 0, _EVEN)
        return cheapest([by_level, by_depth])

    def acting(self, matrix: Array, ancillas: Sequence[int]) -> Netlist:
        """A unitary on the class states, indexed by 2·side + f; the identity on all others."""
        signed = matrix * self.signs * [[sign] for sign in self.signs]
        at_zero = [(qubit, 0) for qubit in range(1, self._bits)]
        inner = controlled_unitary(at_zero, self._targets, signed, ancillas)
        return self.isometry(ancillas).inverse().conjugate(inner)

    def with_phases(self, vectors: Array, phases: Array, ancillas: Sequence[int]) -> Netlist:
        """The same for a unitary that is given by its eigenvectors and its phases."""
        at_zero, signed = [(qubit, 0) for qubit in range(1, self._bits)], (vectors.T * self.signs).T
        inner = in_eigenbasis(at_zero, self._targets, signed, phases, ancillas)
        return self.isometry(ancillas).inverse().conjugate(inner)
