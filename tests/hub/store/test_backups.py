import io
import sqlite3
import threading
import zipfile
from contextlib import closing
from unittest.mock import Mock

import pytest
from sqlalchemy import select, text

from hub.core.errors import AidlineError, Conflict
from hub.links.authority import Authority
from hub.store import Store, idempotency
from hub.store.backups import back_up
from hub.store.locks import folder_in_use
from hub.store.restoration import move_to_postgres, restore
from hub.store.settings import EPOCH
from hub.store.tables import all_tables
from hub.store.tables.store import audit
from hub.supply.allocation.refresh import approve_current
from tests.support.files import Files
from tests.support.first_release import first_release
from tests.support.hubs import aidline


def contents(store, but=("changes",)):
    with store.read() as tx:
        tables = [table for table in all_tables().sorted_tables if table.name not in but]
        return {table.name: sorted(map(repr, tx.rows(select(table)))) for table in tables}


def fill(store):
    Files(store).fill()
    approve_current(store)
    return store


def test_a_backup_restores_whole_with_a_new_epoch_and_the_same_authority(store, tmp_path):
    authority = Authority(fill(store).data).path.read_bytes()
    back_up(store, tmp_path / "b.zip")
    restore(tmp_path / "b.zip", tmp_path / "new", None, replace=False)
    with Store(tmp_path / "new") as restored, restored.read() as tx:
        renewed = ("changes", "settings", "audit")
        assert contents(restored, renewed) == contents(store, renewed)
        assert contents(restored)["movements"]
        assert EPOCH.get(tx)
    assert Authority(tmp_path / "new").path.read_bytes() == authority
    assert {path.stat().st_mode & 0o777 for path in (tmp_path / "b.zip", tmp_path / "new/hub.sqlite")} == {0o600}


def test_a_backup_taken_amid_writes_holds_only_whole_transactions(sqlite_store, tmp_path):
    stop, started = threading.Event(), threading.Event()

    def write_pairs():
        while not stop.is_set():
            with sqlite_store.write() as tx:
                tx.audit("pair", "x" * 5000)
                tx.audit("pair", "y")
            started.set()

    writer = threading.Thread(target=write_pairs)
    writer.start()
    started.wait()
    try:
        aidline("backup", "--data", sqlite_store.data, tmp_path / "b.zip")
    finally:
        stop.set()
        writer.join()
    assert "Restored" in aidline("restore", "--data", tmp_path / "new", tmp_path / "b.zip").stderr
    with Store(tmp_path / "new") as restored, restored.read() as tx:
        pairs = len(tx.rows(select(audit.c.id).where(audit.c.action == "pair")))
    assert pairs > 0
    assert pairs % 2 == 0


def test_a_restore_never_destroys_a_hub(sqlite_store, tmp_path):
    backup, data = tmp_path / "b.zip", sqlite_store.data
    back_up(sqlite_store, backup)
    before = contents(fill(sqlite_store))
    sqlite_store.close()
    with pytest.raises(Conflict, match="--replace"):
        restore(backup, data, None, replace=False)
    with folder_in_use(data), pytest.raises(Conflict, match="is running"):
        restore(backup, data, None, replace=True)
    with pytest.raises(Conflict, match="is not a backup"):
        back_up(sqlite_store, data / "hub.sqlite")
    aside = restore(backup, data, None, replace=True).aside
    with Store(aside) as old, Store(data) as new:
        assert contents(old) == before
        assert contents(new)["movements"] == []


def test_a_backup_replaces_only_an_earlier_backup_of_the_same_hub(sqlite_store, tmp_path):
    with zipfile.ZipFile(workbook := tmp_path / "stock.xlsx", "w") as file:
        file.writestr("xl/workbook.xml", "<workbook/>")
    with sqlite_store.write() as tx:
        tx.audit("first", "This hub has a history.")
    back_up(sqlite_store, backup := tmp_path / "b.zip")
    back_up(sqlite_store, backup)
    before = workbook.read_bytes(), backup.read_bytes()
    with pytest.raises(Conflict, match="is not a backup"):
        back_up(sqlite_store, workbook)
    with Store(tmp_path / "new") as other, pytest.raises(Conflict, match="another hub"):
        back_up(other, backup)
    assert (workbook.read_bytes(), backup.read_bytes()) == before


