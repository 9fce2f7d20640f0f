"""Copying a whole store into an empty one, on either database."""

from collections.abc import Callable

from sqlalchemy import Table, delete, func, select

from hub.core.errors import AidlineError, Conflict
from hub.store.database import Store
from hub.store.row_ids import continue_after, last_ids
from hub.store.tables import all_tables
from hub.store.tables.store import changes
from hub.store.transaction import Transaction

Progress = Callable[[float, float], None]

_ROWS_AT_ONCE = 5000


def copy_store(source: Store, target: Store, progress: Progress = lambda done, total: None) -> int:
    """From one snapshot, in one transaction. Gives the number of rows."""
    tables = all_tables().sorted_tables
    with source.read() as reading, target.write() as writing:
        if any(_count(writing, table) for table in tables if table is not changes):
            raise Conflict("That database holds a hub already. Give an empty one.")
        writing.execute(delete(changes))
        counts = {table: _count(reading, table) for table in tables}
        done = 0
        for table in tables:
            in_order = select(table).order_by(*table.primary_key).execution_options(yield_per=_ROWS_AT_ONCE)
            for rows in reading.execute(in_order).mappings().partitions():
                writing.add_all(table, [dict(row) for row in rows])
                progress(done := done + len(rows), sum(counts.values()))
            if _count(writing, table) != counts[table]:
                raise AidlineError(f"The table {table.name} did not arrive whole. Nothing was changed.")
        continue_after(writing.connection, last_ids(reading.connection))
    return done


def _count(tx: Transaction, table: Table) -> int:
    return int(tx.scalar(select(func.count()).select_from(table)))
