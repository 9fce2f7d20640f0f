"""Counts: a whole sheet, one typed figure, or what was scanned in count mode."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from typing import Protocol

from msgspec import Struct
from sqlalchemy import func, literal_column, select

from hub.core.errors import AidlineError, Conflict
from hub.core.language import _, ngettext
from hub.core.requests import Done, Id, Request
from hub.store import Transaction
from hub.store.collation import NameOrder
from hub.store.tables.stock import balances, items, lots, scans, stocktakes
from hub.supply.stock import ledger
from hub.supply.stock.codes import lot_name
from hub.supply.stock.model import Entry, Kind, Shelf
from hub.supply.stock.recalculation import Since, rework
from hub.supply.stock.scans import moment
from hub.supply.stock.stocktakes import seen


class SheetRow(Protocol):
    @property
    def warehouse(self) -> str: ...
    @property
    def item(self) -> str: ...
    @property
    def quantity(self) -> int: ...
    @property
    def lot(self) -> str | None: ...
    @property
    def expiry(self) -> date | None: ...


class SheetBooked(Struct):
    shelves: int  # one for each warehouse, item and lot
    changed: int
    units: int
    gained: int
    lost: int


class Counting(Struct):
    """An item that is being counted by scanning."""

    item: str
    name: str
    began: float
    found: int
    booked: int


class EndCount(Request, kw_only=True):
    """Without `item`, every item that has been scanned in count mode. Without `apply`, the count is dropped."""

    warehouse: Id
    item: Id | None = None
    apply: bool = True


def book_sheet(tx: Transaction, rows: Iterable[SheetRow], *, add: bool = False, note: str = "") -> SheetBooked:
    """A count of each warehouse, item and lot that the rows name; with `add`, goods received. Repeats add up."""
    units: Counter[Shelf] = Counter()
    dates: dict[tuple[str, str], date] = {}
    for row in rows:
        lot = lot_name(row.lot, row.expiry)
        units[Shelf(row.warehouse, row.item, lot)] += row.quantity
        if row.expiry and (other := dates.setdefault((row.item, lot), row.expiry)) != row.expiry:
            raise AidlineError(f"Lot {lot} of {row.item} has two expiry dates: {other} and {row.expiry}.")
    tx.upsert(lots, [{"item": item, "lot": lot, "expiry": expiry} for (item, lot), expiry in dates.items()])
    entries = book_units(tx, units, add=add, note=note)
    changes = [entry.change for entry in entries if entry.change]
    gained = sum(change for change in changes if change > 0)
    return SheetBooked(len(units), len(changes), units.total(), gained, gained - sum(changes))


def book_units(tx: Transaction, units: Counter[Shelf], *, add: bool = False, note: str = "") -> list[Entry]:
    books, at = ledger.open_books(tx, units), moment(tx)
    entries = []
    for shelf, quantity in units.items():
        when = at if tx.happened_at < tx.now else books[shelf].next_moment(at)
        entry = Entry(when, Kind.COUNT, *shelf, counted=quantity, actor=tx.actor.name, note=note or None)
        if add:
            entry.kind, entry.change, entry.counted = Kind.RECEIVE, quantity, None
        entries.append(entry)
    ledger.post(tx, entries, books)
    return entries


def counts_under_way(tx: Transaction, warehouse: str) -> list[Counting]:
    ended = select(func.max(stocktakes.c.until)).where(
        stocktakes.c.item == scans.c.item, stocktakes.c.warehouse == warehouse
    )
    booked = select(func.coalesce(func.sum(balances.c.quantity), 0)).where(
        balances.c.item == items.c.id, balances.c.warehouse == warehouse
    )
    query = (
        select(items.c.id, items.c.name, func.min(scans.c.at), func.max(scans.c.at), booked.scalar_subquery())
        .join(items, items.c.id == scans.c.item)
        .where(scans.c.mode == literal_column("'count'"), scans.c.warehouse == warehouse, ~scans.c.undone)
        .where(scans.c.at > func.coalesce(ended.scalar_subquery(), 0))
        .group_by(items.c.id)
        .order_by(NameOrder(items.c.name))
    )
    return [
        Counting(item, name, began, seen(tx, warehouse, item, began, max(last, tx.now) + 1).total(), units)
        for item, name, began, last, units in tx.rows(query)
    ]


def end_count(tx: Transaction, request: EndCount) -> Done:
    """Finish a count by scanning: the books then hold what was scanned, and nothing more, of each item counted."""
    tx.actor.require_warehouse(request.warehouse)
    counts = [count for count in counts_under_way(tx, request.warehouse) if request.item in (None, count.item)]
    if not counts:
        raise Conflict(_("Nothing is being counted here."))
    shared = {"warehouse": request.warehouse, "until": moment(tx), "actor": tx.actor.name, "applied": request.apply}
    tx.add_all(stocktakes, [shared | {"item": count.item, "began": count.began} for count in counts])
    rework(tx, Since((count.item, count.began) for count in counts))
    if not request.apply:
        return Done(_("The count is dropped."))
    differing = sum(count.found != count.booked for count in counts)
    counted = ngettext("Counted %(num)s item.", "Counted %(num)s items.", len(counts))
    differed = ngettext("%(num)s differed from the books.", "%(num)s differed from the books.", differing)
    return Done(f"{counted} {differed}")
