"""Paths and rings of equal weights, in the basis of their waves.

A path is the even or the odd half of a ring that is twice as long, with an ancilla as the top bit.
That makes the Laplacian walk on 2^n vertices a cosine transform, and the adjacency walk on 2^n - 1
vertices a sine transform.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import fft

from qwcircuit.circuits.factors import WalkFactor
from qwcircuit.circuits.factors.lattice import fourier, ring
from qwcircuit.circuits.synthesis.controls import controlled_phases
from qwcircuit.circuits.synthesis.netlist import Netlist
from qwcircuit.formulas.schedule import Angles, Factor
from qwcircuit.model.encoding import Encoding, bits_for
from qwcircuit.model.precision import Array, Real, mp, wrap
from qwcircuit.model.problem import SearchProblem
from qwcircuit.model.structure.products import line_order
from qwcircuit.options import CompileOptions

_MOST_QUBITS = 16


@dataclass(frozen=True, eq=False)
class LineWalk(WalkFactor):
    """The angles are (phase, σ times the weight).

    Attributes:
        order: The vertices along the line. Their words count up from 0.
        shift: The constant that the ring's L has on its diagonal.
    """

    waves: Literal["ring", "cosine", "sine"]
    order: Array
    weight: float
    shift: Real
    encoding: Encoding
    least_ancillas: int
    kind = "waves on a line"
    rank = 1
    unbeaten = replaces_steps = False

    @classmethod
    def find(cls, problem: SearchProblem, options: CompileOptions) -> WalkFactor | None:
        size, alpha = problem.graph.vertices, problem.alpha
        if not 4 <= size <= 1 << _MOST_QUBITS or problem.graph.edges > size:
            return None
        adjacency = problem.laplacian.adjacency
        equal = not np.iscomplexobj(adjacency) and len(set(adjacency.data)) == 1
        if not equal or adjacency.diagonal().any() or not (found := line_order(adjacency)):
            return None
        (order, closed), weight = found, float(adjacency.data[0])
        sine = not closed and alpha == 1
        if (size + sine).bit_count() > 1 or not (closed or (alpha in (0, 1) and options.ancillas)):
            return None
        in_order = problem.encoding.is_plain and (order == np.arange(size)).all()
        if not in_order and not options.relabel:
            return None
        encoding = (
            problem.encoding if in_order else Encoding.listed(bits_for(size), np.argsort(order))
        )
        waves: Literal["ring", "cosine", "sine"] = (
            "ring" if closed else "sine" if sine else "cosine"
        )
        return cls(waves, order, weight, (mp.mpf(alpha) - 1) * 2 * weight, encoding, 1 - closed)

    def angles(self, term: int, strength: Real) -> Angles:
        return wrap(strength * self.shift), float(strength * self.weight)

    def on_vertices(self, factor: Factor, states: Array) -> Array:
        size, (phase, strength) = len(self.order), factor.angles
        there, back, kind, turns = {
            "ring": (fft.fft, fft.ifft, None, 2 * np.arange(size) / size),
            "cosine": (fft.dct, fft.idct, 2, np.arange(size) / size),
            "sine": (fft.dst, fft.idst, 1, np.arange(1, size + 1) / (size + 1)),
        }[self.waves]
        waves = there(states[self.order].T, kind) * np.exp(
            1j * (phase + 2 * strength * np.cos(np.pi * turns))
        )
        return back(waves, kind).T[np.argsort(self.order)]

    def _mirrored(self) -> Netlist:
        """Each vertex and its mirror image in the ring; for sines, with a minus sign and a gap."""
        top, net = self.encoding.qubits, Netlist()
        if self.waves == "sine":
            net.add("x", top)
        net.add("h", top)
        for qubit in range(top):
            net.add("cx", top, qubit)
        if self.waves == "sine":
            less_one = (controlled_phases([(top, 1)], [q], [0, -np.pi / 2**q]) for q in range(top))
            net.extend(fourier(top).conjugate(Netlist.joined(less_one)))
        return net

    def gates(self, factors: Sequence[Factor], ancillas: Sequence[int]) -> Netlist:
        strength, qubits = sum(factor.angles[1] for factor in factors), self.encoding.qubits
        if self.waves == "ring" or not factors:
            return ring(1 << qubits, strength)
        net = self._mirrored().conjugate(ring(2 << qubits, strength))
        return Netlist().extend(net, [*range(qubits), ancillas[0]])
