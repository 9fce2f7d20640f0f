"""Counts: a whole sheet, or what was scanned in count mode."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date
from itertools import repeat
from typing import Protocol

from msgspec import Struct
from sqlalchemy import func, literal_column, select

from hub.core.errors import AidlineError, Conflict
from hub.core.language import _, ngettext
from hub.core.requests import Done, Id, Request
from hub.incident.access.scope import on_own_evidence
from hub.store import Transaction
from hub.store.collation import NameOrder
from hub.store.tables.journal import scans, stocktakes
from hub.store.tables.stock import items, lots
from hub.supply import ledger
from hub.supply.journal.clock import moment
from hub.supply.journal.model import RECOUNT
from hub.supply.journal.recalculation import Since
from hub.supply.journal.records import add_stocktakes
from hub.supply.journal.stocktakes import Findings
from hub.supply.ledger import Account, Kind, Move, Shelf
from hub.supply.ledger.model import CLOCKS_DIFFER_S, count_of
from hub.supply.shipments.reconciliation import rework
from hub.supply.stock.codes import lot_name

# A figure that was typed at most this long before the first scan of a count is the loose part of that count.
_SAME_COUNT_S = 2 * 3600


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


class LotCounted(Struct):
    lot: str
    found: int
    booked: int


class Counting(Struct):
    """An item that is being counted by scanning. `found` is what the books will hold once the count is finished."""

    item: str
    name: str
    began: float
    found: int
    booked: int
    tagged: int
    loose: int
    moved: int  # came or went untagged since it began
    lots: list[LotCounted]  # those that differ


class EndCount(Request, kw_only=True):
    """Without `item`, every item that has been scanned in count mode. Without `apply`, the count is dropped."""

    warehouse: Id
    item: Id | None = None
    apply: bool = True


def book_sheet(
    tx: Transaction,
    rows: Iterable[SheetRow],
    *,
    add: bool = False,
    note: str = "",
    sources: Iterable[str] | None = None,
    at: float | None = None,
) -> SheetBooked:
    """A count of each warehouse, item and lot that the rows name; with `add`, goods received. Repeats add up.

    `sources` has one for each row. A count that was made `at` an earlier time leaves later movements as they are.
    """
    units: defaultdict[Shelf, Counter[str]] = defaultdict(Counter)
    dates: dict[tuple[str, str], date] = {}
    for row, source in zip(rows, repeat("") if sources is None else sources, strict=sources is not None):
        lot = lot_name(row.lot, row.expiry)
        units[Shelf(row.warehouse, row.item, lot)][source] += row.quantity
        if row.expiry and (other := dates.setdefault((row.item, lot), row.expiry)) != row.expiry:
            raise AidlineError(
                _(
                    "Lot %(lot)s of %(item)s has two expiry dates: %(other)s and %(expiry)s.",
                    lot=lot,
                    item=row.item,
                    other=other,
                    expiry=row.expiry,
                )
            )
    tx.upsert(lots, [{"item": item, "lot": lot, "expiry": expiry} for (item, lot), expiry in dates.items()])
    when, moves = min(moment(tx), at or math.inf), []
    for shelf, parts in units.items():
        if add:
            accounts = Account.DONOR, Account.SHELF, shelf.warehouse
            moves += [Move(when, Kind.RECEIVE, *shelf[1:], n, *accounts, source=source) for source, n in parts.items()]
        else:
            moves.append(count_of(shelf, parts.total(), when))
    for move in moves:
        move.actor, move.note = tx.actor.name, note or None
    changes: Counter[Shelf] = Counter()
    for move in ledger.post(tx, moves, None if sources is None else units):
        changes[move.shelf] += move.change
    gained, lost = +changes, -changes
    total = sum(parts.total() for parts in units.values())
    return SheetBooked(len(units), len(gained) + len(lost), total, gained.total(), lost.total())


def counts_under_way(tx: Transaction, warehouse: str, item: str | None = None) -> list[Counting]:
    ended = select(func.max(stocktakes.c.until)).where(
        stocktakes.c.item == scans.c.item, stocktakes.c.warehouse == warehouse
    )
    since_the_last = scans.c.at > func.coalesce(ended.scalar_subquery(), 0)
    here = scans.c.warehouse == warehouse, ~scans.c.undone, since_the_last
    query = (
        select(items.c.id, items.c.name, func.min(scans.c.at), func.max(scans.c.at))
        .join(items, items.c.id == scans.c.item)
        .where(scans.c.mode == literal_column("'count'"), *here, *([] if item is None else [items.c.id == item]))
        .group_by(items.c.id)
        .order_by(NameOrder(items.c.name))
    )
    counts = []
    for key, name, first, last in tx.rows(query):
        just_typed = scans.c.item == key, scans.c.mode == RECOUNT, scans.c.at.between(first - _SAME_COUNT_S, first)
        latest = select(func.max(scans.c.at)).where(*just_typed, *here).group_by(scans.c.lot)
        began = min(tx.scalars(latest), default=first)
        found = Findings(tx, warehouse, key, began, max(last, tx.now) + CLOCKS_DIFFER_S)
        after, before = found.at_end, found.booked
        differing = [LotCounted(lot, after[lot], before[lot]) for lot in sorted(after) if after[lot] != before[lot]]
        parts = found.tagged.total(), found.loose.total(), found.moved.total()
        counts.append(Counting(key, name, began, after.total(), before.total(), *parts, differing))
    return counts


def lots_just_counted(tx: Transaction, warehouse: str, item: str) -> list[str]:
    """A figure typed again corrects the one before, even if that had emptied its lot."""
    typed = select(scans.c.lot).filter_by(item=item, warehouse=warehouse, mode=RECOUNT, undone=False)
    return list(tx.scalars(typed.where(scans.c.at >= tx.happened_at - _SAME_COUNT_S).distinct()))


def count_moment(tx: Transaction, warehouse: str, tag: str | None = None) -> float:
    """When a step of counting happened. It follows the earlier steps there, even if the clock was set back."""
    scanned = select(func.max(scans.c.at)).where(
        scans.c.mode == literal_column("'count'"), scans.c.warehouse == warehouse
    )
    ended = select(func.max(stocktakes.c.until)).where(stocktakes.c.warehouse == warehouse)
    times = tx.execute(select(scanned.scalar_subquery(), ended.scalar_subquery())).one()
    return moment(tx, tag=tag, after=max(filter(None, times), default=None))


def end_count(tx: Transaction, request: EndCount) -> Done:
    """Finish a count by scanning: the books then hold what was found of each item counted, and what has come since."""
    tx.actor.require_warehouse(request.warehouse)
    if not (counts := counts_under_way(tx, request.warehouse, request.item)):
        raise Conflict(_("Nothing is being counted here."))
    until = count_moment(tx, request.warehouse)
    shared = {"warehouse": request.warehouse, "until": until, "actor": tx.actor.name, "applied": request.apply}
    add_stocktakes(tx, [shared | {"item": count.item, "began": count.began} for count in counts])
    with on_own_evidence(tx, [request.warehouse]):
        rework(tx, Since((count.item, count.began) for count in counts))
    if not request.apply:
        return Done(_("The count is dropped."))
    differing = sum(bool(count.lots) for count in counts)
    counted = ngettext("Counted %(num)s item.", "Counted %(num)s items.", len(counts))
    differed = ngettext("%(num)s differed from the books.", "%(num)s differed from the books.", differing)
    return Done(f"{counted} {differed}")
