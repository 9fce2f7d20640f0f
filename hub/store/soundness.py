"""Whether the database itself is whole."""

from hub.store.transaction import Transaction


def damage(tx: Transaction) -> list[str]:
    """In words. PostgreSQL keeps its indexes and references whole by itself."""
    if tx.connection.dialect.name != "sqlite":
        return []
    run = tx.connection.exec_driver_sql
    found = [f"The file is damaged: {line}" for line in run("PRAGMA integrity_check").scalars() if line != "ok"]
    return found or [
        f"Row {row.rowid} of {row.table} refers to a row of {row.parent} that is not there."
        for row in run("PRAGMA foreign_key_check")
    ]
