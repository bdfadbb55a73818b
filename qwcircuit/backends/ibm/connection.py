"""One IBM account and instance, and every call that qwcircuit makes to it."""

import logging
import math
from typing import Any

from qiskit.providers import BackendV2
from qiskit_ibm_runtime import QiskitRuntimeService
from qiskit_ibm_runtime.executor.calculate_twirling_shots import calculate_twirling_shots
from qiskit_ibm_runtime.executor_sampler import Sampler

from qwcircuit.backends.ibm import batches, transport
from qwcircuit.backends.ibm.account import CHANNEL, choose_instance, find_account
from qwcircuit.backends.ibm.settings import IbmSettings
from qwcircuit.backends.provider import (
    Circuits,
    JobCost,
    MissingError,
    NotAcceptedError,
    QueuedProvider,
    RemoteJob,
    ServiceError,
)
from qwcircuit.errors import BackendError, InputError, suggest
from qwcircuit.store.records import Counts, Status
from qwcircuit.transpiler.device import Device

_STATUSES: dict[str, Status] = {
    "queued": "queued",
    "running": "running",
    "completed": "done",
    "failed": "failed",
    "cancelled": "cancelled",
    "cancelled - ran too long": "failed",
}
_RAN_TOO_LONG = 1305


def connect(settings: IbmSettings) -> "Connection":
    """Sign in to the instance that the settings name, or else to a free one.

    Raises:
        InputError: There is no token, no such instance, or only a paid one that was not named.
        BackendError: IBM refused the token or could not be reached.
    """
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


class Connection(QueuedProvider):
    """The IBM provider: a signed-in instance. Every call has a timeout."""

    longest_job = batches.SECONDS_PER_JOB
    rate = 5, 61.0  # IBM accepts five jobs a minute; the extra second allows for transit.

    def __init__(
        self, settings: IbmSettings, service: Any, instance: dict[str, Any], token: str
    ) -> None:
        super().__init__(settings)
        self.instance: str = instance["crn"]
        self.plan: str = instance["plan"]
        self._service = service
        self._token = token
        # The service has no option for timeouts or retries, and it hides why a listing
        # failed. Its REST client gives both, which is why the dependency is pinned closely.
        self._client = service._get_api_client()
        self._adapter = transport.CarefulAdapter()
        for scheme in ("http://", "https://"):
            self._client._session.mount(scheme, self._adapter)

    def backend(self, min_qubits: int) -> BackendV2:
        """The device that the settings name, or the least busy one that is large enough."""
        name = self.settings.device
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

    def load_device(self, qubits: int) -> Device:
        self._backend = self.backend(qubits)
        return Device.from_backend(self._backend)

    def pinned_settings(self) -> IbmSettings:
        # A tag can be searched only within its instance.
        pinned = {"instance": self.instance, "device": self._backend.name}
        return self.settings.model_copy(update=pinned)

    def executed_shots(self, shots: int) -> int:
        """Twirling rounds the shots up to fill its last randomization."""
        twirled = self.settings.twirling
        return math.prod(calculate_twirling_shots(shots, "auto", "auto")) if twirled else shots

    def cost(self, circuits: Circuits, shared: Circuits, shots: int) -> list[JobCost]:
        return batches.pack(self._backend, circuits, shared, shots)

    def remaining_seconds(self) -> float | None:
        with transport.translated("read the remaining quota", self._token):
            usage = self._service.usage()
        return 0.0 if usage.get("usage_limit_reached") else usage.get("usage_remaining_seconds")

    def submit(self, circuits: Circuits, shots: int, tag: str, max_seconds: int) -> str:
        settings = self.settings
        options = {
            "environment": {"job_tags": [tag]},
            "max_execution_time": max_seconds,
            "twirling": {"enable_gates": settings.twirling, "enable_measure": settings.twirling},
            "dynamical_decoupling": {"enable": settings.dynamical_decoupling},
        }
        posts = self._adapter.posts
        try:
            with transport.translated("submit the job", self._token):
                return Sampler(self._backend, options).run(circuits, shots=shots).job_id()
        except ServiceError as error:
            refused = error.status is not None and 400 <= error.status < 500
            if refused or self._adapter.posts == posts:
                raise NotAcceptedError(str(error), error.status, error.retry_after) from None
            raise

    def find(self, tag: str) -> list[str]:
        with transport.translated("look for the job at IBM", self._token):
            jobs = self._client.jobs_get(limit=20, job_tags=[tag])["jobs"] or ()
            # Surplus matches get cancelled, so the service's filter is not taken on trust.
            return [job["id"] for job in jobs if tag in (job.get("tags") or ())]

    def poll(self, id: str) -> RemoteJob:
        try:
            with transport.translated(f"read the status of IBM job {id}", self._token):
                state = self._client.job_get(id)["state"]
                word = transport.plain(state["status"], self._token)
        except ServiceError as error:
            if error.status == 404:
                raise MissingError(f"IBM no longer has job {id}.") from None
            raise
        if word.lower() not in _STATUSES:
            raise BackendError(f"IBM gives job {id} the unknown status '{word}'.")
        code = state.get("reason_code") or state.get("reasonCode")
        if code == _RAN_TOO_LONG or "too long" in word.lower():
            return RemoteJob(id, "failed", "it ran past its share of max_qpu_seconds")
        reason = transport.plain(state.get("reason") or "", self._token)
        return RemoteJob(id, _STATUSES[word.lower()], reason)

    def fetch(self, id: str, circuits: int) -> list[Counts]:
        with transport.translated(f"fetch the result of IBM job {id}", self._token):
            result = self._service.job(id).result(timeout=transport.timeout())
            counts = [item.join_data().get_int_counts() for item in result or ()]
        if len(counts) != circuits or not all(counts):
            raise MissingError(
                f"IBM calls job {id} done, but returned counts for "
                f"{sum(map(bool, counts))} of its {circuits} circuit(s)."
            )
        return [{int(word): int(n) for word, n in sorted(each.items())} for each in counts]

    def charged_seconds(self, id: str) -> float | None:
        with transport.translated(f"read the cost of IBM job {id}", self._token):
            usage = self._client.job_metadata(id).get("usage") or {}
            pending = usage.get("status") == "pending"
            return None if pending else usage.get("qpu_charge_time_seconds")

    def cancel(self, id: str) -> RemoteJob:
        try:
            with transport.translated(f"cancel IBM job {id}", self._token):
                self._client.job_cancel(id)
        except ServiceError as error:
            if error.status != 409:
                raise
        return self.poll(id)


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
