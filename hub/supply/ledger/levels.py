"""How much there is, and how much of it can be sent."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date, timedelta

from msgspec import Struct
from sqlalchemy import ColumnElement, Subquery, case, func, select

from hub.incident.settings import today
from hub.store import Transaction
from hub.store.tables.ledger import balances
from hub.store.tables.shipments import shipment_lines, shipments
from hub.store.tables.sites import places, warehouses
from hub.store.tables.stock import items, lots
from hub.supply.ledger.parcels import Parcel, choose, parcels_in, usable

EXPIRY_WARNING_DAYS = 30

DATED_BALANCES = balances.outerjoin(lots, (lots.c.item == balances.c.item) & (lots.c.lot == balances.c.lot))
_PROMISED = (
    select(shipments.c.warehouse, shipment_lines.c.item, func.sum(shipment_lines.c.reserved).label("units"))
    .select_from(shipment_lines.join(shipments))
    .where(shipment_lines.c.reserved > 0)
    .group_by(shipments.c.warehouse, shipment_lines.c.item)
    .subquery()
)
_CLAIMS = (
    select(shipments.c.warehouse, shipment_lines.c.item, places.c.district, func.sum(shipment_lines.c.reserved))
    .select_from(shipment_lines.join(shipments).outerjoin(places))
    .where(shipment_lines.c.reserved > 0)
    .group_by(shipments.c.warehouse, shipment_lines.c.item, places.c.district)
    .order_by(places.c.district.nulls_last())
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


def free_parcels(tx: Transaction, *where: ColumnElement[bool]) -> dict[tuple[str, str], list[Parcel]]:
    """By warehouse and item, what is neither expired nor reserved. A reservation takes its district's goods first."""
    found, day = defaultdict(list), today(tx)
    for *parcel, warehouse, item in tx.rows(parcels_in(balances, *balances.c["warehouse", "item"]).where(*where)):
        found[warehouse, item].append(Parcel(*parcel))
    claims = defaultdict(list)
    for warehouse, item, district, units in tx.rows(_CLAIMS):
        claims[warehouse, item].append((district, units))
    debts = select(*balances.c["warehouse", "item"], -balances.c.quantity).where(balances.c.quantity < 0, *where)
    for warehouse, item, units in tx.rows(debts):
        claims[warehouse, item].append((None, units))
    dated = select(items.c.id, items.c.shelf_life_days).where(items.c.shelf_life_days > 0)
    shelf_lives = {row.id: row.shelf_life_days for row in tx.rows(dated)}
    free = {}
    for key, parcels in sorted(found.items()):
        left = {each._replace(quantity=0): each.quantity for each in usable(parcels, good_on=day, any_earmark=True)}
        for district, units in claims.get(key, ()):
            offered = [each._replace(quantity=there) for each, there in left.items()]
            # As in picking, a lot with too little shelf life is passed over while there is another.
            lasting = choose(offered, units, district, day + timedelta(shelf_lives.get(key[1], 0)), any_earmark=True)
            enough = sum(each.quantity for each in lasting) == units
            for each in lasting if enough else choose(offered, units, district, any_earmark=True):
                left[each._replace(quantity=0)] -= each.quantity
        if kept := [each._replace(quantity=there) for each, there in left.items() if there]:
            free[key] = kept
    return free


def available_by_district(tx: Transaction) -> dict[tuple[str, str, str | None], int]:
    """Free units by warehouse, item and the district that they are earmarked for."""
    free: Counter[tuple[str, str, str | None]] = Counter()
    for key, parcels in free_parcels(tx).items():
        for parcel in parcels:
            free[*key, parcel.district] += parcel.quantity
    return dict(free)


def by_lot(parcels: Iterable[Parcel]) -> Counter[str]:
    lots: Counter[str] = Counter()
    for parcel in parcels:
        lots[parcel.lot] += parcel.quantity
    return lots
