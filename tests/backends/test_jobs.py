"""The ordinary life of a job, through the real client and the loopback stand-in."""

# Imported fixtures look like redefinitions.
# ruff: noqa: F811
import io
import subprocess
import sys

import pytest
from qiskit import QuantumCircuit, qasm3, qpy, transpile

from qwcircuit.backends import jobs
from qwcircuit.backends.ibm import batches
from qwcircuit.backends.ibm.connection import Connection, connect
from qwcircuit.errors import BackendError, InputError
from qwcircuit.store.records import Estimate
from tests.support.ibm_runs import small_jobs, store, submit, word_circuit  # noqa: F401
from tests.support.ibm_server import TOKEN, crn, ibm  # noqa: F401


@pytest.mark.parametrize("decoupling", [False, True])
@pytest.mark.parametrize(("twirling", "shots"), [(False, 1000), (True, 1024)])
def test_the_whole_path(ibm, store, twirling, decoupling, shots):
    settings = ibm.settings(twirling=twirling, dynamical_decoupling=decoupling)
    logical = QuantumCircuit(3, metadata={"not JSON": {1}})
    logical.x(0)
    logical.h(1)
    logical.cx(1, 2)
    logical.measure_all()
    device = connect(settings).backend(3)
    circuit = transpile(logical, device, initial_layout=[6, 0, 3], seed_transpiler=1)
    ibm.new_status = "Queued"
    asked = []
    record = submit(
        store, settings, circuits=[circuit], shots=1000, confirm=lambda e: asked.append(e) or True
    )
    assert (record.status, record.counts, record.simulated) == ("queued", None, False)
    seen = []

    def advance(record):
        seen.append(record.status)
        ibm.jobs[0].status = "Running" if record.status == "queued" else "Completed"

    record = jobs.refresh(store, record.id[:5], wait=True, on_status=advance)
    assert seen == ["queued", "running", "done"]
    (counts,), (job,) = record.counts, ibm.jobs
    assert set(counts) == {0b001, 0b111}
    assert sum(counts.values()) == shots == asked[0].shots
    assert counts[0b001] == pytest.approx(shots / 2, abs=70)
    assert job.program.items[0].item_type == ("samplex" if twirling else "circuit")
    assert ("delay" in job.circuits[0].count_ops()) == decoupling
    assert (job.instance, job.max_seconds) == (crn("personal"), 60)
    assert (record.remote_ids, record.qpu_seconds) == ((job.id,), job.seconds)
    assert (record.device, record.message, record.notes) == ("ibm_nairobi", "", ())


def test_everything_but_the_token_is_on_record_before_anything_is_sent(ibm, store):
    before = []
    submit(store, ibm.settings(), on_status=lambda r: before.append((store.jobs(), len(ibm.jobs))))
    (record,), sent = before[0]
    assert sent == 0
    assert [record.parts[0].tag] == ibm.jobs[0].tags
    assert len(record.parts[0].tag) <= 86
    assert record.description == {"seed": 5}
    assert {"qwcircuit", "qiskit", "qiskit-ibm-runtime"} <= set(record.versions)
    ((binary, text),) = store.circuits(record.id)
    assert qpy.load(io.BytesIO(binary)) == [word_circuit(3)]
    assert qasm3.loads(text) == word_circuit(3)
    assert TOKEN.encode() not in store.path.read_bytes()


def test_a_finished_record_opens_with_no_network_and_no_qiskit(ibm, store):
    record = submit(store, ibm.settings())
    calls = ibm.calls.total()
    code = (
        "import sys; from qwcircuit.backends import jobs; from qwcircuit.store import store\n"
        f"print(jobs.refresh(store.Store(), {record.id!r}, wait=True).counts)\n"
        "print([name for name in sys.modules if name.startswith(('qiskit', 'requests'))])"
    )
    child = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert child.stdout.splitlines() == ["({3: 100},)", "[]"]
    assert ibm.calls.total() == calls


