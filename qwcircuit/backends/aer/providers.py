"""The two Aer providers. Aer is slow to import, so compiling for them does without it."""

from collections.abc import Sequence
from typing import Any

from qwcircuit.backends.ibm.settings import IbmSettings
from qwcircuit.backends.provider import Circuits, Provider, Settings
from qwcircuit.circuits.compiled import CompiledSearch
from qwcircuit.circuits.curves import is_stepped, segments
from qwcircuit.store.records import Counts
from qwcircuit.transpiler.device import Device


class LocalProvider(Provider):
    """A provider that, if it simulates, does so in this machine's memory."""

    def check_width(self, qubits: int) -> None:
        if self.simulated:
            from qwcircuit.backends.aer.ideal import check_simulable

            check_simulable(qubits)


class IdealAer(LocalProvider):
    """Simulates each search's program, without unrolling it into a circuit."""

    noisy = False

    def sample(
        self, name: str, curve: Sequence[CompiledSearch], extra: Circuits, shots: int, seed: int
    ) -> list[Counts]:
        from qwcircuit.backends.aer.ideal import sample_ideal

        stepped = len(curve) > 1 and is_stepped(curve[-1])
        programs = segments(curve) if stepped else [search.program for search in curve]
        return sample_ideal(programs, shots, seed, consecutive=stepped)


class NoisyAer(LocalProvider):
    """Simulates the noise of the given backend, or else of the device that the settings name."""

    def __init__(self, settings: Settings, backend: Any = None) -> None:
        super().__init__(settings)
        self._device: Any = backend and Device.from_backend(backend)

    def load_device(self, qubits: int) -> Device:
        if self.settings.is_live:
            account = IbmSettings(**self.settings.model_dump(exclude={"provider"}))
            self._device = account.connect().load_device(qubits)
        elif self.settings.device:
            from qwcircuit.backends.ibm.snapshots import snapshot

            self._device = snapshot(self.settings.device)
        return self._device

    def check_size(self, search: CompiledSearch, shots: int) -> None:
        from qwcircuit.backends.aer.noise import cheapest_method

        cheapest_method(search.vertex_qubits, search.two_qubit_gates, shots)

    def run(self, circuits: Circuits, shots: int, seed: int) -> list[Counts]:
        from qwcircuit.backends.aer.noise import sample_noisy

        return sample_noisy(circuits, self._device, shots, seed)
