"""Writing thousands of rows in few statements. The values must be plain: no enums."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

from sqlalchemy import Boolean, Table

from hub.store.bulk.arrays import array_parameter, array_value
from hub.store.transaction import Transaction

Rows = Sequence[Sequence[object]]

# SQLite opens a table's indexes once for each statement. There are few sizes, so that each is prepared once.
_ROWS_A_STATEMENT = (128, 16, 4, 1)


def insert_columns(tx: Transaction, table: Table, columns: Mapping[str, Sequence[Any]], or_set: str = "") -> None:
    """`or_set` is the SET clause for a row whose primary key exists.

    The SQLite driver is slow to bind None and booleans, so empty columns are left out and booleans go as numbers.
    """
    filled = {name: values for name, values in columns.items() if values.count(None) < len(values) or or_set}
    if not any(filled.values()):
        return
    insert = f"INSERT INTO {table.name} ({', '.join(filled)})"
    conflict = _on_conflict(table, or_set) if or_set else ""
    if tx.connection.dialect.name == "sqlite":
        plain = [map(int, each) if isinstance(table.c[name].type, Boolean) else each for name, each in filled.items()]
        _insert_on_sqlite(tx, insert, list(zip(*plain, strict=True)), conflict)
    else:
        statement = f"{insert} VALUES ({', '.join(['%s'] * len(filled))}) {conflict}"
        tx.connection.exec_driver_sql(statement, list(zip(*filled.values(), strict=True)))
    tx.changed(table)


def upsert_rows(tx: Transaction, table: Table, names: Sequence[str], rows: Rows, or_set: str = "") -> None:
    """Unless `or_set` says otherwise, a row that exists gets the new values."""
    if rows:
        changed = (f"{name} = excluded.{name}" for name in names if not table.c[name].primary_key)
        insert_columns(tx, table, dict(zip(names, zip(*rows, strict=True), strict=True)), or_set or ", ".join(changed))


class Upsert:
    """Inserts rows in their order. One whose primary key exists gets the columns in `update`, if `where` holds.

    `where` is SQL, in which the new row is `excluded`. No change is counted, so this is for chatty tables.
    """

    def __init__(self, table: Table, columns: Sequence[str], update: Sequence[str] = (), where: str = "true") -> None:
        self._columns = [table.c[name] for name in columns]
        into = f"INTO {table.name} ({', '.join(columns)})"
        changes = ", ".join(f"{name} = excluded.{name}" for name in update)
        self._conflict = _on_conflict(table, f"{changes} WHERE {where}") if update else "ON CONFLICT DO NOTHING"
        # OR FAIL spares SQLite a statement journal. The transaction is rolled back whole in any case.
        self._sqlite = f"INSERT OR FAIL {into}"
        arrays = ", ".join(map(array_parameter, self._columns))
        self._postgres = f"INSERT {into} SELECT * FROM unnest({arrays}) {self._conflict.replace('?', '%s')}"

    def run(self, tx: Transaction, rows: Rows, *parameters: object) -> None:
        """`parameters` are for each `?` in `where`. With `update`, no two rows may have the same key."""
        if not rows:
            return
        if tx.connection.dialect.name == "sqlite":
            _insert_on_sqlite(tx, self._sqlite, rows, self._conflict, *parameters)
        else:
            arrays = map(array_value, self._columns, zip(*rows, strict=True))
            tx.connection.exec_driver_sql(self._postgres, (*arrays, *parameters))


def _on_conflict(table: Table, changes: str) -> str:
    return f"ON CONFLICT ({', '.join(table.primary_key.columns.keys())}) DO UPDATE SET {changes}"


def _insert_on_sqlite(tx: Transaction, insert: str, rows: Rows, conflict: str, *parameters: object) -> None:
    marks, done = f"({', '.join('?' * len(rows[0]))})", 0
    for size in _ROWS_A_STATEMENT:
        if starts := range(done, len(rows) - size + 1, size):
            groups = [(*chain.from_iterable(rows[at : at + size]), *parameters) for at in starts]
            tx.connection.exec_driver_sql(f"{insert} VALUES {', '.join([marks] * size)} {conflict}", groups)
            done = starts[-1] + size
