"""Counts by scanning. What a count found is worked out again when news comes of a scan made before its end.

A count says what was there when it began. Goods that come or go while it lasts are booked as usual, on top of it.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from datetime import date

from sqlalchemy import Text, bindparam, func, literal, null, select, union_all

from edge.events import Mode
from hub.store import Transaction
from hub.store.chunks import chunks
from hub.store.tables.journal import mixings, scans, stocktakes
from hub.store.tables.ledger import balances, movements
from hub.store.tables.stock import lots
from hub.supply import ledger
from hub.supply.journal.model import RECOUNT, Holder
from hub.supply.journal.replay import Sweep, Sweeps
from hub.supply.ledger import MOMENT, STANDS, Kind, Shelf
from hub.supply.ledger.model import count_of
from hub.supply.ledger.parcels import take

_ITEMS = bindparam("items", type_=Text, expanding=True)
_SWEEPS = union_all(
    select(*stocktakes.c["warehouse", "item", "began", "until"], literal(Holder.MISSING.value), null()).where(
        stocktakes.c.item.in_(_ITEMS), stocktakes.c.applied
    ),
    select(*scans.c["warehouse", "item", "at"], scans.c.at.label("until"), literal(Holder.MIXED.value), scans.c.lot)
    .join_from(mixings, scans)
    .where(mixings.c.item.in_(_ITEMS), ~scans.c.undone),
)
_OF_ITEMS = select(stocktakes).where(stocktakes.c.item.in_(_ITEMS)).order_by(stocktakes.c.until)


def read_sweeps(tx: Transaction, items: Collection[str]) -> Sweeps:
    found = defaultdict(list)
    for warehouse, item, *sweep in sorted(tx.execute(_SWEEPS, {"items": list(items)}), key=lambda row: row[3]):
        found[warehouse, item].append(Sweep(*sweep))
    return found


class Findings:
    """What a count of one item has found so far, by lot, and what the books say."""

    def __init__(self, tx: Transaction, warehouse: str, item: str, began: float, until: float) -> None:
        self.at = began + MOMENT  # just after the scan or typed count with which it began
        self.tagged, self.loose, loose_from = _seen(tx, warehouse, item, began, until)
        on_shelf = movements.c.item == item, movements.c.warehouse == warehouse
        kept = select(balances.c.lot, func.sum(balances.c.quantity)).filter_by(item=item, warehouse=warehouse)
        self.booked = Counter({row[0]: row[1] for row in tx.rows(kept.group_by(balances.c.lot))})
        self.moved = Counter[str]()  # untagged goods that came or went meanwhile
        tags_moved, left_uncounted, then = Counter[str](), Counter[str](), self.booked.copy()
        since = select(*movements.c["lot", "change", "at", "kind"], scans.c.single, STANDS.label("stands"))
        since = since.outerjoin(scans, scans.c.id == movements.c.scan).where(*on_shelf, movements.c.at >= self.at)
        for lot, change, at, kind, single, stands in tx.rows(since):
            then[lot] -= change
            if at <= until and kind != Kind.COUNT:
                (tags_moved if single else self.moved)[lot] += change
                if stands and change < 0 and not single and at < loose_from:
                    left_uncounted[lot] -= change  # gone before anyone counted loose goods, so in no figure
        self.at_start = Counter(dict.fromkeys(self.booked, 0))
        self.at_start.update(self.tagged)
        self.at_start.subtract(tags_moved)
        self.at_start.update(self.loose)
        self.at_start.update(left_uncounted)
        self._give_lots(tx, item, then)
        self.at_end = self.at_start.copy()
        self.at_end.update(self.moved)
        self.at_end.update(tags_moved)

    def _give_lots(self, tx: Transaction, item: str, booked: Counter[str]) -> None:
        """Goods that were counted with no lot are of the lots that the count has not otherwise found.

        Lots that expire first are filled first, so that a count never frees expired goods by leaving out their lot.
        """
        if (unnamed := self.loose[""]) <= 0 or booked.keys() <= {""}:
            return
        expiry = {row.lot: row.expiry for row in tx.rows(select(lots).where(lots.c.item == item))}
        named = (lot for lot in booked if lot and lot not in self.loose)
        order = sorted(named, key=lambda lot: (expiry.get(lot, date.max), lot))
        for lot, units in take(unnamed, {lot: booked[lot] - self.at_start[lot] for lot in order}).items():
            self.at_start[lot] += units
            self.at_start[""] -= units


def _seen(
    tx: Transaction, warehouse: str, item: str, began: float, until: float
) -> tuple[Counter[str], Counter[str], float]:
    """Units by lot of the scanned tags that are still there and of loose goods, and when loose counting began."""
    tagged, loose = Counter[str](), Counter[str]()
    last, typed_first, loose_times = {}, {}, []
    query = select(scans).where(scans.c.item == item, scans.c.at.between(began, until), ~scans.c.undone)
    for scan in sorted(tx.rows(query), key=lambda scan: (scan.at, scan.key)):
        if scan.single:
            last[scan.tag] = scan
        elif (scan.mode, scan.warehouse) == (Mode.COUNT, warehouse):
            loose[scan.lot] += scan.quantity
            loose_times.append(scan.at)
        elif (scan.mode, scan.warehouse) == (RECOUNT, warehouse):
            typed_first[scan.lot] = scan.quantity
            loose_times.append(scan.at)
    loose.update(typed_first)
    for scan in last.values():
        if (scan.holder, scan.holder_id) == (Holder.WAREHOUSE, warehouse):
            tagged[scan.held_lot] += scan.held_quantity
    return tagged, loose, min(loose_times, default=began)


def book_stocktakes(tx: Transaction, since: Mapping[str, float], why: str) -> None:
    for chunk in chunks(since):
        for count in tx.execute(_OF_ITEMS, {"items": chunk}).all():
            if count.until < since[count.item]:
                continue
            wanted = []
            if count.applied:
                found = Findings(tx, count.warehouse, count.item, count.began, count.until)
                for lot, units in sorted(found.at_start.items()):
                    wanted.append(move := count_of(Shelf(count.warehouse, count.item, lot), units, found.at))
                    move.stocktake, move.actor = count.id, count.actor
            ledger.restate(tx, ledger.standing(tx, movements.c.stocktake == count.id), wanted, why)
