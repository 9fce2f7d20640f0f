"""Counts by scanning. What a count found is worked out again when news comes of a scan made before its end."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping

from sqlalchemy import select

from edge.events import Mode
from hub.store import Transaction
from hub.store.tables.stock import balances, movements, scans, stocktakes
from hub.supply.stock import ledger
from hub.supply.stock.chunks import chunks
from hub.supply.stock.model import Entry, Holder, Kind
from hub.supply.stock.replay import Sweep, Sweeps


def read_sweeps(tx: Transaction, items: Collection[str]) -> Sweeps:
    found = defaultdict(list)
    for row in tx.rows(select(stocktakes).where(stocktakes.c.item.in_(items), stocktakes.c.applied)):
        found[row.warehouse, row.item].append(Sweep(row.began, row.until))
    return found


def seen(tx: Transaction, warehouse: str, item: str, began: float, until: float) -> Counter[str]:
    """Units by lot: each tag that was scanned meanwhile and is still there, and each product barcode counted."""
    lots: Counter[str] = Counter()
    last = {}
    query = select(scans).where(scans.c.item == item, scans.c.at.between(began, until), ~scans.c.undone)
    for scan in sorted(tx.rows(query), key=lambda scan: (scan.at, scan.key)):
        if scan.single:
            last[scan.tag] = scan
        elif (scan.mode, scan.warehouse) == (Mode.COUNT, warehouse):
            lots[scan.lot] += scan.quantity
    for scan in last.values():
        if (scan.holder, scan.holder_id) == (Holder.WAREHOUSE, warehouse):
            lots[scan.held_lot] += scan.held_quantity
    return lots


def book_stocktakes(tx: Transaction, since: Mapping[str, float], why: str) -> None:
    for chunk in chunks(since):
        for count in tx.rows(select(stocktakes).where(stocktakes.c.item.in_(chunk)).order_by(stocktakes.c.until)):
            if count.until < since[count.item]:
                continue
            found = seen(tx, count.warehouse, count.item, count.began, count.until)
            kept = tx.scalars(select(balances.c.lot).filter_by(item=count.item, warehouse=count.warehouse))
            where = count.until, Kind.COUNT, count.warehouse, count.item
            wanted = [
                Entry(*where, lot, counted=found[lot], stocktake=count.id, actor=count.actor)
                for lot in sorted({*found, *kept})
            ]
            booked = ledger.standing(tx, movements.c.stocktake == count.id)
            ledger.restate(tx, booked, wanted if count.applied else [], why)
