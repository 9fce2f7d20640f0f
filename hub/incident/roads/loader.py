"""Loading an uploaded extract in the background. Progress goes through the store, so any web process can show it."""

import json
import logging
import secrets
import shutil
import subprocess
import sys
import threading
from pathlib import Path
from typing import IO

import msgspec
from msgspec import Struct
from sqlalchemy import delete, select, update

from hub.core.actor import Actor
from hub.core.errors import AidlineError, Conflict
from hub.core.requests import Done, Upload
from hub.incident.roads.extract.pbf import check_extract
from hub.incident.roads.stored import PackedMap, save_map
from hub.store import Store, Transaction
from hub.store.tables.roads import road_map_loads

# A load with no progress for this long is taken to have died with its process.
SILENCE_S = 300

log = logging.getLogger(__name__)


class Load(Struct):
    id: str
    name: str
    heard_at: float
    percent: int
    error: str | None


def current_load(tx: Transaction) -> Load | None:
    """The extract being read, or the last one if it failed."""
    load = tx.first(Load, select(road_map_loads))
    if load and load.error is None and tx.now - load.heard_at > SILENCE_S:
        load.error = f"{load.name}: reading stopped at {load.percent}%, probably when the hub did. Load it again."
    return load


def cancel_load(tx: Transaction) -> Done:
    """Stop reading an extract, or clear the error of the last one."""
    tx.execute(delete(road_map_loads))
    return Done("No road map is being read now.")


def start_load(store: Store, actor: Actor, upload: Upload) -> Done:
    load_id, name = secrets.token_hex(8), " ".join(upload.name.split())[:200] or "extract.osm.pbf"
    folder = store.data / "extracts" / load_id
    folder.mkdir(parents=True)
    try:
        _receive(upload.content, folder / "extract", name)
        with store.write(actor) as tx:
            if (other := current_load(tx)) and other.error is None:
                raise Conflict(f"{other.name} is still being read. Wait for it, or stop it first.")
            tx.execute(delete(road_map_loads))
            tx.add(road_map_loads, id=load_id, name=name, heard_at=tx.now, percent=0)
    except (AidlineError, OSError):
        shutil.rmtree(folder)
        raise
    for abandoned in set(folder.parent.iterdir()) - {folder}:
        shutil.rmtree(abandoned, ignore_errors=True)
    threading.Thread(target=_load, args=(store, actor, folder, name), name="road map", daemon=True).start()
    return Done(f"Reading {name}. You can leave this page meanwhile.")


def _receive(content: IO[bytes], path: Path, name: str) -> None:
    with path.open("wb") as file:
        shutil.copyfileobj(content, file)
    try:
        check_extract(path)
    except AidlineError as error:
        raise AidlineError(f"{name}: {error}") from error


def _load(store: Store, actor: Actor, folder: Path, name: str) -> None:
    try:
        if packed := _read(store, folder, name):
            with store.write(actor) as tx:
                if tx.execute(delete(road_map_loads).where(road_map_loads.c.id == folder.name)).rowcount:
                    tx.audit("roads/map", save_map(tx, name, packed).message)
    except AidlineError as error:
        _note(store, folder.name, error=str(error))
    except Exception:
        log.exception("Loading the road map %r failed", name)
        _note(store, folder.name, error=f"{name} could not be loaded. The hub's log has the cause.")
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _read(store: Store, folder: Path, name: str) -> PackedMap | None:
    """None if the load was cancelled."""
    # -P: the folder that the hub was started in may hold some other package named `hub`.
    command = [
        sys.executable,
        "-P",
        "-m",
        "hub.incident.roads.extract",
        str(folder / "extract"),
        name,
        str(folder / "map"),
    ]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as reader:
        percent = 0
        for news in map(json.loads, reader.stdout or ()):
            if isinstance(news, str):
                raise AidlineError(news)
            if news != percent and not _note(store, folder.name, percent=(percent := news)):
                reader.kill()
                return None
    if reader.returncode:
        raise AidlineError(f"{name}: reading it failed, perhaps for lack of memory. Try a smaller extract.")
    return msgspec.msgpack.decode((folder / "map").read_bytes(), type=PackedMap)


def _note(store: Store, load_id: str, **news: object) -> bool:
    """False if the load is no longer wanted."""
    with store.write() as tx:
        change = update(road_map_loads).where(road_map_loads.c.id == load_id).values(heard_at=tx.now, **news)
        return bool(tx.execute(change).rowcount)
