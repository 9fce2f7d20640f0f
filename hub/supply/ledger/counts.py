"""Which movements came after a count.

Their times decide, unless the hub's clock was set back between the two. Then the order of recording does.
"""

from collections import Counter

from sqlalchemy import ColumnElement, and_, func, select

from hub.store import AnyRow, Transaction
from hub.store.tables.ledger import movements
from hub.supply.ledger.model import CLOCKS_DIFFER_S, Kind, Shelf
from hub.supply.ledger.rows import STANDS

_M = movements.c


def moved_after_new_count(tx: Transaction, shelf: Shelf, at: float) -> Counter[str]:
    """By source, for a count that is being recorded now."""
    query = select(_M.source, func.sum(_M.change)).where(_on(shelf), _M.kind != Kind.COUNT, _between(at, tx.now))
    return Counter({row[0]: row[1] for row in tx.rows(query.group_by(_M.source))})


def by_latest_count(tx: Transaction, shelf: Shelf) -> tuple[float | None, int]:
    """When a shelf was last counted, if ever, and what it must hold now."""
    latest: AnyRow | None = None
    made = select(_M.id, _M.at, _M.booked_at, _M.counted).where(_on(shelf), _M.counted.is_not(None), STANDS)
    for count in tx.rows(made.order_by(_M.id)):
        if latest is None or count.at >= latest.at or _is_ahead(latest, count.booked_at):
            latest = count
    moved = select(func.coalesce(func.sum(_M.change), 0)).where(_on(shelf), _M.kind != Kind.COUNT, STANDS)
    if latest is None:
        return None, tx.scalar(moved)
    # A count that is dated ahead of its own recording was also made by a wrong clock.
    was_ahead = _M.booked_at < max(latest.booked_at, latest.at - CLOCKS_DIFFER_S)
    earlier = (_M.id < latest.id) & _between(latest.at, latest.booked_at)
    later = (_M.id > latest.id) & ((_M.at >= latest.at) | was_ahead)
    return latest.at, latest.counted + tx.scalar(moved.where(earlier | later))


def _is_ahead(count: AnyRow, now: float) -> bool:
    return bool(now < max(count.booked_at, count.at - CLOCKS_DIFFER_S))


def _between(counted_at: float, booked_at: float) -> ColumnElement[bool]:
    return (_M.at > counted_at) & (_M.at <= max(counted_at, booked_at) + CLOCKS_DIFFER_S)


def _on(shelf: Shelf) -> ColumnElement[bool]:
    return and_(_M.item == shelf.item, _M.warehouse == shelf.warehouse, _M.lot == shelf.lot)
