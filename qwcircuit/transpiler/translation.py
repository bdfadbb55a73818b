"""Write a routed circuit in the gates that its physical qubits offer."""

from functools import lru_cache

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import PassManager, generate_preset_pass_manager
from qiskit.transpiler.exceptions import TranspilerError
from qiskit.transpiler.passes import Decompose, GateDirection

from qwcircuit.errors import InputError
from qwcircuit.transpiler.device import Device


def translate(
    circuit: QuantumCircuit, device: Device, qubits: tuple[int, ...], level: int
) -> QuantumCircuit:
    """The same operator, up to a global phase, for wire ``i`` on physical ``qubits[i]``.

    Raises:
        InputError: If the device's gates cannot express it.
    """
    try:
        return _passes(device, qubits, level).run(circuit)
    except TranspilerError as error:
        raise InputError(
            f"The circuit cannot be written in the gates of {device.name}. Choose a backend "
            f"with a universal gate set. Qiskit says: {error.message}"
        ) from error


@lru_cache(maxsize=64)
def _passes(device: Device, qubits: tuple[int, ...], level: int) -> PassManager:
    """Qiskit's preset passes without the stages that move wires."""
    target = device.part(qubits)
    passes = generate_preset_pass_manager(
        level,
        target=target,
        initial_layout=list(range(len(qubits))),
        routing_method="none",
        approximation_degree=1.0,
        seed_transpiler=0,
    )
    passes.layout = passes.routing = passes.scheduling = None
    if (coupling := target.build_coupling_map()) and not coupling.is_symmetric:
        # Qiskit's translation fails on a backward CX where couplers differ in their kind of gate.
        passes.pre_init = PassManager([Decompose(["swap"]), GateDirection(coupling)])
    return passes
