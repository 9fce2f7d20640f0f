"""How SQLite and PostgreSQL are each connected to, and how their writers take turns."""

import fcntl
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, Protocol

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError

from hub.core.errors import AidlineError
from hub.store.collation import name_key

_WRITER_LOCK = 0xA1D11E


class Engines(Protocol):
    writer: Engine
    reader: Engine

    def writing(self, exclusive: bool) -> AbstractContextManager[Connection]: ...

    def reading(self) -> AbstractContextManager[Connection]: ...


class Sqlite:
    def __init__(self, path: Path) -> None:
        # SQLite gives its -wal and -shm files the mode of the database, which holds the devices' keys.
        path.touch(mode=0o600)
        self._turn = path.with_suffix(".lock")
        self.writer = self._engine(path, "synchronous=FULL", "foreign_keys=ON", "cache_size=-65536")
        self.reader = self._engine(path, "query_only=ON")

    @staticmethod
    def _engine(path: Path, *pragmas: str) -> Engine:
        engine = create_engine(
            URL.create("sqlite", database=str(path)),
            connect_args={"isolation_level": None, "timeout": 60},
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
            connection.create_function("name_key", 1, lambda name: name and name_key(name), deterministic=True)

        return engine

    @contextmanager
    def writing(self, exclusive: bool) -> Iterator[Connection]:
        # SQLite's waiting writers sleep and retry, so a busy one starves the rest. The kernel wakes these at once.
        with self._turn.open("a") as turn:
            fcntl.flock(turn, fcntl.LOCK_EX)
            with self.writer.begin() as connection:
                if not connection.info.get("wal"):
                    connection.info["wal"] = connection.exec_driver_sql("PRAGMA journal_mode=WAL").scalar()
                connection.exec_driver_sql("BEGIN IMMEDIATE")
                yield connection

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
                connect_args={"connect_timeout": 10},
                pool_size=5,
                max_overflow=15,
                pool_pre_ping=True,
                hide_parameters=True,
            )
        except ImportError as error:
            raise AidlineError("PostgreSQL needs the extra “postgres”: pip install '.[postgres]'.") from error
        event.listen(self.writer, "connect", _read_sums_as_numbers)
        self.reader = self.writer.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)

    @contextmanager
    def writing(self, exclusive: bool) -> Iterator[Connection]:
        with self.writer.begin() as connection:
            if exclusive:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITER_LOCK})")
            yield connection

    def reading(self) -> AbstractContextManager[Connection]:
        return self.reader.connect()


def _read_sums_as_numbers(connection: Any, _: object) -> None:
    """SUM(bigint) is NUMERIC, which would arrive as a Decimal."""
    from psycopg.abc import Buffer
    from psycopg.adapt import Loader

    class Number(Loader):
        def load(self, data: Buffer) -> float:
            text = bytes(data)
            return float(text) if b"." in text else int(text)

    connection.adapters.register_loader("numeric", Number)
