"""Each release's program still runs, and the day that it ran then still gives the same tables and reports."""

import shutil
from pathlib import Path

import pytest

from tests.released.keep import aidline
from tests.released.keep_operation import run_program, written
from tests.released.test_released import RELEASES, rows


@pytest.mark.parametrize("program", sorted(Path(__file__).parent.glob("program_*.py")), ids=lambda path: path.stem)
def test_its_program_still_runs(program, tmp_path):
    assert run_program(program, tmp_path / "hub").returncode == 0


@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda path: path.stem)
def test_its_day_is_restored_with_the_same_tables_and_reports(release, tmp_path):
    shutil.unpack_archive(release, tmp_path)
    kept, data = tmp_path / "operation", tmp_path / "restored"
    aidline("restore", "--data", data, kept / "backup.zip")
    aidline("verify", "--data", data)
    files = sorted(kept.glob("*/*.csv"))
    assert files
    for path in files:
        then = rows(path.read_text(encoding="utf-8"))
        now = rows(written(data, path.parent.name, path.stem, float((kept / "kept_at.txt").read_text())))
        assert then, path.name
        assert [{column: row[column] for column in then[0]} for row in now] == then, path.name
