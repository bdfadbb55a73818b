"""Sets of code words as cubes: words that agree on some bits and take every value on the rest."""

from functools import cache
from typing import NamedTuple

from qwcircuit.circuits.synthesis.controls import Literal
from qwcircuit.circuits.synthesis.diagonals import bits_of
from qwcircuit.model.vertices.sets import VertexSet


class Cube(NamedTuple):
    """The 2^free consecutive words from ``start``, counted ``sign`` times."""

    start: int
    free: int
    sign: int = 1

    def touches(self, words: VertexSet, flipped: int = 0) -> bool:
        """Whether it holds any of the words, after some of its fixed bits are flipped."""
        start = self.start ^ flipped >> self.free << self.free
        return words.count(start, start + (1 << self.free)) > 0


def literals(word: int, mask: int) -> list[Literal]:
    """The word's bits within the mask, top bit first."""
    return [(bit, word >> bit & 1) for bit in reversed(bits_of(mask))]


def signed_cover(words: VertexSet, used: VertexSet, qubits: int) -> list[Cube]:
    """The fewest cubes whose signs add to 1 on the words and to 0 on all other used words.

    A run takes O(qubits) cubes: 1000 words are 1024, less 16, less 8. Padding may get any sum.
    """

    @cache
    def cover(start: int, free: int, level: int) -> tuple[Cube, ...]:
        inside, valid = (group.count(start, start + (1 << free)) for group in (words, used))
        if inside == level * valid:
            return ()
        whole = Cube(start, free, 1 - 2 * level)
        if inside in (0, valid):
            return (whole,)
        halves = [(start, free - 1), (start + (1 << free - 1), free - 1)]
        kept = cover(*halves[0], level) + cover(*halves[1], level)
        if len(kept) <= 1:
            return kept
        switched = (whole, *cover(*halves[0], 1 - level), *cover(*halves[1], 1 - level))
        return min(kept, switched, key=len)

    return list(cover(0, qubits, 0))


def merged_cubes(words: set[int], mask: int) -> list[tuple[int, int]]:
    """Disjoint (word, mask of fixed bits) that hold exactly the words; any bit may come free."""
    if len(words) <= 1 or not mask:
        return [(word, mask) for word in words]
    top = 1 << mask.bit_length() - 1
    low, high = {w for w in words if not w & top}, {w ^ top for w in words if w & top}
    parts = ((low & high, 0, 0), (low - high, 0, top), (high - low, top, top))
    return [
        (word | value, fixed | fix)
        for part, value, fix in parts
        for word, fixed in merged_cubes(part, mask ^ top)
    ]


def padding_partner(cubes: list[Cube], used: VertexSet, qubits: int) -> int | None:
    """A mask, of as few bits as can be found, that flips every cube into padding."""
    gaps = [stop for _, stop in used.runs[-4:] if stop < 1 << qubits]
    masks = {top << max(qubits - 4, 0) for top in range(1, min(16, 1 << qubits))}
    for cube in cubes[:4]:
        for gap in gaps:
            for free in range(cube.free, qubits):
                aligned = -(-gap >> free) << free
                masks.add((cube.start ^ aligned) >> free << free)
    lowest = max(cube.free for cube in cubes)
    for mask in sorted(masks, key=lambda mask: (mask.bit_count(), -mask)):
        fits = 0 < mask < 1 << qubits and mask % (1 << lowest) == 0
        if fits and not any(cube.touches(used, mask) for cube in cubes):
            return mask
    return None
