"""A backup: a zip file with the database as SQLite, whichever the hub runs on, its certificates and its map tiles."""

import shutil
import sqlite3
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from hashlib import sha256
from pathlib import Path
from typing import IO

import msgspec
from sqlalchemy import select

from hub.core.errors import AidlineError, Conflict
from hub.core.files import MBTILES_FILE, TLS_FOLDER, private_file
from hub.store import Store, Transaction
from hub.store.database import DATABASE_FILE
from hub.store.tables.store import audit
from hub.store.transfer import copy_store

VERSION = 1
_MANIFEST = "aidline-backup.json"
_FILES = (*(f"{TLS_FOLDER}/{name}" for name in ("authority.key", "authority.pem", "hub.key", "hub.pem")), MBTILES_FILE)
IN_MEMORY_BYTES = 200_000_000  # a smaller database is copied in memory, so that a full disk does not matter
_UNREADABLE = (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError, msgspec.MsgspecError)


class Manifest(msgspec.Struct):
    version: int
    made_at: datetime
    hub: str | None = None


def hub_id(tx: Transaction) -> str | None:
    """Tells hubs apart by the first entry of their audit log, which a restore or a move keeps. None before that."""
    return _id_from(tx.scalar(select(audit.c.at).order_by(audit.c.id).limit(1)))


def back_up(store: Store, path: Path) -> None:
    """An earlier backup at `path` stays until the new one is checked, on disk, and read back."""
    if not path.parent.is_dir():
        raise AidlineError(f"There is no folder {path.parent}.")
    if path.exists() and path.stat().st_size:
        _refuse_to_replace(store, path)
    with writing_explained(path.parent), private_file(path, check=_read_back) as file:
        write_backup(store, file, path.parent)


def write_backup(store: Store, file: IO[bytes], spare_folder: Path | None = None) -> None:
    """Refused if the database is damaged. A large one is first copied to a disk with room, such as `spare_folder`."""
    with store.read() as tx:
        manifest = Manifest(VERSION, datetime.now(UTC).replace(microsecond=0), hub_id(tx))
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
        archive.writestr(_entry(_MANIFEST), msgspec.json.encode(manifest))
        try:
            _add_database(store, archive, spare_folder)
        except sqlite3.DatabaseError as error:
            if isinstance(error, sqlite3.OperationalError):
                raise
            raise AidlineError(
                f"The hub's database is damaged ({error}), so no backup was made, and earlier ones are as they were."
                " Export what can still be read, then restore the newest backup."
            ) from error
        for name in _FILES:
            if (store.data / name).exists():
                archive.write(store.data / name, name)


def roomiest(*folders: Path | None) -> Path:
    """The first, unless another has more than twice as much room. The system's temporary folder is tried too."""
    present = [folder for folder in folders if folder]
    try:
        present.append(Path(tempfile.gettempdir()))
    except FileNotFoundError:  # it is full
        return max(present, key=lambda folder: shutil.disk_usage(folder).free)
    return max(present, key=lambda folder: shutil.disk_usage(folder).free * (2 if folder == present[0] else 1))


def unpack(path: Path, folder: Path) -> Manifest:
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = _manifest(archive)
            if manifest.version > VERSION:
                raise AidlineError(f"{path} was made by a newer Aidline. Upgrade Aidline. Nothing was changed.")
            for name in (DATABASE_FILE, *(name for name in _FILES if name in archive.namelist())):
                if archive.getinfo(name).file_size > shutil.disk_usage(folder).free:
                    raise AidlineError(f"The disk has no room for {name} from the backup. Nothing was changed.")
                (folder / name).parent.mkdir(mode=0o700, exist_ok=True)
                with archive.open(name) as packed, private_file(folder / name) as file:
                    shutil.copyfileobj(packed, file)
        with _sqlite(folder / DATABASE_FILE) as database:
            _check(database, "quick_check")
    except (*_UNREADABLE, sqlite3.DatabaseError) as error:
        raise AidlineError(f"{path} is damaged, or is not an Aidline backup ({error}). Nothing was changed.") from error
    return manifest


@contextmanager
def writing_explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.OperationalError) as error:
        cause = getattr(error, "strerror", None) or error
        raise AidlineError(f"Writing to {folder} failed: {cause}. Nothing was changed.") from error


@contextmanager
def scratch_folder(inside: Path) -> Iterator[Path]:
    with writing_explained(inside), tempfile.TemporaryDirectory(prefix=".aidline-", dir=inside) as folder:
        yield Path(folder)


def _add_database(store: Store, archive: zipfile.ZipFile, spare_folder: Path | None) -> None:
    live = store.data / DATABASE_FILE
    if not store.url and live.stat().st_size < IN_MEMORY_BYTES:
        with _sqlite(live) as source, _sqlite(":memory:") as snapshot:
            source.backup(snapshot)
            _check(snapshot, "integrity_check")
            archive.writestr(_entry(DATABASE_FILE), snapshot.serialize(), zipfile.ZIP_DEFLATED, 1)
        return
    with scratch_folder(roomiest(store.data, spare_folder)) as scratch:
        if store.url:
            with Store(scratch) as copy:
                copy_store(store, copy)
        else:
            with _sqlite(live) as source, _sqlite(scratch / DATABASE_FILE) as snapshot:
                source.backup(snapshot)
        with _sqlite(scratch / DATABASE_FILE) as snapshot:
            _check(snapshot, "integrity_check")
        archive.write(scratch / DATABASE_FILE, DATABASE_FILE)


def _entry(name: str) -> zipfile.ZipInfo:
    """Without a date, since zip cannot hold that of a clock which has fallen back to 1970."""
    entry = zipfile.ZipInfo(name)
    entry.external_attr = 0o600 << 16
    return entry


def _check(database: sqlite3.Connection, pragma: str) -> None:
    if (verdict := database.execute(f"PRAGMA {pragma}(1)").fetchone()[0]) != "ok":
        raise sqlite3.DatabaseError(verdict.splitlines()[-1])
    database.execute("SELECT * FROM alembic_version")


def _refuse_to_replace(store: Store, path: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            theirs = _manifest(archive).hub or _hub_id_within(archive, path.parent)
    except (*_UNREADABLE, sqlite3.DatabaseError) as error:
        raise Conflict(f"{path} exists and is not a backup. Choose another name.") from error
    with store.read() as tx:
        if theirs not in (None, hub_id(tx)):
            raise Conflict(f"{path} is the backup of another hub. Choose another name.")


def _hub_id_within(archive: zipfile.ZipFile, spare_folder: Path) -> str | None:
    """The manifest of version 0.1 did not name its hub."""
    with (
        scratch_folder(roomiest(spare_folder)) as scratch,
        _sqlite(archive.extract(DATABASE_FILE, scratch)) as database,
    ):
        return _id_from(database.execute("SELECT (SELECT at FROM audit ORDER BY id LIMIT 1)").fetchone()[0])


def _id_from(first_entry_at: float | None) -> str | None:
    return None if first_entry_at is None else sha256(repr(first_entry_at).encode()).hexdigest()[:8]


def _read_back(path: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            sound = archive.testzip() is None
    except _UNREADABLE:
        sound = False
    if not sound:
        raise AidlineError(f"The disk of {path.parent} did not give back what was written to it. Use another disk.")


def _manifest(archive: zipfile.ZipFile) -> Manifest:
    with archive.open(_MANIFEST) as file:
        return msgspec.json.decode(file.read(10_000), type=Manifest)


def _sqlite(path: Path | str) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(path, timeout=60))
