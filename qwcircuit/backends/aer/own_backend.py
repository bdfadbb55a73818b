"""A user's own BackendV2, such as an ``AerSimulator`` with options of their choice."""

import numpy as np
from qiskit import transpile
from qiskit.providers import BackendV2

from qwcircuit.backends.aer import AerSettings
from qwcircuit.backends.aer.providers import LocalProvider
from qwcircuit.backends.provider import Circuits
from qwcircuit.errors import BackendError
from qwcircuit.store.records import Counts
from qwcircuit.transpiler.device import Device

_SIMULATORS = (" qiskit_aer", " qiskit.providers.fake_", " qiskit.providers.basic_")


class OwnBackend(LocalProvider):
    """Runs circuits through the backend's own ``run``."""

    def __init__(self, backend: BackendV2, lineage: str) -> None:
        super().__init__(AerSettings())
        self._backend, self.seeded = backend, hasattr(backend.options, "seed_simulator")
        self.simulated = any(package in lineage for package in _SIMULATORS) or None

    def load_device(self, qubits: int) -> Device | None:
        return None if self._backend.coupling_map is None else Device.from_backend(self._backend)

    def run(self, circuits: Circuits, shots: int, seed: int) -> list[Counts]:
        backend, options = self._backend, {"shots": shots}
        if self.seeded:
            options["seed_simulator"] = int(np.random.SeedSequence(seed).generate_state(1)[0])
        try:
            if backend.coupling_map is None:
                circuits = transpile(list(circuits), backend, optimization_level=0)
            result = backend.run(list(circuits), **options).result()
            return [result.get_counts(index).int_outcomes() for index in range(len(circuits))]
        except Exception as error:
            raise BackendError(f"The backend {backend.name} failed: {error}") from error
