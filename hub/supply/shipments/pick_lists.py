"""Which lots to take: the earliest expiry first, with older shipments served before newer ones."""

from sqlalchemy import func, select

from hub.store import Transaction
from hub.store.tables.shipments import shipment_lines, shipments
from hub.supply.stock.levels import lots_to_use, spread


def pick(tx: Transaction, shipment: int, warehouse: str, item: str, units: int) -> dict[str, int]:
    """Worked out when asked, so that it follows lots that have expired or gone since the plan was approved."""
    lots = lots_to_use(tx, warehouse, item)
    if len(lots) < 2:
        return spread(units, lots)
    ahead = tx.scalar(
        select(func.coalesce(func.sum(shipment_lines.c.reserved), 0))
        .join(shipments)
        .where(shipments.c.warehouse == warehouse, shipments.c.id < shipment, shipment_lines.c.item == item)
    )
    for lot, theirs in spread(min(ahead, max(0, sum(lots.values()) - units)), lots).items():
        lots[lot] -= theirs
    return spread(units, lots)
