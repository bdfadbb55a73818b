"""A light list of CX and one-qubit gates, in which constructions are built and compared.

Qiskit's optimisation passes drop rotations below about 1e-6 and approximate two-qubit blocks,
and a large search is made of such angles. The simplification here is exact.
"""

import cmath
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import get_standard_gate_name_mapping

_STANDARD = get_standard_gate_name_mapping()
_INVERSE_NAMES = {"s": "sdg", "sdg": "s", "t": "tdg", "tdg": "t", "sx": "sxdg", "sxdg": "sx"}
_ROUNDING = 2e-15

Matrix = tuple[complex, complex, complex, complex]


class Op(NamedTuple):
    """A standard gate, by its Qiskit name.

    ``basis`` marks a rotation that is undone later. Without its other rotations, the netlist of an
    exponential is the identity, so only those others need a control or depend on the time.
    """

    name: str
    qubits: tuple[int, ...]
    angles: tuple[float, ...] = ()
    basis: bool = False

    @property
    def is_active(self) -> bool:
        """Whether it is a rotation, and no change of basis."""
        return bool(self.angles) and not self.basis

    def inverse(self) -> "Op":
        """The gate that undoes this one."""
        angles = (self.angles[0], *self.angles[:0:-1]) if self.name == "u" else self.angles
        name = _INVERSE_NAMES.get(self.name, self.name)
        return Op(name, self.qubits, tuple(-angle for angle in angles), self.basis)

    def gate(self) -> Gate:
        """The Qiskit gate."""
        standard = _STANDARD[self.name]
        return type(standard)(*self.angles) if self.angles else standard


@dataclass
class Netlist:
    """Gates in the order in which they act, and a global phase."""

    ops: list[Op] = field(default_factory=list)
    phase: float = 0.0

    @classmethod
    def of(cls, circuit: QuantumCircuit) -> "Netlist":
        """From a circuit of CX and standard one-qubit gates."""
        index = {qubit: i for i, qubit in enumerate(circuit.qubits)}
        ops = [
            Op(item.name, tuple(index[q] for q in item.qubits), tuple(map(float, item.params)))
            for item in circuit.data
        ]
        return cls(ops, float(circuit.global_phase))

    @classmethod
    def joined(cls, parts: Iterable["Netlist"], phase: float = 0.0) -> "Netlist":
        """Netlists one after another."""
        return reduce(cls.extend, parts, cls(phase=phase))

    def add(self, name: str, *qubits: int) -> "Netlist":
        """Append a gate that has no angle."""
        self.ops.append(Op(name, qubits))
        return self

    def rotate(self, name: str, qubit: int, angle: float) -> "Netlist":
        """Append ``rx``, ``ry`` or ``rz``."""
        if angle:
            self.ops.append(Op(name, (qubit,), (float(angle),)))
        return self

    def cz(self, control: int, target: int) -> "Netlist":
        """Append a CZ, as one CX."""
        return self.add("h", target).add("cx", control, target).add("h", target)

    def extend(self, other: "Netlist", qubits: Sequence[int] | None = None) -> "Netlist":
        """Append another netlist, if need be on other qubits."""
        if qubits is None:
            self.ops += other.ops
        else:
            self.ops += [Op(n, tuple([qubits[q] for q in on]), a, b) for n, on, a, b in other.ops]
        self.phase += other.phase
        return self

    def inverse(self) -> "Netlist":
        """The netlist that undoes this one."""
        return Netlist([op.inverse() for op in reversed(self.ops)], -self.phase)

    def conjugate(self, inner: "Netlist") -> "Netlist":
        """This, then ``inner``, then this undone."""
        outer = Netlist([Op(*op[:3], True) if op.angles else op for op in self.ops])
        return Netlist([*outer.ops, *inner.ops, *outer.inverse().ops], inner.phase)

    @property
    def cx(self) -> int:
        """The number of CX."""
        return sum(op.name == "cx" for op in self.ops)

    @property
    def width(self) -> int:
        """One more than the highest qubit used."""
        return 1 + max((max(op.qubits) for op in self.ops), default=-1)

    @property
    def cx_depth(self) -> int:
        """The depth in CX alone."""
        front = [0] * self.width
        for name, qubits, *_ in self.ops:
            if name == "cx":
                front[qubits[0]] = front[qubits[1]] = 1 + max(front[qubits[0]], front[qubits[1]])
        return max(front, default=0)

    def circuit(self, width: int) -> QuantumCircuit:
        """The same gates as a Qiskit circuit."""
        circuit = QuantumCircuit(width, global_phase=self.phase)
        for op in self.ops:
            circuit.append(op.gate(), op.qubits, copy=False)
        return circuit


def cheapest(candidates: Iterable[Netlist]) -> Netlist:
    """The candidate with the fewest CX, and of those the shallowest."""
    return min(candidates, key=lambda net: (net.cx, net.cx_depth))


_FIXED = {
    name: tuple(np.ravel(_STANDARD[name].to_matrix()).tolist())
    for name in ("h", "x", "y", "z", *_INVERSE_NAMES)
}


def _product(run: list[Op]) -> Matrix:
    a, b, c, d = 1 + 0j, 0j, 0j, 1 + 0j
    for op in run:
        e, f, g, h = _FIXED.get(op.name) or np.ravel(op.gate().to_matrix()).tolist()
        a, b, c, d = e * a + f * c, e * b + f * d, g * a + h * c, g * b + h * d
    return a, b, c, d


def _as_one(run: list[Op]) -> tuple[list[Op], float]:
    """A run of one-qubit gates as at most one gate, and a phase."""
    if len(run) <= 1:
        return run, 0.0
    a, b, c, d = _product(run)
    if abs(b) + abs(a - d) < _ROUNDING * len(run):
        return [], cmath.phase(a)
    half = cmath.phase(a * d - b * c) / 2
    total, difference = (cmath.phase(entry * cmath.exp(-1j * half)) for entry in (d, c))
    angles = (2 * math.atan2(abs(c), abs(d)), total + difference, total - difference)
    return [Op("u", run[0].qubits, angles)], half - total


def simplified(net: Netlist) -> Netlist:
    """Merge each run of one-qubit gates into one, and cancel equal CX that meet."""
    slots: list[list[Op]] = []
    wires: dict[int, list[int]] = {qubit: [] for qubit in range(net.width)}
    phase = net.phase

    def is_run(qubit: int) -> bool:
        return bool(wires[qubit]) and slots[wires[qubit][-1]][0].name != "cx"

    def close(qubit: int) -> float:
        slot = wires[qubit][-1]
        slots[slot], shift = _as_one(slots[slot])
        if not slots[slot]:
            wires[qubit].pop()
        return shift

    for op in net.ops:
        if op.name != "cx" and is_run(op.qubits[0]):
            slots[wires[op.qubits[0]][-1]].append(op)
            continue
        if op.name == "cx":
            phase += sum(close(qubit) for qubit in op.qubits if is_run(qubit))
            first, second = (wires[qubit] for qubit in op.qubits)
            if first and first[-1:] == second[-1:] and slots[first[-1]] == [op]:
                slots[first.pop()] = []
                second.pop()
                continue
        for qubit in op.qubits:
            wires[qubit].append(len(slots))
        slots.append([op])
    phase += sum(close(qubit) for qubit in wires if is_run(qubit))
    return Netlist([op for slot in slots for op in slot], phase)
