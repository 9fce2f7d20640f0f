"""Which lots to take: those earmarked for the place, then the earliest expiry, with older shipments served first."""

from collections import Counter
from collections.abc import Mapping
from datetime import timedelta

from sqlalchemy import func, select

from hub.incident.settings import today
from hub.store import Transaction
from hub.store.tables.shipments import shipment_lines, shipments
from hub.store.tables.sites import places
from hub.store.tables.stock import items
from hub.supply import ledger
from hub.supply.ledger.levels import by_lot
from hub.supply.ledger.parcels import spread, take, usable


def pick(
    tx: Transaction, shipment: int, warehouse: str, item: str, units: int, apart_from: Mapping[str, int] | None = None
) -> dict[str, int]:
    """Worked out when asked, so that it follows lots that have expired or gone since the plan was approved."""
    parcels, day = ledger.held(tx, item, warehouse=warehouse), today(tx)
    if len(lots := by_lot(usable(parcels, good_on=day, any_earmark=True))) < 2:
        return spread(units, lots)
    bound_for = select(shipments.c.to_warehouse, places.c.district).select_from(shipments.outerjoin(places))
    to_warehouse, district = tx.execute(bound_for.where(shipments.c.id == shipment)).one()
    shelf_life = timedelta(tx.scalar(select(items.c.shelf_life_days).where(items.c.id == item)) or 0)
    fit = usable(parcels, district, day + shelf_life, any_earmark=to_warehouse is not None)
    ahead = tx.scalar(
        select(func.coalesce(func.sum(shipment_lines.c.reserved), 0))
        .join(shipments)
        .where(shipments.c.warehouse == warehouse, shipments.c.id < shipment, shipment_lines.c.item == item)
    )
    offered = by_lot(fit) - Counter(apart_from)
    shared = by_lot(each for each in fit if each.district is None)
    offered.subtract(take(min(ahead, max(0, offered.total() - units)), shared))
    chosen = Counter(take(units, offered))
    # Units beyond the pick list come from other unexpired lots, or else from no lot.
    chosen.update(spread(units - chosen.total(), {lot: there - chosen[lot] for lot, there in lots.items()}))
    return dict(chosen)
