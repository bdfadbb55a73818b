import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

from qwcircuit.errors import InputError, QwcircuitWarning, StoreError
from qwcircuit.store.records import finished_record
from qwcircuit.store.store import Store


def python(code, **options):
    prelude = "import os, sys; from qwcircuit.store.store import Store\n"
    prelude += "from qwcircuit.store.records import finished_record\n"
    return subprocess.Popen([sys.executable, "-c", prelude + code], text=True, **options)


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


@pytest.fixture
def filled():
    with Store() as store:
        store.add(finished_record("aer", {}, [{0: 1}], 1))
        for number in range(8):
            store.put_point(str(number), {"text": "x" * 3000})
    return store.path


def test_the_path_is_the_argument_then_the_variable_then_the_data_folder(tmp_path, monkeypatch):
    assert Store("given.db").path == tmp_path / "given.db"
    assert Store().path == tmp_path / "store.sqlite"
    monkeypatch.delenv("QWCIRCUIT_STORE")
    monkeypatch.setenv("HOME", str(tmp_path))
    assert Store().path.is_relative_to(tmp_path)
    assert Store().path.parts[-2:] == ("qwcircuit", "store.sqlite")


def test_reading_creates_nothing_and_sees_a_file_that_appears_later(tmp_path):
    path = tmp_path / "new folder" / "odd?name#%41.db"
    with Store(path) as reader:
        assert (reader.jobs(), reader.get_point("a"), reader.find_job("a")) == ([], None, None)
        assert not list(tmp_path.iterdir())
        with Store(path) as writer:
            writer.put_point("a", {"x": 1})
        assert reader.get_point("a") == {"x": 1}
    assert list(path.parent.iterdir()) == [path]


def test_a_finished_run_comes_back_as_it_went_in():
    description = {"name": "'; DROP TABLE jobs; --", "n1": 10**18, "α": -5.1}
    counts = [{2**70 + 1: 3, np.int64(0): np.int64(4)}, {5: 7}]
    with Store() as store:
        added = store.add(finished_record("sim", description, [*counts, {0: 9}], 2, device="d"))
    with Store() as store:
        record = store.job(added.id)
    assert (record.status, record.simulated, record.device) == ("done", True, "d")
    assert (record.description, record.counts) == (description, tuple(counts))
    assert record.parts[0].shared_counts == ({0: 9},)
    assert (record.remote_ids, record.qpu_seconds) == ((), None)


def test_jobs_are_listed_newest_first_and_found_by_a_unique_prefix():
    with Store() as store:
        ids = [store.add(finished_record("aer", {}, [{0: 1}], 1)).id for _ in range(3)]
        assert [record.id for record in store.jobs()] == ids[::-1]
        assert store.job(f" {ids[1][:9].upper()} ").id == ids[1]
        with pytest.raises(InputError, match="Several jobs"):
            store.job("j")
        for unknown in ("", "%", "j%", "zzz", ids[0] + "0", "\udcff"):
            with pytest.raises(InputError, match="no job"):
                store.job(unknown)


def test_a_part_changed_by_another_is_not_overwritten():
    with Store() as store:
        record = store.add(finished_record("aer", {}, [{0: 1}], 1))
        assert store.update_part(record.parts[0], remote_id="first")
        assert store.update_part(record.parts[0], remote_id="second") is None
        assert store.job(record.id).remote_ids == ("first",)


def overwrite(path, offset, data):
    content = path.read_bytes()
    path.write_bytes(content[:offset] + data + content[offset + len(data) :])


def foreign(path, mode):
    path.unlink()
    run_sql(path, f"PRAGMA journal_mode = {mode}; CREATE TABLE jobs (x); PRAGMA user_version = 1")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_text("x"), "damaged"),
        (lambda path: path.write_text("n1,n2\n" * 500), "not a store"),
        (lambda path: path.write_bytes(path.read_bytes()[:-5000]), "damaged"),
        (lambda path: overwrite(path, path.stat().st_size - 4096, b"\xff" * 4096), "damaged"),
        (lambda path: run_sql(path, "DROP TABLE notes"), "damaged"),
        (lambda path: run_sql(path, "PRAGMA user_version = 99"), "newer qwcircuit"),
        (lambda path: foreign(path, "DELETE"), "another program"),
        (lambda path: foreign(path, "WAL"), "another program"),
    ],
)
def test_a_damaged_foreign_or_newer_file_is_refused_and_left_untouched(filled, spoil, message):
    spoil(filled)
    before = filled.read_bytes()
    with pytest.raises(StoreError, match=message), Store() as store:
        store.put_point("a", {})
    assert filled.read_bytes() == before


def test_unreadable_rows_are_a_store_error(filled):
    run_sql(filled, "UPDATE parts SET counts = '[1'; UPDATE points SET value = '{'")
    with Store() as store:
        with pytest.warns(QwcircuitWarning, match="unreadable") as said:
            assert store.jobs() == []
        id = str(said[0].message).split()[3]
        for read in (lambda: store.job(id), lambda: store.get_point("1")):
            with pytest.raises(StoreError, match="unreadable"):
                read()


def test_an_impossible_path_is_a_store_error(tmp_path, filled):
    with pytest.raises(StoreError, match="not a file"):
        Store(tmp_path)
    with pytest.raises(StoreError, match="cannot be used"):
        Store(filled / "below a file").put_point("a", {})


def test_an_empty_file_becomes_a_store(tmp_path):
    (tmp_path / "empty").touch()
    with Store(tmp_path / "empty") as store:
        store.put_point("a", {"x": 1})
        store.put_point("a", {"x": 2})
        assert store.get_point("a") == {"x": 2}


def test_processes_can_create_and_fill_one_store_at_once():
    code = (
        "print(flush=True); name = input(); store = Store()\n"
        "for n in range(25):\n"
        "    store.put_point(f'{name}{n}', {'n': n});"
        " store.add(finished_record(name, {}, [{n: 1}], 1))"
    )
    writers = {name: python(code, stdin=subprocess.PIPE, stdout=subprocess.PIPE) for name in "abc"}
    for writer in writers.values():
        writer.stdout.readline()
    for name, writer in writers.items():
        print(name, file=writer.stdin, flush=True)
    for writer in writers.values():
        writer.communicate()
        assert writer.returncode == 0
    with Store() as store:
        assert len(store.jobs()) == 75
        assert all(store.get_point(f"{name}{n}") == {"n": n} for name in "abc" for n in range(25))


def test_a_kill_in_the_middle_of_a_write_keeps_every_earlier_point(tmp_path):
    code = (
        "import sqlite3; store = Store(); store.put_point('kept', {'x': 1})\n"
        "sql = sqlite3.connect(store.path); sql.execute('PRAGMA cache_size = 1')\n"
        "sql.execute('DELETE FROM points')\n"
        "for n in range(99): sql.execute('INSERT INTO points VALUES (?, ?)', (n, 'x' * 9999))\n"
        "os.kill(os.getpid(), 9)"
    )
    assert python(code).wait() != 0
    assert (tmp_path / "store.sqlite-journal").exists()
    with Store() as store:
        assert (store.get_point("kept"), store.get_point("1")) == ({"x": 1}, None)
