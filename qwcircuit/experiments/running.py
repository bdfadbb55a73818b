"""Run a compiled search and compare it with exact evolution."""

import os
import secrets
from collections.abc import Callable
from os import PathLike
from typing import Any

from qwcircuit import limits
from qwcircuit.backends.settings import IbmSettings
from qwcircuit.backends.venues import Venue, configured_venue, open_venue
from qwcircuit.circuits.compiled import CompiledSearch, built_of
from qwcircuit.display.progress import announce, ask
from qwcircuit.errors import BackendError, InputError, StoreError, warn
from qwcircuit.experiments import jobs
from qwcircuit.experiments.batch import Batch
from qwcircuit.experiments.fitted import FittedSearch
from qwcircuit.experiments.records import (
    Estimate,
    JobRecord,
    UnreadableError,
    finished_record,
    readable,
)
from qwcircuit.experiments.result import Result, raise_if_unsuccessful, stored_problems
from qwcircuit.experiments.retrieval import StorePath, leaving_job_alone, show_status
from qwcircuit.experiments.store import Store
from qwcircuit.model.graph import checked_size
from qwcircuit.model.problem import system_of
from qwcircuit.model.serialization import graph_identity

DEFAULT_SHOTS = 4096


def checked_sampling(shots: object, seed: object, points: object) -> tuple[int, int, int]:
    """The points, the shots and the seed; a seed is drawn if none is given."""
    return (
        checked_size(points, "points", 1, limits.RUN_POINTS),
        checked_size(shots, "shots", 1, limits.SHOTS),
        secrets.randbits(32) if seed is None else checked_size(seed, "seed", 0, 2**64),
    )


def warn_of_unused(venue: Venue, *, seed: object, wait: bool) -> None:
    """Warn of the options of a run that this backend has no use for."""
    seedable = venue.kind != "other" or hasattr(
        getattr(venue.backend, "options", 0), "seed_simulator"
    )
    if seed is not None and (venue.kind == "ibm" or not seedable):
        warn(f"seed has no effect on {venue.name}, whose shots cannot be repeated. Omit it.")
    if not wait and venue.kind != "ibm":
        warn(f"--no-wait, or wait=False, is for IBM jobs; the run on {venue.name} was waited for.")


def confirm_spending(cost: str, *, yes: bool) -> bool:
    """Show a cost and ask. With no one to ask and no ``yes``, refuse."""
    announce(cost)
    answer = yes or ask("Spend this QPU time?")
    if answer is None:
        raise InputError(
            "This would spend QPU time, and there is no terminal to ask in, so nothing was sent. "
            "Pass --yes, or yes=True in Python, to go ahead."
        )
    return answer


def _preview(search: CompiledSearch) -> str:
    fit = search.fit
    return (
        ""
        if not fit
        else (
            f"The circuit has {search.two_qubit_gates:,} two-qubit gates and lasts "
            f"{fit.duration * 1e6:,.1f} µs. A noise model expects the success "
            f"{fit.expected_success:.3f}; "
            f"guessing gives {fit.guess:.3g}. "
        )
    )


def submit(
    batch: Batch,
    store: Store,
    confirm: Callable[[Estimate], bool],
    key: str | None = None,
    recorded: Callable[[str], None] | None = None,
) -> JobRecord:
    """Record a batch, pass its id to ``recorded``, and send it to IBM."""
    venue, ids = batch.venue, list[str]()
    if not (venue.connection and isinstance(venue.settings, IbmSettings)):
        raise BackendError(f"{venue.name} is not an IBM backend.")

    def follow(record: JobRecord) -> None:
        if not ids:
            if recorded:
                recorded(record.id)
            announce(f"Job {record.id} is on record: `qwcircuit results {record.id}` finds it.")
        ids.append(record.id)
        show_status(record)

    with leaving_job_alone(ids):
        return jobs.submit(
            store,
            backend_name=venue.name,
            settings=venue.settings,
            connection=venue.connection,
            device=venue.backend,
            circuits=batch.circuits,
            shots=batch.shots,
            description=batch.description(),
            confirm=confirm,
            shared=batch.calibrations,
            key=key,
            on_status=follow,
        )


