"""A long history of receipts in plain SQL, since booking it would take minutes. For SQLite."""

from hub.store import Transaction
from hub.supply.ledger.rows import FLOW_TABLES

_BOOK = """
INSERT INTO movements (at, booked_at, kind, origin, destination, warehouse, item, lot, quantity, change,
    tag, scan, device)
  SELECT at, at, 'receive', 'donor', 'shelf', warehouse, item, lot, quantity, quantity, tag, id, device FROM scans
  WHERE id NOT IN (SELECT scan FROM movements WHERE scan IS NOT NULL);
REPLACE INTO balances (item, warehouse, lot, source, quantity, moved_at, counted_at)
  SELECT item, warehouse, lot, source, sum(change), max(at), max(iif(counted IS NULL, NULL, at)) FROM movements
  WHERE 'shelf' IN (origin, destination) GROUP BY 1, 2, 3, 4
"""
_SUM_UP = """
REPLACE INTO {table}
  SELECT CAST(at / {span} AS BIGINT), item, source, kind, origin, destination, coalesce(warehouse, ''),
    coalesce(place, ''), coalesce(reason, ''), sum(quantity) FROM movements GROUP BY 1, 2, 3, 4, 5, 6, 7, 8, 9
"""


def book_as_receipts(tx: Transaction) -> None:
    """Books the scans that have been inserted with no movement."""
    for statement in _BOOK.split(";"):
        tx.connection.exec_driver_sql(statement)
    sum_up(tx)


def sum_up(tx: Transaction) -> None:
    for table, span in FLOW_TABLES:
        tx.connection.exec_driver_sql(_SUM_UP.format(table=table.name, span=span))
