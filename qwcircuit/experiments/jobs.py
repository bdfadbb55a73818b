"""Submit circuits to IBM, follow them and cancel them, with nothing lost and nothing paid twice.

Reading a finished record needs neither Qiskit nor the network, so both are imported late.
"""

import io
import math
import time
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from numbers import Integral
from typing import TYPE_CHECKING, Any

from qwcircuit.backends.ibm import batches
from qwcircuit.backends.settings import IbmSettings
from qwcircuit.errors import BackendError, InputError
from qwcircuit.experiments.records import (
    Estimate,
    JobRecord,
    Part,
    Request,
    new_id,
    package_versions,
)
from qwcircuit.experiments.store import Store

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.providers import BackendV2

    from qwcircuit.backends.ibm.connection import Connection

FIRST_POLL_SECONDS = 0.25
LONGEST_POLL_SECONDS = 15.0
FAILURES_IN_A_ROW = 3
"""A wait ends after this many polls in a row have failed."""

OnStatus = Callable[[JobRecord], None]


def submit(
    store: Store,
    *,
    backend_name: str,
    settings: IbmSettings,
    connection: "Connection",
    device: "BackendV2",
    circuits: Sequence["QuantumCircuit"],
    shots: int,
    description: dict[str, Any],
    confirm: Callable[[Estimate], bool],
    shared: Sequence["QuantumCircuit"] = (),
    key: str | None = None,
    on_status: OnStatus | None = None,
) -> JobRecord:
    """Check and cost circuits, ask once, record them, and send them in as few jobs as fit.

    Args:
        store: Where the record is committed before anything is sent.
        backend_name: The backend's name in backends.yaml.
        settings: That backend's settings.
        connection: From ``connect(settings)``.
        device: From ``connection.device``.
        circuits: In the device's gates and layout, each with one classical register.
        shots: For each circuit.
        description: Any JSON, kept with the record.
        confirm: Shown the estimate; nothing is sent unless it returns true.
        shared: Calibration circuits, which travel in every job.
        key: A hash of the content. If ``store.find_job(key)`` has a record, that one is
            returned, and nothing is asked or sent.
        on_status: Called with the record once it is stored, and as its jobs are sent.

    Raises:
        InputError: The device cannot run a circuit, the estimate is above ``max_qpu_seconds``,
            or it was not confirmed. Nothing was sent or recorded.
        BackendError: The quota is too small (nothing was sent or recorded), or sending failed.
    """
    from qwcircuit.experiments import sending, tracking

    if key is not None and (earlier := store.find_job(key)):
        return earlier
    if not isinstance(shots, Integral) or shots < 1:
        raise InputError(f"The number of shots must be a whole number above 0, not {shots!r}.")
    executed = batches.executed_shots(int(shots), settings.twirling)
    packed = batches.pack(device, circuits, shared, executed)
    estimate = Estimate(
        device=device.name,
        plan=connection.plan,
        qpu_seconds=sum(batch.seconds for batch in packed),
        remaining_seconds=connection.remaining_seconds(),
        jobs=len(packed),
        circuits=len(circuits) + len(shared) * len(packed),
        shots=executed,
    )
    _check_budget(estimate, settings.max_qpu_seconds)
    if not confirm(estimate):
        raise InputError("The run was not confirmed, so nothing was sent.")

    # A tag can be searched only within its instance, so the record names the one in use.
    pinned = settings.model_dump() | {"instance": connection.instance, "device": device.name}
    request = Request(pinned, int(shots), len(shared), estimate.qpu_seconds)
    id = new_id()
    new = JobRecord(
        id=id,
        backend=backend_name,
        device=device.name,
        simulated=False,
        created=datetime.now(UTC),
        description=description,
        versions=package_versions(),
        parts=tuple(_part(id, batch, estimate, settings.max_qpu_seconds) for batch in packed),
        request=request,
        sender=tracking.this_process(),
    )
    everything = [_without_metadata(circuit) for circuit in (*circuits, *shared)]
    record = store.add(new, [_serialize(circuit) for circuit in everything], key)
    if record.id != id:
        return record
    sending.send_unsent(store, connection, device, id, request, everything, _on_change(on_status))
    # The jobs are sent and on record. If this search for duplicates fails, the next repeats it.
    with suppress(BackendError):
        tracking.reconcile(store, connection, id)
    return store.job(id)


