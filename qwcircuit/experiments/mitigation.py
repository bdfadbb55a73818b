"""Post-selection and readout correction, from counts alone."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Mitigation:
    """Success probabilities that stand beside the raw one. Each is None where it has no value.

    Attributes:
        padding_success: Among the shots that name a vertex.
        padding_dropped: The share of shots that do not.
        ancilla_success: Among the shots that name a vertex and have every ancilla in 0.
        ancilla_dropped: The share of shots that do not.
        readout_success: Among all shots, corrected for readout error by mthree. None without
            calibration, or if a qubit's readout is no better than chance.
    """

    padding_success: float | None
    padding_dropped: float
    ancilla_success: float | None
    ancilla_dropped: float | None
    readout_success: float | None


def mitigate(
    counts: Mapping[int, int],
    *,
    vertex_qubits: int,
    is_marked: Callable[[int], bool],
    is_vertex: Callable[[int], bool],
    calibration: Sequence[Mapping[int, int]] | None,
    ancillas_measured: bool = False,
) -> Mitigation:
    """Work out the mitigated success probabilities.

    Args:
        counts: Shots by measured word, at least one. Bits above the vertex qubits are ancillas.
        vertex_qubits: How many low bits hold the code word.
        is_marked: Whether a code word is a marked vertex.
        is_vertex: Whether a code word is a vertex and not padding.
        calibration: The counts of ``calibration_circuits``, in their order.
        ancillas_measured: Say so where ancillas were measured. Counts show it by themselves only
            if an ancilla gave 1 in some shot.
    """
    words: Counter[int] = Counter()
    for word, count in counts.items():
        words[word % 2**vertex_qubits] += count
    shots = words.total()

    def select(kept: Mapping[int, int]) -> tuple[float | None, float]:
        valid = {word: count for word, count in kept.items() if is_vertex(word)}
        total = sum(valid.values())
        marked = sum(count for word, count in valid.items() if is_marked(word))
        return marked / total if total else None, (shots - total) / shots

    clean = {word: count for word, count in counts.items() if word < 2**vertex_qubits}
    has_ancillas = ancillas_measured or len(clean) < len(counts)
    corrected = _correct_readout(words, vertex_qubits, calibration) if calibration else None
    readout_success = None
    if corrected is not None:
        weight = sum(p for word, p in corrected.items() if is_vertex(word) and is_marked(word))
        readout_success = min(max(weight, 0.0), 1.0)
    ancilla_success, ancilla_dropped = select(clean) if has_ancillas else (None, None)
    return Mitigation(*select(words), ancilla_success, ancilla_dropped, readout_success)


def _correct_readout(
    words: Mapping[int, int], bits: int, calibration: Sequence[Mapping[int, int]]
) -> dict[int, float] | None:
    """The quasi-probability of each word, or None if the readout cannot be inverted."""
    from mthree import M3Mitigation

    matrices = []
    for bit in range(bits):
        ones = [
            sum(count for word, count in counts.items() if word >> bit & 1) / sum(counts.values())
            for counts in calibration
        ]
        if ones[1] <= ones[0]:
            return None
        matrices.append(np.array([[1 - ones[0], 1 - ones[1]], ones], dtype=np.float32))
    mitigator = M3Mitigation()
    mitigator.cals_from_matrices(matrices)
    strings = {f"{word:0{bits}b}": count for word, count in words.items()}
    corrected = mitigator.apply_correction(strings, list(range(bits)))
    return {int(string, 2): float(weight) for string, weight in corrected.items()}
