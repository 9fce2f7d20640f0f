"""An upgrade: a copy first, then all migrations in one transaction, which commits only if no row was lost."""

import shutil
import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from sqlalchemy import URL, Connection, MetaData, column, create_engine, func, insert, inspect, select, table
from sqlalchemy.exc import DBAPIError

from hub.core.errors import AidlineError
from hub.store import row_ids
from hub.store.engines import Engines
from hub.store.migrations import FOLDER, REVISIONS, stored_revision
from hub.store.tag_trigrams import is_part_of_index

_ROWS_AT_ONCE = 5000


def upgrade(engines: Engines, data: Path) -> None:
    with engines.migrating() as connection:
        # Read again under the lock, since another process may have upgraded meanwhile.
        if (revision := stored_revision(connection)) == REVISIONS[-1]:
            return
        if revision is None:
            command.upgrade(alembic_config(connection), "head")
            row_ids.never_reuse(connection)
            return
        try:
            _keep_copy(engines, revision, data / f"before-upgrade-{revision}.sqlite")
            _run_checked(connection, revision)
        except Exception as error:
            cause = str(error.orig if isinstance(error, DBAPIError) else error).partition("\n")[0]
            raise AidlineError(
                f"The database could not be upgraded from format {revision}: {cause.rstrip('.')}."
                " Nothing was changed, and the release that wrote it still opens it."
            ) from error


def alembic_config(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(FOLDER).replace("%", "%%"))
    return config


def _run_checked(connection: Connection, revision: str) -> None:
    """A migration that removes rows or tables on purpose names them in its `REPLACES`."""
    config = alembic_config(connection)
    last_ids, dangling = row_ids.last_ids(connection), _dangling_references(connection)
    if revision == "0001":
        last_ids |= _past_removed_rows(connection, last_ids)
    before = _row_counts(connection)
    for script in reversed(list(ScriptDirectory.from_config(config).iterate_revisions("head", revision))):
        command.upgrade(config, script.revision)
        after = _row_counts(connection)
        for name in sorted(before.keys() - set(getattr(script.module, "REPLACES", ()))):
            if after[name] < before[name]:
                raise AidlineError(f"step {script.revision} would lose {before[name] - after[name]:,} rows of {name}")
        before = after
    row_ids.never_reuse(connection)
    row_ids.continue_after(connection, last_ids)
    for (child, parent), rows in (_dangling_references(connection) - dangling).items():
        raise AidlineError(f"{rows:,} rows of {child} would refer to missing rows of {parent}")


def _past_removed_rows(connection: Connection, last_ids: dict[str, int]) -> dict[str, int]:
    """Format 0001 forgot the ids of removed rows, which a page left open during the upgrade may still name."""
    highest = {
        name: connection.scalar(select(func.max(column("id"))).select_from(table(name))) or 0
        for name in ("users", "credentials", "shifts")
    }
    return {name: max(id, last_ids.get(name, 0)) + row_ids.IDS_SKIPPED for name, id in highest.items()}


def _row_counts(connection: Connection) -> Counter[str]:
    names = (name for name in inspect(connection).get_table_names() if not is_part_of_index(name))
    return Counter({name: connection.scalar(select(func.count()).select_from(table(name))) or 0 for name in names})


def _dangling_references(connection: Connection) -> Counter[tuple[str, str]]:
    if connection.dialect.name != "sqlite":
        return Counter()  # PostgreSQL enforces foreign keys throughout
    return Counter((row.table, row.parent) for row in connection.exec_driver_sql("PRAGMA foreign_key_check"))


def _keep_copy(engines: Engines, revision: str, path: Path) -> None:
    """From either database, as a SQLite file that the earlier release opens."""
    # The name is fixed, so that the next attempt removes what a killed one left. The writer lock guards it.
    shutil.rmtree(scratch := path.with_name(".upgrade"), ignore_errors=True)
    scratch.mkdir(mode=0o700)
    try:
        (copy := scratch / path.name).touch(mode=0o600)
        with engines.reading() as source:
            if isinstance(live := source.connection.driver_connection, sqlite3.Connection):
                with closing(sqlite3.connect(copy)) as target:
                    live.backup(target)
            else:
                _copy_rows(source, revision, copy)
        copy.replace(path)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _copy_rows(source: Connection, revision: str, path: Path) -> None:
    engine = create_engine(URL.create("sqlite", database=str(path)))
    try:
        with engine.begin() as target:
            command.upgrade(alembic_config(target), revision)
            (layout := MetaData()).reflect(
                target, only=lambda name, _: name != "alembic_version" and not is_part_of_index(name)
            )
            for each in layout.tables.values():
                target.execute(each.delete())  # rows that a migration starts with
                rows = source.execute(select(each).execution_options(yield_per=_ROWS_AT_ONCE)).mappings()
                for part in rows.partitions():
                    target.execute(insert(each), [dict(row) for row in part])
    finally:
        engine.dispose()
