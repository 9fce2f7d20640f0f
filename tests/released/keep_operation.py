"""Keeps a release from 0.2.0 on: `python -m tests.released.keep_operation`.

Beside all that `keep` stores, its zip holds the hub that the release's program has run a day on, with its reports.
"""

import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from importlib.metadata import version
from pathlib import Path
from unittest.mock import patch

from hub.incident.access.credentials import Kind, issue
from hub.store import Store
from tests.released.keep import aidline, keep
from tests.support.hubs import HubProcess
from tests.support.programs import AIDLINE
from tests.support.web import user_of

TABLES = "places items stock needs rations kits pledges vehicles movements shipments tours assignments"
REPORTS = "balance stock pipeline losses distributions 4w donors"


def run_program(program, data):
    """On a new hub, which is stopped afterwards."""
    with HubProcess("serve", data) as hub:
        with Store(data) as store, store.write() as tx:
            token = issue(tx, Kind.TOKEN, user=user_of(tx, "administrator"))
        return subprocess.run([sys.executable, "-I", program, AIDLINE, data, hub.address, token], check=False)


def written(data, command, kind, at):
    """What `aidline export` or `aidline report` writes at the time `at`."""
    with patch.dict(Store.__init__.__kwdefaults__, clock=lambda: at):
        return aidline(command, "--data", data, kind)


def keep_operation(scratch, archive, program):
    run_program(program, data := scratch / "operation").check_returncode()
    aidline("backup", "--data", data, scratch / "operation.zip")
    archive.write(scratch / "operation.zip", "operation/backup.zip")
    archive.writestr("operation/kept_at.txt", str(now := time.time()))
    for command, kinds in (("export", TABLES), ("report", REPORTS)):
        for kind in kinds.split():
            archive.writestr(f"operation/{command}/{kind}.csv", written(data, command, kind, now))


if __name__ == "__main__":
    release, here = version("aidline"), Path(__file__).parent
    if (here / f"{release}.zip").exists():
        sys.exit(f"Release {release} is kept already. Raise the version in pyproject.toml, and install again.")
    with tempfile.TemporaryDirectory() as folder:
        with zipfile.ZipFile(made := Path(folder, "kept.zip"), "w", zipfile.ZIP_DEFLATED) as archive:
            keep(Path(folder), archive)
            keep_operation(Path(folder), archive, max(here.glob("program_*.py")))
        shutil.copy(made, here / f"{release}.zip")
