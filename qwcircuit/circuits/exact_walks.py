"""Circuits for the walk factors that are exact."""

from collections.abc import Sequence
from functools import cache, singledispatch

import numpy as np
from qiskit import transpile
from qiskit.synthesis import synth_qft_full

from qwcircuit.circuits.synthesis.class_states import ClassStates
from qwcircuit.circuits.synthesis.controls import controlled_phases
from qwcircuit.circuits.synthesis.diagonals import diagonal
from qwcircuit.circuits.synthesis.netlist import Netlist
from qwcircuit.circuits.synthesis.uniform import uniform_preparation
from qwcircuit.circuits.synthesis.unitaries import controlled_su2
from qwcircuit.model.encoding import Encoding, bits_for
from qwcircuit.model.vertex_set import VertexSet
from qwcircuit.model.walks import (
    Angles,
    CompleteWalk,
    LatticeWalk,
    StarWalk,
    TwoSidedWalk,
    Walk,
)


@singledispatch
def exact_walk(walk: Walk | None, angles: Angles, clean: Sequence[int]) -> Netlist:
    """The factor, leaving out its global phase ``angles[0]``."""
    raise NotImplementedError(f"no construction is registered for {type(walk).__name__}")


def side_preparation(walk: TwoSidedWalk) -> tuple[Netlist, int]:
    """W for the two sides, and the side qubit."""
    side = bits_for(max(walk.n1, walk.n2))
    return uniform_preparation((walk.n1, walk.n2), side), side


@exact_walk.register
def _two_sided(walk: TwoSidedWalk, angles: Angles, clean: Sequence[int]) -> Netlist:
    """Rz on the side, then W†, a rotation of the side where the index is 0, and W."""
    prepare, side = side_preparation(walk)
    remaining = walk.rotation(angles) * np.exp([-1j * angles[1], 1j * angles[1]])
    inner = controlled_su2([(qubit, 0) for qubit in range(side)], side, remaining, clean)
    return Netlist().rotate("rz", side, -2 * angles[1]).extend(prepare.inverse().conjugate(inner))


def star_basis(walk: StarWalk) -> ClassStates:
    """The leaves as the ordinary class, and the centre as the special one."""
    return ClassStates(VertexSet(((0, 1),)), Encoding.plain(1 + walk.n2), sided=False)


@exact_walk.register
def _star(walk: StarWalk, angles: Angles, clean: Sequence[int]) -> Netlist:
    """The leaves' phase on everything, and the rest on the centre and the leaves' uniform state."""
    remaining = walk.rotation(angles)[::-1, ::-1] * np.exp(1j * angles[1])
    return star_basis(walk).acting(remaining, clean).extend(Netlist(phase=-angles[1]))


@exact_walk.register
def _complete(walk: CompleteWalk, angles: Angles, clean: Sequence[int]) -> Netlist:
    """W†, a phase on the word 0, and W."""
    bits = bits_for(walk.size)
    phase = controlled_phases([(qubit, 0) for qubit in range(bits)], [], angles[1:], clean)
    return uniform_preparation((walk.size,), bits).inverse().conjugate(phase)


@cache
def _fourier(bits: int) -> Netlist:
    """The Fourier transform, with its output bits in reverse order."""
    circuit = synth_qft_full(bits, do_swaps=False)
    return Netlist.of(transpile(circuit, basis_gates=["cx", "h", "rz"], optimization_level=0))


def _cycle(length: int, strength: float) -> Netlist:
    bits = bits_for(length)
    if bits > 2:
        phases = strength * LatticeWalk.spectrum(length)
        return _fourier(bits).conjugate(diagonal(range(bits)[::-1], phases))
    # An edge is X0, and a square is X0 + X0·X1.
    flip = Netlist().rotate("rx", 0, -2 * strength)
    return flip if bits == 1 else Netlist().add("cx", 0, 1).conjugate(flip).extend(flip)


@exact_walk.register
def _lattice(walk: LatticeWalk, angles: Angles, clean: Sequence[int]) -> Netlist:
    """Each cycle on its own qubits, in the basis of its waves."""
    net, low = Netlist(), 0
    for length in reversed(walk.lengths):
        net.extend(_cycle(length, angles[1]), range(low, low := low + bits_for(length)))
    return net
