import shutil

import pytest

from hub.store import Store
from hub.store.backup_schedule import BackupJob
from hub.store.restoration import restore

HOUR = 3600


@pytest.fixture
def stick(tmp_path, client):
    (stick := tmp_path / "stick").mkdir()
    assert "own disk" in client.act("/backups/schedule", folder=f'"{stick}"')["message"]
    return stick


def numbers(stick):
    return sorted(int(path.name.split("-")[2]) for path in stick.glob("aidline-*.zip"))


def test_a_backup_is_made_at_once_and_then_each_hour(sqlite_store, clock, client, stick, tmp_path):
    job = BackupJob()
    for passed_s, made in ((0, 1), (HOUR - 60, 1), (60, 2)):
        clock.advance(passed_s)
        job(sqlite_store)
        assert len(numbers(stick)) == made
    assert "holds 2 backups" in client.page("/settings")
    restore(max(stick.glob("*.zip")), tmp_path / "spare", None, replace=False)
    Store(tmp_path / "spare", create=False).close()
    client.act("/backups/schedule", folder="")
    clock.advance(HOUR)
    job(sqlite_store)
    assert numbers(stick) == [1, 2]


def test_old_backups_are_thinned_whatever_the_clock_does(sqlite_store, clock, stick, monkeypatch):
    monkeypatch.setattr("hub.store.backup_schedule.KEPT_NEWEST", 3)
    (stick / "aidline-another-00001-2020-01-01-0000Z.zip").write_bytes(b"another hub's")
    job = BackupJob()
    for passed_s in (0, HOUR, 24 * HOUR, HOUR, HOUR, -1000 * 24 * HOUR, HOUR, HOUR):
        clock.advance(passed_s)
        job(sqlite_store)
    assert numbers(stick) == [1, 2, 5, 6, 7, 8], "the other hub's, the last of each day, and the newest three"


def test_an_unplugged_disk_shows_on_the_first_page_until_it_is_back(sqlite_store, client, stick, tmp_path):
    job = BackupJob()
    shutil.move(stick, tmp_path / "pocket")
    stick.mkdir()  # as a mount point stays
    job(sqlite_store)
    assert "is not there" in client.page("/")
    assert not list(stick.iterdir())
    shutil.copytree(tmp_path / "pocket", stick, dirs_exist_ok=True)
    job(sqlite_store)
    assert "is not there" not in client.page("/")
    assert numbers(stick) == [1]


@pytest.mark.parametrize("folder", ["stick", "/no/such/disk", "/" + "x" * 400])
def test_a_folder_that_does_not_exist_is_refused(client, folder):
    assert "has no folder" in client.act("/backups/schedule", folder=folder, expect=400)["error"]
