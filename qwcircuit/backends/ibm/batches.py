"""Check circuits against a device and the service's limits, pack them into jobs, and cost them."""

from qiskit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit.transpiler import Target

from qwcircuit.backends.provider import Circuits, JobCost
from qwcircuit.errors import InputError

EXECUTIONS_PER_JOB = 10_000_000
TWO_QUBIT_GATES_PER_CIRCUIT = 5_000_000
SECONDS_PER_JOB = 10_800
OVERHEAD_SECONDS = 2.0
"""What IBM charges for loading a job, whatever is in it."""
USUAL_REPETITION_DELAY = 250e-6


def pack(device: BackendV2, circuits: Circuits, shared: Circuits, shots: int) -> list[JobCost]:
    """Split circuits, in order, into as few jobs as the limits allow, each with the shared ones.

    The circuits are in the device's gates and layout, and ``shots`` is for each.

    Raises:
        InputError: The device or the service could not run a circuit.
    """
    if not circuits:
        raise InputError("There is no circuit to submit.")
    for circuit in (*circuits, *shared):
        check_circuit(circuit, device.target, device.name)
    configuration = device.configuration()
    delay = getattr(configuration, "default_rep_delay", None) or USUAL_REPETITION_DELAY
    most = EXECUTIONS_PER_JOB // shots
    room = min(most, getattr(configuration, "max_experiments", None) or most) - len(shared)
    if room < 1:
        raise InputError(
            f"{1 + len(shared)} circuit(s) of {shots:,} shots do not fit in one IBM job, which "
            f"holds at most {EXECUTIONS_PER_JOB:,} executions. Use fewer shots"
            + (", or turn readout_mitigation off." if shared else ".")
        )

    def seconds(circuit: QuantumCircuit) -> float:
        return shots * (delay + circuit.estimate_duration(device.target, unit="s"))

    fixed = OVERHEAD_SECONDS + sum(map(seconds, shared))
    batches: list[JobCost] = []
    for index, cost in enumerate(map(seconds, circuits)):
        if fixed + cost > SECONDS_PER_JOB:
            raise InputError(
                f"One circuit would take {fixed + cost:,.0f} QPU seconds, and an IBM job may take "
                f"{SECONDS_PER_JOB:,}. Use fewer shots or fewer steps."
            )
        last = batches[-1] if batches else None
        if last and index - last.start < room and last.seconds + cost <= SECONDS_PER_JOB:
            batches[-1] = JobCost(last.start, index + 1, last.seconds + cost)
        else:
            batches.append(JobCost(index, index + 1, fixed + cost))
    return batches


def check_circuit(circuit: QuantumCircuit, target: Target, device: str) -> None:
    """Refuse a circuit that the device could not run, since IBM's client sends anything."""
    remedy = f"Transpile it for {device} first."
    if circuit.num_qubits > target.num_qubits:
        raise InputError(
            f"The circuit has {circuit.num_qubits} qubits and {device} has {target.num_qubits}. "
            "Choose a larger device or a smaller problem."
        )
    if circuit.num_parameters:
        raise InputError("The circuit has unbound parameters. Assign them before submitting.")
    registers = [register.size for register in circuit.cregs]
    if registers != [circuit.num_clbits] or "measure" not in circuit.count_ops():
        raise InputError("The circuit must measure into exactly one classical register.")
    if (gates := circuit.num_nonlocal_gates()) > TWO_QUBIT_GATES_PER_CIRCUIT:
        raise InputError(
            f"The circuit has {gates:,} two-qubit gates and IBM accepts "
            f"{TWO_QUBIT_GATES_PER_CIRCUIT:,}. Use fewer steps."
        )
    position = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    used = {(step.name, tuple(position[q] for q in step.qubits)) for step in circuit.data}
    for name, qubits in sorted(used):
        if name == "barrier":
            continue
        if name not in target.operation_names:
            raise InputError(f"{device} has no '{name}' gate, which the circuit uses. {remedy}")
        if not target.instruction_supported(name, qubits):
            raise InputError(f"{device} cannot apply '{name}' to qubits {qubits}. {remedy}")
        properties = target[name].get(qubits) if len(qubits) == 2 else None
        if properties is not None and (properties.error or 0) >= 1:
            raise InputError(
                f"The coupler {qubits} of {device} is out of order, and the circuit uses it. "
                "Fit the circuit to the device's current calibration."
            )