def test_a_curve_travels_in_few_jobs_each_with_its_own_calibration(ibm, store, monkeypatch):
    monkeypatch.setattr(batches, "EXECUTIONS_PER_JOB", 2000)
    ibm.readout_error = 0.1
    asked = []
    record = submit(
        store,
        ibm.settings(),
        words=[1, 2, 3, 4, 6],
        shared=[word_circuit(0), word_circuit(7)],
        shots=500,
        confirm=lambda estimate: asked.append(estimate) or True,
    )
    assert [(estimate.jobs, estimate.circuits) for estimate in asked] == [(3, 11)]
    assert [len(job.circuits) for job in ibm.jobs] == [4, 4, 3]
    assert 57 <= sum(job.max_seconds for job in ibm.jobs) <= 60
    assert [max(counts, key=counts.get) for counts in record.counts] == [1, 2, 3, 4, 6]
    a, b, c, d, e = (part.shared_counts for part in record.parts for _ in part.own_counts)
    assert a == b != c == d != e
    assert all([max(each, key=each.get) for each in pair] == [0, 7] for pair in (a, c, e))


def test_submissions_keep_to_the_rate_across_records(ibm, store, monkeypatch, small_jobs):
    monkeypatch.setattr(Connection, "rate", (2, 1.0))
    records = [submit(store, ibm.settings(), words=words) for words in ([1], [2, 3])]
    first, _, third = (part.attempted for record in records for part in record.parts)
    assert third - first >= 1.0
    assert records[1].counts == ({2: 100}, {3: 100})


@pytest.mark.parametrize(
    ("used", "changes", "error", "message"),
    [
        (600, {}, BackendError, "quota has 0 left"),
        (598, {}, BackendError, "quota has 2 left"),
        (0, {"shots": 250_000}, InputError, "max_qpu_seconds of 60"),
        (0, {"confirm": lambda estimate: False}, InputError, "not confirmed"),
        (0, {"shots": 0}, InputError, "shots"),
        (0, {"shots": 20_000_000}, InputError, "fewer shots"),
        (0, {"circuits": []}, InputError, "no circuit"),
    ],
)
def test_a_refusal_sends_nothing_and_leaves_no_record(ibm, store, used, changes, error, message):
    ibm.used = used
    with pytest.raises(error, match=message):
        submit(store, ibm.settings(), **changes)
    assert ibm.calls["submit"] == 0
    assert not store.path.exists()


def test_a_key_is_paid_for_once_unless_its_job_came_to_nothing(ibm, store):
    ibm.new_status = "Queued"
    first = submit(store, ibm.settings(), key="k")
    assert submit(store, ibm.settings(), key="k", confirm=pytest.fail).id == first.id
    jobs.cancel(store, first.id)
    assert store.find_job("k") is None
    second = submit(store, ibm.settings(), key="k")
    assert store.find_job("k").id == second.id != first.id
    assert len(ibm.jobs) == 2


def test_a_key_submitted_by_another_while_the_question_is_open_is_not_sent_again(ibm, store):
    record = submit(
        store, ibm.settings(), key="k", confirm=lambda _: submit(store, ibm.settings(), key="k")
    )
    assert [each.id for each in store.jobs()] == [record.id]
    assert len(ibm.jobs) == 1


def test_a_record_is_looked_for_in_the_instance_that_it_went_to(ibm, store):
    ibm.new_status = "Queued"
    record = submit(store, ibm.settings())
    ibm.instances = {"newer": ("open", "free"), **ibm.instances}
    ibm.finish()
    assert jobs.refresh(store, record.id).counts == ({3: 100},)


def test_cancelling_stops_a_job_but_keeps_a_result_that_came_meanwhile(ibm, store):
    ibm.new_status = "Queued"
    stopped, finished = (submit(store, ibm.settings()) for _ in range(2))
    ibm.jobs[1].status = "Completed"
    assert jobs.cancel(store, stopped.id).status == "cancelled"
    assert ibm.jobs[0].status == "Cancelled"
    assert jobs.cancel(store, finished.id).counts == ({3: 100},)


def test_an_estimate_is_one_sentence():
    assert str(Estimate("ibm_fez", "open", 3.04, 600, 1, 1, 4096)) == (
        "Running 1 circuit of 4,096 shots on ibm_fez, in 1 job, will take about 3.0 QPU seconds "
        "of the 600 left on the open plan."
    )
    assert "left" not in str(Estimate("ibm_fez", "premium", 3.04, None, 2, 5, 4096))
