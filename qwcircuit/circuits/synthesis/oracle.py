"""The oracle factor: the phase e^{iθ} on the marked code words, and 1 on all other vertices.

Padding may get any phase, since no amplitude is ever there. That drops controls, and it lets a
mark share a rotation with a padding word, which costs far less than a phase when there is no
ancilla. Several constructions are built, and the one with the fewest CX is kept.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial, reduce
from itertools import combinations, pairwise
from operator import xor

import numpy as np

from qwcircuit import limits
from qwcircuit.circuits.synthesis.controls import (
    Literal,
    along_trie,
    controlled_phases,
    controlled_rotation,
)
from qwcircuit.circuits.synthesis.cubes import Cube, literals, padding_partner, signed_cover
from qwcircuit.circuits.synthesis.diagonals import bits_of, diagonal
from qwcircuit.circuits.synthesis.flags import phase_where
from qwcircuit.circuits.synthesis.netlist import Netlist, cheapest
from qwcircuit.errors import InputError
from qwcircuit.model.encoding import Encoding
from qwcircuit.model.vertices.sets import VertexSet

Oracle = Callable[[float], Netlist]

_LARGEST_GROUP = 7
_QUADRATIC_UP_TO = 16
"""On more qubits, a phase with no ancilla and no partner in padding cannot be the cheapest."""
_SAMPLE = 42
_FEW_SETS = 32
_PROBE = 1.0


def _best(candidates: Iterator[Oracle] | Sequence[Oracle]) -> Oracle:
    return min(candidates, key=lambda build: ((net := build(_PROBE)).cx, net.cx_depth))


def _in_turn(parts: Sequence[Oracle]) -> Oracle:
    return lambda angle: Netlist.joined(part(angle) for part in parts)


def _moved(word: int, moves: Sequence[tuple[int, int]]) -> int:
    for control, target in moves:
        word ^= (word >> control & 1) << target
    return word


def _fold(words: Sequence[int], bits: list[int]) -> tuple[list[tuple[int, int]], list[int]]:
    """CX gates after which the words differ in as few of the bits as possible, and those bits."""
    columns = {
        bit: column
        for bit in bits
        if (column := sum(((w ^ words[0]) >> bit & 1) << i for i, w in enumerate(words)))
    }
    moves: list[tuple[int, int]] = []
    size = 1
    while size < min(len(words), len(columns)):
        holder = {column: bit for bit, column in columns.items()}
        for others in combinations(columns, size):
            bit = holder.get(reduce(xor, (columns[other] for other in others)))
            if bit is not None and bit not in others:
                moves += [(other, bit) for other in others]
                del columns[bit]
                break
        else:
            size += 1
    return moves, list(columns)


@dataclass(frozen=True)
class _Planner:
    qubits: int
    used: VertexSet
    clean_ancillas: tuple[int, ...]

    def _needed(self, cubes: list[Cube], fixed: list[int], moves: list[tuple[int, int]]) -> int:
        """The mask of the fixed bits, less those that only tell the cubes from padding."""
        flipped, mask = [0], sum(1 << bit for bit in fixed)
        for bit in sorted(fixed, reverse=True):
            wider = [_moved(1 << bit, moves[::-1]) ^ flip for flip in flipped]
            if len(wider) <= 256 and not any(c.touches(self.used, f) for c in cubes for f in wider):
                flipped, mask = flipped + wider, mask ^ 1 << bit
        return mask

    def _folded(self, cubes: list[Cube], partner: int | None) -> Oracle:
        """Cubes of one size: fold them together, and control a small diagonal on the rest."""
        bits, fan = list(range(cubes[0].free, self.qubits)), []
        if partner:
            *others, pivot = bits_of(partner)
            fan = [(pivot, other) for other in others]
            bits.remove(pivot)
        moves, varying = _fold([_moved(cube.start, fan) for cube in cubes], bits)
        moves = fan + moves
        fixed = [bit for bit in bits if bit not in varying]
        mask = sum(1 << bit for bit in fixed) if partner else self._needed(cubes, fixed, moves)
        tests = literals(_moved(cubes[0].start, moves), mask)
        pattern = np.zeros(1 << len(varying))
        for cube in cubes:
            word = _moved(cube.start, moves)
            entry = sum((word >> bit & 1) << i for i, bit in enumerate(varying))
            pattern[entry] += -cube.sign if partner and word >> pivot & 1 else cube.sign
        fold = reduce(lambda net, move: net.add("cx", *move), moves, Netlist())
        if partner:
            return lambda angle: fold.conjugate(
                controlled_rotation(tests, pivot, angle * pattern, varying, self.clean_ancillas)
            )
        return lambda angle: fold.conjugate(
            controlled_phases(tests, varying, angle * pattern, self.clean_ancillas)
        )

    def group(self, cubes: list[Cube]) -> Oracle:
        partner = (
            None if len(self.clean_ancillas) > 1 else padding_partner(cubes, self.used, self.qubits)
        )
        if partner and not self.clean_ancillas and self.qubits - cubes[0].free > _QUADRATIC_UP_TO:
            return self._folded(cubes, partner)
        return _best([self._folded(cubes, p) for p in ([None, partner] if partner else [None])])

    def _groups(self, cubes: list[Cube], size: int) -> Oracle:
        count = -(-len(cubes) // size)
        cuts = [len(cubes) * i // count for i in range(count + 1)]
        return _in_turn([self.group(cubes[a:b]) for a, b in pairwise(cuts)])

    def grouped(self, cubes: list[Cube]) -> Oracle:
        """Cubes of equal size in groups, of the size that does best on a sample of them."""
        parts = []
        for free in sorted({cube.free for cube in cubes}):
            alike = [cube for cube in cubes if cube.free == free]
            sizes = range(1, min(len(alike), _LARGEST_GROUP) + 1)
            trials = {self._groups(alike[:_SAMPLE], size): size for size in sizes}
            best = _best(list(trials))
            parts.append(best if len(alike) <= _SAMPLE else self._groups(alike, trials[best]))
        return _in_turn(parts)

    def trie(self, cubes: list[Cube], *, for_t: bool = False) -> Oracle:
        """Cubes in order, sharing the ANDs of their common top bits."""

        def phase(angle: float, tests: Sequence[Literal], clean_ancillas: Sequence[int]) -> Netlist:
            if for_t:
                return phase_where(tests, angle, [*clean_ancillas, *kept])
            return controlled_phases(tests, [], [angle], clean_ancillas)

        masks = [self._needed([c], list(range(c.free, self.qubits)), []) for c in cubes]
        tests = [literals(cube.start, mask) for cube, mask in zip(cubes, masks, strict=True)]
        # A single flag needs two ancillas, which the trie then must not hold.
        kept = self.clean_ancillas[-2:] if for_t else ()
        return lambda angle: along_trie(
            [(t, partial(phase, angle * c.sign)) for t, c in zip(tests, cubes, strict=True)],
            self.clean_ancillas[: len(self.clean_ancillas) - len(kept)],
        )

    def table(self, words: VertexSet) -> Oracle:
        """The whole diagonal, for many marks on few qubits."""
        pattern = np.full(1 << self.qubits, np.nan)
        for value, group in enumerate((self.used, words)):
            for start, stop in group.runs:
                pattern[start:stop] = value
        return lambda angle: diagonal(range(self.qubits), angle * pattern)


@lru_cache(maxsize=64)
def plan_oracle(marks: VertexSet, encoding: Encoding, ancillas: int) -> Oracle:
    """The cheapest construction for these marks, as a function of the angle θ."""
    qubits, words = encoding.qubits, encoding.words(marks)
    if min(len(words.runs) * 6 * qubits, 1 << qubits) > limits.FACTOR_GATES:
        raise InputError(
            f"An oracle for {len(words.runs):,} scattered marks would pass the limit of "
            f"{limits.FACTOR_GATES:,} two-qubit gates in one factor. Mark fewer vertices, or runs "
            "of consecutive ones."
        )
    planner = _Planner(qubits, encoding.used, tuple(range(qubits, qubits + ancillas)))
    if 1 << qubits < 12 * len(words.runs) and qubits > 8:
        return planner.table(words)
    cubes = signed_cover(words, encoding.used, qubits)
    candidates = [planner.grouped(cubes)]
    if len(words) <= _SAMPLE and any(cube.free for cube in cubes):
        candidates.append(planner.grouped([Cube(word, 0) for word in words]))
    if ancillas:
        candidates.append(planner.trie(cubes))
    if 1 << qubits < 64 * len(cubes):
        candidates.append(planner.table(words))
    return _best(candidates)


def oracles_for_t(marks: VertexSet, encoding: Encoding, ancillas: int) -> Iterator[Oracle]:
    """Constructions with more CX and fewer rotations: each cube of marks on its own."""
    qubits, words = encoding.qubits, encoding.words(marks)
    if len(words.runs) * 6 * qubits > limits.FACTOR_GATES:
        return
    planner = _Planner(qubits, encoding.used, tuple(range(qubits, qubits + ancillas)))
    cubes = signed_cover(words, encoding.used, qubits)
    yield _in_turn([planner.group([cube]) for cube in cubes])
    if ancillas >= 2:
        yield planner.trie(cubes, for_t=True)


def phases_by_set(levels: Mapping[float, VertexSet], encoding: Encoding, ancillas: int) -> Netlist:
    """The phase e^{iθ} on the vertices of each θ: set by set, or as one table if cheaper."""
    qubits, candidates = encoding.qubits, []
    if len(levels) <= _FEW_SETS:
        parts = (plan_oracle(held, encoding, ancillas)(angle) for angle, held in levels.items())
        candidates.append(Netlist.joined(parts))
    if 1 << qubits <= (8 * candidates[0].cx if candidates else limits.FACTOR_GATES):
        pattern = np.where(encoding.used.mask(1 << qubits), 0.0, np.nan)
        for angle, held in levels.items():
            for start, stop in encoding.words(held).runs:
                pattern[start:stop] = angle
        candidates.append(diagonal(range(qubits), pattern))
    if not candidates:
        raise InputError(
            f"A diagonal with {len(levels):,} different values on {qubits} qubits would pass the "
            f"limit of {limits.FACTOR_GATES:,} two-qubit gates. Use fewer values."
        )
    return cheapest(candidates)
