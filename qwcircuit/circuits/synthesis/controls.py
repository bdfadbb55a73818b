"""Phases and rotations under many controls, with any number of clean ancillas.

An AND is computed with relative-phase Toffolis, 3 CX each way. Their stray phases cancel, because
what stands between computing and uncomputing is diagonal. Once a flag holds the AND of some
qubits, those qubits are known to be 1 whenever it matters, and serve as further ancillas: see
Khattar and Gidney, "Rise of conditionally clean ancillae for efficient quantum circuit
constructions".
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from qiskit.circuit.library import RC3XGate, RCCXGate

from qwcircuit.circuits.synthesis.diagonals import diagonal, multiplexed, walsh_series
from qwcircuit.circuits.synthesis.netlist import Netlist
from qwcircuit.model.precision import Array

Literal = tuple[int, int]
"""A qubit, and the value that it must have."""

TOFFOLI = {2: Netlist.of(RCCXGate().definition), 3: Netlist.of(RC3XGate().definition)}
_MOST_FLAGS = 3
_ROUNDING = 4e-15


def flips(literals: Sequence[Literal]) -> Netlist:
    """X on each qubit that must be 0, so that all must be 1."""
    net = Netlist()
    for qubit, value in literals:
        if not value:
            net.add("x", qubit)
    return net


def conjoin(net: Netlist, flags: list[int], ancillas: list[int], keep: int) -> list[int]:
    """Reduce the flags to ``keep`` with the same AND. Needs a clean qubit, or two to keep one."""
    if len(flags) - keep <= len(ancillas):
        flags = list(flags)
        for target in ancillas[: max(0, len(flags) - keep)]:
            net.extend(TOFFOLI[2], [flags.pop(0), flags.pop(0), target])
            flags.append(target)
        return flags
    if keep == 1:
        return conjoin(net, conjoin(net, flags, ancillas[1:], 2), ancillas[:1], 1)
    first, rest = flags[: len(ancillas) + 1], flags[len(ancillas) + 1 :]
    flag = conjoin(net, first, ancillas, 1)
    freed = first + ancillas[:-1]
    for qubit in freed:
        net.add("x", qubit)
    return flag + conjoin(net, rest, freed, keep - 1)


def _flag_plan(controls: int, ancillas: int, core: int) -> tuple[int, int]:
    """The CX count and the number of flags to keep, where each flag doubles the core's cost."""
    keeps = [
        k for k in range(1, min(controls, _MOST_FLAGS + 1)) if ancillas > (k == 1 and controls > 2)
    ]
    return min((6 * (controls - keep) + (core << keep), keep) for keep in [*keeps, controls])


@cache
def _toggle_plan(controls: int, core: int) -> tuple[int, int]:
    """With no ancilla: the CX count, and how many controls toggle the target (0 for none)."""
    options = [(core << controls, 0)]
    for size, toffoli in TOFFOLI.items():
        if controls > size:
            options.append((2 * toffoli.cx + 2 * _flag_plan(controls - size, size, core)[0], size))
    return min(options)


def _guarded(
    controls: list[int], ancillas: Sequence[int], size: int, core: Callable[[list[int]], Netlist]
) -> Netlist:
    compute = Netlist()
    keep = _flag_plan(len(controls), len(ancillas), size)[1]
    return compute.conjugate(core(conjoin(compute, controls, list(ancillas), keep)))


def _under(flags: int, values: Array) -> Array:
    """Values over the lower qubits where all the flags above them are 1, and 0 elsewhere."""
    return np.concatenate([np.zeros(((1 << flags) - 1) * len(values)), values])