def _content(description: dict[str, Any]) -> list[object]:
    """What makes two runs the same, in whichever format they were stored."""
    search = description["search"]
    keys = ("graph", "edges", "alpha", "gamma", "time", "start", "method", "order", "steps")
    content = [len(description["points"]), *(search[key] for key in keys)]
    for problem, encoding in stored_problems(description):
        content += [graph_identity(problem.graph), encoding.words(system_of(problem).marks)]
    return [*content, search.get("codes")]


def _interrupted_twin(batch: Batch, store: Store) -> JobRecord | None:
    """The same run, if a process died while submitting it and IBM may have it all the same."""
    from qwcircuit.experiments.tracking import sender_alive

    wanted = _content(batch.description())
    for record in store.jobs():
        unconfirmed = any(part.state in ("unsent", "sending") for part in record.parts)
        if not (unconfirmed and record.request) or sender_alive(record):
            continue
        same = (record.backend, record.request.shots) == (batch.venue.name, batch.shots)
        try:
            with readable(record.id):
                same = same and _content(record.description) == wanted
        except UnreadableError as error:
            same = False
            warn(f"{error} It is still open, and may be this same run.")
        if same and (found := jobs.refresh(store, record.id)).status not in ("failed", "cancelled"):
            announce(
                f"This run was interrupted as job {found.id}, which is resumed, not sent again."
            )
            return found
    return None


def simulate(batch: Batch) -> JobRecord:
    """Run a batch on any venue but IBM. The record is not yet stored."""
    venue, counts = batch.venue, batch.sample()
    return finished_record(
        venue.name,
        batch.description(),
        counts,
        len(batch.curve),
        device=venue.device.name if venue.device else None,
        simulated=bool(venue.simulated),
    )


def execute(batch: Batch, *, yes: bool, wait: bool, store: StorePath) -> Result:
    """Run a batch and store it. A job that fails is a status here, not an exception."""
    search = batch.curve[-1]
    if batch.venue.kind == "ibm":
        with Store(store) as opened:
            record = _interrupted_twin(batch, opened) or submit(
                batch, opened, lambda cost: confirm_spending(f"{_preview(search)}{cost}", yes=yes)
            )
            if wait:
                with leaving_job_alone([record.id]):
                    record = jobs.refresh(opened, record.id, wait=True, on_status=show_status)
        return Result(record, search.problem)
    if store is not None or os.environ.get("QWCIRCUIT_STORE"):
        Store(store).close()  # A store that was asked for and is unusable stops the run early.
    record = simulate(batch)
    try:
        with Store(store) as opened:
            opened.add(record)
    except StoreError as error:
        warn(f"This result is not stored. {error}")
    return Result(record, search.problem)


def run(
    search: CompiledSearch,
    backend: Any = None,
    *,
    shots: int = DEFAULT_SHOTS,
    seed: int | None = None,
    points: int = 1,
    yes: bool = False,
    wait: bool = True,
    config: str | PathLike[str] | None = None,
    store: StorePath = None,
) -> Result:
    """Run a compiled search, compare it with exact evolution, and store the result.

    Args:
        search: From ``compile_search``. It is fitted to the backend if it is not yet.
        backend: A name from backends.yaml, or any Qiskit BackendV2. By default the backend that
            the search was compiled for, or else the configuration's default.
        shots: Shots for each time.
        seed: Makes a simulation repeat.
        points: Measure at so many times from 0 to ``problem.time``; see ``Result.curve``.
        yes: Spend QPU time without asking.
        wait: If false, return as soon as a hardware job is submitted; see ``get_result``.
        config: The backends.yaml to read, if not the usual one.
        store: The store's file, if not the usual one.

    Raises:
        InputError: The run is too large, or spending was not confirmed. Nothing was sent.
        BackendError: The backend failed, or the job did, or it was cancelled.
    """
    built_of(search)
    sampling = checked_sampling(shots, seed, points)
    venue: Venue | None = search.venue if isinstance(search, FittedSearch) else None
    if venue is None or (backend is not None and (backend != venue.name or config is not None)):
        venue = open_venue(backend, config, search.vertex_qubits)
    elif venue.kind == "ibm" and venue.connection is None:
        venue = configured_venue(venue.name, venue.settings, search.vertex_qubits)
    elif config is not None:
        warn(f"config has no effect: the search is already compiled for {venue.name}. Omit it.")
    warn_of_unused(venue, seed=seed, wait=wait)
    result = execute(Batch.of(search, venue, *sampling), yes=yes, wait=wait, store=store)
    raise_if_unsuccessful(result)
    return result
