"""The whole incident as one SQLite file: every table of either database, without its secrets."""

import json
import shutil
from collections.abc import Iterator
from datetime import UTC, date, datetime
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

import sqlite_utils
from sqlalchemy import JSON, Column, Date, LargeBinary, Table, select

from hub.exchange.contents import Values, stream
from hub.incident.settings import INCIDENT
from hub.store import Transaction
from hub.store.tables import all_tables

FORMAT_VERSION = 1


def public_columns() -> dict[Table, list[Column[Any]]]:
    tables = (table for table in all_tables().sorted_tables if not table.info.get("secret"))
    # Bytes are keys, or the road map, which is large and no part of the incident.
    return {
        table: [column for column in table.c if not (column.info.get("secret") or isinstance(column.type, LargeBinary))]
        for table in tables
    }


def write_database(tx: Transaction, file: IO[bytes]) -> None:
    """A new file is filled row by row. A copy with its secrets deleted could keep them in its free pages."""
    public = public_columns()
    with TemporaryDirectory() as scratch:
        path = Path(scratch) / "incident.sqlite"
        database = sqlite_utils.Database(path)
        try:
            database.execute("PRAGMA synchronous=OFF")
            with database.atomic():
                database.table("about").insert(_about(tx))
                for table, columns in public.items():
                    _create(database, table, columns, public)
                    marks = ", ".join("?" * len(columns))
                    database.conn.executemany(f'INSERT INTO "{table.name}" VALUES ({marks})', _rows(tx, columns))
        finally:
            database.close()
        with path.open("rb") as written:
            shutil.copyfileobj(written, file)


def _about(tx: Transaction) -> dict[str, object]:
    incident = INCIDENT.get(tx)
    return {
        "format": FORMAT_VERSION,
        "aidline": version("aidline"),
        "incident": incident.name,
        "time_zone": incident.time_zone,
        "exported": datetime.fromtimestamp(tx.now, UTC).isoformat(timespec="seconds"),
    }


def _create(
    database: sqlite_utils.Database, table: Table, columns: list[Column[Any]], public: dict[Table, list[Column[Any]]]
) -> None:
    types = {str(c.name): str if isinstance(c.type, JSON | Date) else c.type.python_type for c in columns}
    key = tuple(str(column.name) for column in table.primary_key)
    links = [
        (
            tuple(str(part.parent.name) for part in link.elements),
            str(link.referred_table.name),
            tuple(str(part.column.name) for part in link.elements),
        )
        for link in table.foreign_key_constraints
        if link.referred_table in public and link.referred_table is not table and {*link.column_keys} <= {*types}
    ]
    known = key if key and {*key} <= {*types} else None
    database.table(str(table.name)).create(types, pk=known, foreign_keys=sorted(links))


def _rows(tx: Transaction, columns: list[Column[Any]]) -> Iterator[Values]:
    rows = stream(tx, select(*columns))
    if not any(isinstance(column.type, JSON | Date) for column in columns):
        return map(tuple, rows)
    return ([_plain(column, value) for column, value in zip(columns, row, strict=True)] for row in rows)


def _plain(column: Column[Any], value: object) -> object:
    if isinstance(column.type, JSON):
        return json.dumps(value, ensure_ascii=False)
    return value.isoformat() if isinstance(value, date) else value
