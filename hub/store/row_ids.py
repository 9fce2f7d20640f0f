"""A row's id is never given out again, so a form that was left open cannot act on a newer row."""

import re
from collections.abc import Mapping, Sequence

from sqlalchemy import Connection, inspect, text

IDS_SKIPPED = 10_000  # where it is not known how many were given out

_KEY = re.compile(r",\s*CONSTRAINT (\S+) PRIMARY KEY \(id\)")
_ID = re.compile(r"(?<=\s)id INTEGER NOT NULL")
_SEQUENCES = text(
    "SELECT table_name, pg_get_serial_sequence(quote_ident(table_name), 'id') FROM information_schema.columns"
    " WHERE table_schema = current_schema() AND column_name = 'id' AND column_default LIKE 'nextval%'"
)


def never_reuse(connection: Connection) -> None:
    """Gives AUTOINCREMENT to each SQLite table with a numbered `id`. Foreign keys must be off.

    This follows every upgrade, since Alembic drops the keyword whenever it rebuilds a table.
    """
    if connection.dialect.name != "sqlite":
        return
    run = connection.exec_driver_sql
    for name, sql in run("SELECT name, sql FROM sqlite_master WHERE type = 'table'").all():
        if not ((key := _KEY.search(sql)) and _ID.search(sql)):
            continue
        columns = _ID.sub(f"id INTEGER NOT NULL CONSTRAINT {key[1]} PRIMARY KEY AUTOINCREMENT", _KEY.sub("", sql), 1)
        extras = "SELECT sql FROM sqlite_master WHERE tbl_name = ? AND type != 'table' AND sql IS NOT NULL"
        indexes = run(extras, (name,)).scalars().all()
        run(f"CREATE TABLE rebuilt {columns[columns.index('(') :]}")
        run(f'INSERT INTO rebuilt SELECT * FROM "{name}"')
        run(f'DROP TABLE "{name}"')
        run(f'ALTER TABLE rebuilt RENAME TO "{name}"')
        for index in indexes:
            run(index)


def next_ids(connection: Connection, table: str, count: int) -> Sequence[int]:
    """Ids for rows that this exclusive transaction is about to insert, in rising order."""
    if connection.dialect.name != "sqlite":
        drawn = "SELECT nextval(pg_get_serial_sequence(%s, 'id')) FROM generate_series(1, %s)"
        return sorted(connection.exec_driver_sql(drawn, (table, count)).scalars())
    last = connection.exec_driver_sql("SELECT seq FROM sqlite_sequence WHERE name = ?", (table,)).scalar() or 0
    return range(last + 1, last + 1 + count)


def last_ids(connection: Connection) -> dict[str, int]:
    """The highest id that each table has given out, even if that row is gone."""
    if connection.dialect.name != "sqlite":
        last = "SELECT last_value - (NOT is_called)::int FROM "
        return {name: connection.scalar(text(last + sequence)) for name, sequence in connection.execute(_SEQUENCES)}
    if not connection.scalar(text("SELECT 1 FROM sqlite_master WHERE name = 'sqlite_sequence'")):
        return {}
    return {row.name: row.seq for row in connection.execute(text("SELECT name, seq FROM sqlite_sequence"))}


def continue_after(connection: Connection, given_out: Mapping[str, int]) -> None:
    """Each table's next id will be above these, and above those of its own rows."""
    own, sqlite = last_ids(connection), connection.dialect.name == "sqlite"
    for name, sequence in _sequences(connection).items():
        if (last := max(_highest_id(connection, name), given_out.get(name, 0))) <= own.get(name, 0):
            continue
        values = {"sequence": sequence, "last": last}
        if sqlite:
            connection.execute(text("DELETE FROM sqlite_sequence WHERE name = :sequence"), values)
            connection.execute(text("INSERT INTO sqlite_sequence VALUES (:sequence, :last)"), values)
        else:
            connection.execute(text("SELECT setval(:sequence, :last)"), values)


def continue_from(connection: Connection, other: Connection) -> None:
    """Past the ids of another database. It may be in format 0001, in which most tables kept no counter."""
    given_out = last_ids(other)
    for name in (_sequences(connection).keys() & set(inspect(other).get_table_names())) - _sequences(other).keys():
        if any(column["name"] == "id" for column in inspect(other).get_columns(name)):
            given_out[name] = _highest_id(other, name)
    continue_after(connection, given_out)


def skip_ahead(connection: Connection) -> None:
    given_out = last_ids(connection)
    continue_after(connection, {name: given_out.get(name, 0) + IDS_SKIPPED for name in _sequences(connection)})


def _sequences(connection: Connection) -> dict[str, str]:
    """For each table with a numbered `id`, the name of its counter."""
    numbered = text("SELECT name, name FROM sqlite_master WHERE type = 'table' AND sql LIKE '% AUTOINCREMENT%'")
    return {
        row[0]: row[1] for row in connection.execute(numbered if connection.dialect.name == "sqlite" else _SEQUENCES)
    }


def _highest_id(connection: Connection, table: str) -> int:
    highest = connection.scalar(text(f'SELECT max(id) FROM "{table}"'))
    return highest if isinstance(highest, int) else 0
