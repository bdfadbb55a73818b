"""The points of a sweep that run on IBM: few jobs, and never a point paid for twice.

Before a job is sent, each of its points is stored with the job's id. A later sweep that holds the
point, in whatever grid, follows that job and sends nothing.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence

from qwcircuit.backends.venues import configured_venue
from qwcircuit.errors import InputError
from qwcircuit.experiments import jobs
from qwcircuit.experiments.batch import Batch
from qwcircuit.experiments.result import Result, measured_points
from qwcircuit.experiments.retrieval import leaving_job_alone, show_status
from qwcircuit.experiments.running import checked_sampling, confirm_spending, submit
from qwcircuit.experiments.store import Store
from qwcircuit.experiments.sweeps.points import Row, compiled, failure, measured, problem_of
from qwcircuit.experiments.sweeps.study import Task


def _send(tasks: Sequence[Task], store: Store, yes: bool) -> Iterator[tuple[Task, Row]]:
    """Submit points of one backend and shot count together; yields those that are refused."""
    widths = {}
    for task in tasks:
        try:
            checked_sampling(task.options["shots"], 0, 1)
            widths[task.key] = problem_of(task).graph.encoding().qubits
        except InputError as error:
            yield task, failure(error)
    if not widths:
        return
    name, settings = tasks[0].backend
    venue, ready = configured_venue(name, settings, min(widths.values())), []
    for task in tasks:
        try:
            ready += [(task, *compiled(task, venue))] if task.key in widths else []
        except InputError as error:
            yield task, failure(error)

    def note(id: str) -> None:
        for index, (task, _, row) in enumerate(ready):
            store.put_point(task.key, row | {"status": "queued", "job": id, "index": index})

    if ready:
        batch = Batch([search for _, search, _ in ready], venue, tasks[0].options["shots"], 0)
        # The key lets two processes that start the same sweep at once share one job.
        key = hashlib.sha256("".join(task.key for task, *_ in ready).encode()).hexdigest()
        note(submit(batch, store, lambda cost: confirm_spending(str(cost), yes=yes), key, note).id)


def run_on_hardware(
    tasks: Sequence[Task], store: Store, *, yes: bool
) -> Iterator[tuple[Task, Row]]:
    """Send what has not been sent, wait for all of it, and yield each point's row."""
    unsent, sent = defaultdict(list), defaultdict(list)
    for task in tasks:
        if (store.get_point(task.key) or {}).get("status") != "queued":
            unsent[task.backend, task.options["shots"]].append(task)
    for group in unsent.values():
        yield from _send(group, store, yes)
    for task in tasks:
        if (row := store.get_point(task.key) or {}).get("status") == "queued":
            sent[row["job"]].append((task, row))
    for id, members in sent.items():
        with leaving_job_alone([id]):
            record = jobs.refresh(store, id, wait=True, on_status=show_status)
        points = measured_points(Result(record))
        for task, row in members:
            if point := points.get(row["index"]):
                yield task, row | measured(point, simulated=False) | {"status": "done"}
            else:
                yield (
                    task,
                    {"status": "failed", "message": f"Job {id}: {record.message or record.status}"},
                )
