"""W: the uniform state over the first N indices, where a side qubit may choose between two N.

The indices below N fall into one block for each 1 in N's binary form: N's bits above that
position, a 0, and then anything. The first pass, from the top, spreads the amplitude over the
blocks and leaves a thermometer code: at each 1-position, a flag says that the block lies lower
still. The second pass, from the bottom, turns each flag into the block's own bit, or into |+>.

Every step takes a real state of one qubit to another, as a function of the side and one flag.
A search finds the fewest CZ that do it, which is 3 or 4 CX for an average bit.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np

from qwcircuit.circuits.synthesis.diagonals import bits_of
from qwcircuit.circuits.synthesis.netlist import Netlist, cheapest

Block = tuple[int, int]
"""A side, and the position of one of the 1s in its size."""
Move = tuple[tuple[int, int], float, float]
"""The values of (flag, side), and the angle of the qubit's state before and after."""

_SEQUENCES = [
    (),
    *(tuple((first + i) % 2 for i in range(n)) for n in range(1, 5) for first in (0, 1)),
]


@cache
def _steer(
    moves: tuple[Move, ...], signed: bool
) -> tuple[tuple[int, ...], list[float], tuple[int, ...]]:
    """The controls of the CZs, the RY angles around them, and the sign that each move picks up.

    RY adds to a state's angle and CZ negates it, so each sequence gives linear equations.
    """
    for sequence in _SEQUENCES:
        turned = np.array([[(-1) ** values[c] for c in sequence] + [1] for values, _, _ in moves])
        after = np.cumprod(turned[:, ::-1], axis=1)[:, ::-1]
        wanted = np.array([end for _, _, end in moves]) - after[:, 0] * [m[1] for m in moves]
        solver = np.linalg.pinv(after)
        for laps in product((0, 1, -1) if signed else (0,), repeat=len(moves)):
            goal = wanted + 2 * np.pi * np.array(laps)
            angles = solver @ goal
            if np.abs(after @ angles - goal).max() < 2e-14:
                eighths = np.round(angles * 4 / np.pi) * np.pi / 4
                angles = np.where(np.abs(angles - eighths) < 1e-14, eighths, angles)
                return sequence, angles.tolist(), tuple(1 - 2 * abs(lap) for lap in laps)
    raise ArithmeticError("four CZs reach any function of two controls")


def _step(
    net: Netlist, qubit: int, controls: Sequence[int], moves: dict[Block, Move], signed: bool
) -> dict[Block, int]:
    distinct = tuple(sorted(set(moves.values())))
    sequence, angles, signs = _steer(distinct, signed)
    net.rotate("ry", qubit, angles[0])
    for control, angle in zip(sequence, angles[1:], strict=True):
        net.cz(controls[control], qubit).rotate("ry", qubit, angle)
    return {block: signs[distinct.index(move)] for block, move in moves.items()}


def _build(sizes: Sequence[int], bits: int, flags: Sequence[int]) -> Netlist:
    blocks = [(side, at) for side, size in enumerate(sizes) for at in bits_of(size)]
    # A flag at the very top would be constant or equal to the side.
    above = [min((f for f in flags if f > bit), default=None) for bit in range(bits)]

    def values(block: Block, bit: int) -> tuple[int, int]:
        flag = above[bit]
        return int(flag is not None and block[1] < flag), block[0]

    second, signs = Netlist(), dict.fromkeys(blocks, 1)
    for bit in range(bits):
        moves = {}
        for side, at in blocks:
            end = math.pi / 2 if bit < at else math.pi * (bit > at and sizes[side] >> bit & 1)
            moves[side, at] = values((side, at), bit), math.pi * (bit in flags and at < bit), end
        for block, sign in _step(second, bit, [above[bit] or 0, bits], moves, True).items():
            signs[block] *= sign

    first = Netlist()
    last_signs = [signs[side, bits_of(size)[0]] for side, size in enumerate(sizes)]
    if last_signs[0] != last_signs[-1]:
        first.add("z", bits)
    for bit in sorted(flags, reverse=True):
        moves = {}
        for side, at in blocks:
            here, lower = sizes[side] & 1 << bit, sizes[side] % (1 << bit)
            sign = signs.get((side, bit), 1) * last_signs[side]
            end = 2 * math.atan2(math.sqrt(lower), sign * math.sqrt(here)) if lower else 0.0
            moves[side, at] = values((side, at), bit), 0.0, end if at <= bit else 0.0
        _step(first, bit, [above[bit] or 0, bits], moves, False)
    first.phase = math.pi * (last_signs[0] < 0)
    return first.extend(second)


@cache
def uniform_preparation(sizes: tuple[int, ...], bits: int) -> Netlist:
    """|s>|0> → |s>·(uniform over the first ``sizes[s]`` indices), with no ancilla.

    The index is on qubits 0..bits-1. With two sizes the side is qubit ``bits``, and keeps its
    value on every input. The result is shared, so callers must not change it.
    """
    needed = {at for size in sizes for at in bits_of(size)[1:]}
    # Where one side ends, a flag is optional: it costs gates, but can spare some below it.
    optional = {bits_of(size)[0] for size in sizes} - needed - {bits}
    choices = [set(), *({at} for at in optional), optional]
    return cheapest(_build(sizes, bits, sorted(needed | extra)) for extra in choices)
