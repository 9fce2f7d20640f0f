import stat
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import func, select, text, update

from hub.core.errors import AidlineError
from hub.store import Store, StoreUnavailable, engines
from hub.store.settings import Setting
from hub.store.tables.store import audit, changes

COUNTER = Setting("counter", int)


def test_a_failed_write_leaves_nothing(store):
    with pytest.raises(AidlineError), store.write() as tx:
        tx.audit("test", "half")
        raise AidlineError("no")
    with store.read() as tx:
        assert tx.rows(select(audit)) == []
    assert store.versions() == {}


def test_writers_take_turns(store):
    def increment(_):
        with store.write() as tx:
            COUNTER.set(tx, COUNTER.get(tx) + 1)

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(increment, range(30)))
    with store.read() as tx:
        assert COUNTER.get(tx) == 30


def test_a_reader_keeps_its_snapshot(store):
    with store.read() as reading:
        assert COUNTER.get(reading) == 0
        with store.write() as tx:
            COUNTER.set(tx, 1)
        assert COUNTER.get(reading) == 0


def test_only_writes_that_change_rows_are_counted(store):
    with store.write() as tx:
        tx.audit("test", "one")
        tx.audit("test", "two")
    with store.write() as tx:
        tx.execute(update(audit).where(audit.c.id == 99).values(message=""))
    assert store.versions() == {"audit": 1}


def test_sums_are_integers_on_either_database(store):
    with store.write() as tx:
        tx.add_all(changes, [{"name": "a", "version": 2**40}, {"name": "b", "version": 1}])
        total = tx.scalar(select(func.sum(changes.c.version)))
    assert (total, type(total)) == (2**40 + 1, int)


def test_a_database_of_a_newer_version_is_refused(store):
    with store.write() as tx:
        tx.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(AidlineError, match=r"newer Aidline \(format 9999"):
        Store(store.data, store.url)


def test_a_file_that_is_no_database_is_named_as_the_cause(tmp_path):
    (tmp_path / "hub.sqlite").write_text("warehouse,item\n" * 100)
    with pytest.raises(StoreUnavailable, match="not a database"):
        Store(tmp_path)


def test_only_its_owner_can_read_the_store(tmp_path):
    with Store(tmp_path / "hub") as store:
        store.versions()
        paths = [store.data, *store.data.glob("hub.sqlite*")]
        assert [stat.S_IMODE(path.stat().st_mode) & 0o077 for path in paths] == [0, 0, 0, 0]


def test_a_postgresql_writer_gives_up_on_one_that_hangs(postgres_store, monkeypatch):
    monkeypatch.setattr(engines, "WRITER_WAIT_S", 0.05)
    with Store(postgres_store.data, postgres_store.url) as other:
        with postgres_store.write(), pytest.raises(StoreUnavailable, match="lock timeout"), other.write():
            pass
        with other.write() as tx:
            assert tx.scalar(text("SHOW tcp_keepalives_idle")) == "10"
