"""One IBM account and instance, and every call that qwcircuit makes to it."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from qwcircuit.backends.ibm import transport
from qwcircuit.backends.ibm.account import CHANNEL, choose_instance, find_account
from qwcircuit.backends.ibm.transport import MissingError, NotAcceptedError, ServiceError
from qwcircuit.backends.settings import IbmSettings, Settings
from qwcircuit.errors import BackendError, InputError, suggest

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.providers import BackendV2

_Status = Literal["queued", "running", "done", "failed", "cancelled"]
_STATUSES: dict[str, _Status] = {
    "queued": "queued",
    "running": "running",
    "completed": "done",
    "failed": "failed",
    "cancelled": "cancelled",
    "cancelled - ran too long": "failed",
}
_RAN_TOO_LONG = 1305


@dataclass(frozen=True)
class RemoteJob:
    """What IBM says of one job. ``reason`` is why it failed or was cancelled."""

    id: str
    status: _Status
    reason: str = ""


def connect(settings: Settings) -> "Connection":
    """Sign in to the instance that the settings name, or else to a free one.

    Raises:
        InputError: There is no token, no such instance, or only a paid one that was not named.
        BackendError: IBM refused the token or could not be reached.
    """
    from qiskit_ibm_runtime import QiskitRuntimeService

    account = find_account(settings)
    root = (settings.api_url or "").rstrip("/")

    def sign_in() -> Connection:
        instance = choose_instance(account.list_instances(), settings.instance or account.instance)
        service = QiskitRuntimeService(
            channel=CHANNEL,
            token=account.token,
            url=account.url,
            instance=instance["crn"],
            proxies=account.proxies.to_dict() if account.proxies else None,
            verify=account.verify,
            private_endpoint=account.private_endpoint,
            url_resolver=(lambda *_: root) if root else None,
        )
        return Connection(settings, service, instance, account.token)

    # The client logs a warning that it was given a token, which is no news to the user.
    logger = logging.getLogger(QiskitRuntimeService.__module__)
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with transport.translated("sign in to IBM Quantum", account.token):
            return transport.within(2 * transport.timeout(), sign_in)
    finally:
        logger.setLevel(level)


class Connection:
    """A signed-in instance. Every method has a timeout, and fails with a ``BackendError``.

    Attributes:
        instance: The instance's CRN.
        plan: Its plan, such as ``open``.
    """

    def __init__(
        self, settings: Settings, service: Any, instance: dict[str, Any], token: str
    ) -> None:
        self.instance: str = instance["crn"]
        self.plan: str = instance["plan"]
        self._settings = settings
        self._service = service
        self._token = token
        # The service has no option for timeouts or retries, and it hides why a listing
        # failed. Its REST client gives both, which is why the dependency is pinned closely.
        self._client = service._get_api_client()
        self._adapter = transport.CarefulAdapter()
        for scheme in ("http://", "https://"):
            self._client._session.mount(scheme, self._adapter)

    def device(self, min_qubits: int) -> "BackendV2":
        """The device that the settings name, or the least busy one that is large enough."""
        name = self._settings.device or "least_busy"
        with transport.translated("list IBM's devices", self._token):
            listed = {
                d["name"]: d for d in self._client.list_backends() if d.get("class") != "mock"
            }
            if name == "least_busy":
                name = _least_busy(list(listed.values()), min_qubits)
        if name not in listed:
            raise InputError(
                f"This IBM instance has no device '{name}'. "
                + suggest(name, [*listed, "least_busy"])
            )
        with transport.translated(f"load the calibration of {name}", self._token):
            device = self._service.backend(name)
            # Reading the target fetches the calibration, here rather than at its first use.
            qubits = device.target.num_qubits
        if qubits < min_qubits:
            raise InputError(
                f"{name} has {qubits} qubits and the circuit needs {min_qubits}. "
                "Choose a larger device or a smaller problem."
            )
        return device

    def remaining_seconds(self) -> float | None:
        """The QPU seconds left in the instance's quota, or None if it has no such quota."""
        with transport.translated("read the remaining quota", self._token):
            usage = self._service.usage()
        return 0.0 if usage.get("usage_limit_reached") else usage.get("usage_remaining_seconds")

    def send(
        self,
        device: "BackendV2",
        circuits: Sequence["QuantumCircuit"],
        *,
        settings: IbmSettings,
        shots: int,
        tag: str,
        max_seconds: int,
    ) -> str:
        """Post one job, once, and return IBM's id for it.

        Raises:
            NotAcceptedError: No job was created.
            ServiceError: The job may exist all the same: look for its tag.
        """
        from qiskit_ibm_runtime.executor_sampler import Sampler

        options = {
            "environment": {"job_tags": [tag]},
            "max_execution_time": max_seconds,
            "twirling": {"enable_gates": settings.twirling, "enable_measure": settings.twirling},
            "dynamical_decoupling": {"enable": settings.dynamical_decoupling},
        }
        posts = self._adapter.posts
        try:
            with transport.translated("submit the job", self._token):
                return Sampler(device, options).run(circuits, shots=shots).job_id()
        except ServiceError as error:
            refused = error.status is not None and 400 <= error.status < 500
            if refused or self._adapter.posts == posts:
                raise NotAcceptedError(str(error), error.status, error.retry_after) from None
            raise

    def find(self, tag: str) -> list[str]:
        """The ids of the jobs that carry a tag."""
        with transport.translated("look for the job at IBM", self._token):
            jobs = self._client.jobs_get(limit=20, job_tags=[tag])["jobs"] or ()
            # Surplus matches get cancelled, so the service's filter is not taken on trust.
            return [job["id"] for job in jobs if tag in (job.get("tags") or ())]

    def job(self, remote_id: str) -> RemoteJob:
        """A job's present state.

        Raises:
            MissingError: IBM has no such job.
        """
        try:
            with transport.translated(f"read the status of IBM job {remote_id}", self._token):
                state = self._client.job_get(remote_id)["state"]
                word = transport.plain(state["status"], self._token)
        except ServiceError as error:
            if error.status == 404:
                raise MissingError(f"IBM no longer has job {remote_id}.") from None
            raise
        if word.lower() not in _STATUSES:
            raise BackendError(f"IBM gives job {remote_id} the unknown status '{word}'.")
        code = state.get("reason_code") or state.get("reasonCode")
        if code == _RAN_TOO_LONG or "too long" in word.lower():
            return RemoteJob(remote_id, "failed", "it ran past its share of max_qpu_seconds")
        reason = transport.plain(state.get("reason") or "", self._token)
        return RemoteJob(remote_id, _STATUSES[word.lower()], reason)

    def counts(self, remote_id: str, circuits: int) -> list[dict[int, int]]:
        """The counts of each circuit of a finished job.

        Raises:
            MissingError: The result is empty or incomplete.
        """
        with transport.translated(f"fetch the result of IBM job {remote_id}", self._token):
            result = self._service.job(remote_id).result(timeout=transport.timeout())
            counts = [item.join_data().get_int_counts() for item in result or ()]
        if len(counts) != circuits or not all(counts):
            raise MissingError(
                f"IBM calls job {remote_id} done, but returned counts for "
                f"{sum(map(bool, counts))} of its {circuits} circuit(s)."
            )
        return [{int(word): int(n) for word, n in sorted(each.items())} for each in counts]

    def charged_seconds(self, remote_id: str) -> float | None:
        """The QPU seconds that a job cost, or None if IBM has not settled them yet."""
        with transport.translated(f"read the cost of IBM job {remote_id}", self._token):
            usage = self._client.job_metadata(remote_id).get("usage") or {}
            return (
                None if usage.get("status") == "pending" else usage.get("qpu_charge_time_seconds")
            )

    def cancel(self, remote_id: str) -> RemoteJob:
        """Ask IBM to cancel a job, and return its state after that: it may have finished."""
        try:
            with transport.translated(f"cancel IBM job {remote_id}", self._token):
                self._client.job_cancel(remote_id)
        except ServiceError as error:
            if error.status != 409:
                raise
        return self.job(remote_id)


def _least_busy(devices: list[dict[str, Any]], min_qubits: int) -> str:
    large = [device for device in devices if device["qubits"] >= min_qubits]
    if devices and not large:
        raise InputError(
            f"The circuit needs {min_qubits} qubits and this instance's largest device has "
            f"{max(device['qubits'] for device in devices)}. Choose a smaller problem."
        )
    online = [device for device in large if device["status"]["name"] == "online"]
    if not online:
        raise BackendError(
            f"No IBM device with {min_qubits} qubits is online for this instance. Try again "
            "later, or name a device to wait in its queue."
        )
    return min(online, key=lambda device: device["queue_length"])["name"]
