"""Reading and writing many rows in few statements, for ingest.

Python's sqlite3 releases the GIL at every row. Beside a busy thread, getting it back costs more than the row does.
"""

from collections.abc import Collection, Sequence
from itertools import chain
from typing import Any, Generic, TypeVar

import msgspec
from sqlalchemy import Column, Table, Text
from sqlalchemy.dialects.postgresql.base import PGDialect

from hub.store.transaction import Transaction

T = TypeVar("T")

# Few sizes, so that SQLite prepares each statement once.
_ROWS_A_STATEMENT = (128, 16, 4, 1)
_POSTGRES = PGDialect()  # type: ignore[no-untyped-call]


class Lookup(Generic[T]):
    """The rows whose `key` is one of many, fetched as one JSON array. SQLite rounds floats to 15 digits in it.

    With `lock`, PostgreSQL locks the rows until the commit, in the order of their keys. `where` is SQL.
    """

    def __init__(
        self, row: type[T], key: Column[Any], columns: Sequence[str], *, where: str = "true", lock: bool = False
    ) -> None:
        self._decoder: msgspec.json.Decoder[list[T]] = msgspec.json.Decoder(list[row])  # type: ignore[valid-type]
        self._key = key
        names, rows = ", ".join(columns), f"{key.table.name} WHERE {where} AND {key.name}"
        self._sqlite = f"SELECT json_group_array(json_array({names})) FROM {rows} IN (SELECT value FROM json_each(?))"
        self._postgres = (
            f"SELECT json_agg(json_build_array({names}))::text FROM (SELECT {names} FROM {rows} = ANY({_array(key)})"
            f"{f' ORDER BY {key.name} FOR NO KEY UPDATE' * lock}) AS found"
        )

    def find(self, tx: Transaction, keys: Collection[object]) -> list[T]:
        if tx.connection.dialect.name == "sqlite":
            found = tx.connection.exec_driver_sql(self._sqlite, (msgspec.json.encode(keys).decode(),))
        else:
            found = tx.connection.exec_driver_sql(self._postgres, (_array_value(self._key, keys),))
        return self._decoder.decode(found.scalar() or "[]")


class Upsert:
    """Inserts rows in their order. One whose primary key exists gets the columns in `update`, if `where` holds.

    `where` is SQL, in which the new row is `excluded`. No change is counted, so this is for chatty tables.
    """

    def __init__(self, table: Table, columns: Sequence[str], update: Sequence[str] = (), where: str = "true") -> None:
        self._columns = [table.c[name] for name in columns]
        insert, conflict = f"INSERT INTO {table.name} ({', '.join(columns)})", "ON CONFLICT DO NOTHING"
        if update:
            changes = ", ".join(f"{name} = excluded.{name}" for name in update)
            key = ", ".join(table.primary_key.columns.keys())
            conflict = f"ON CONFLICT ({key}) DO UPDATE SET {changes} WHERE {where}"
        marks = f"({', '.join('?' * len(columns))})"
        # OR FAIL spares SQLite a statement journal. The transaction is rolled back whole in any case.
        or_fail = insert.replace("INSERT", "INSERT OR FAIL")
        self._sqlite = {n: f"{or_fail} VALUES {', '.join([marks] * n)} {conflict}" for n in _ROWS_A_STATEMENT}
        arrays = ", ".join(map(_array, self._columns))
        self._postgres = f"{insert} SELECT * FROM unnest({arrays}) {conflict.replace('?', '%s')}"

    def run(self, tx: Transaction, rows: Sequence[Sequence[object]], *parameters: object) -> None:
        """`parameters` are for each `?` in `where`. With `update`, no two rows may have the same key."""
        if not rows:
            return
        execute = tx.connection.exec_driver_sql
        if tx.connection.dialect.name != "sqlite":
            execute(self._postgres, (*map(_array_value, self._columns, zip(*rows, strict=True)), *parameters))
            return
        done = 0
        for size, statement in self._sqlite.items():
            if starts := range(done, len(rows) - size + 1, size):
                execute(statement, [(*chain.from_iterable(rows[at : at + size]), *parameters) for at in starts])
                done = starts[-1] + size


def _array(column: Column[Any]) -> str:
    return f"%s::{column.type.compile(_POSTGRES)}[]"


def _array_value(column: Column[Any], values: Collection[object]) -> object:
    """Numbers are written as text, which is much quicker than the driver's adapting of lists."""
    if isinstance(column.type, Text):
        return list(values)
    return "{" + msgspec.json.encode(values).decode()[1:-1] + "}"
