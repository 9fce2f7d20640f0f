"""Statements for thousands of values at once, on which SQLAlchemy's work for each value costs more than the query."""

from collections.abc import Collection, Mapping, Sequence
from itertools import chain
from typing import Any

import msgspec
from sqlalchemy import Boolean, ColumnElement, Dialect, Table, Text, TypeDecorator, bindparam, literal_column, select
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement

from hub.store.transaction import Transaction

# SQLite opens a table's indexes once for each statement, so a statement with many rows is faster.
_ROWS_IN_A_STATEMENT = 50


def insert_columns(tx: Transaction, table: Table, columns: Mapping[str, Sequence[Any]], or_set: str = "") -> None:
    """The values must be plain: no enums. `or_set` is the SET clause for a row whose primary key exists.

    The SQLite driver is slow to bind None and booleans, so empty columns are left out and booleans go as numbers.
    """
    filled = {name: values for name, values in columns.items() if values.count(None) < len(values) or or_set}
    if not any(filled.values()):
        return
    sqlite = tx.connection.dialect.name == "sqlite"
    plain: list[Any] = list(filled.values())
    if sqlite:
        plain = [map(int, each) if isinstance(table.c[name].type, Boolean) else each for name, each in filled.items()]
    values = tuple(chain.from_iterable(zip(*plain, strict=True)))
    marks = f"({', '.join(['?' if sqlite else '%s'] * len(filled))})"
    conflict = f" ON CONFLICT ({', '.join(table.primary_key.columns.keys())}) DO UPDATE SET {or_set}" if or_set else ""
    start = 0
    for rows in (_ROWS_IN_A_STATEMENT, 1) if sqlite else (1,):
        size = rows * len(filled)
        if groups := [values[first : first + size] for first in range(start, len(values) - size + 1, size)]:
            statement = f"INSERT INTO {table.name} ({', '.join(filled)}) VALUES {', '.join([marks] * rows)}{conflict}"
            tx.connection.exec_driver_sql(statement, groups)
            start += size * len(groups)
    tx.changed(table)


def upsert_rows(
    tx: Transaction, table: Table, names: Sequence[str], rows: Sequence[tuple[object, ...]], or_set: str = ""
) -> None:
    """Unless `or_set` says otherwise, a row that exists gets the new values."""
    if rows:
        changed = (f"{name} = excluded.{name}" for name in names if not table.c[name].primary_key)
        insert_columns(tx, table, dict(zip(names, zip(*rows, strict=True), strict=True)), or_set or ", ".join(changed))


def among(column: ColumnElement[str], parameter: str) -> ColumnElement[bool]:
    """IN, for any number of texts, which are given as the statement's `parameter` and travel as one JSON array."""
    texts = _Elements(bindparam(parameter, type_=_JsonArray))
    return column.in_(select(literal_column("value")).select_from(texts))


class _JsonArray(TypeDecorator[Collection[str]]):
    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Collection[str] | None, dialect: Dialect) -> str:
        return msgspec.json.encode(list(value or ())).decode()


class _Elements(FunctionElement[str]):
    inherit_cache = True


@compiles(_Elements)
def _on_sqlite(element: _Elements, compiler: SQLCompiler, **options: Any) -> str:
    return f"json_each({compiler.process(element.clauses, **options)})"


@compiles(_Elements, "postgresql")
def _on_postgresql(element: _Elements, compiler: SQLCompiler, **options: Any) -> str:
    return f"json_array_elements_text(CAST({compiler.process(element.clauses, **options)} AS json))"
