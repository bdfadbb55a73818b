"""The critical γ where no formula gives it: the rate whose first peak is highest.

The resonance is as narrow as the start state's overlap ε with the marks, so a grid alone would
miss it. Candidates come from the condition for resonance as well, and the best are refined.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import minimize_scalar
from scipy.sparse.csgraph import connected_components

from qwcircuit.errors import InputError
from qwcircuit.model.evolution.chebyshev import ChebyshevEvolution
from qwcircuit.model.evolution.dynamics import start_state
from qwcircuit.model.evolution.peaks import first_hump
from qwcircuit.model.evolution.principal import AmbiguousStartError
from qwcircuit.model.evolution.subspace import InvariantSubspace
from qwcircuit.model.hamiltonian import GeneralizedLaplacian
from qwcircuit.model.precision import Array, mp, rounded
from qwcircuit.model.vertices.sets import VertexSet
from qwcircuit.model.vertices.values import VertexValues

_DIMENSION = 200
_SEEDS = 6
_FAITHFUL = 1e-4
_WORK_PER_TRIAL = 6e7
"""Multiplications that one trial of γ on the whole graph may take."""


@dataclass(frozen=True)
class SmallModel:
    """H = γ·diag(gaps) - marks·marksᵀ in the walk's eigenbasis; the start's main mode has gap 0."""

    gaps: Array
    marks: Array
    start: Array

    @classmethod
    def of(cls, laplacian: Any, marked: Array, start: Array, *, whole: bool) -> "SmallModel":
        """From the whole matrix, or else from a Krylov space of it."""
        if not whole:
            basis = _krylov_basis(laplacian, marked, start)
            dual = basis.conj()
            laplacian, start, rows = dual @ (laplacian @ basis.T), dual @ start, dual[:, marked]
        else:
            laplacian = laplacian if isinstance(laplacian, np.ndarray) else laplacian.toarray()
            rows = np.eye(len(start))[:, marked]
        values, vectors = np.linalg.eigh(laplacian)
        marks = vectors.conj().T @ rows
        if marks.shape[1] > len(values):
            marks = np.linalg.qr(marks.T).R.T
        start = start @ vectors.conj()
        return cls(values[np.abs(start).argmax()] - values, marks, start)

    @property
    def overlap(self) -> float:
        """ε, the square root of the success probability at time 0."""
        return float(np.linalg.norm(self.start @ self.marks.conj()))

    @property
    def times(self) -> Array:
        """Where peaks are looked for: up to six times the Grover time."""
        return np.linspace(0, 3 * np.pi / self.overlap, 240)

    def height(self, rate: float) -> float:
        """The score of a rate."""
        oracle = self.marks @ self.marks.conj().T
        energies, vectors = np.linalg.eigh(np.diag(rate * self.gaps) - oracle)
        modes = (self.start @ vectors.conj())[:, None] * (vectors.T @ self.marks.conj())
        return _score(np.exp(-1j * np.outer(self.times, energies)) @ modes)

    def resonances(self) -> list[float]:
        """The rates at which a state bound to the marks has the start state's energy.

        They are the eigenvalues of the walk's resolvent between the marks. Modes nearer to the
        start state than the width of the resonance are left out, self-consistently.
        """
        found: list[float] = []
        spread = np.abs(self.gaps).max()
        for widths in (1e-3, 1.0):
            rate = 1 / spread
            for _ in range(30):
                width = max(widths * self.overlap / rate, 1e-12 * spread)
                green = self.gaps / (self.gaps**2 + width**2)
                rates, modes = np.linalg.eigh(self.marks.conj().T @ (green[:, None] * self.marks))
                strongest = np.argsort(-np.abs(self.start.conj() @ self.marks @ modes))[:4]
                rate = max(rates[strongest[0]], 1e-3 / spread)
            found += [float(rate) for rate in rates[strongest] if rate > 0]
        return found


def _score(amplitudes: Array) -> float:
    """The first peak, less a little for being late, from the marks' amplitudes at each time."""
    values = (np.abs(amplitudes) ** 2).sum(axis=1)
    top = min(max(first_hump(values)[0], 1), len(values) - 2)
    before, middle, after = values[top - 1 : top + 2]
    if middle > max(before, after):
        middle += (after - before) ** 2 / (8 * (2 * middle - before - after))
    return float(middle) * (1 - 1e-4 * top / len(values))


