"""Swapping a stopped hub's database: for a backup's, or for PostgreSQL. What was there is set aside, never deleted."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy.exc import DBAPIError

from hub.core.actor import COMMAND_LINE
from hub.core.errors import AidlineError, Conflict
from hub.core.files import MBTILES_FILE, TLS_FOLDER, private_file
from hub.store import Store, Transaction
from hub.store.backups import Manifest, hub_id, scratch_folder, unpack
from hub.store.database import DATABASE_FILE, URL_FILE, remembered_url
from hub.store.engines import Engines, Postgres, Sqlite
from hub.store.locks import folder_in_use
from hub.store.row_ids import continue_from, skip_ahead
from hub.store.settings import EPOCH, new_epoch
from hub.store.transfer import Progress, copy_store

_DATABASE_FILES = (DATABASE_FILE, f"{DATABASE_FILE}-wal", f"{DATABASE_FILE}-shm")
_HUB_FILES = (*_DATABASE_FILES, URL_FILE, TLS_FOLDER, MBTILES_FILE)

# Takes the restored hub, and the hub that it replaces, which may be in any earlier format.
CarryOver = Callable[[Transaction, Transaction], None]


@dataclass(frozen=True)
class Restored:
    manifest: Manifest
    aside: Path | None  # the folder to which a replaced hub was moved
    carried_over: bool


def restore(
    path: Path,
    data: Path,
    database: str | None,
    *,
    replace: bool,
    carry_over: CarryOver = lambda tx, replaced: None,
    finish: Callable[[Transaction, Manifest], None] = lambda tx, manifest: None,
) -> Restored:
    """Nothing changes unless the whole backup is sound. `carry_over` runs if it replaces a later state of that hub."""
    data.mkdir(mode=0o700, parents=True, exist_ok=True)
    with folder_in_use(data, alone=True), scratch_folder(data) as scratch:
        if not replace and any((data / name).exists() for name in (DATABASE_FILE, URL_FILE)):
            raise Conflict(f"There is a hub in {data}. Choose an empty folder, or set it aside with --replace.")
        manifest = unpack(path, scratch)
        with Store(scratch) as restored:
            _continue_ids(data, restored)
            carried_over = _carry_over(data, restored, carry_over)
            with restored.write(COMMAND_LINE) as tx:
                EPOCH.set(tx, new_epoch())
                tx.audit("restore", f"The hub was restored from a backup of {manifest.made_at:%Y-%m-%d %H:%M} UTC.")
                finish(tx, manifest)
            if database:
                _copy_to(restored, database, lambda done, total: None)
        _keep_certificates(data / TLS_FOLDER, scratch / TLS_FOLDER)
        if database:
            (scratch / DATABASE_FILE).unlink()
        aside = _set_aside(data, _HUB_FILES, "replaced")
        for name in reversed(_HUB_FILES):
            if (scratch / name).exists():
                (scratch / name).replace(data / name)
    return Restored(manifest, aside, carried_over)


def move_to_postgres(data: Path, url: str, progress: Progress) -> tuple[int, Path | None]:
    """Gives the number of rows, and the folder in which the SQLite file is kept."""
    with Store(data, create=False) as store:
        if store.url:
            raise Conflict(f"The hub in {data} is on PostgreSQL already.")
        with folder_in_use(data, alone=True):
            rows = _copy_to(store, url, progress)
            store.close()
            return rows, _set_aside(data, _DATABASE_FILES, "moved")


def _continue_ids(data: Path, restored: Store) -> None:
    """Ids given out since the backup live on: on printed waybills, in open forms, in reports that wait on phones."""
    known = False
    with suppress(AidlineError, DBAPIError), _as_it_is(data) as replaced:
        with restored.write(COMMAND_LINE) as tx:
            continue_from(tx.connection, replaced.connection)
            ours = hub_id(tx)
        known = ours in (None, hub_id(replaced))
    if not known:
        with restored.write(COMMAND_LINE) as tx:
            skip_ahead(tx.connection)


def _keep_certificates(present: Path, unpacked: Path) -> None:
    """Phones trust what the hub has issued since the backup, which may be the authority itself."""
    if not present.is_dir():
        return
    for key in unpacked.glob("*.key"):
        if not ((present / key.name).is_file() and (present / key.name).read_bytes() == key.read_bytes()):
            return
    unpacked.mkdir(mode=0o700, exist_ok=True)
    for file in present.iterdir():
        if file.suffix in (".key", ".pem") and not (unpacked / file.name).exists():
            shutil.copy(file, unpacked)


def _carry_over(data: Path, restored: Store, carry_over: CarryOver) -> bool:
    """False if the hub in `data` is missing, damaged or another hub."""
    with suppress(AidlineError, DBAPIError), _as_it_is(data) as replaced:
        with restored.write(COMMAND_LINE) as tx:
            if same_hub := hub_id(tx) is not None and hub_id(tx) == hub_id(replaced):
                carry_over(tx, replaced)
        return same_hub
    return False


@contextmanager
def _as_it_is(data: Path) -> Iterator[Transaction]:
    """Without the upgrade that opening a `Store` would make."""
    url, file = remembered_url(data), data / DATABASE_FILE
    if not (url or (file.exists() and file.stat().st_size)):
        raise AidlineError("There is no database.")
    engines: Engines = Postgres(url) if url else Sqlite(file)
    with ExitStack() as stack:
        stack.callback(engines.reader.dispose)
        yield Transaction(stack.enter_context(engines.reading()), COMMAND_LINE, 0)


def _copy_to(store: Store, url: str, progress: Progress) -> int:
    with Store(store.data, url) as target:
        rows = copy_store(store, target, progress)
    with private_file(store.data / URL_FILE) as file:
        file.write(f"{url}\n".encode())
    return rows


def _set_aside(data: Path, names: tuple[str, ...], why: str) -> Path | None:
    if not (present := [name for name in names if (data / name).exists()]):
        return None
    folder = Path(tempfile.mkdtemp(prefix=f"{why}-{datetime.now(UTC):%Y%m%d-%H%M}-", dir=data))
    for name in present:
        (data / name).replace(folder / name)
    return folder
