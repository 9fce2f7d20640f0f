"""One unit of work: a connection, who is acting, and the time."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import Any, TypeVar

import msgspec
from sqlalchemy import (
    Connection,
    CursorResult,
    Executable,
    Insert,
    Row,
    Select,
    Table,
    Update,
    bindparam,
    insert,
    update,
)
from sqlalchemy.dialects import postgresql, sqlite

from hub.core.actor import Actor
from hub.store.schema import metadata
from hub.store.tables.store import audit

T = TypeVar("T")
Values = Mapping[str, Any]
AnyRow = Row[*tuple[Any, ...]]
AnyResult = CursorResult[*tuple[Any, ...]]
AnySelect = Select[*tuple[Any, ...]]

_MANY = 500


class Transaction:
    def __init__(self, connection: Connection, actor: Actor, now: float) -> None:
        self.connection = connection
        self.actor = actor
        self.now = now
        # Earlier than `now` for an action that waited on a phone with no signal.
        self.happened_at = now
        self.settings: dict[str, str | None] = {}  # as stored; a page may ask for the time zone in each of its rows

    def execute(self, statement: Executable, values: Values | Sequence[Values] | None = None) -> AnyResult:
        return self.connection.execute(statement, values)

    def rows(self, query: Executable) -> Sequence[AnyRow]:
        return self.execute(query).all()

    def row(self, query: Executable) -> AnyRow | None:
        return self.execute(query).first()

    def scalar(self, query: Executable) -> Any:
        return self.execute(query).scalar()

    def scalars(self, query: Executable) -> Sequence[Any]:
        return self.execute(query).scalars().all()

    def all(self, kind: type[T], query: Executable, values: Values | None = None) -> list[T]:
        """Each row as a `kind`, a Struct or dataclass whose fields are named like the columns."""
        result = self.execute(query, values)
        names = [str(name) for name in result.keys()]  # noqa: SIM118 (a result is no dict)
        rows = [dict(zip(names, row, strict=True)) for row in result]
        converted: list[T] = msgspec.convert(rows, list[kind], strict=False)  # type: ignore[valid-type]
        return converted

    def first(self, kind: type[T], query: Executable) -> T | None:
        return next(iter(self.all(kind, query)), None)

    def add(self, table: Table, **values: object) -> Any:
        """Inserts one row, and returns the first column of its primary key."""
        key = self.execute(insert(table), values).inserted_primary_key
        return key[0] if key else None

    def add_all(self, table: Table, rows: Sequence[Values]) -> None:
        if rows:
            self._write_many(insert(table), table, rows)

    def inserting(self, table: Table) -> sqlite.Insert | postgresql.Insert:
        """An INSERT that offers `on_conflict_do_update` and `on_conflict_do_nothing` on either database."""
        return _insert(self.connection.dialect.name, table)

    def upsert(self, table: Table, rows: Sequence[Values], update: Iterable[str] | None = None) -> None:
        """Inserts `rows`, which share their keys. A row that exists gets the columns in `update` (default: all)."""
        if not rows:
            return
        names = tuple(rows[0] if update is None else update)
        self._write_many(_upsert(self.connection.dialect.name, table, names), table, rows)

    def update_all(self, table: Table, rows: Sequence[Values]) -> None:
        """Each of `rows` has new values for the same columns, and its row's id as `number`."""
        if rows:
            self._write_many(update(table).where(table.c.id == bindparam("number")), table, rows)

    def _write_many(self, statement: Insert | Update, table: Table, rows: Sequence[Values]) -> None:
        """Many rows go to SQLite as tuples: SQLAlchemy's work on each dict takes longer than storing it."""
        dialect = self.connection.dialect
        if dialect.name == "sqlite" and len(rows) >= _MANY:
            compiled = statement.compile(dialect=dialect, column_keys=list(rows[0]))
            names = compiled.positiontup or ()
            if rows[0].keys() == set(names):  # else a default has to be filled in
                columns = []
                for name in names:
                    convert = compiled.binds[name].type.dialect_impl(dialect).bind_processor(dialect)
                    values = map(itemgetter(name), rows)
                    columns.append(map(convert, values) if convert else values)
                if self.connection.exec_driver_sql(compiled.string, list(zip(*columns, strict=True))).rowcount:
                    self.changed(table)
                return
        self.execute(statement, rows)

    def changed(self, table: Table) -> None:
        """Wakes the pages and jobs that follow `table`. Only raw SQL needs this: statements are noticed."""
        note_change(self.connection, table)

    def audit(self, action: str, message: str, parameters: Values | None = None) -> None:
        entry = {"action": action, "message": message, "parameters": parameters or {}}
        self.add(audit, at=self.now, actor=self.actor.name, **entry)


def _insert(dialect: str, table: Table) -> sqlite.Insert | postgresql.Insert:
    return sqlite.insert(table) if dialect == "sqlite" else postgresql.insert(table)


@lru_cache(512)
def _upsert(dialect: str, table: Table, update: tuple[str, ...]) -> Insert:
    """Cached, since building this statement takes longer than running it."""
    key, statement = table.primary_key.columns.keys(), _insert(dialect, table)
    if changed := {name: statement.excluded[name] for name in update if name not in key}:
        return statement.on_conflict_do_update(index_elements=key, set_=changed)
    return statement.on_conflict_do_nothing(index_elements=key)


def note_change(connection: Connection, table: Table) -> None:
    if table.metadata is metadata and not table.info.get("chatty"):
        connection.info.setdefault("changed", set()).add(table.name)