def refresh(
    store: Store, id: str, *, wait: bool = False, on_status: OnStatus | None = None
) -> JobRecord:
    """Ask IBM about a record, and store what is new. A finished record is simply returned.

    Args:
        store: The store that holds it.
        id: Its id, or a prefix that no other has.
        wait: Go on until it is finished. This also sends the rest of a submission of several
            jobs that was interrupted. Ctrl-C ends the wait and leaves the jobs alone.
        on_status: Called with the record at the first look, and when its status or message changes.

    Returns:
        The record. A job that failed is a status, not an exception.

    Raises:
        BackendError: IBM could not be asked. The record is kept for a later try.
    """
    record = store.job(id)
    if record.finished or record.request is None:
        return record
    from qwcircuit.experiments import tracking

    id, request, report = record.id, record.request, _on_change(on_status)
    connection = _reconnect(id, request)
    pause, failures = FIRST_POLL_SECONDS, 0
    while True:
        try:
            record = tracking.reconcile(store, connection, id)
        except BackendError as error:
            failures += 1
            if not wait or failures == FAILURES_IN_A_ROW:
                raise _kept(id, error) from None
        else:
            failures = 0
            report(record)
            if record.finished or not wait:
                return record
            states = {part.state for part in record.parts}
            if record.sender is None and "unsent" in states and "sending" not in states:
                _resume(store, connection, id, request, report)
        time.sleep(pause)
        pause = min(1.5 * pause, LONGEST_POLL_SECONDS)


def cancel(store: Store, id: str) -> JobRecord:
    """Cancel what is left of a record. A job that has finished meanwhile keeps its result.

    Returns:
        The record. If it is not finished, IBM has yet to confirm, and ``refresh`` completes it.

    Raises:
        BackendError: IBM could not be asked, so the job may still run.
    """
    record = store.job(id)
    if record.finished or record.request is None:
        return record
    from qwcircuit.experiments import tracking

    try:
        connection = _connect(record.request)
        store.set_cancelling(record.id)
        return tracking.reconcile(store, connection, record.id)
    except BackendError as error:
        raise BackendError(
            f"{error} Job {record.id} may still run: repeat `qwcircuit cancel {record.id}`."
        ) from None


def _check_budget(estimate: Estimate, limit: float) -> None:
    needs = f"This run needs about {estimate.qpu_seconds:,.1f} QPU seconds"
    if estimate.qpu_seconds > limit:
        raise InputError(
            f"{needs}, above the backend's max_qpu_seconds of {limit:g}, so nothing was sent. "
            "Use fewer shots or points, or raise max_qpu_seconds in backends.yaml."
        )
    if estimate.remaining_seconds is not None and estimate.qpu_seconds > estimate.remaining_seconds:
        raise BackendError(
            f"{needs} and the {estimate.plan} plan's quota has {estimate.remaining_seconds:,.0f} "
            "left, so nothing was sent. Wait for the quota to renew, or use fewer shots."
        )


def _part(id: str, batch: batches.Batch, estimate: Estimate, limit: float) -> Part:
    """A part whose cap is its share of the limit, so that IBM enforces the limit too."""
    share = min(limit * (batch.seconds / estimate.qpu_seconds), batches.SECONDS_PER_JOB)
    cap = max(math.floor(share), math.ceil(batch.seconds))
    return Part(f"qwcircuit-{id}-{uuid.uuid4().hex}", batch.start, batch.stop, max_seconds=cap)


def _without_metadata(circuit: "QuantumCircuit") -> "QuantumCircuit":
    """Metadata would go to IBM with the circuit, and need not be JSON."""
    bare = circuit.copy()
    bare.metadata = {}
    return bare


def _serialize(circuit: "QuantumCircuit") -> tuple[bytes, str]:
    from qiskit import qasm3, qpy

    buffer = io.BytesIO()
    qpy.dump(circuit, buffer)
    return buffer.getvalue(), qasm3.dumps(circuit)


def _resume(
    store: Store, connection: "Connection", id: str, request: Request, report: OnStatus
) -> None:
    from qiskit import qpy

    from qwcircuit.experiments import sending

    circuits = [qpy.load(io.BytesIO(data))[0] for data, _ in store.circuits(id)]
    device = connection.device(max(circuit.num_qubits for circuit in circuits))
    # The device may have been recalibrated since, and have lost a coupler.
    for circuit in circuits:
        batches.check_circuit(circuit, device.target, device.name)
    sending.send_unsent(store, connection, device, id, request, circuits, report)


def _connect(request: Request) -> "Connection":
    from qwcircuit.backends.ibm.connection import connect

    return connect(IbmSettings(**request.settings))


def _reconnect(id: str, request: Request) -> "Connection":
    try:
        return _connect(request)
    except BackendError as error:
        raise _kept(id, error) from None


def _kept(id: str, error: BackendError) -> BackendError:
    return BackendError(f"{error} The job is still on record: `qwcircuit results {id}` asks again.")


def _on_change(on_status: OnStatus | None) -> OnStatus:
    last = None

    def report(record: JobRecord) -> None:
        nonlocal last
        if on_status is not None and (record.status, record.message) != last:
            last = record.status, record.message
            on_status(record)

    return report
