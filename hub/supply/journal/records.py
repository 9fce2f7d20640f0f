"""Writes the journal. Whoever changes it then has the books reworked from the time of the change."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import ColumnElement, update

from hub.store import Transaction
from hub.store.tables.journal import mixings, scans, stocktakes
from hub.supply.journal.model import Outcome

Rows = Sequence[Mapping[str, Any]]


def add_scans(tx: Transaction, rows: Rows) -> None:
    """Columns that no row fills are left out, since binding None is what takes the SQLite driver longest."""
    filled = [name for name in (rows[0] if rows else ()) if any(row[name] is not None for row in rows)]
    tx.add_all(scans, [{name: row[name] for name in filled} for row in rows])


def amend_scans(tx: Transaction, rows: Rows) -> None:
    """Each row has new values for the same columns, and its scan's id as `number`."""
    tx.update_all(scans, rows)


def mark_undone(tx: Transaction, *where: ColumnElement[bool]) -> int:
    return tx.execute(update(scans).where(*where).values(undone=True, outcome=Outcome.UNDONE)).rowcount


def add_mixing(tx: Transaction, scan: int, item: str) -> None:
    tx.add(mixings, scan=scan, item=item)


def add_stocktakes(tx: Transaction, rows: Rows) -> None:
    tx.add_all(stocktakes, rows)


def withdraw_stocktake(tx: Transaction, number: int) -> float:
    """Returns when it began."""
    withdrawn = update(stocktakes).where(stocktakes.c.id == number).values(applied=False)
    return float(tx.scalar(withdrawn.returning(stocktakes.c.began)))
