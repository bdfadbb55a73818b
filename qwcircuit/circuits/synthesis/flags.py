"""Constructions for few T gates: a condition is computed into one flag, which is turned once.

A rotation costs about 60 T and a relative-phase Toffoli 4, so these spend CX to save rotations.
All of them need two clean ancillas.
"""

import math
from collections.abc import Sequence

from qwcircuit.circuits.synthesis.controls import TOFFOLI, Literal, conjoin, flips
from qwcircuit.circuits.synthesis.cubes import literals
from qwcircuit.circuits.synthesis.netlist import Netlist
from qwcircuit.model.encoding import bits_for


def and_flag(tests: Sequence[Literal], ancillas: Sequence[int]) -> tuple[Netlist, int]:
    """Gates that leave the AND of some literals on one qubit, and that qubit."""
    net = flips(tests)
    return net, conjoin(net, [qubit for qubit, _ in tests], list(ancillas), 1)[0]


def _phase(qubit: int, angle: float) -> Netlist:
    return Netlist(phase=angle / 2).rotate("rz", qubit, angle)


def phase_where(tests: Sequence[Literal], angle: float, ancillas: Sequence[int]) -> Netlist:
    """The phase e^{i·angle} where the literals hold, with one rotation."""
    if not tests:
        return Netlist(phase=angle)
    net, flag = and_flag(tests, ancillas)
    return net.conjugate(_phase(flag, angle))


def _below(bound: Sequence[Literal], answer: int, equal: int) -> Netlist:
    """Flips ``answer`` where some qubits, top first, hold less than a bound. It leaves garbage.

    Where the top two equal the bound's they are known, and are the ancillas for the rest.
    """
    net, (high, high_bit) = Netlist(), bound[0]
    if high_bit:
        net.add("x", answer).add("cx", high, answer)
    if len(bound) == 1:
        return net
    (low, low_bit), top = bound[1], flips(bound[:2])
    net.extend(top).extend(TOFFOLI[2], [high, low, equal])
    if low_bit:
        net.add("cx", high, answer).add("cx", equal, answer)
    if rest := bound[2:]:
        net.add("x", high).add("x", low).extend(_below(rest, high, low))
        net.extend(TOFFOLI[2], [equal, high, answer])
    return net


def amplified_preparation(
    sizes: Sequence[int], bits: int, ancillas: Sequence[int]
) -> tuple[Netlist, list[float]]:
    """What ``uniform_preparation`` does, in at most four rotations, and the phase of each side.

    Hadamards spread over the next power of two. One round of amplitude amplification, with both
    phases φ where sin(φ/2) = 1/(2√p) for the share p that is wanted, removes the rest exactly.
    """
    widths, spread, net = [bits_for(size) * (size > 1) for size in sizes], Netlist(), Netlist()
    for qubit in range(min(widths)):
        spread.add("h", qubit)
    for qubit in range(min(widths), max(widths)):
        wider = flips([(bits, widths.index(max(widths)))])
        tilt = Netlist().rotate("ry", qubit, -math.pi / 4)
        spread.extend(wider.extend(tilt).conjugate(Netlist().cz(bits, qubit)))
    net.extend(spread)
    turns = [0.0] * len(sizes)
    for side, (size, width) in enumerate(zip(sizes, widths, strict=True)):
        if size < 1 << width:
            turns[side] = 2 * math.asin(math.sqrt((1 << width) / size) / 2)
            bound = [(bits, 0)] * (len(sizes) - 1) + literals(size, (1 << width) - (size & -size))
            compare = flips([(bits, 1 - side)]).extend(_below(bound, *ancillas[:2]))
            net.extend(compare.conjugate(_phase(ancillas[0], turns[side])))
    if not any(turns):
        return net, turns
    # The phase on the word 0 depends on the side. Its part on the side alone is left out.
    mean, gap = sum(turns) / len(turns), (turns[-1] - turns[0]) / 2
    zero, flag = and_flag([(qubit, 0) for qubit in range(bits)], ancillas)
    turn = _phase(flag, mean)
    if gap:
        turn.extend(Netlist().add("cx", bits, flag).conjugate(_phase(flag, -gap)))
    net.extend(spread.conjugate(zero.conjugate(turn)))
    return net, [(each + math.pi) / 2 * bool(each) - side * gap for side, each in enumerate(turns)]
