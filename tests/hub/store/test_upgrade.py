"""Upgrading a well-filled hub of the first release, on both databases, through good and bad migrations."""

import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from sqlalchemy import MetaData, create_engine, select, text

from hub.core.errors import AidlineError
from hub.incident.access.users import NewUser, create_user
from hub.incident.notices import unseen
from hub.store import Store, database, migrations
from hub.store.migrations import REVISIONS, upgrade
from tests.support.first_release import first_release

STEP = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "9000", "{last}"

def upgrade():
    {body}
"""
REBUILD = """recreate = "always" if op.get_bind().dialect.name == "sqlite" else "auto"
    with op.batch_alter_table("places", recreate=recreate) as places:
        places.alter_column("name", nullable=True)"""


@pytest.fixture(params=["sqlite", "postgres"])
def old(request, tmp_path):
    """Its folder, and its URL on PostgreSQL."""
    url = request.getfixturevalue("postgres").new_database() if request.param == "postgres" else None
    return first_release(tmp_path, url), url


@pytest.fixture
def add_step(tmp_path, monkeypatch):
    def add(body):
        folder = shutil.copytree(migrations.FOLDER, tmp_path / "migrations")
        (folder / "versions/9000_trial.py").write_text(STEP.format(last=REVISIONS[-1], body=body))
        monkeypatch.setattr(upgrade, "FOLDER", folder)
        for module in (migrations, upgrade, database):
            monkeypatch.setattr(module, "REVISIONS", [*REVISIONS, "9000"])

    return add


def contents(file, url=None):
    engine = create_engine(url.replace("postgresql", "postgresql+psycopg", 1) if url else f"sqlite:///{file}")
    with engine.connect() as connection:
        (layout := MetaData()).reflect(connection)
        rows = {name: sorted(map(repr, connection.execute(select(table)))) for name, table in layout.tables.items()}
    engine.dispose()
    return rows


def test_a_rebuilt_table_takes_no_rows_with_it_and_a_copy_is_kept(old, add_step):
    data, url = old
    before = contents(data / "hub.sqlite", url)
    add_step(REBUILD)
    with Store(data, url) as store, store.read() as tx:
        assert "Bridge is out." in [notice.text for notice in unseen(tx)]
    after = contents(data / "hub.sqlite", url)
    for name in ("needs", "routes", "places"):
        assert len(after[name]) == len(before[name]) > 0
    assert contents(data / "before-upgrade-0001.sqlite") == before


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ('op.execute("DELETE FROM routes")', "step 9000 would lose [0-9]+ rows of routes"),
        ('op.drop_table("routes")', "step 9000 would lose [0-9]+ rows of routes"),
        ("op.execute(\"UPDATE routes SET place = 'gone' || place\")", "missing rows of places|foreign key"),
        (f"{REBUILD}\n    raise OSError('No space left on device')", "No space left"),
    ],
    ids=["deletes", "drops", "dangles", "fails"],
)
def test_a_bad_step_leaves_the_old_database_whole(old, add_step, body, cause):
    data, url = old
    before = contents(data / "hub.sqlite", url)
    add_step(body)
    with pytest.raises(AidlineError, match=f"could not be upgraded from format 0001: .*({cause})"):
        Store(data, url)
    assert contents(data / "hub.sqlite", url) == before


def test_an_upgrade_killed_while_copying_leaves_nothing_behind_after_the_next(tmp_path):
    data = first_release(tmp_path)
    before = contents(data / "hub.sqlite")
    killed = (
        "import os, pathlib, sys; from hub.store import Store;"
        "pathlib.Path.replace = lambda *_: os.kill(os.getpid(), 9); Store(pathlib.Path(sys.argv[1]))"
    )
    assert subprocess.run([sys.executable, "-c", killed, data], check=False).returncode == -signal.SIGKILL
    Store(data).close()
    (copy,) = data.rglob("before-upgrade-*")
    assert contents(copy) == before


def test_the_id_of_a_user_removed_before_the_upgrade_is_not_reused(tmp_path):
    data = first_release(tmp_path)
    with closing(sqlite3.connect(data / "hub.sqlite")) as old:
        (removed,) = old.execute("SELECT max(id) + 1 FROM users").fetchone()  # that format keeps no trace of it
    with Store(data) as store, store.write() as tx:
        assert create_user(tx, NewUser(name="New", role="viewer")) > removed


def test_ids_stay_used_through_a_rebuild_and_foreign_keys_are_on_afterwards(tmp_path, add_step):
    with Store(tmp_path / "hub") as store, store.write() as tx:
        tx.audit("test", "")
        tx.execute(text("DELETE FROM audit"))
    add_step('with op.batch_alter_table("audit", recreate="always"):\n        pass')
    with Store(tmp_path / "hub") as store, store.write() as tx:
        tx.audit("test", "")
        assert tx.scalar(text("SELECT id FROM audit")) == 2
        assert tx.scalar(text("PRAGMA foreign_keys")) == 1


def test_staff_lose_a_warehouse_that_the_first_release_removed(tmp_path):
    data = first_release(tmp_path)
    with closing(sqlite3.connect(data / "hub.sqlite")) as old, old:
        old.execute("INSERT INTO users VALUES (99, 'Staff', 'staff', 'warehouse', ?, NULL)", ['["Gone", "W1"]'])
    with Store(data) as store, store.read() as tx:
        assert tx.scalar(text("SELECT warehouses FROM users WHERE id = 99")) == '["W1"]'
