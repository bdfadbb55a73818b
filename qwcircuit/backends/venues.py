"""What a backend name, or a user's own BackendV2, stands for."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.providers import BackendV2

from qwcircuit.backends.config import load_config
from qwcircuit.backends.devices import Device, snapshot
from qwcircuit.backends.settings import AerSettings, IbmSettings, Settings
from qwcircuit.errors import BackendError, InputError, warn

if TYPE_CHECKING:
    from qwcircuit.backends.ibm.connection import Connection

_SIMULATOR_PACKAGES = ("qiskit_aer", "qiskit.providers.fake_", "qiskit.providers.basic_")


@dataclass(frozen=True)
class Venue:
    """Where circuits run.

    Attributes:
        kind: ``ideal`` Aer, ``noisy`` Aer with a device's model, ``ibm`` hardware, or some
            ``other`` backend through its own ``run``.
        device: What circuits are fitted to; None where any gates will do.
        simulated: None if a user's own backend does not say.
    """

    name: str
    kind: Literal["ideal", "noisy", "ibm", "other"]
    settings: Settings
    simulated: bool | None = True
    device: Device | None = None
    backend: BackendV2 | None = None
    connection: "Connection | None" = None

    def __getstate__(self) -> dict[str, Any]:
        """A connection holds the token, so it never goes into a pickle."""
        return vars(self) | ({"connection": None, "backend": None} if self.connection else {})


def configured_venue(name: str, settings: Settings, qubits: int) -> Venue:
    """The venue of one entry of backends.yaml. A live device is looked up at IBM."""
    if settings.device is None:
        return Venue(name, "ideal", settings)
    if isinstance(settings, AerSettings) and not settings.is_live:
        return Venue(name, "noisy", settings, device=snapshot(settings.device))
    from qwcircuit.backends.ibm.connection import connect

    connection = connect(settings)
    backend = connection.device(qubits)
    if isinstance(settings, AerSettings):
        return Venue(name, "noisy", settings, device=Device.from_backend(backend))
    return Venue(name, "ibm", settings, False, Device.from_backend(backend), backend, connection)


def _given(backend: BackendV2, qubits: int) -> Venue:
    lineage = [f"{base.__module__}.{base.__name__}" for base in type(backend).__mro__]
    if any(name.startswith("qiskit_ibm_runtime.fake_provider") for name in lineage):
        return Venue(backend.name, "noisy", AerSettings(), device=Device.from_backend(backend))
    if "qiskit_ibm_runtime.ibm_backend.IBMBackend" in lineage:
        # It goes through the store like any hardware job, and signs in as that will later.
        settings = IbmSettings(device=backend.name, instance=backend.service.active_instance())
        return configured_venue(backend.name, settings, qubits)
    known = any(name.startswith(_SIMULATOR_PACKAGES) for name in lineage)
    device = Device.from_backend(backend) if backend.coupling_map is not None else None
    return Venue(backend.name, "other", AerSettings(), known or None, device, backend)


def open_venue(backend: Any, config: str | PathLike[str] | None, qubits: int) -> Venue:
    """Resolve a name, None for the default, or a BackendV2, for circuits of at least some width."""
    if isinstance(backend, Venue):
        return backend
    if isinstance(backend, BackendV2):
        if config is not None:
            warn("config has no effect where the backend is an object, not a name. Omit it.")
        return _given(backend, qubits)
    if backend is not None and not isinstance(backend, str):
        raise InputError(
            f"A backend is a name from backends.yaml or a Qiskit BackendV2, not a "
            f"{type(backend).__name__}."
        )
    return configured_venue(*load_config(config).resolve(backend), qubits)


def sample_other(
    backend: BackendV2, circuits: Sequence[QuantumCircuit], shots: int, seed: int, *, fitted: bool
) -> list[dict[int, int]]:
    """Counts by measured word from a user's own backend."""
    options = {"shots": shots}
    if hasattr(backend.options, "seed_simulator"):
        options["seed_simulator"] = int(np.random.SeedSequence(seed).generate_state(1)[0])
    try:
        ready = circuits if fitted else transpile(list(circuits), backend, optimization_level=0)
        result = backend.run(list(ready), **options).result()
        return [result.get_counts(index).int_outcomes() for index in range(len(circuits))]
    except Exception as error:
        raise BackendError(f"The backend {backend.name} failed: {error}") from error
