"""The uniform states of any few sets of code words, with no ancilla and no control.

Q takes the label j, on the lowest qubits, to the uniform state of set j. It fixes one bit at a
time, from the top. The lower bits of the sets fall into a few atoms, of which every half of every
set is a union, and the label then names the atom. So each bit takes one small unitary on the label
and that bit. Ranges of consecutive words have at most one atom more than they have ends.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg import null_space

from qwcircuit.circuits.synthesis.netlist import Netlist
from qwcircuit.circuits.synthesis.unitaries import any_unitary
from qwcircuit.model.precision import Array
from qwcircuit.model.vertices.sets import VertexSet

DENSE_CX = (0, 0, 3, 19, 95, 423, 1783, 7319, 29655, 119383, 479063)
"""The CX of a generic unitary on so many qubits."""


def label_bits(count: int) -> int:
    """The qubits that tell so many things apart; none for one."""
    return (count - 1).bit_length()


def _atoms(sets: Sequence[VertexSet], half: int) -> dict[tuple[int, int], VertexSet]:
    """The words below ``half``, by the sets that hold them and them plus half; -1 for none."""
    changes: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for label, held in enumerate(sets):
        for start, stop in held.runs:
            for upper in (0, 1):
                low, high = max(start - upper * half, 0), min(stop - upper * half, half)
                if low < high:
                    changes[low].append((upper, label))
                    changes[high].insert(0, (upper, -1))
    holders, runs = [-1, -1], defaultdict(list)
    for start, stop in pairwise(sorted(changes)):
        for upper, label in changes[start]:
            holders[upper] = label
        if max(holders) >= 0:
            runs[holders[0], holders[1]].append((start, stop))
    return {key: VertexSet.of(runs[key]) for key in sorted(runs, key=max)}


def _completed(columns: Array) -> Array:
    """An orthogonal matrix of determinant 1 that begins with these columns, if any is left free."""
    matrix = np.hstack([columns, null_space(columns.T)])
    if matrix.shape[1] > columns.shape[1]:
        matrix[:, -1] *= np.sign(np.linalg.det(matrix))
    return matrix


@dataclass(frozen=True)
class SetStates:
    """Q, as an isometry for each bit: the qubits that it acts on, and its columns."""

    steps: tuple[tuple[tuple[int, ...], Array], ...]

    @classmethod
    def of(cls, sets: Sequence[VertexSet], qubits: int, widest: int = 6) -> "SetStates | None":
        """For separate sets; None if some bit would need a unitary on over ``widest`` qubits."""
        steps = list[tuple[tuple[int, ...], Array]]()
        for bit in reversed(range(qubits)):
            atoms = _atoms(sets, 1 << bit)
            if list(atoms) == [(label, label) for label in range(len(sets))]:
                steps.append(((bit,), np.full((2, 1), 0.5**0.5)))
            elif list(atoms) != [(label, -1) for label in range(len(sets))]:
                width = min(label_bits(max(len(sets), len(atoms))), bit)
                if width >= widest:
                    return None
                columns = np.zeros((2, 1 << width, len(sets)))
                for place, (holders, atom) in enumerate(atoms.items()):
                    for upper, label in enumerate(holders):
                        if label >= 0:
                            columns[upper, place, label] = (len(atom) / len(sets[label])) ** 0.5
                steps.append(((*range(width), bit), columns.reshape(2 << width, -1)))
            sets = list(atoms.values())
        return cls(tuple(steps))

    @property
    def cx(self) -> int:
        """About how many CX the gates have."""
        return sum(DENSE_CX[len(qubits)] for qubits, _ in self.steps)

    def gates(self) -> Netlist:
        """Q. The qubits above the label start in |0>."""
        net = Netlist()
        for qubits, columns in self.steps:
            if columns.shape == (2, 1):
                net.rotate("ry", qubits[0], 2 * np.arctan2(columns[1, 0], columns[0, 0]))
            else:
                net.extend(any_unitary(_completed(columns)), qubits)
        return net
