"""A search in numbers: its matrices, its start state, its γ and its exact evolution."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from qwcircuit import limits
from qwcircuit.errors import InputError, warn
from qwcircuit.model.evolution.peaks import Peak, first_peak
from qwcircuit.model.evolution.spectral import Spectrum, lanczos_beat
from qwcircuit.model.evolution.subspace import InvariantSubspace
from qwcircuit.model.graph import Graph
from qwcircuit.model.precision import Array, Real, mp
from qwcircuit.model.vertex_set import VertexSet

if TYPE_CHECKING:
    from qwcircuit.model.evolution.chebyshev import ChebyshevEvolution

_DENSE_UP_TO = 600
_DENSE_IF_NEEDED = 4096
"""Up to this size a graph is diagonalised where a series would be slower, or is not enough."""
_WATCHED_UP_TO = 200
_SMALL_PHASE = 1e3
"""Up to this many radians, doubles give a phase to twelve digits."""
_SMALL_GRAPH = 10**6
"""On a larger one, the amplitude of a mark is too small to give twelve digits to."""
_LARGEST_PHASE = 1e9
"""Beyond this many radians, doubles give a phase to less than seven digits."""


@dataclass(frozen=True, eq=False)
class System:
    """A checked problem in terms of vertex indices. Everything is computed on first use.

    States are over the classes of ``reduction`` where there is one, and else over the vertices.

    Attributes:
        start: ``principal``, ``uniform``, or the index of a vertex.
    """

    graph: Graph
    marks: VertexSet
    alpha: float
    target: str | None
    start: str | int
    given_rate: float | None

    def __getstate__(self) -> dict[str, Any]:
        """What has been computed is left out of a pickle."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def cautions(self) -> list[str]:
        """The warnings given so far, for results to repeat."""
        return []

    def _caution(self, message: str) -> None:
        self.cautions.append(message)
        warn(message)

    def check_self_loops(self) -> None:
        """Warn if the graph has self-loops that cancel."""
        unknown = self.alpha == 0 and not self.graph.is_built_in() and self.graph.fits_in_matrix
        if unknown and self.adjacency.diagonal().any():
            self._caution(
                "At α = 0 a self-loop has no effect: it adds its weight to both A and D, and the "
                "walk is A - D. Use another α, or leave the loops out."
            )

    @cached_property
    def reduction(self) -> InvariantSubspace | None:
        """The reduced model, if the graph has one for these marks and this start."""
        origin = self.start if isinstance(self.start, int) else None
        return self.graph.reduction(self.marks, self.alpha, origin)

    @cached_property
    def adjacency(self) -> Any:
        """The sparse adjacency matrix."""
        return self.graph.adjacency()

    @cached_property
    def laplacian(self) -> Any:
        """A + (α-1)D over the vertices, sparse."""
        from scipy import sparse

        weights = abs(self.adjacency) if np.iscomplexobj(self.adjacency) else self.adjacency
        degrees = sparse.diags_array((self.alpha - 1) * weights.sum(axis=1))
        return (self.adjacency + degrees).tocsr()

    @cached_property
    def marked_vertices(self) -> Array:
        """A mask over the vertices."""
        mask = np.zeros(self.adjacency.shape[0], dtype=bool)
        for start, stop in self.marks.runs:
            mask[start:stop] = True
        return mask

    @cached_property
    def marked(self) -> Array:
        """A mask over the entries of a state."""
        return np.array(self.reduction.marked) if self.reduction else self.marked_vertices

    @cached_property
    def _principal(self) -> Array:
        from qwcircuit.model.evolution.principal import principal_vector

        return principal_vector(self.laplacian, self._caution)

    @cached_property
    def start_state(self) -> Array:
        """The start state; in extended precision if it is over classes."""
        classes = self.reduction
        if self.start == "principal":
            return classes.principal if classes else self._principal
        count = len(self.marked)
        if isinstance(self.start, int):
            return np.eye(1, count, classes.locate(self.start) if classes else self.start)[0]
        if classes:
            return np.array([mp.sqrt(mp.mpf(n) / self.graph.vertices) for n in classes.sizes])
        return np.full(count, count**-0.5)

    @cached_property
    def rounded_start(self) -> Array:
        """The start state in doubles."""
        return self.start_state.astype(float) if self.reduction else self.start_state

    def over_vertices(self, state: Array) -> Array:
        """A state's amplitude on every vertex; along the last axis."""
        if not self.reduction:
            return state
        return (state / np.sqrt(np.array(self.reduction.sizes, dtype=float)))[..., self._classes]

    @cached_property
    def _classes(self) -> list[int]:
        locate = self.reduction.locate if self.reduction else int
        return [locate(vertex) for vertex in range(self.graph.vertices)]

    @cached_property
    def rate_source(self) -> str:
        """Where γ comes from: ``given``, ``formula``, ``numerical`` or ``default``."""
        if self.given_rate is not None:
            return "given"
        if self.graph.critical_rate(self.marks, self.alpha, self.target) is not None:
            return "formula"
        return "numerical" if self.marks else "default"

    @cached_property
    def rate(self) -> Real:
        """γ, in extended precision."""
        if self.rate_source == "formula":
            return self.graph.critical_rate(self.marks, self.alpha, self.target)
        if self.rate_source == "numerical":
            return mp.mpf(self._numerical_rate())
        return mp.mpf(1 if self.given_rate is None else self.given_rate)

    def _numerical_rate(self) -> float:
        from qwcircuit.model.evolution.critical import critical_rate
        from qwcircuit.model.evolution.principal import AmbiguousStartError

        # A start on one vertex overlaps no other, so it borrows the principal state's γ.
        start = self.start_state
        if isinstance(self.start, int):
            with suppress(AmbiguousStartError):
                start = self.reduction.principal if self.reduction else self._principal
        if self.reduction:
            matrix = self.reduction.laplacian
            matrix = (matrix - np.diag([start @ matrix @ start] * len(start))).astype(float)
            start = start.astype(float)
        else:
            matrix = self.laplacian
        if np.linalg.norm(start[self.marked]) < 1e-7:
            raise InputError(self._why_no_rate(start))
        return critical_rate(matrix, self.marked, start)

    def _why_no_rate(self, start: Array) -> str:
        from scipy.sparse.csgraph import connected_components

        if not self.reduction:
            _, component = connected_components(abs(self.adjacency), directed=False)
            if not np.isin(component[self.marked], component[start != 0]).any():
                return (
                    "The start state and the marks lie in different components of the graph, so "
                    "there is no critical γ. Use --start uniform, or --component "
                    f"vertex:{self.graph.name(self.marks[0])}."
                )
        other = "an α nearer to 0" if self.alpha else "another α"
        return (
            "At this α the start state has almost no weight on the marked vertices, so there is "
            f"no critical γ. Try --start uniform or {other}, or give --gamma and --time."
        )

    @cached_property
    def class_hamiltonian(self) -> Array | None:
        """H in the reduced model, in extended precision."""
        return self.reduction.hamiltonian(self.rate) if self.reduction else None

    @cached_property
    def hamiltonian(self) -> Any:
        """H over the vertices, sparse."""
        from scipy import sparse

        oracle = sparse.diags_array(self.marked_vertices.astype(float))
        return (-float(self.rate) * self.laplacian - oracle).tocsr()

    @cached_property
    def _dynamics(self) -> "Spectrum | ChebyshevEvolution":
        if self.class_hamiltonian is not None:
            return Spectrum.extended(self.class_hamiltonian, self.start_state)
        if self.graph.vertices <= _DENSE_UP_TO:
            return self._in_doubles
        from qwcircuit.model.evolution.chebyshev import ChebyshevEvolution

        return ChebyshevEvolution(self.hamiltonian, self.start_state, np.flatnonzero(self.marked))

    @cached_property
    def _in_doubles(self) -> Spectrum:
        matrix = self._rounded_hamiltonian if self.reduction else self.hamiltonian.toarray()
        return Spectrum.in_doubles(matrix, self.rounded_start)

    @cached_property
    def _rounded_hamiltonian(self) -> Array:
        return np.array(self.class_hamiltonian, dtype=float)

    def _dynamics_up_to(self, times: Array) -> "Spectrum | ChebyshevEvolution":
        """The quickest evolution that is precise enough for these times."""
        matrix = self._rounded_hamiltonian if self.reduction else self.hamiltonian
        longest = float(np.abs(times).max(initial=0))
        phase = float(abs(matrix).max()) * max(longest, 1)
        if self.reduction and phase < _SMALL_PHASE and self.graph.vertices < _SMALL_GRAPH:
            return self._in_doubles
        if not self.reduction and phase > _LARGEST_PHASE:
            raise InputError(
                f"At time {longest:.3g} the phases of this walk are too large for double "
                "precision, and the graph has no reduced model. Use a smaller |α|, --gamma or "
                "--time."
            )
        if (
            not isinstance(self._dynamics, Spectrum)
            and (size := len(self.marked)) <= _DENSE_IF_NEEDED
        ):
            return (
                self._in_doubles if 4 * self._dynamics.work(longest) > size**3 else self._dynamics
            )
        return self._dynamics

    def states(self, times: Array) -> Iterator[Array]:
        """The exact states at the ascending times, as the rows of successive blocks."""
        return self._dynamics_up_to(times).states(times)

    def state(self, time: float) -> Array:
        """The exact state at one time."""
        return next(self.states(np.array([float(time)])))[0]

    def success_of(self, states: Array) -> Array:
        """The probability of the marks in each state; along the last axis."""
        return np.minimum((np.abs(states[..., self.marked]) ** 2).sum(axis=-1), 1.0)

    def success(self, times: Array) -> Array:
        """The exact success probability at the ascending times."""
        dynamics = self._dynamics_up_to(times)
        if isinstance(dynamics, Spectrum) or len(self.marks) > _WATCHED_UP_TO:
            return np.concatenate([self.success_of(block) for block in self.states(times)])
        return np.minimum((np.abs(dynamics.watched(times)) ** 2).sum(axis=1), 1.0)

    @cached_property
    def first_peak(self) -> Peak | None:
        """The first large maximum of the success probability; None if it is constant."""
        if not self.marks:
            return None
        if (beat := self._beat()) is not None:
            return first_peak(self.success, 2.2 * np.pi / beat, 1200, 4) if beat else None
        overlap = max(float(self.success_of(self.start_state)), 1e-3 / self.graph.vertices) ** 0.5
        return first_peak(self.success, np.pi / overlap, 480, 2)

    def _beat(self) -> float | None:
        """The strongest frequency of the success probability; None if it is too dear to find."""
        if isinstance(self._dynamics, Spectrum):
            return self._dynamics.beat(self.marked)
        beat = lanczos_beat(self.hamiltonian, self.start_state, self.marked)
        if len(self.marked) <= _DENSE_IF_NEEDED // 2:
            return self._in_doubles.beat(self.marked) if beat is None else beat
        too_slow = beat and self._dynamics.work(2.2 * np.pi / beat) > limits.SPARSE_WORK
        return None if too_slow else beat
