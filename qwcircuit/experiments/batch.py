"""The circuits of one run on one venue, with the description that lets their counts be read."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from qiskit import QuantumCircuit

from qwcircuit.backends.mitigation import calibration_circuits
from qwcircuit.backends.venues import Venue, sample_other
from qwcircuit.circuits.compiled import CompiledSearch, built_of
from qwcircuit.circuits.curves import along_curve, is_stepped, segments
from qwcircuit.display.progress import report
from qwcircuit.errors import warn
from qwcircuit.experiments.fitted import FittedSearch, fit_search, warn_if_drowned
from qwcircuit.experiments.records import Counts
from qwcircuit.model.problem import system_of
from qwcircuit.model.serialization import problem_to_json


def _decodable(search: CompiledSearch) -> dict[str, Any]:
    encoding = built_of(search).plan.encoding
    spans = [list(span) for span in encoding.spans]
    return problem_to_json(search.problem) | {"qubits": encoding.qubits, "spans": spans}


@dataclass(frozen=True)
class Batch:
    """Searches that run together: one, the times of a curve, or points of a sweep."""

    curve: list[CompiledSearch]
    venue: Venue
    shots: int
    seed: int

    @classmethod
    def of(
        cls, search: CompiledSearch, venue: Venue, points: int, shots: int, seed: int
    ) -> "Batch":
        """Fit every point of the curve to the venue, unless it could not be simulated anyway."""
        if venue.kind == "noisy":
            from qwcircuit.backends.noise import cheapest_method

            cheapest_method(search.vertex_qubits, search.two_qubit_gates, shots)
        curve = [fit_search(point, venue) for point in along_curve(search, points)]
        if len(curve) < points:
            warn(
                f"The curve has {len(curve)} points, not {points}: it stops at whole steps, and "
                f"the circuit has {search.steps}. Give --steps {points - 1} or more."
            )
        if curve[-1] is not search:
            warn_if_drowned(curve[-1])
        return cls(curve, venue, shots, seed)

    @cached_property
    def _layouts(self) -> dict[tuple[int, ...], FittedSearch]:
        """A search for each set of measured qubits whose readout is to be calibrated."""
        wanted = self.curve if self.venue.settings.readout_mitigation else []
        return {s.fitting.measured_qubits: s for s in wanted if isinstance(s, FittedSearch)}

    @property
    def circuits(self) -> list[QuantumCircuit]:
        """The circuit of each point."""
        return [search.circuit for search in self.curve]

    @property
    def calibrations(self) -> list[QuantumCircuit]:
        """Two readout calibration circuits for each layout."""
        return [
            c for search in self._layouts.values() for c in calibration_circuits(search.fitting)
        ]

    def description(self) -> dict[str, Any]:
        """What the store keeps beside the counts. Its keys are part of the store's format."""
        last, layouts, points = self.curve[-1], list(self._layouts), []
        # Points share an entry only if both their problem and their code words are the same.
        keys = [(system_of(s.problem), built_of(s).plan.encoding) for s in self.curve]
        owners = dict(zip(keys, self.curve, strict=True))
        numbers = {key: number for number, key in enumerate(owners)}
        for key, search in zip(keys, self.curve, strict=True):
            read = search.fit.physical_qubits if search.fit else ()
            success = search.success
            points.append(
                {
                    "problem": numbers[key],
                    "time": search.problem.time,
                    "steps": search.steps,
                    "two_qubit_gates": search.two_qubit_gates,
                    "error": search.error,
                    "success": {k: getattr(success, k) for k in ("theory", "exact", "circuit")},
                    "noisy": self.venue.kind != "ideal",
                    "ancillas_measured": len(read) > search.vertex_qubits,
                    "calibration": 2 * layouts.index(read) if read in layouts else None,
                }
            )
        return {
            "problems": [_decodable(search) for search in owners.values()],
            "search": last.to_dict(),
            "points": points,
            "seed": self.seed,
            "simulated": self.venue.simulated,
        }

    def sample(self) -> list[Counts]:
        """The counts of the circuits and then of the calibrations, on any venue but IBM."""
        venue, shots, seed = self.venue, self.shots, self.seed
        if venue.kind == "ideal":
            from qwcircuit.backends.aer import sample_ideal

            stepped = len(self.curve) > 1 and is_stepped(self.curve[-1])
            programs = (
                segments(self.curve) if stepped else [built_of(s).program for s in self.curve]
            )
            return sample_ideal(programs, shots, seed, consecutive=stepped)
        circuits = self.circuits + self.calibrations
        report(f"Running on {venue.name}")
        if venue.kind == "noisy" and venue.device:
            from qwcircuit.backends.noise import sample_noisy

            return sample_noisy(circuits, venue.device, shots, seed)
        return sample_other(venue.backend, circuits, shots, seed, fitted=bool(venue.device))
