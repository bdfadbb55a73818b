"""The principal eigenvector of a graph that has no formula for it.

Three solvers find the eigenvectors at the top of the spectrum: a dense one, Lanczos iteration,
and inverse iteration where Lanczos is too slow. One rule then turns what they found into a state,
a warning or an error, so that none of these depends on the size of the graph.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee
from scipy.sparse.linalg import ArpackError, eigsh, splu

from qwcircuit import limits
from qwcircuit.errors import InputError
from qwcircuit.model.precision import Array

_DENSE_UP_TO = 600
_DENSE_IF_CROWDED = 4096
"""Up to this size, where more eigenvalues are near the top than an iteration follows."""
_EQUAL = 1e-14
_NEAR = 1e-11
"""Below this gap, relative to the matrix, rounding moves an eigenvector by more than 1e-5."""
_MOST_COUNTED = 8
_LANCZOS_VECTORS = 40
_MOST_SHIFTS = 100
_WIDEST_FACTOR = 5000
"""A factorisation is affordable if it needs no dense block that is wider than this."""

Eigenpairs = tuple[Array, Array]
"""Ascending eigenvalues, and their eigenvectors as columns."""


class AmbiguousStartError(InputError):
    """The principal state is not unique, or cannot be found."""


def _ritz(matrix: Any, vectors: Array) -> Eigenpairs:
    """The best approximations to eigenpairs within the span of some columns."""
    basis = np.linalg.qr(vectors).Q
    values, within = np.linalg.eigh(basis.conj().T @ (matrix @ basis))
    return values, basis @ within


def _by_lanczos(matrix: Any, starts: Array, restarts: int) -> Eigenpairs:
    """One run sees one vector of a degenerate space, so runs are added until one sees no more."""
    # ARPACK's tolerance is relative to the eigenvalue, which the shift keeps away from 0.
    shifted, found = matrix + 2 * sparse.eye_array(len(starts)), list[Array]()
    for start in starts.T:
        options = {"v0": start, "ncv": min(_LANCZOS_VECTORS, len(start)), "maxiter": restarts}
        found.append(eigsh(shifted, k=1, which="LA", tol=_NEAR * bool(found), **options)[1])
        values, vectors = _ritz(matrix, np.hstack(found))
        if values[0] < values[-1] - _NEAR:
            break
    return values, vectors


def _solver_above(matrix: Any, shift: float) -> Callable[[Array], Array] | None:
    """Multiplication by (shift - matrix)^-1; None unless the shift is above every eigenvalue."""
    lowered = (shift * sparse.eye_array(matrix.shape[0]) - matrix).tocsc()
    try:
        factors = splu(lowered, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    except RuntimeError:
        return None
    # With no row exchanged, the pivots have the signs of the eigenvalues.
    definite = (factors.perm_r == factors.perm_c).all() and (factors.U.diagonal().real > 0).all()
    return factors.solve if definite else None


def _by_inverse_iteration(matrix: Any, vectors: Array) -> Eigenpairs:
    """The shift closes in on the top eigenvalue from above, so that any gap is resolved."""
    diagonal, closest = matrix.diagonal().real, 100 * _EQUAL
    low = diagonal.max()
    high = shift = (abs(matrix).sum(axis=1) - abs(diagonal) + diagonal).max() + closest
    for _ in range(_MOST_SHIFTS):
        if (solve := _solver_above(matrix, shift)) is None:
            low, shift = shift, (shift + high) / 2 + closest / 2
            continue
        high = shift
        for _ in range(24 if high - low <= 2 * closest else 6):
            vectors = np.linalg.qr(solve(vectors)).Q
        values, vectors = _ritz(matrix, vectors)
        residual = np.linalg.norm(matrix @ vectors[:, -1] - values[-1] * vectors[:, -1])
        if residual < _EQUAL / 10 or high - low <= 2 * closest:
            return values, vectors
        low = max(low, values[-1])
        shift = low + max(min(residual, (high - low) / 2), closest)
    raise AmbiguousStartError("The principal state cannot be found. Use --start uniform.")


def _can_factorise(matrix: Any) -> bool:
    """Whether the graph has few cycles, or an order of its vertices in which edges are short."""
    u, v = matrix.nonzero()
    rank = np.argsort(reverse_cuthill_mckee(matrix, symmetric_mode=True))
    return min((u < v).sum() - len(rank), abs(rank[u] - rank[v]).max()) < _WIDEST_FACTOR


def _top_eigenpairs(matrix: Any, guide: Array) -> Eigenpairs:
    """Eigenpairs of a matrix of norm 1 or less, among them those that are near the largest."""
    if len(guide) > _DENSE_UP_TO:
        values, vectors = _by_iteration(matrix, guide)
        if (values >= values[-1] - _NEAR).sum() < _MOST_COUNTED or len(guide) > _DENSE_IF_CROWDED:
            return values, vectors
    return np.linalg.eigh(matrix.toarray())


def _by_iteration(matrix: Any, guide: Array) -> Eigenpairs:
    others = np.random.default_rng(1).normal(size=(len(guide), _MOST_COUNTED))
    starts = np.column_stack([guide, others]).astype(matrix.dtype)
    try:
        return _by_lanczos(matrix, starts, 60)
    except ArpackError:
        if _can_factorise(matrix):
            return _by_inverse_iteration(matrix, starts)
    restart_cost = _LANCZOS_VECTORS * (matrix.nnz + _LANCZOS_VECTORS * len(guide))
    try:
        return _by_lanczos(matrix, starts, 1 + limits.SPARSE_WORK // restart_cost)
    except ArpackError:
        raise AmbiguousStartError(
            f"The top eigenvalues of this graph are so close that finding its principal state "
            f"needs more than {limits.SPARSE_WORK:.0e} multiplications. Use --start uniform or "
            "--start vertex:V."
        ) from None


def _candidates(laplacian: Any, guide: Array, *, signed: bool) -> Array:
    """The principal eigenvector, then any others that doubles can hardly tell from it; as columns.

    Where eigenvalues are equal to rounding, as for distant vertices of equal degree at large |α|,
    the first column is the guide's projection on their span. A uniform guide keeps the graph's
    symmetry, where a solver would pick one vertex at random.
    """
    scale = abs(laplacian).sum(axis=1).max()
    if not signed and np.ptp(laplacian @ guide) <= _EQUAL * scale:
        return guide[:, None]
    values, vectors = _top_eigenpairs(laplacian / scale, guide)
    top, near = (vectors[:, values >= values[-1] - gap] for gap in (_EQUAL, _NEAR))
    return np.column_stack([top @ (guide @ top.conj()), near[:, :-1]])


def principal_vector(laplacian: Any, caution: Callable[[str], None]) -> Array:
    """The normalised eigenvector of the largest eigenvalue, with a positive sum if it has one.

    Args:
        laplacian: A sparse Hermitian matrix.
        caution: Called with a sentence if the vector is uncertain.

    Raises:
        AmbiguousStartError: Several components of the graph share that eigenvalue.
    """
    size, negative = laplacian.shape[0], (laplacian.data.real < 0).sum()
    signed = np.iscomplexobj(laplacian) or negative > (laplacian.diagonal() < 0).sum()
    guide = np.random.default_rng(0).random(size) if signed else np.ones(size)
    found = _candidates(laplacian, guide, signed=signed)
    found = found / np.linalg.norm(found, axis=0)
    count, component = connected_components(abs(laplacian), directed=False)
    weights = np.bincount(component, (abs(found) ** 2).sum(axis=1))
    if (weights > 1e-8).sum() > 1:
        raise AmbiguousStartError(
            f"The graph has {count} disconnected components, and at this α its principal state "
            "is ambiguous. Use --start uniform or --start vertex:V, or keep one component with "
            "--component largest or --component vertex:V."
        )
    if (close := found.shape[1]) > 1:
        number = close if close < _MOST_COUNTED else f"{_MOST_COUNTED} or more"
        caution(
            f"At this α the top {number} eigenvalues are too close for double precision, so the "
            "start state may be a mixture of their eigenvectors. Use another α, or "
            "--start uniform or --start vertex:V."
        )
    total = found[:, 0].sum()
    vector = found[:, 0] * (abs(total) / total if abs(total) > 1e-8 else 1)
    return np.where(component == weights.argmax(), vector, 0.0)
