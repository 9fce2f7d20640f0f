"""Writes the journal. Whoever changes it then has the books reworked from the time of the change."""

from collections.abc import Mapping, Sequence
from typing import Any

from msgspec import structs
from sqlalchemy import ColumnElement, update

from hub.store import Transaction
from hub.store.bulk import insert_columns
from hub.store.tables.journal import mixings, scans, stocktakes
from hub.supply.journal.model import NewScan, Outcome

# The columns of a scan that say what came of it.
SPOT = ("holder", "holder_id", "held_lot", "held_quantity")
EFFECT = ("outcome", "shipment", "step", "came_from", "came_step", *SPOT)

Rows = Sequence[Mapping[str, Any]]


def add_scans(tx: Transaction, new: Sequence[NewScan], effects: Mapping[int, tuple[object, ...]]) -> None:
    """`effects` has the values of EFFECT by id, for each scan that names goods."""
    if not new:
        return
    blank = (None,) * (len(EFFECT) - 1)
    results = (effects.get(scan.id) or (str(scan.outcome), *blank) for scan in new)
    columns: dict[str, Sequence[object]] = dict(
        zip(NewScan.__struct_fields__, zip(*map(structs.astuple, new), strict=True), strict=True)
    )
    columns |= zip(EFFECT, zip(*results, strict=True), strict=True)
    columns |= {"item": [scan.item or None for scan in new], "mode": list(map(str, columns["mode"]))}
    insert_columns(tx, scans, columns)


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
