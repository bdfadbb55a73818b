"""Send the unsent parts of a record: at IBM's rate, and each at most once."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from qwcircuit.backends.ibm.transport import NotAcceptedError
from qwcircuit.backends.settings import IbmSettings
from qwcircuit.errors import BackendError
from qwcircuit.experiments import tracking
from qwcircuit.experiments.records import JobRecord, Part, Request
from qwcircuit.experiments.store import Store

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.providers import BackendV2

    from qwcircuit.backends.ibm.connection import Connection

SUBMISSIONS = 5
WINDOW_SECONDS = 61.0
"""IBM accepts ``SUBMISSIONS`` jobs a minute; the extra second allows for transit."""
RATE_PAUSES = (2.0, 8.0, 20.0, 32.0)
"""The waits after each answer of 429 that names none itself."""
SEARCH_PAUSES = (0.0, 1.0, 2.0, 4.0)
"""The waits before each search for a job whose submission got no clear answer."""


def send_unsent(
    store: Store,
    connection: "Connection",
    device: "BackendV2",
    id: str,
    request: Request,
    circuits: Sequence["QuantumCircuit"],
    report: Callable[[JobRecord], None],
) -> None:
    """Post every part of a record that is still unsent.

    Args:
        store: The store that holds the record.
        connection: Signed in to the record's instance.
        device: The record's device.
        id: The record.
        request: The record's request.
        circuits: The record's circuits, and then the shared ones.
        report: Called with the record before each part is sent.

    Raises:
        BackendError: A part was refused or its fate is unknown. The message says what to do.
    """
    settings = IbmSettings(**request.settings)
    shared = circuits[len(circuits) - request.shared :]

    def post(part: Part) -> str:
        return connection.send(
            device,
            [*circuits[part.start : part.stop], *shared],
            settings=settings,
            shots=request.shots,
            tag=part.tag,
            max_seconds=part.max_seconds or 0,
        )

    reason = ""
    try:
        store.set_sender(id, tracking.this_process())
        while part := _claim_next(store, id, report):
            _send(store, connection, id, part, post)
    except NotAcceptedError as error:
        reason = str(error)
        rest = (
            f"Part of job {id} is already at IBM: `qwcircuit results {id} --wait` sends the rest, "
            f"and `qwcircuit cancel {id}` gives it up."
        )
        raise BackendError(
            f"{error} {rest if store.job(id).remote_ids else 'Nothing was charged.'}"
        ) from None
    finally:
        store.set_sender(id, None)
        tracking.close_unsent(store, id, abandoned=True, reason=reason)


def _claim_next(store: Store, id: str, report: Callable[[JobRecord], None]) -> Part | None:
    while True:
        record = store.job(id)
        unsent = [part for part in record.parts if part.state == "unsent"]
        if record.cancelling or not unsent:
            return None
        report(record)
        outcome = store.begin_sending(unsent[0], limit=SUBMISSIONS, window=WINDOW_SECONDS)
        if isinstance(outcome, Part):
            return outcome
        time.sleep(outcome or 0)


def _send(
    store: Store, connection: "Connection", id: str, part: Part, post: Callable[[Part], str]
) -> None:
    try:
        remote_id = _post_patiently(part, post)
    except NotAcceptedError:
        store.update_part(part, state="unsent")
        raise
    except BackendError as error:
        # Posting again could pay twice, so the job is only looked for.
        store.update_part(part, attempted=time.time())
        for pause in SEARCH_PAUSES:
            time.sleep(pause)
            with suppress(BackendError):
                tracking.reconcile(store, connection, id)
            if _current(store, id, part).remote_id:
                return
        raise BackendError(
            f"{error} IBM may have the job all the same, so do not run it again yet: "
            f"`qwcircuit results {id} --wait` finds it, or shows that it never arrived."
        ) from None
    # Another process may have changed the part meanwhile, but only this one knows for sure.
    while (current := _current(store, id, part)).remote_id is None:
        store.update_part(current, state="queued", remote_id=remote_id, message="")


def _post_patiently(part: Part, post: Callable[[Part], str]) -> str:
    for pause in RATE_PAUSES:
        try:
            return post(part)
        except NotAcceptedError as error:
            asked = pause if error.retry_after is None else error.retry_after
            if error.status != 429 or asked > WINDOW_SECONDS:
                raise
            time.sleep(asked)
    return post(part)


def _current(store: Store, id: str, part: Part) -> Part:
    return next(each for each in store.job(id).parts if each.tag == part.tag)
