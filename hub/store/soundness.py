"""Whether the database itself is whole."""

from hub.core.words import count
from hub.store.tag_trigrams import count_not_indexed
from hub.store.transaction import Transaction


def damage(tx: Transaction) -> list[str]:
    """In words. PostgreSQL keeps its indexes and references whole by itself."""
    if tx.connection.dialect.name != "sqlite":
        return []
    run = tx.connection.exec_driver_sql
    # SQLite 3.44 cannot check an FTS5 table through a read-only connection, and says so.
    lines = (line for line in run("PRAGMA integrity_check").scalars() if line != "ok" and "readonly" not in line)
    if found := [f"The file is damaged: {line}" for line in lines]:
        return found
    if missing := count_not_indexed(tx):
        found.append(f"The search's index lacks {count(missing, 'tag')}.")
    return found + [
        f"Row {row.rowid} of {row.table} refers to a row of {row.parent} that is not there."
        for row in run("PRAGMA foreign_key_check")
    ]