@pytest.mark.parametrize("in_memory_bytes", [10**9, 0])
@pytest.mark.parametrize("part", ["table", "index"])
def test_a_damaged_database_never_replaces_a_good_backup(sqlite_store, tmp_path, monkeypatch, part, in_memory_bytes):
    monkeypatch.setattr("hub.store.backups.IN_MEMORY_BYTES", in_memory_bytes)
    with sqlite_store.write() as tx:
        idempotency.keep(tx, "the key", "an answer")
        name = {"table": "replies", "index": "sqlite_autoindex_replies_1"}[part]
        page = tx.scalar(text("SELECT rootpage FROM sqlite_master WHERE name = :name").bindparams(name=name))
    back_up(sqlite_store, backup := tmp_path / "b.zip")
    good = backup.read_bytes()
    sqlite_store.close()
    content = bytearray((file := sqlite_store.data / "hub.sqlite").read_bytes())
    at = slice((page - 1) * 4096, page * 4096)
    content[at] = bytes(4096) if part == "table" else content[at].replace(b"the key", b"the kez")
    file.write_bytes(content)
    with pytest.raises(AidlineError, match="database is damaged"):
        back_up(sqlite_store, backup)
    assert backup.read_bytes() == good
    assert sorted(path.name for path in tmp_path.iterdir()) == ["b.zip", "hub"]


@pytest.mark.parametrize("content", [b"", b"S", bytes(8192)])
def test_an_emptied_database_is_no_new_hub_and_can_be_restored(sqlite_store, tmp_path, content):
    back_up(sqlite_store, backup := tmp_path / "b.zip")
    sqlite_store.close()
    (sqlite_store.data / "hub.sqlite").write_bytes(content)
    with pytest.raises(AidlineError, match="restore"):
        Store(sqlite_store.data)
    assert (sqlite_store.data / "hub.sqlite").read_bytes() == content
    restore(backup, sqlite_store.data, None, replace=True)
    Store(sqlite_store.data).close()


