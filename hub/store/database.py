"""Opening the store, and its transactions."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

from sqlalchemy import Connection, CursorResult, Table, Text, UpdateBase, cast, event, func, select
from sqlalchemy.exc import DatabaseError, DBAPIError, InterfaceError, OperationalError

from hub.core.actor import HUB, Actor
from hub.core.errors import AidlineError
from hub.store.engines import Engines, Postgres, Sqlite
from hub.store.migrations import REVISIONS, stored_revision
from hub.store.reserve import Reserve
from hub.store.tables.store import changes
from hub.store.transaction import Transaction, note_change

DATABASE_FILE = "hub.sqlite"
# Left by a move to PostgreSQL, so that no command opens an empty SQLite hub by mistake.
URL_FILE = "database.url"
_BEING_MADE = "hub.new"


class StoreUnavailable(AidlineError):
    """The disk is full or the database is away. Nothing was changed, and the same request may work later."""


class Store:
    """Safe to share between threads. Several processes may open the same store."""

    def __init__(
        self, data: Path, url: str | None = None, *, create: bool = True, clock: Callable[[], float] = time.time
    ) -> None:
        url = url or remembered_url(data)
        if not create and url is None and not (data / DATABASE_FILE).exists():
            raise AidlineError(f"There is no hub in {data}. Name its folder with --data.")
        data.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.data = data
        self.url = url
        self.clock = clock
        self._reserve = None if url else Reserve(data)
        if self._reserve:
            self._reserve.release_if_needed()  # even reading needs room, for SQLite's index of its log
        may_be_empty = bool(url) or _is_being_made(data)
        self.engines: Engines = Postgres(url) if url else Sqlite(data / DATABASE_FILE)
        event.listen(self.engines.writer, "after_execute", _notice_change)
        try:
            self._upgrade(may_be_empty)
        except AidlineError:
            self.close()
            raise
        if self._reserve and may_be_empty:
            with suppress(OSError):  # another process may be removing it
                (data / _BEING_MADE).unlink()

    def _upgrade(self, may_be_empty: bool) -> None:
        with self.read() as tx:
            if (revision := stored_revision(tx.connection)) == REVISIONS[-1]:
                return
        if revision is None and not may_be_empty:
            raise _emptied(self.data)
        from hub.store.migrations.upgrade import upgrade

        with outages_explained():
            upgrade(self.engines, self.data)

    @contextmanager
    def read(self, actor: Actor = HUB) -> Iterator[Transaction]:
        """A snapshot, which neither waits for writers nor holds them up."""
        with outages_explained(), self.engines.reading() as connection:
            yield Transaction(connection, actor, self.clock())

    @contextmanager
    def write(self, actor: Actor = HUB, *, exclusive: bool = True, essential: bool = False) -> Iterator[Transaction]:
        """All or nothing, and on disk when the block ends. Never open one inside another.

        Writers run one at a time on either database, so a use case can read, decide and write without a race.
        Only a writer that locks its own rows may pass `exclusive=False`, to run beside others on PostgreSQL.
        An `essential` write is a small one without which nobody gets in. It goes through on a full disk too.
        """
        with outages_explained(), self.engines.writing(exclusive) as connection:
            self._make_room(essential)
            connection.info["changed"] = set()
            tx = Transaction(connection, actor, self.clock())
            yield tx
            if changed := sorted(connection.info["changed"]):
                counting = tx.inserting(changes).on_conflict_do_update(
                    index_elements=["name"], set_={"version": changes.c.version + 1}
                )
                tx.execute(counting, [{"name": name, "version": 1} for name in changed])

    def _make_room(self, essential: bool) -> None:
        if self._reserve is None:
            return
        if not self._reserve.disk_is_full():
            self._reserve.refill()
        elif essential:
            self._reserve.release_if_needed()
        else:
            raise StoreUnavailable("The hub's disk is full, so nothing can be changed. Free some space on it.")

    def versions(self) -> dict[str, int]:
        with self.read() as tx:
            return versions(tx)

    def close(self) -> None:
        self.engines.reader.dispose()
        self.engines.writer.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def remembered_url(data: Path) -> str | None:
    return (data / URL_FILE).read_text(encoding="utf-8").strip() if (data / URL_FILE).exists() else None


def _is_being_made(data: Path) -> bool:
    """Marks a new database as such, so that one which has lost its contents is not taken for new."""
    file, mark = data / DATABASE_FILE, data / _BEING_MADE
    if not file.exists():
        mark.touch(mode=0o600)
        return True
    if mark.exists():
        return True
    if not file.stat().st_size:
        raise _emptied(data)  # before SQLite opens it, and deletes its log
    return False


def _emptied(data: Path) -> AidlineError:
    return AidlineError(
        f"{data / DATABASE_FILE} holds no hub: it has been emptied or overwritten. Bring back a backup with"
        " `aidline restore --replace FILE`. To start a new hub, name another folder with --data."
    )


def versions(tx: Transaction) -> dict[str, int]:
    """How many transactions have changed each table: a cheap key for a cache."""
    return dict(_parsed(tx.scalar(_ALL_CHANGES) or ""))


# Aggregated into one row: every phone polls this each second, and fetching each row releases the GIL.
_ALL_CHANGES = select(func.aggregate_strings(changes.c.name + "=" + cast(changes.c.version, Text), " "))


@lru_cache(4)
def _parsed(counts: str) -> dict[str, int]:
    return {name: int(version) for name, version in (one.split("=") for one in counts.split())}


def _notice_change(
    connection: Connection, statement: object, _m: Any, _p: Any, _o: Any, result: CursorResult[Any]
) -> None:
    if not (isinstance(statement, UpdateBase) and isinstance(statement.table, Table)):
        return
    if result.returns_rows or result.rowcount != 0:
        note_change(connection, statement.table)


@contextmanager
def outages_explained() -> Iterator[None]:
    try:
        yield
    except DBAPIError as error:
        # A plain DatabaseError is how SQLite reports a damaged file. Its other subclasses are bugs of ours.
        if not (isinstance(error, OperationalError | InterfaceError) or type(error) is DatabaseError):
            raise
        cause = str(error.orig).partition("\n")[0]
        advice = ". Its file is damaged: restore a backup." if type(error) is DatabaseError else ""
        raise StoreUnavailable(f"The database cannot be used: {cause}{advice}") from error