def _krylov_basis(laplacian: Any, marked: Array, start: Array) -> Array:
    """Orthonormal rows that span the start state and low powers of the walk on the marks."""
    indices = np.flatnonzero(marked)
    pending = [start]
    for group in np.array_split(indices[np.argsort(np.abs(start[indices]))], _SEEDS):
        pending.append(np.where(np.isin(np.arange(len(start)), group), start, 0.0))
    basis, rows = np.empty((_DIMENSION, len(start)), np.result_type(laplacian.dtype, start)), 0
    while pending and rows < _DIMENSION:
        vector = pending.pop(0)
        length = np.linalg.norm(vector)
        for _ in range(2):
            vector = vector - (basis[:rows] @ vector.conj()).conj() @ basis[:rows]
        if np.linalg.norm(vector) > 1e-9 * length:
            basis[rows] = vector / np.linalg.norm(vector)
            pending.append(laplacian @ basis[rows])
            rows += 1
    return basis[:rows]


def _best_rate(model: SmallModel, height: Callable[[float], float]) -> float:
    spread = float(np.abs(model.gaps).max())
    if spread == 0:
        return 1.0
    narrow = min(0.4, 3 * model.overlap)
    candidates = [(rate, narrow) for rate in model.resonances()]
    highest = 3 * max([1 / spread] + [rate for rate, _ in candidates])
    grid = np.geomspace(0.3 / spread, highest, 24)
    candidates += [(float(rate), float(np.log(grid[1] / grid[0]))) for rate in grid]
    scored = sorted((-height(rate), rate, width) for rate, width in candidates)
    best = [(score, rate) for score, rate, _ in scored[:1]]
    for _, rate, width in scored[:3]:
        refined = minimize_scalar(
            lambda x, rate=rate, width=width: -height(rate * np.exp(x * width)),
            bounds=(-1, 1),
            method="bounded",
            options={"xatol": 1e-3},
        )
        best.append((refined.fun, rate * float(np.exp(refined.x * width))))
    return min(best)[1]


def _critical_rate(laplacian: Any, marked: Array, start: Array) -> float:
    """The γ with the highest first peak.

    A large graph is searched in a Krylov space. If the whole graph does not bear out the peak
    found there, the search is repeated on the whole graph, where that is affordable.
    """
    size = len(start)
    model = SmallModel.of(laplacian, marked, start, whole=size <= _DIMENSION)
    rate = _best_rate(model, model.height)
    if size <= _DIMENSION:
        return rate

    def evolution(rate: float) -> ChebyshevEvolution:
        hamiltonian = -rate * laplacian - sparse.diags_array(marked * 1.0)
        return ChebyshevEvolution(hamiltonian, start, np.flatnonzero(marked))

    def height(rate: float) -> float:
        return _score(evolution(rate).watched(model.times))

    if size**3 <= 4 * _WORK_PER_TRIAL:
        whole = SmallModel.of(laplacian, marked, start, whole=True)
        faithful = abs(whole.height(rate) - model.height(rate)) < _FAITHFUL
        return rate if faithful else _best_rate(whole, whole.height)
    if evolution(3 * rate).work(model.times[-1]) > _WORK_PER_TRIAL:
        return rate
    return rate if abs(height(rate) - model.height(rate)) < _FAITHFUL else _best_rate(model, height)


def numerical_rate(
    laplacian: GeneralizedLaplacian,
    marks: VertexSet,
    subspace: InvariantSubspace | None,
    given: str | int | VertexValues,
) -> float:
    """The critical γ with no potential. A start on chosen vertices takes the principal's."""
    start = start_state(given, laplacian, subspace)
    if not isinstance(given, str):
        with suppress(AmbiguousStartError):
            start = start_state("principal", laplacian, subspace)
    if subspace and not subspace.cells:
        # The trial rates come from the whole spectrum, whether or not a symmetry was found.
        start, subspace = subspace.over_vertices(rounded(start)), None
    if subspace:
        matrix, marked = subspace.laplacian, np.array(subspace.marked)
        matrix = (matrix - np.diag([mp.re(start.conj() @ matrix @ start)] * len(start))).astype(
            float
        )
        start = rounded(start)
    else:
        matrix, marked = laplacian.matrix, marks.mask(len(start))
    if np.linalg.norm(start[marked]) >= 1e-7:
        return _critical_rate(matrix, marked, start)
    _, component = connected_components(abs(matrix), directed=False)
    if not subspace and not np.isin(component[marked], component[start != 0]).any():
        raise InputError(
            "The start state and the marks lie in different components of the graph, so there is "
            "no critical γ. Use --start uniform, or --component "
            f"vertex:{laplacian.graph.name(marks[0])}."
        )
    other = "an α nearer to 0" if laplacian.alpha else "another α"
    raise InputError(
        "At this α the start state has almost no weight on the marked vertices, so there is no "
        f"critical γ. Try --start uniform or {other}, or give --gamma and --time."
    )