def controlled_rotation(
    literals: Sequence[Literal],
    target: int,
    angles: Sequence[float] | Array,
    selectors: Sequence[int] = (),
    ancillas: Sequence[int] = (),
) -> Netlist:
    """exp(i·angles[s]·Z) on the target where the literals hold; s is what the selectors hold.

    For n literals and no selector this costs 6n-10 CX with an ancilla, and 12n-44 without.
    """
    controls, values = [qubit for qubit, _ in literals], np.asarray(angles, dtype=float)

    def rotate(on: list[int], spare: Sequence[int], share: float) -> Netlist:
        def core(flags: list[int]) -> Netlist:
            terms = walsh_series(_under(len(flags), share * values))
            return multiplexed("rz", target, [*selectors, *flags], terms)

        return _guarded(on, spare, len(values), core)

    cost, size = _toggle_plan(len(controls), len(values))
    if not size or _flag_plan(len(controls), len(ancillas), len(values))[0] <= cost:
        return flips(literals).conjugate(rotate(controls, ancillas, 1))
    # Half the rotation, then minus half between two flips of the target. Unless the toggling
    # controls are all 1 the halves cancel, so those controls can serve as ancillas.
    toggling, rest = controls[:size], controls[size:]
    borrow = flips([(qubit, 0) for qubit in toggling])
    net = borrow.conjugate(rotate(rest, toggling, 0.5))
    toggle = Netlist().extend(TOFFOLI[size], [*toggling, target])
    net.extend(toggle.conjugate(borrow.conjugate(rotate(rest, toggling, -0.5))))
    return flips(literals).conjugate(net)


def controlled_phases(
    literals: Sequence[Literal],
    targets: Sequence[int],
    phases: Sequence[float] | Array,
    ancillas: Sequence[int] = (),
) -> Netlist:
    """diag(exp(i·phases)) on the targets where the literals hold.

    The CX count is linear in the literals with an ancilla, and quadratic without.
    """
    values = np.asarray(phases, dtype=float)
    if ancillas or not literals:

        def core(flags: list[int]) -> Netlist:
            return diagonal([*targets, *flags], _under(len(flags), values))

        controls = [qubit for qubit, _ in literals]
        return flips(literals).conjugate(_guarded(controls, ancillas, len(values), core))
    if not targets:
        qubit, value = literals[-1]
        return controlled_phases(literals[:-1], [qubit], np.eye(2)[value] * values[0])
    low, high = np.split(values, 2)
    net = controlled_rotation(literals, targets[-1], (low - high) / 2, targets[:-1])
    if np.abs(low + high).max() > _ROUNDING:
        net.extend(controlled_phases(literals, targets[:-1], (low + high) / 2))
    return net


Action = Callable[[Sequence[Literal], Sequence[int]], Netlist]
"""Gates, given the literals that they still have to test and the ancillas that are free."""


def along_trie(
    items: Sequence[tuple[Sequence[Literal], Action]], ancillas: Sequence[int]
) -> Netlist:
    """Controlled actions in turn, keeping in ancillas the ANDs that neighbours share.

    An action must leave the qubits of its own literals as they are.
    """
    net, held, undo = Netlist(), list[Literal](), list[Netlist]()

    def flag() -> list[Literal]:
        return held[:1] if len(held) < 2 else [(ancillas[len(held) - 2], 1)]

    for at, (literals, action) in enumerate(items):
        following = items[at + 1][0] if at + 1 < len(items) else ()
        shared = next(
            (i for i, (a, b) in enumerate(zip(literals, following, strict=False)) if a != b),
            min(len(literals), len(following)),
        )
        # An ancilla stays free for the action, unless little is left for it to test.
        room = len(ancillas) + (len(literals) - len(ancillas) <= 2)
        for literal in literals[len(held) : min(shared, room)]:
            step = Netlist()
            if held:
                pair = [*flag(), literal]
                toffoli = [qubit for qubit, _ in pair] + [ancillas[len(held) - 1]]
                step = flips(pair).conjugate(Netlist().extend(TOFFOLI[2], toffoli))
            net.extend(step)
            held.append(literal)
            undo.append(step)
        net.extend(action([*flag(), *literals[len(held) :]], ancillas[max(len(held) - 1, 0) :]))
        keep = min(shared, len(ancillas) + (len(following) - len(ancillas) <= 2))
        while len(held) > keep:
            held.pop()
            net.extend(undo.pop().inverse())
    return net
