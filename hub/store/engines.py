"""How SQLite and PostgreSQL are each connected to, and how their writers take turns."""

import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, Protocol

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError

from gateway.file_locks import file_lock
from hub.core.errors import AidlineError
from hub.core.words import unaccented
from hub.store.collation import name_key

_WRITER_LOCK = 0xA1D11E
WRITER_WAIT_S = 60
# Each end notices within about 20 s that the other's machine has gone, and the server then frees its locks.
_KEEPALIVES = {"keepalives_idle": 10, "keepalives_interval": 3, "keepalives_count": 3}


class Engines(Protocol):
    writer: Engine
    reader: Engine

    def writing(self, exclusive: bool) -> AbstractContextManager[Connection]: ...

    def reading(self) -> AbstractContextManager[Connection]: ...

    def migrating(self) -> AbstractContextManager[Connection]:
        """An exclusive write transaction in which tables may be rebuilt."""


class Sqlite:
    def __init__(self, path: Path) -> None:
        # SQLite gives its -wal and -shm files the mode of the database, which holds the devices' keys.
        path.touch(mode=0o600)
        self._turn = path.with_suffix(".lock")
        # On macOS, only `fullfsync` gets past the drive's own cache. A reader may be the one that checkpoints.
        self.writer = self._engine(path, "synchronous=FULL", "fullfsync=ON", "foreign_keys=ON", "cache_size=-65536")
        self.reader = self._engine(path, "query_only=ON", "fullfsync=ON")

    @staticmethod
    def _engine(path: Path, *pragmas: str) -> Engine:
        engine = create_engine(
            URL.create("sqlite", database=str(path)),
            connect_args={"isolation_level": None, "timeout": WRITER_WAIT_S},
            pool_size=8,
            max_overflow=-1,
            pool_use_lifo=True,
            hide_parameters=True,
        )

        @event.listens_for(engine, "connect")
        def configure(connection: sqlite3.Connection, _: object) -> None:
            for pragma in pragmas:
                connection.execute(f"PRAGMA {pragma}")
            # SQLite's own lower() knows only ASCII, so a search for "é" would miss "É".
            connection.create_function("lower", 1, _lower, deterministic=True)
            connection.create_function("unaccented", 1, lambda text: text and unaccented(str(text)), deterministic=True)
            connection.create_function("name_key", 1, lambda name: name and name_key(name), deterministic=True)

        return engine

    @contextmanager
    def writing(self, exclusive: bool, *, foreign_keys: bool = True) -> Iterator[Connection]:
        # A file lock queues the writers: SQLite's own busy handler polls, so a busy writer would starve the rest.
        with file_lock(self._turn), self.writer.begin() as connection:
            if not connection.info.get("wal"):
                connection.info["wal"] = connection.exec_driver_sql("PRAGMA journal_mode=WAL").scalar()
            if not foreign_keys:
                connection.detach()  # so that no later writer gets this connection from the pool
                connection.exec_driver_sql("PRAGMA foreign_keys=OFF")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def migrating(self) -> AbstractContextManager[Connection]:
        # With foreign keys on, the DROP TABLE of a rebuild would cascade to the rows that refer to that table.
        return self.writing(True, foreign_keys=False)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self.reader.connect() as connection:
            connection.exec_driver_sql("BEGIN")
            yield connection


def _lower(value: object) -> str | None:
    return None if value is None else str(value).lower()


class Postgres:
    reader: Engine

    def __init__(self, url: str) -> None:
        try:
            address = make_url(url)
        except (ArgumentError, ValueError):
            address = None
        if address is None or address.get_backend_name() not in ("postgresql", "postgres"):
            raise AidlineError("The database URL must look like postgresql://user:password@host/name.")
        try:
            self.writer = create_engine(
                address.set(drivername="postgresql+psycopg"),
                connect_args={"connect_timeout": 10, **_KEEPALIVES},
                pool_size=5,
                max_overflow=15,
                pool_pre_ping=True,
                hide_parameters=True,
            )
        except ImportError as error:
            raise AidlineError("PostgreSQL needs the extra “postgres”: pip install '.[postgres]'.") from error
        event.listen(self.writer, "connect", _read_sums_as_numbers)
        event.listen(self.writer, "connect", _set_timeouts)
        self.reader = self.writer.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)

    @contextmanager
    def writing(self, exclusive: bool) -> Iterator[Connection]:
        with self.writer.begin() as connection:
            if exclusive:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITER_LOCK})")
            yield connection

    def reading(self) -> AbstractContextManager[Connection]:
        return self.reader.connect()

    def migrating(self) -> AbstractContextManager[Connection]:
        return self.writing(True)


def _set_timeouts(connection: Any, _: object) -> None:
    settings = {f"tcp_{name}": value for name, value in _KEEPALIVES.items()}
    # Keepalives are not sent while an answer is unacknowledged, so that needs a limit of its own.
    settings |= {"tcp_user_timeout": 20_000, "lock_timeout": round(WRITER_WAIT_S * 1000)}
    connection.execute("; ".join(f"SET {name} = {value}" for name, value in settings.items()))
    connection.commit()


def _read_sums_as_numbers(connection: Any, _: object) -> None:
    """SUM(bigint) is NUMERIC, which would arrive as a Decimal."""
    from psycopg.abc import Buffer
    from psycopg.adapt import Loader

    class Number(Loader):
        def load(self, data: Buffer) -> float:
            text = bytes(data)
            return float(text) if b"." in text else int(text)

    connection.adapters.register_loader("numeric", Number)
