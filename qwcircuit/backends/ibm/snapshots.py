"""The calibration snapshots that qiskit-ibm-runtime ships."""

from functools import cache

from qiskit_ibm_runtime import fake_provider

from qwcircuit.errors import InputError, suggest
from qwcircuit.transpiler.device import Device

SNAPSHOTS = {
    name: value
    for value in vars(fake_provider).values()
    if isinstance(value, type) and (name := getattr(value, "backend_name", None))
}


def snapshot(name: str) -> Device:
    """The device of a snapshot, such as ``fake_kingston``, in any letter case."""
    if (key := name.strip().lower()) not in SNAPSHOTS:
        raise InputError(f"There is no snapshot '{name}'. {suggest(name, sorted(SNAPSHOTS))}")
    return _load(key)


@cache
def _load(name: str) -> Device:
    return Device.from_backend(SNAPSHOTS[name]())
