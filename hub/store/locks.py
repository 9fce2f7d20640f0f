"""Locks that are let go when their holder dies: the active planner's, and those on a running hub's folder."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from gateway.file_locks import file_lock
from hub.core.errors import Conflict
from hub.store.database import Store, outages_explained

_PLANNER_LOCK = 0xA1D11F
StillHeld = Callable[[], bool]


@contextmanager
def folder_in_use(data: Path, *, alone: bool = False) -> Iterator[None]:
    """A shared lock for running hubs; a restore or a move takes it exclusively, with `alone`."""
    with file_lock(data / "running.lock", shared=not alone, wait=False) as held:
        if not held:
            cause = "is running. Stop it first" if alone else "is being restored or moved. Wait for that to end"
            raise Conflict(f"The hub in {data} {cause}.")
        yield


@contextmanager
def sole_whole_hub(data: Path) -> Iterator[None]:
    """A second would take over the addresses in links and device files. Parts that run alone do not take this."""
    with file_lock(data / "serve.lock", wait=False) as held:
        if not held:
            raise Conflict(f"The hub in {data} is running already. Use that one, or stop it first.")
        yield


def sole_planner(store: Store) -> AbstractContextManager[StillHeld | None]:
    """Yields None if another holds the lock."""
    return _advisory_lock(store) if store.url else _file_lock(store)


@contextmanager
def _file_lock(store: Store) -> Iterator[StillHeld | None]:
    with file_lock(store.data / "planner.lock", wait=False) as held:
        yield (lambda: True) if held else None


@contextmanager
def _advisory_lock(store: Store) -> Iterator[StillHeld | None]:
    with outages_explained(), store.engines.writer.execution_options(isolation_level="AUTOCOMMIT").connect() as holder:
        # Out of the pool, so that closing ends the session and its lock.
        holder.detach()
        held = holder.exec_driver_sql(f"SELECT pg_try_advisory_lock({_PLANNER_LOCK})").scalar()
        yield (lambda: bool(holder.exec_driver_sql("SELECT true").scalar())) if held else None
