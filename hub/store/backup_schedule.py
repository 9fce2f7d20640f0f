"""Backups that the hub makes by itself, to a folder on a second disk.

All that the schedule needs to know is in the files' names, so it goes on when the hub's own disk is full. They are
numbered, so that a wrong clock cannot make the newest look like the oldest.
"""

import logging
import re
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import psutil
from msgspec import Meta

from hub.core.errors import AidlineError
from hub.core.requests import Done, Request
from hub.core.words import duration
from hub.store import Store, Transaction
from hub.store.backups import back_up, hub_id, writing_explained
from hub.store.heartbeats import beat
from hub.store.settings import Setting

log = logging.getLogger(__name__)

PART = "scheduled backup"
KEPT_NEWEST, KEPT_DAYS = 12, 14
_RETRY_S = 300
# Without it, the empty folder at which an unplugged disk was mounted would pass for that disk.
_MARKER = "aidline-backups.txt"
_MARKER_TEXT = "Aidline backs up here while this file exists. To restore: aidline restore --replace FILE\n"
_NAME = re.compile(r"aidline-(?P<hub>\w+)-(?P<number>\d+)-(?P<time>\d{4}-\d\d-\d\d-\d{4})Z\.zip")


class Schedule(Request, kw_only=True):
    """Without a folder, no backups are made."""

    folder: Annotated[str, Meta(max_length=500)] = ""
    every_min: Annotated[int, Meta(ge=5, le=1440)] = 60


SCHEDULE = Setting("backup_schedule", Schedule)


@dataclass(frozen=True, order=True)
class Backup:
    number: int
    made_at: float
    path: Path


def set_schedule(tx: Transaction, store: Store, request: Schedule) -> Done:
    """Have the hub back itself up to a folder, or stop that."""
    if not (typed := request.folder.strip().strip('"')):
        SCHEDULE.set(tx, Schedule(every_min=request.every_min))
        return Done("The hub makes no backups by itself.")
    folder = Path(typed)
    if not (folder.is_absolute() and _is_folder(folder)):
        raise AidlineError(f"The hub's computer has no folder {folder}. Plug the disk in, and give the whole path.")
    with writing_explained(folder):
        (folder / _MARKER).write_text(_MARKER_TEXT, encoding="utf-8")
    SCHEDULE.set(tx, Schedule(folder=str(folder), every_min=request.every_min))
    caution = " That is the hub's own disk, so they will not outlive it." if on_same_disk(store, folder) else ""
    return Done(f"The hub backs up to {folder} now and every {duration(60 * request.every_min)}.{caution}")


def on_same_disk(store: Store, folder: Path) -> bool:
    return _is_folder(folder) and folder.stat().st_dev == store.data.stat().st_dev


def removable_disks() -> list[str]:
    return [
        disk.mountpoint
        for disk in psutil.disk_partitions()
        if "removable" in disk.opts or disk.mountpoint.startswith(("/media/", "/run/media/", "/mnt/", "/Volumes/"))
    ]


def backups_in(tx: Transaction, folder: Path) -> list[Backup]:
    """This hub's, oldest first."""
    found, hub = [], hub_id(tx) or "new"
    with suppress(OSError):
        for path in folder.iterdir():
            if (name := _NAME.fullmatch(path.name)) and name["hub"] == hub:
                with suppress(ValueError):
                    made = datetime.strptime(name["time"], "%Y-%m-%d-%H%M").replace(tzinfo=UTC)
                    found.append(Backup(int(name["number"]), made.timestamp(), path))
    return sorted(found)


def add_backup(store: Store, folder: Path) -> Path:
    """Older ones are thinned out once the new one is sound."""
    with store.read() as tx:
        earlier, hub, now = backups_in(tx, folder), hub_id(tx) or "new", datetime.fromtimestamp(tx.now, UTC)
    path = folder / f"aidline-{hub}-{earlier[-1].number + 1 if earlier else 1:05}-{now:%Y-%m-%d-%H%M}Z.zip"
    with writing_explained(folder):
        for draft in folder.glob(f".aidline-{hub}-*.draft"):  # of a backup that was cut off
            draft.unlink()
        while len(earlier) > 2 and shutil.disk_usage(folder).free < 1.2 * earlier[-1].path.stat().st_size:
            earlier.pop(0).path.unlink()
        back_up(store, path)
        last_of_each_day = list({one.made_at // 86_400: one for one in earlier}.values())
        for one in set(earlier[: 1 - KEPT_NEWEST]) - set(last_of_each_day[-KEPT_DAYS:]):
            one.path.unlink()
    return path


class BackupJob:
    """A failure shows on the first page. It is tried again after a pause, or as soon as the schedule is changed."""

    def __init__(self) -> None:
        self._fault: str | None = None
        self._failed: tuple[Schedule, float] | None = None

    def __call__(self, store: Store) -> None:
        with store.read() as tx:
            schedule, now = SCHEDULE.get(tx), tx.now
            made = backups_in(tx, Path(schedule.folder)) if schedule.folder else []
        fault, folder = "", Path(schedule.folder)
        if schedule.folder and not _is_marked(folder):
            fault = f"The disk with {folder} is not there. Plug it in, or choose a folder again under Settings."
        elif schedule.folder and not (made and 0 <= now - made[-1].made_at < 60 * schedule.every_min):
            if self._failed and self._failed[0] == schedule and time.monotonic() < self._failed[1]:
                return
            try:
                add_backup(store, folder)
            except AidlineError as error:
                fault, self._failed = str(error), (schedule, time.monotonic() + _RETRY_S)
        if fault != self._fault:
            if fault:
                log.warning("The %s failed. %s", PART, fault)
            beat(store, PART, fault, essential=True)
            self._fault = fault


def _is_folder(path: Path) -> bool:
    with suppress(OSError):
        return path.is_dir()
    return False


def _is_marked(folder: Path) -> bool:
    with suppress(OSError):
        return (folder / _MARKER).is_file()
    return False
