"""Keeps what this version stores and offers, for later ones to be tested against: `python -m tests.released.keep`."""

import shutil
import sqlite3
import subprocess
import tempfile
import time
import zipfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path
from unittest.mock import patch

from click.testing import CliRunner

from gateway.config import load_config
from gateway.emulated import EmulatedGateway
from hub.cli import main
from hub.demo import seeding
from hub.store import Store
from tests.support.programs import AIDLINE, eventually
from tests.support.surface import surface

TABLES = "warehouses places items stock needs routes responders tasks teams worksites vehicles tags positions movements"
WAITING_TAGS = ["04A1B2C3D4E5F1", "04A1B2C3D4E5F2"]


def aidline(*arguments):
    done = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    return done.stdout


def export(data, kind, at):
    """As at the time `at`, since scores and expiry follow the clock."""
    with patch.dict(Store.__init__.__kwdefaults__, clock=lambda: at):
        return aidline("export", "--data", data, kind, "--clock-times")


def keep(scratch, archive):
    data, config = scratch / "hub", scratch / "gateway.toml"
    subprocess.run([AIDLINE, "demo", "--data", data, "--port", "0", "--for", "30"], check=True)
    with Store(data) as store, store.write() as tx:
        seeding.name_as(tx, "water", WAITING_TAGS)
    aidline("devices", "add", "Spare", "--at", "warehouse:W1", "--data", data, "--config", config)
    with EmulatedGateway(load_config(config), (21.2, 72.8)) as rig:
        rig.cut_link()
        for tag in WAITING_TAGS:
            rig.present(tag)
        eventually(lambda: rig.gateway.outbox.backlog().fixes)
    outbox = load_config(config).outbox_path
    with closing(sqlite3.connect(outbox)) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    aidline("backup", "--data", data, scratch / "backup.zip")
    for path in (scratch / "backup.zip", config, outbox):
        archive.write(path, path.relative_to(scratch))
    archive.writestr("kept_at.txt", str(now := time.time()))
    for kind in (*TABLES.split(), "shipments", "assignments"):
        archive.writestr(f"exports/{kind}.csv", export(data, kind, now))
    archive.writestr("surface.txt", "\n".join(sorted(surface())))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        with zipfile.ZipFile(made := Path(folder, "kept.zip"), "w", zipfile.ZIP_DEFLATED) as archive:
            keep(Path(folder), archive)
        shutil.copy(made, Path(__file__).with_name(f"{version('aidline')}.zip"))
