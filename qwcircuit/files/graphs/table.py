"""The checked form of a user's graph, and the rules that every source of graphs shares."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from qwcircuit import limits
from qwcircuit.errors import InputError

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class EdgeTable:
    """An undirected graph.

    Attributes:
        names: The user's name of each vertex. Only a networkx graph can give names that are
            neither integers nor text.
        adjacency: The symmetric matrix of weights. A self-loop's weight is on the diagonal.
        weighted: Whether any weight differs from 1.
        notes: What was decided while reading, as sentences for the user.
    """

    names: tuple[Hashable, ...]
    adjacency: sparse.csr_array
    weighted: bool
    notes: tuple[str, ...]


def check_size(place: str, vertices: int = 0, edges: int = 0) -> None:
    """Refuse a graph past the limits."""
    for count, limit, noun in (
        (vertices, limits.GRAPH_VERTICES, "vertices"),
        (edges, limits.GRAPH_EDGES, "edges"),
    ):
        if count > limit:
            raise InputError(
                f"{place}: the graph has more than the limit of {limit:,} {noun}. Use a part of "
                "it, or a built-in family."
            )


def directed_error(place: str, remedy: str) -> InputError:
    """The refusal of a directed graph."""
    return InputError(
        f"{place}: the graph is directed, but a quantum walk needs a symmetric Hamiltonian. "
        f"If direction does not matter, {remedy}."
    )


def counted(number: int, noun: str) -> str:
    """``1 edge`` or ``2 edges``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def build_table(
    names: Sequence[Hashable],
    ends: NDArray[np.int64],
    values: NDArray[np.float64],
    *,
    matrix: bool,
    weights: bool,
    place: Callable[[int | None], str],
    notes: Sequence[str] = (),
) -> EdgeTable:
    """Check a list of edges and merge its repeats.

    Args:
        names: The vertices, in their final order.
        ends: Two rows, with the indices of each edge's ends.
        values: Each edge's weight.
        matrix: Whether these are a matrix's entries, each of which needs its mirror image.
        weights: Whether to keep the weights.
        place: Where an edge, by its position, or the graph, by None, was written.
        notes: What the reader has noted so far.
    """
    count, said = len(names), list(notes)
    check_size(place(None), count)
    if not count:
        raise InputError(f"{place(None)}: the graph has no vertices.")

    def fault(edge: int, cause: str) -> InputError:
        u, v = (names[end] for end in ends[:, edge])
        return InputError(f"{place(edge)}: the edge between {u!r} and {v!r} {cause}")

    if (bad := ~np.isfinite(values)).any():
        raise fault(int(bad.argmax()), "has a weight that is not finite. Correct or remove it.")
    if not weights:
        values = (values != 0).astype(float)
    keys = ends.min(axis=0) * count + ends.max(axis=0)
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    check_size(place(None), edges=len(first))
    kept = values[first]
    if (bad := abs(values - kept[group]) > _ROUNDING * abs(values)).any():
        edge = int(bad.argmax())
        cause = "so the matrix is not symmetric. Use (A + Aᵀ)/2" if matrix else "Keep one"
        raise fault(
            edge,
            f"has two weights, {kept[group[edge]]} and {values[edge]}{', ' if matrix else '. '}"
            f"{cause}, or ignore weights with --ignore-weights.",
        )
    u, v = ends[:, first]
    two_way = np.bincount(group, ends[0] != u[group], len(first)) > 0
    if matrix and (bad := ~two_way & (u != v) & (kept != 0)).any():
        raise fault(
            int(first[bad.argmax()]),
            "is on one side of the diagonal only, so the matrix is not symmetric and the graph is "
            "directed. If direction does not matter, add the transpose.",
        )
    loops, present = u == v, kept != 0
    weighted = bool((kept[present] != 1).any())
    for number, noun, sentence in (
        (0 if matrix else two_way.sum(), "edge", "Counted once: {} listed in both directions."),
        (len(values) - len(first) - two_way.sum(), "repeated edge", "Left out: {}."),
        (0 if matrix else (~present).sum(), "edge", "Left out: {} of weight 0."),
        ((kept < 0).sum(), "edge", "Kept as given: {} of negative weight."),
        ((loops & present).sum(), "self-loop", "Kept on the diagonal: {}."),
    ):
        if number:
            said.append(sentence.format(counted(int(number), noun)))
    if weighted:
        said.append("The weights are used; --ignore-weights sets them all to 1.")
    mirror = present & ~loops
    rows, columns = np.r_[u[present], v[mirror]], np.r_[v[present], u[mirror]]
    adjacency = sparse.csr_array(
        (np.r_[kept[present], kept[mirror]], (rows, columns)), shape=(count, count)
    )
    return EdgeTable(tuple(names), adjacency, weighted, tuple(said))
