"""The netlist of an exponential under controls. Its changes of basis need none."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from qwcircuit.circuits.synthesis.controls import Literal, controlled_phases, controlled_rotation
from qwcircuit.circuits.synthesis.netlist import Netlist, Op, cheapest


def _one_by_one(ops: Sequence[Op], literals: Sequence[Literal]) -> Iterator[Netlist]:
    for op in ops:
        if not op.is_active:
            yield Netlist([op])
            continue
        (qubit,), (angle,), to_z = op.qubits, op.angles, Netlist()
        if op.name != "rz":
            to_z.add({"rx": "h", "ry": "sx"}[op.name], qubit)
        yield to_z.conjugate(controlled_rotation(literals, qubit, [-angle / 2]))


def _by_halves(ops: Sequence[Op], control: int, target: int) -> Netlist:
    """Half of each rotation, then all undone between two flips, which reverse the rotations."""
    half = Netlist([op._replace(angles=tuple(a / 2 for a in op.angles)) for op in ops])
    undone = Netlist().add("cx", control, target).conjugate(half.inverse())
    parities = [op for op in ops if op.name == "cx"]
    left = [op for op in dict.fromkeys(parities) if parities.count(op) % 2]
    return Netlist.joined([half, undone, Netlist(left)])


def _multiplexed_target(op: Op) -> int | None:
    return op.qubits[-1] if op.name == "cx" or (op.name == "rz" and op.is_active) else None


def controlled(net: Netlist, literals: Sequence[Literal]) -> Netlist:
    """The exponential where the literals hold, and the identity elsewhere."""
    result = controlled_phases(literals, [], [net.phase])
    for target, run in groupby(net.ops, key=_multiplexed_target):
        forms = [Netlist.joined(_one_by_one(ops := list(run), literals))]
        if target is not None and [value for _, value in literals] == [1]:
            forms.append(_by_halves(ops, literals[0][0], target))
        result.extend(cheapest(forms))
    return result
