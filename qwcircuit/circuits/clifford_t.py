"""Programs in Clifford and T gates, by Qiskit's Ross-Selinger synthesis of each rotation."""

import math
from collections.abc import Iterator
from functools import cache

from qiskit.synthesis import gridsynth_rz

from qwcircuit.circuits.program import Block, Program
from qwcircuit.circuits.synthesis.netlist import Netlist, Op
from qwcircuit.errors import InputError

_FINEST = 1e-14
_T_PER_ROTATION = 60
_EIGHTHS = ((), ("t",), ("s",), ("s", "t"), ("z",), ("z", "t"), ("sdg",), ("tdg",))
_TO_Z = {"rz": (), "rx": ("h",), "ry": ("sx",)}


def _z_rotations(op: Op) -> Iterator[Op]:
    """The gate with every rotation about z; a U is three of them."""
    if op.name == "u":
        theta, phi, lam = op.angles
        for name, angle in (("rz", lam), ("ry", theta), ("rz", phi)):
            yield from _z_rotations(Op(name, op.qubits, (angle,)))
        return
    basis = [Op(name, op.qubits) for name in _TO_Z.get(op.name, ())]
    yield from basis
    yield op._replace(name="rz") if op.angles else op
    yield from (change.inverse() for change in basis)


def _eighths(angle: float) -> int | None:
    turns = angle * 4 / math.pi
    return round(turns) % 8 if abs(turns - round(turns)) < 4e-15 else None


def _estimated_t(net: Netlist) -> int:
    turns = [_eighths(*z.angles) for op in net.ops for z in _z_rotations(op) if z.name == "rz"]
    fixed = sum(op.name in ("t", "tdg") for op in net.ops)
    return fixed + sum(_T_PER_ROTATION if eighths is None else eighths % 2 for eighths in turns)


def _for_t(block: Block) -> Netlist:
    return min((block.source, *block.rivals()), key=_estimated_t)


def estimated_t(program: Program) -> int:
    """About the T gates of ``in_clifford_t``, with no rotation synthesised."""
    return sum(uses * _estimated_t(_for_t(block)) for block, uses in program.uses.items())


def in_clifford_t(program: Program, budget: float) -> Program:
    """The same program within a trace distance, shared equally among its rotations.

    Each block takes its construction with the fewest T gates. The global phase is not kept.
    """
    ops = {b: [z for op in _for_t(b).ops for z in _z_rotations(op)] for b in program.uses}
    rotations = sum(
        uses * sum(op.name == "rz" and _eighths(*op.angles) is None for op in ops[block])
        for block, uses in program.uses.items()
    )
    each = budget / max(rotations, 1)
    if each < _FINEST:
        raise InputError(
            f"Each of {rotations:,} rotations would have to be right to {each:.0e}, which is finer "
            "than its angle is known. Allow a larger --error, or use --method tuned or exact."
        )

    @cache
    def synthesised(angle: float) -> Netlist:
        if (eighths := _eighths(angle)) is not None:
            return Netlist([Op(name, (0,)) for name in _EIGHTHS[eighths]])
        if angle < 0:
            return synthesised(-angle).inverse()
        return Netlist([op for op in Netlist.of(gridsynth_rz(angle, each)).ops if op.name != "id"])

    def converted(block: Block) -> Block:
        net = Netlist()
        for op in ops[block]:
            if op.name == "rz":
                net.extend(synthesised(*op.angles), op.qubits)
            else:
                net.ops.append(op)
        return Block(block.label, Netlist(net.ops), final=True)

    return program.with_blocks({block: converted(block) for block in program.uses})
