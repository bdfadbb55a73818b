"""Errors that turn phases steadily: slow dephasing and ZZ crosstalk."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import Gate
from qiskit.circuit.library import CPhaseGate, PhaseGate

from qwcircuit.transpiler.device import Device
from qwcircuit.transpiler.scheduling import PAUSES, Event

Frequencies = dict[tuple[int, ...], float]
"""For one wire or two, the hertz at which the phase of the state with all of them in 1 turns."""

_COMMUTING = ("rz", "id", "measure", *PAUSES)
"""A phase may be applied after these as well as before."""


def detunings(spread: float, draws: int, wires: int, rng: np.random.Generator) -> NDArray:
    """Normal frequency offsets, a row a draw. Each wire gets one from each quantile."""
    from scipy.special import ndtri

    strata = rng.permuted(np.tile(np.arange(draws), (wires, 1)), axis=1).T
    return spread * ndtri((strata + rng.random(strata.shape)) / draws)


def crosstalk(strength: float, device: Device, qubits: Sequence[int]) -> Frequencies:
    """The same ZZ frequency on every two wires whose qubits share a coupler."""
    pairs = combinations(range(len(qubits)), 2) if strength else ()
    return {
        (a, b): strength
        for a, b in pairs
        if (min(qubits[a], qubits[b]), max(qubits[a], qubits[b])) in device.couplers
    }


def with_phases(
    events: Sequence[Event], frequencies: Frequencies
) -> Iterator[tuple[Event, list[tuple[Gate, tuple[int, ...]]]]]:
    """Each event, with the phase gates that have built up on its wires before it.

    A gate acts at its middle. A pair's own gate is calibrated with their crosstalk, so the pair
    gathers none while that runs.
    """
    if not frequencies:
        yield from ((event, []) for event in events)
        return

    def moment(event: Event) -> float:
        return (event.start + event.end) / 2

    since = dict.fromkeys(frequencies, max(event.start for event in events))
    # Measurements go last, so that Aer samples all shots from one final state.
    order = sorted(events, key=lambda event: (event.instruction.name == "measure", -moment(event)))
    for event in order:
        phases = []
        if event.instruction.name not in _COMMUTING:
            for wires, hertz in frequencies.items():
                if set(wires).isdisjoint(event.wires):
                    continue
                own = len(wires) == 2 and set(wires) == set(event.wires)
                until, resumed = (event.start, event.end) if own else (moment(event),) * 2
                if (seconds := since[wires] - until) > 0:
                    gate = PhaseGate if len(wires) == 1 else CPhaseGate
                    phases.append((gate(-2 * np.pi * hertz * seconds, label="drift"), wires))
                since[wires] = resumed
        yield event, phases
