"""Finding the rows for thousands of keys in one statement."""

from collections.abc import Collection, Sequence
from typing import Any, Generic, TypeVar

import msgspec
from sqlalchemy import Column, ColumnElement, Dialect, Text, TypeDecorator, bindparam, literal_column, select
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement

from hub.store.bulk.arrays import array_parameter, array_value
from hub.store.transaction import Transaction

T = TypeVar("T")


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
        found = f"SELECT {names} FROM {rows} = ANY({array_parameter(key)})"
        locks = f" ORDER BY {key.name} FOR NO KEY UPDATE" if lock else ""
        self._postgres = f"SELECT json_agg(json_build_array({names}))::text FROM ({found}{locks}) AS found"

    def find(self, tx: Transaction, keys: Collection[object]) -> list[T]:
        if tx.connection.dialect.name == "sqlite":
            found = tx.connection.exec_driver_sql(self._sqlite, (msgspec.json.encode(keys).decode(),))
        else:
            found = tx.connection.exec_driver_sql(self._postgres, (array_value(self._key, keys),))
        return self._decoder.decode(found.scalar() or "[]")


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
