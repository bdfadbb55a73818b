"""The circuits of one run on one target, with the description that lets their counts be read."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from qiskit import QuantumCircuit, transpile

from qwcircuit.backends.targets import ExecutionTarget
from qwcircuit.circuits.compiled import CompiledSearch
from qwcircuit.circuits.curves import along_curve
from qwcircuit.errors import warn
from qwcircuit.experiments.description import Description, Expected
from qwcircuit.experiments.observables import expected_observables
from qwcircuit.experiments.transpiling import transpile_search, warn_if_low_fidelity
from qwcircuit.options import RunOptions
from qwcircuit.store.records import JobRecord, finished_record
from qwcircuit.transpiler.device import Device
from qwcircuit.transpiler.fit import Fit


def calibration_circuits(fit: Fit, device: Device) -> list[QuantumCircuit]:
    """Two circuits that read the same qubits into the same bits as a fit: all in 0, all in 1."""
    circuits, layout = [], list(fit.physical_qubits)
    for value in (0, 1):
        circuit = QuantumCircuit(len(layout), name=f"readout_{value}")
        circuit.add_register(*fit.circuit.cregs)
        if value:
            circuit.x(circuit.qubits)
        circuit.measure(circuit.qubits, circuit.clbits)
        circuits.append(
            transpile(circuit, target=device.target, initial_layout=layout, optimization_level=1)
        )
    return circuits


@dataclass(frozen=True)
class Batch:
    """Searches that run together: one, the times of a curve, or points of a sweep."""

    curve: list[CompiledSearch]
    target: ExecutionTarget
    shots: int
    seed: int
    vertices: Sequence[int | None]
    """For each search, the index of the vertex whose arrival is shown."""

    @classmethod
    def of(cls, search: CompiledSearch, target: ExecutionTarget, options: RunOptions) -> "Batch":
        """Transpile every point of the curve, unless the target could not run it anyway."""
        points, shots = options.points, options.shots
        seed = secrets.randbits(32) if options.seed is None else options.seed
        vertex = None if options.vertex is None else search.problem.graph.index(options.vertex)
        target.provider.check_size(search, shots)
        curve = [transpile_search(point, target) for point in along_curve(search, points)]
        if len(curve) < points:
            warn(
                f"The curve has {len(curve)} points, not {points}: it stops at whole steps, and "
                f"the circuit has {search.steps}. Give --steps {points - 1} or more."
            )
        if curve[-1] is not search:
            warn_if_low_fidelity(curve[-1])
        return cls(curve, target, shots, seed, [vertex] * len(curve))

    @cached_property
    def _layouts(self) -> dict[tuple[int, ...], Fit]:
        """A fit for each set of measured qubits whose readout is to be calibrated."""
        wanted = self.curve if self.target.settings.readout_mitigation else []
        return {search.fit.physical_qubits: search.fit for search in wanted if search.fit}

    @property
    def calibrations(self) -> list[QuantumCircuit]:
        """Two readout calibration circuits for each layout."""
        device, fits = self.target.device, self._layouts.values()
        return [c for fit in fits for c in calibration_circuits(fit, device)] if device else []

    def description(self) -> Description:
        """What the store keeps beside the counts."""
        provider, layouts, points = self.target.provider, list(self._layouts), []
        # Points share an entry only if both their problem and their code words are the same.
        keys = [(s.problem.laplacian, s.plan.encoding) for s in self.curve]
        owners = dict(zip(keys, self.curve, strict=True))
        numbers = {key: number for number, key in enumerate(owners)}
        for key, search, vertex in zip(keys, self.curve, self.vertices, strict=True):
            read = search.fit.physical_qubits if search.fit else ()
            expected = Expected(
                problem=numbers[key],
                time=search.problem.time,
                steps=search.steps,
                two_qubit_gates=search.two_qubit_gates,
                error=search.error,
                success=search.success,
                noisy=provider.noisy,
                ancillas_measured=len(read) > search.vertex_qubits,
                calibration=2 * layouts.index(read) if read in layouts else None,
                vertex=vertex,
                observables=expected_observables(search, vertex),
            )
            points.append(expected)
        problems = [(search.problem, search.plan.encoding) for search in owners.values()]
        last = self.curve[-1].summary()
        return Description(problems, last, points, self.seed, provider.simulated)

    def sample(self) -> JobRecord:
        """Run on a target that has no queue. The record is not yet stored."""
        name, provider, device = self.target.name, self.target.provider, self.target.device
        counts = provider.sample(name, self.curve, self.calibrations, self.shots, self.seed)
        return finished_record(
            name,
            self.description().to_json(),
            counts,
            len(self.curve),
            device=device.name if device else None,
            simulated=bool(provider.simulated),
        )