def test_a_first_start_that_was_cut_off_starts_again(tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(AidlineError, match="power cut"):
        patch.setattr("hub.store.migrations.upgrade.upgrade", Mock(side_effect=AidlineError("power cut")))
        Store(tmp_path)
    Store(tmp_path).close()
    assert not (tmp_path / "hub.new").exists()


def test_after_a_restore_no_id_is_given_out_again(sqlite_store, tmp_path):
    back_up(sqlite_store, backup := tmp_path / "b.zip")
    with sqlite_store.write() as tx:
        given = [tx.add(audit, at=0, actor="", action="", message="") for _ in range(5)]
    sqlite_store.close()
    restore(backup, sqlite_store.data, None, replace=True)
    with sqlite_store.read() as tx:
        assert tx.scalars(select(audit.c.id)) == [given[-1] + 1]


def _log(store, entries=1):
    with store.write() as tx:
        return [tx.add(audit, at=0, actor="", action="", message="") for _ in range(entries)][-1]


@pytest.mark.parametrize("left", [b"", b"overwritten" * 1000, None], ids=["emptied", "damaged", "missing"])
def test_nor_when_the_lost_hub_cannot_be_read(sqlite_store, tmp_path, left):
    _log(sqlite_store)
    back_up(sqlite_store, backup := tmp_path / "b.zip")
    given = _log(sqlite_store, 5)
    sqlite_store.close()
    (file := sqlite_store.data / "hub.sqlite").unlink()
    if left is not None:
        file.write_bytes(left)
    restore(backup, sqlite_store.data, None, replace=True)
    assert _log(sqlite_store) > given + 1


def test_nor_when_it_was_of_the_first_release_whose_backup_no_other_hub_overwrites(sqlite_store, tmp_path):
    old, backup = first_release(tmp_path), tmp_path / "kept/backup.zip"
    with closing(sqlite3.connect(old / "hub.sqlite")) as database, database:
        database.execute("INSERT INTO audit (id, at, actor, action, message) VALUES (500, 9e9, '', '', '')")
    with pytest.raises(Conflict, match="another hub"):
        back_up(sqlite_store, backup)
    restore(backup, old, None, replace=True)
    with Store(old) as restored:
        assert _log(restored) == 502
        back_up(restored, backup)


@pytest.mark.parametrize("had_authority", [False, True])
def test_a_restore_keeps_the_certificates_made_since_the_backup(sqlite_store, tmp_path, had_authority):
    if had_authority:
        Authority(sqlite_store.data)
    back_up(sqlite_store, backup := tmp_path / "b.zip")
    (authority := Authority(sqlite_store.data)).issue(["relief.lan"])
    installed = authority.path.read_bytes()
    sqlite_store.close()
    restore(backup, sqlite_store.data, None, replace=True)
    assert Authority(sqlite_store.data).has_served("relief.lan")
    assert authority.path.read_bytes() == installed


def _rewritten(backup, name, change):
    out = io.BytesIO()
    with zipfile.ZipFile(backup) as old, zipfile.ZipFile(out, "w") as new:
        for entry in old.namelist():
            new.writestr(entry, change(old.read(entry)) if entry == name else old.read(entry))
    return out.getvalue()


def _newer(database):
    # Bytes 18 and 19 mark the write-ahead log, which a database in memory cannot have.
    connection = sqlite3.connect(":memory:")
    connection.deserialize(database[:18] + b"\1\1" + database[20:])
    connection.execute("UPDATE alembic_version SET version_num = '9999'")
    connection.commit()
    return connection.serialize()


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.read_bytes()[:-200], "damaged"),
        (lambda path: b"", "damaged"),
        (lambda path: _rewritten(path, "hub.sqlite", lambda old: b""), "damaged"),
        (lambda path: _rewritten(path, "hub.sqlite", lambda old: old[:9000] + bytes(len(old) - 9000)), "damaged"),
        (lambda path: _rewritten(path, "hub.sqlite", _newer), "newer Aidline"),
        (lambda path: _rewritten(path, "aidline-backup.json", lambda old: old.replace(b":1", b":2", 1)), "newer"),
    ],
)
def test_a_bad_backup_changes_nothing(sqlite_store, tmp_path, spoil, cause):
    back_up(sqlite_store, backup := tmp_path / "b.zip")
    backup.write_bytes(spoil(backup))
    before = contents(sqlite_store)
    with pytest.raises(AidlineError, match=cause):
        restore(backup, sqlite_store.data, None, replace=True)
    assert contents(sqlite_store) == before
    assert not list(sqlite_store.data.glob("replaced*"))


def test_a_hub_moves_to_postgres_whole_and_goes_on_there(sqlite_store, postgres, postgres_store):
    before, data = contents(fill(sqlite_store)), sqlite_store.data
    sqlite_store.close()
    with pytest.raises(Conflict, match="holds a hub already"):
        move_to_postgres(data, fill(postgres_store).url, lambda done, total: None)
    assert "now uses PostgreSQL" in aidline("move", "--data", data, url := postgres.new_database()).stderr
    with Store(data, create=False) as moved:
        assert moved.url == url
        assert contents(moved) == before
        with moved.write() as tx:
            tx.audit("after", "Row numbers go on from the highest.")
        assert len(contents(moved)["audit"]) == len(before["audit"]) + 1
    assert not (data / "hub.sqlite").exists()


def test_an_administrator_downloads_a_backup(client, tmp_path):
    client.act("/incident/set", name="Flood")
    (tmp_path / "b.zip").write_bytes(client.http.post("/backup").data)
    restore(tmp_path / "b.zip", tmp_path / "new", None, replace=False)
    with Store(tmp_path / "new") as restored:
        assert "Flood" in str(contents(restored)["settings"])
