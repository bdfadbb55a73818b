"""Diagonal gates and multiplexed rotations, from sparse Walsh series."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from qwcircuit.circuits.synthesis.netlist import Netlist
from qwcircuit.model.encoding import gray_rank
from qwcircuit.model.precision import Array

_GREEDY_UP_TO = 256


def bits_of(mask: int) -> list[int]:
    """The positions of the set bits, ascending."""
    return [bit for bit in range(mask.bit_length()) if mask >> bit & 1]


def _evaluate(coefficients: Array) -> Array:
    values = coefficients
    for level in range(len(values).bit_length() - 1):
        low, high = values.reshape(-1, 2, 1 << level).transpose(1, 0, 2)
        values = np.stack([low + high, low - high], axis=1)
    return values.ravel()


def _coefficients(values: Array) -> Array:
    free = np.isnan(values)
    if not free.any():
        return _evaluate(values) / len(values)
    if free.all():
        return np.zeros(len(values))
    low, high = np.split(values, 2)
    odd = _coefficients((low - high) / 2)
    swing = _evaluate(odd)
    return np.concatenate([_coefficients(np.where(np.isnan(low), high + swing, low - swing)), odd])


def walsh_series(values: Array) -> dict[int, float]:
    """Terms {S: c} with values[x] = Σ c·(-1)^|S∧x|.

    A NaN is a value that may be anything. There are no more terms than other values.
    """
    coefficients = _coefficients(np.asarray(values, dtype=float))
    kept = np.flatnonzero(np.abs(coefficients) > 2e-15 * np.abs(coefficients).max())
    return dict(zip(kept.tolist(), coefficients[kept].tolist(), strict=True))


def _length(route: Sequence[int]) -> int:
    return sum((a ^ b).bit_count() for a, b in pairwise(route))


def tour(words: Iterable[int], start: int = 0, end: int | None = None) -> list[int]:
    """The words in an order with few bit flips between neighbours, from ``start`` to ``end``."""
    left = sorted(words, key=lambda word: gray_rank(word ^ start))
    routes = [[start, *left]]
    if len(left) <= _GREEDY_UP_TO:
        route = [start]
        while left:
            route.append(min(left, key=lambda word: (word ^ route[-1]).bit_count()))
            left.remove(route[-1])
        routes.append(route)
    return min(routes, key=lambda route: _length(route if end is None else [*route, end]))[1:]


def multiplexed(
    name: str, target: int, controls: Sequence[int], terms: dict[int, float]
) -> Netlist:
    """exp(i·Σ c·Z_S·P) for the terms {S: c} over the controls; P is Z for ``rz``, Y for ``ry``."""
    net, at = Netlist(), 0
    for word in [*tour(terms, end=0), None]:
        for bit in bits_of(at ^ (word or 0)):
            net.add("cx", controls[bit], target)
        if word is not None:
            net.rotate(name, target, -2 * terms[at := word])
    return net


def diagonal(qubits: Sequence[int], phases: Array) -> Netlist:
    """diag(exp(i·phases)), where ``qubits[0]`` is the lowest bit. At most 2^n - 2 CX."""
    terms = walsh_series(phases)
    net = Netlist(phase=terms.get(0, 0.0))
    for top, target in enumerate(qubits):
        group = {word ^ 1 << top: c for word, c in terms.items() if word >> top == 1}
        net.extend(multiplexed("rz", target, qubits, group))
    return net


def real_state(qubits: Sequence[int], amplitudes: Array) -> Netlist:
    """Prepare any real state from |0...0>, top qubit first, in at most 2^n - n - 1 CX."""
    levels, norms = [], np.asarray(amplitudes, dtype=float)
    for _ in qubits:
        low, high = norms.reshape(-1, 2).T
        norms = np.hypot(low, high)
        levels.append(np.where(norms > 0, np.arctan2(high, low), np.nan))
    net = Netlist()
    for bit, halves in reversed(list(enumerate(levels))):
        # From |0>, a CZ reverses the turn so far, and the closing CZs of a tour can be left out.
        terms, at = walsh_series(halves), 0
        part = Netlist()
        for word in tour(terms):
            for control in bits_of(at ^ word):
                part.cz(qubits[bit + 1 + control], qubits[bit])
            part.rotate("ry", qubits[bit], -2 * terms[at := word])
        net.extend(part.inverse())
    return net
