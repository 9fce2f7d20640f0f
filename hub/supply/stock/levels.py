"""How much there is, and how much of it can be sent."""

from collections.abc import Mapping
from datetime import date, timedelta

from msgspec import Struct
from sqlalchemy import ColumnElement, Subquery, case, func, select

from hub.incident.settings import today
from hub.store import Transaction
from hub.store.tables.shipments import shipment_lines, shipments
from hub.store.tables.sites import warehouses
from hub.store.tables.stock import balances, items, lots

EXPIRY_WARNING_DAYS = 30

DATED_BALANCES = balances.outerjoin(lots, (lots.c.item == balances.c.item) & (lots.c.lot == balances.c.lot))
_PROMISED = (
    select(shipments.c.warehouse, shipment_lines.c.item, func.sum(shipment_lines.c.reserved).label("units"))
    .select_from(shipment_lines.join(shipments))
    .where(shipment_lines.c.reserved > 0)
    .group_by(shipments.c.warehouse, shipment_lines.c.item)
    .subquery()
)


class Level(Struct, gc=False):
    """An item in a warehouse. `free` is what a plan may send: on hand, less what has expired or is reserved."""

    item: str
    name: str
    unit: str | None
    minimum: int | None
    warehouse: str
    warehouse_name: str
    on_hand: int
    expired: int
    expiring: int
    overdrawn: int  # units booked out of a lot beyond what it held
    next_expiry: date | None
    reserved: int
    free: int
    low: bool
    overpromised: bool  # shipments have reserved more than is there


def levels(tx: Transaction, *where: ColumnElement[bool]) -> Subquery:
    """A `Level` for each warehouse and item whose balances fit `where`. A lot is good on the day of its expiry."""
    day, held = today(tx), balances.c.quantity > 0

    def units(condition: ColumnElement[bool]) -> ColumnElement[int]:
        return func.sum(case((condition, balances.c.quantity), else_=0))

    sums = select(
        balances.c.item,
        balances.c.warehouse,
        func.sum(balances.c.quantity).label("on_hand"),
        units(held & (lots.c.expiry < day)).label("expired"),
        units(held & lots.c.expiry.between(day, day + timedelta(EXPIRY_WARNING_DAYS))).label("expiring"),
        (-units(balances.c.quantity < 0)).label("overdrawn"),
        func.min(case((held, lots.c.expiry))).label("next_expiry"),
    )
    kept = sums.select_from(DATED_BALANCES).where(*where).group_by(balances.c.item, balances.c.warehouse).subquery()
    reserved = func.coalesce(_PROMISED.c.units, 0)
    spare = kept.c.on_hand - kept.c.expired - reserved
    joined = kept.join(items, items.c.id == kept.c.item).join(warehouses, warehouses.c.id == kept.c.warehouse)
    promised = (_PROMISED.c.item == kept.c.item) & (_PROMISED.c.warehouse == kept.c.warehouse)
    query = select(
        kept,
        *items.c["name", "unit", "minimum"],
        warehouses.c.name.label("warehouse_name"),
        reserved.label("reserved"),
        case((spare > 0, spare), else_=0).label("free"),
        func.coalesce((items.c.minimum > 0) & (spare < items.c.minimum), False).label("low"),
        ((reserved > 0) & (spare < 0)).label("overpromised"),
    )
    return query.select_from(joined.outerjoin(_PROMISED, promised)).subquery()


def available(tx: Transaction) -> dict[tuple[str, str], int]:
    """Free units by warehouse and item."""
    level = levels(tx).c
    rows = tx.rows(select(level.warehouse, level.item, level.free).where(level.free > 0))
    return {(warehouse, item): units for warehouse, item, units in sorted(map(tuple, rows))}


def lots_to_use(tx: Transaction, warehouse: str, item: str, *, expired_too: bool = False) -> dict[str, int]:
    """Units by lot, the earliest expiry first."""
    query = select(balances.c.lot, balances.c.quantity, lots.c.expiry).select_from(DATED_BALANCES)
    rows = tx.rows(query.where(balances.c.warehouse == warehouse, balances.c.item == item, balances.c.quantity > 0))
    first_day = date.min if expired_too else today(tx)
    dated = sorted((expiry or date.max, lot, units) for lot, units, expiry in rows)
    return {lot: units for expiry, lot, units in dated if expiry >= first_day}


def spread(units: int, held: Mapping[str, int]) -> dict[str, int]:
    """Takes `units` from the lots in turn. What they lack is put down to the last, which then goes negative."""
    taken = {}
    for lot, there in held.items():
        taken[lot] = min(there, units)
        units -= taken[lot]
    last = next(reversed(taken), "")
    taken[last] = taken.get(last, 0) + units
    return {lot: share for lot, share in taken.items() if share}
