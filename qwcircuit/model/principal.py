"""The principal eigenvector of a graph that has no formula for it."""

from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackNoConvergence, eigsh

from qwcircuit.errors import InputError
from qwcircuit.model.precision import Array

_DENSE_UP_TO = 600


class AmbiguousStartError(InputError):
    """The largest eigenvalue has more than one eigenvector."""


def _top_vector(laplacian: Any) -> Array:
    """The uniform state's projection on the top eigenspace.

    At large |α| distant vertices of equal degree give eigenvalues that doubles cannot tell apart.
    Projecting keeps the graph's symmetry, where a solver would pick one vertex at random.
    """
    ones = np.ones(laplacian.shape[0])
    sums, scale = laplacian @ ones, abs(laplacian).sum(axis=1).max()
    signed = (laplacian.data < 0).sum() > (laplacian.diagonal() < 0).sum()
    if np.ptp(sums) <= 1e-14 * scale and not signed:
        return ones
    if len(ones) <= _DENSE_UP_TO:
        values, vectors = np.linalg.eigh(laplacian.toarray())
        top = vectors[:, values >= values[-1] - 1e-10 * scale]
        if signed and top.shape[1] > 1:
            raise AmbiguousStartError(
                "With these negative weights the principal eigenvector is not unique. "
                "Use --start uniform or --start vertex:V."
            )
        return top[:, 0] if signed else top @ (ones @ top)
    start = np.random.default_rng(0).random(len(ones)) if signed else ones
    try:
        return eigsh(laplacian, k=1, which="LA", v0=start, ncv=40, maxiter=60)[1][:, 0]
    except ArpackNoConvergence:
        # A small gap means a graph of large diameter, whose matrix is cheap to factorize.
        diagonal = laplacian.diagonal()
        above = (abs(laplacian).sum(axis=1) - abs(diagonal) + diagonal).max() + 1e-12 * scale
        return eigsh(laplacian.tocsc(), k=1, sigma=above, v0=start)[1][:, 0]


def principal_vector(laplacian: Any) -> Array:
    """The normalised eigenvector of the largest eigenvalue.

    Raises:
        AmbiguousStartError: Several components of the graph share that eigenvalue.
    """
    vector = _top_vector(laplacian)
    vector = vector / np.copysign(np.linalg.norm(vector), vector.sum())
    count, component = connected_components(laplacian, directed=False)
    weights = np.bincount(component, vector**2)
    if (weights > 1e-10).sum() > 1:
        raise AmbiguousStartError(
            f"The graph has {count} disconnected components, and at this α its principal state "
            "is ambiguous. Use --start uniform or --start vertex:V, or keep one component."
        )
    return np.where(component == weights.argmax(), vector, 0.0)
