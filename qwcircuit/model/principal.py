"""The principal eigenvector of a graph that has no formula for it."""

import warnings
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackNoConvergence, eigsh

from qwcircuit.errors import InputError, QwcircuitWarning
from qwcircuit.model.precision import Array

_DENSE_UP_TO = 600
_EQUAL = 1e-14
_NEAR = 1e-11
"""Below this gap, relative to the matrix, rounding moves an eigenvector by more than 1e-5."""


class AmbiguousStartError(InputError):
    """The largest eigenvalue has more than one eigenvector."""


def _candidates(laplacian: Any) -> Array:
    """The principal eigenvector, then any others that doubles can hardly tell from it; as columns.

    Where eigenvalues are equal to rounding, as for distant vertices of equal degree at large |α|,
    the first column is the uniform state's projection on their span. That keeps the graph's
    symmetry, where a solver would pick one vertex at random.
    """
    ones = np.ones(laplacian.shape[0])
    sums, scale = laplacian @ ones, abs(laplacian).sum(axis=1).max()
    signed = (laplacian.data < 0).sum() > (laplacian.diagonal() < 0).sum()
    if np.ptp(sums) <= _EQUAL * scale and not signed:
        return ones[:, None]
    start = np.random.default_rng(0).random(len(ones)) if signed else ones
    if len(ones) <= _DENSE_UP_TO:
        values, vectors = np.linalg.eigh(laplacian.toarray())
        top, near = (vectors[:, values >= values[-1] - gap * scale] for gap in (_EQUAL, _NEAR))
        return np.column_stack([top @ (start @ top), near[:, :-1]])
    try:
        return eigsh(laplacian, k=1, which="LA", v0=start, ncv=40, maxiter=60)[1]
    except ArpackNoConvergence:
        # A small gap means a graph of large diameter, whose matrix is cheap to factorize.
        diagonal = laplacian.diagonal()
        above = (abs(laplacian).sum(axis=1) - abs(diagonal) + diagonal).max() + 1e-12 * scale
        return eigsh(laplacian.tocsc(), k=1, sigma=above, v0=start)[1]


def principal_vector(laplacian: Any) -> Array:
    """The normalised eigenvector of the largest eigenvalue; with a warning if it is uncertain.

    Raises:
        AmbiguousStartError: Several components of the graph share that eigenvalue.
    """
    found = _candidates(laplacian)
    found = found / np.linalg.norm(found, axis=0)
    count, component = connected_components(laplacian, directed=False)
    weights = np.bincount(component, (found**2).sum(axis=1))
    if (weights > 1e-8).sum() > 1:
        raise AmbiguousStartError(
            f"The graph has {count} disconnected components, and at this α its principal state "
            "is ambiguous. Use --start uniform or --start vertex:V, or keep one component."
        )
    if found.shape[1] > 1:
        warnings.warn(
            f"At this α the top {found.shape[1]} eigenvalues are too close for double precision, "
            "so the start state may be a mixture of their eigenvectors. Use a smaller |α|, or "
            "--start uniform or --start vertex:V.",
            QwcircuitWarning,
            stacklevel=2,
        )
    vector = found[:, 0] * np.copysign(1, found[:, 0].sum())
    return np.where(component == weights.argmax(), vector, 0.0)
