"""Backing up a running hub, restoring it, and moving it to PostgreSQL."""

import shutil
import sqlite3
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import IO

import msgspec

from hub.core.actor import COMMAND_LINE
from hub.core.errors import AidlineError, Conflict
from hub.core.files import MBTILES_FILE, TLS_FOLDER, private_file
from hub.store import Store
from hub.store.database import DATABASE_FILE, URL_FILE
from hub.store.locks import folder_in_use
from hub.store.settings import EPOCH, new_epoch
from hub.store.transfer import Progress, copy_store

VERSION = 1
_MANIFEST = "aidline-backup.json"
_FILES = (*(f"{TLS_FOLDER}/{name}" for name in ("authority.key", "authority.pem", "hub.key", "hub.pem")), MBTILES_FILE)
_HUB_FILES = (DATABASE_FILE, f"{DATABASE_FILE}-wal", f"{DATABASE_FILE}-shm", URL_FILE, TLS_FOLDER, MBTILES_FILE)


class Manifest(msgspec.Struct):
    version: int
    made_at: datetime


def write_backup(store: Store, file: IO[bytes]) -> None:
    """A zip file with the database as SQLite, whichever the hub runs on, its certificates and its map tiles."""
    with _scratch(store.data) as scratch, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_MANIFEST, msgspec.json.encode(Manifest(VERSION, datetime.now(UTC).replace(microsecond=0))))
        if store.url:
            with Store(scratch) as copy:
                copy_store(store, copy)
        else:
            with _sqlite(store.data) as live, _sqlite(scratch) as snapshot:
                live.backup(snapshot)
        archive.write(scratch / DATABASE_FILE, DATABASE_FILE)
        for name in _FILES:
            if (store.data / name).exists():
                archive.write(store.data / name, name)


def back_up(store: Store, path: Path) -> None:
    """An earlier backup at `path` stays until the new one is whole and on disk."""
    if path.exists() and not zipfile.is_zipfile(path):
        raise Conflict(f"{path} exists and is not a backup. Choose another name.")
    if not path.parent.is_dir():
        raise AidlineError(f"There is no folder {path.parent}.")
    with private_file(path) as file:
        write_backup(store, file)


def restore(path: Path, data: Path, database: str | None, *, replace: bool) -> tuple[Manifest, Path | None]:
    """Also gives the folder to which a replaced hub was moved. Nothing changes unless the whole backup is sound."""
    data.mkdir(mode=0o700, parents=True, exist_ok=True)
    with folder_in_use(data, alone=True), _scratch(data) as scratch:
        if not replace and any((data / name).exists() for name in (DATABASE_FILE, URL_FILE)):
            raise Conflict(f"There is a hub in {data}. Choose an empty folder, or set it aside with --replace.")
        manifest = _unpack(path, scratch)
        with Store(scratch) as restored:
            with restored.write(COMMAND_LINE) as tx:
                EPOCH.set(tx, new_epoch())
                tx.audit("restore", f"The hub was restored from a backup of {manifest.made_at:%Y-%m-%d %H:%M} UTC.")
            if database:
                _copy_to(restored, database, lambda done, total: None)
        if database:
            (scratch / DATABASE_FILE).unlink()
        aside = _set_aside(data, _HUB_FILES, "replaced")
        for name in reversed(_HUB_FILES):
            if (scratch / name).exists():
                (scratch / name).replace(data / name)
    return manifest, aside


def move_to_postgres(data: Path, url: str, progress: Progress) -> tuple[int, Path | None]:
    """Gives the number of rows, and the folder in which the SQLite file is kept."""
    with Store(data, create=False) as store:
        if store.url:
            raise Conflict(f"The hub in {data} is on PostgreSQL already.")
        with folder_in_use(data, alone=True):
            rows = _copy_to(store, url, progress)
            store.close()
            return rows, _set_aside(data, _HUB_FILES[:3], "moved")


def _copy_to(store: Store, url: str, progress: Progress) -> int:
    with Store(store.data, url) as target:
        rows = copy_store(store, target, progress)
    with private_file(store.data / URL_FILE) as file:
        file.write(f"{url}\n".encode())
    return rows


def _unpack(path: Path, folder: Path) -> Manifest:
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = msgspec.json.decode(archive.open(_MANIFEST).read(10_000), type=Manifest)
            if manifest.version > VERSION:
                raise AidlineError(f"{path} was made by a newer Aidline. Upgrade Aidline. Nothing was changed.")
            for name in (DATABASE_FILE, *(name for name in _FILES if name in archive.namelist())):
                if archive.getinfo(name).file_size > shutil.disk_usage(folder).free:
                    raise AidlineError(f"The disk has no room for {name} from the backup. Nothing was changed.")
                (folder / name).parent.mkdir(mode=0o700, exist_ok=True)
                with archive.open(name) as packed, private_file(folder / name) as file:
                    shutil.copyfileobj(packed, file)
        with _sqlite(folder) as database:
            database.execute("SELECT * FROM alembic_version")
            if (verdict := database.execute("PRAGMA quick_check").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(verdict)
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, msgspec.MsgspecError, sqlite3.DatabaseError) as error:
        raise AidlineError(f"{path} is damaged, or is not an Aidline backup ({error}). Nothing was changed.") from error
    return manifest


def _set_aside(data: Path, names: tuple[str, ...], why: str) -> Path | None:
    if not (present := [name for name in names if (data / name).exists()]):
        return None
    folder = Path(tempfile.mkdtemp(prefix=f"{why}-{datetime.now(UTC):%Y%m%d-%H%M}-", dir=data))
    for name in present:
        (data / name).replace(folder / name)
    return folder


def _sqlite(folder: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(folder / DATABASE_FILE, timeout=60))


@contextmanager
def _scratch(inside: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix=".aidline-", dir=inside) as folder:
        try:
            yield Path(folder)
        except (OSError, sqlite3.OperationalError) as error:
            if getattr(error, "filename", None):
                raise
            raise AidlineError(f"Writing failed: {error}. Nothing was changed.") from error
