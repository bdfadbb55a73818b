"""Products of cycles whose lengths are powers of two: each cycle in the basis of its waves."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from qiskit import transpile
from qiskit.synthesis import synth_qft_full

from qwcircuit.circuits.factors import WalkFactor
from qwcircuit.circuits.synthesis.diagonals import diagonal
from qwcircuit.circuits.synthesis.netlist import Netlist
from qwcircuit.formulas.schedule import Angles, Factor
from qwcircuit.formulas.tuned import Tuner
from qwcircuit.model.encoding import Encoding, bits_for
from qwcircuit.model.evolution.subspace import InvariantSubspace
from qwcircuit.model.precision import Array, Real, mp, wrap
from qwcircuit.model.problem import SearchProblem
from qwcircuit.options import CompileOptions

_RIVALLED_UP_TO = 4096
"""On a smaller graph, matchings may cost less in total than Fourier transforms."""


def _spectrum(length: int) -> Array:
    """A cycle's adjacency eigenvalues, by wave number."""
    return min(2, length - 1) * np.cos(2 * np.pi * np.arange(length) / length)


@cache
def _hypercube_modes(dimension: int) -> tuple[Array, Array]:
    hops = np.sqrt(np.arange(1, dimension + 1) * np.arange(dimension, 0, -1))
    _, vectors = np.linalg.eigh(np.diag(hops, 1) + np.diag(hops, -1))
    return np.arange(-dimension, dimension + 1, 2), vectors


@cache
def fourier(bits: int) -> Netlist:
    """The Fourier transform, with its output bits in reverse order."""
    circuit = synth_qft_full(bits, do_swaps=False)
    return Netlist.of(transpile(circuit, basis_gates=["cx", "h", "rz"], optimization_level=0))


def ring(length: int, strength: float) -> Netlist:
    """exp(i·strength·A) on a cycle whose length is a power of two."""
    bits = bits_for(length)
    if bits > 2:
        return fourier(bits).conjugate(diagonal(range(bits)[::-1], strength * _spectrum(length)))
    # An edge is X0, and a square is X0 + X0·X1.
    flip = Netlist().rotate("rx", 0, -2 * strength)
    return flip if bits == 1 else Netlist().add("cx", 0, 1).conjugate(flip).extend(flip)


@dataclass(frozen=True)
class LatticeWalk(WalkFactor):
    """A length of 2 is an edge. The last side is the lowest qubits. The angles are (phase, σ)."""

    lengths: tuple[int, ...]
    alpha: float
    encoding: Encoding
    unbeaten: bool
    has_classes: bool
    regular = True
    has_many_digits = False

    @classmethod
    def find(cls, problem: SearchProblem, options: CompileOptions) -> WalkFactor | None:
        graph = problem.graph
        lengths, encoding = graph.cycle_lengths(), problem.encoding
        if not lengths or graph.vertices.bit_count() > 1 or not encoding.is_plain:
            return None
        unbeaten = max(lengths) <= 4 or graph.vertices > _RIVALLED_UP_TO
        by_distance = bool(problem.subspace and problem.subspace.well_conditioned)
        return cls(lengths, problem.alpha, encoding, unbeaten, by_distance)

    def angles(self, term: int, strength: Real) -> Angles:
        degree = sum(min(2, length - 1) for length in self.lengths)
        return wrap(strength * (mp.mpf(self.alpha) - 1) * degree), float(strength)

    def on_vertices(self, factor: Factor, states: Array) -> Array:
        grid, (phase, strength) = states.reshape(*self.lengths, -1), factor.angles
        for axis, length in enumerate(self.lengths):
            turn = np.exp(1j * strength * _spectrum(length))
            waves = np.fft.fft(grid, axis=axis) * turn.reshape(-1, *[1] * (grid.ndim - axis - 1))
            grid = np.fft.ifft(waves, axis=axis)
        return cmath.exp(1j * phase) * grid.reshape(states.shape)

    def on_classes(self, factor: Factor, subspace: InvariantSubspace, lib: Any = cmath) -> Array:
        """For the hypercube, whose classes are the distances from one vertex."""
        (levels, vectors), (phase, strength) = _hypercube_modes(len(self.lengths)), factor.angles
        return vectors * np.exp(1j * (phase + strength * levels)) @ vectors.T

    def tuner(self, problem: SearchProblem, classes: InvariantSubspace) -> Tuner:
        return Tuner(problem, self, classes, np.array([1.0, problem.gamma]), most_attempts=2)

    def gates(self, factors: Sequence[Factor], ancillas: Sequence[int]) -> Netlist:
        net, low, strength = Netlist(), 0, sum(factor.angles[1] for factor in factors)
        for length in reversed(self.lengths):
            net.extend(ring(length, strength), range(low, low := low + bits_for(length)))
        return net
