"""When a person's action happened. No clock is trusted, not even the hub's."""

from collections.abc import Collection

from sqlalchemy import BigInteger, bindparam, func, select

from hub.store import Transaction
from hub.store.tables.journal import scans
from hub.store.tables.ledger import movements
from hub.store.tables.shipments import shipment_events, shipments
from hub.supply.ledger.model import CLOCKS_DIFFER_S, MOMENT

# After the hub's clock is set back by up to this, new records keep the latest time until the clock has caught up.
_LONGEST_STANDSTILL_S = 2 * 3600

_NEWEST = select(
    select(func.max(movements.c.at)).where(movements.c.at < bindparam("before")).scalar_subquery(),
    *(select(table.c.at).order_by(table.c.id.desc()).limit(1).scalar_subquery() for table in (scans, shipment_events)),
    select(shipments.c.created_at).order_by(shipments.c.id.desc()).limit(1).scalar_subquery(),
)
_NUMBER = bindparam("shipment", type_=BigInteger)
_OF_TAG = select(func.max(scans.c.at)).where(scans.c.tag == bindparam("tag"))
_OF_SHIPMENT = select(
    select(shipments.c.created_at).where(shipments.c.id == _NUMBER).scalar_subquery(),
    select(func.max(shipment_events.c.at)).where(shipment_events.c.shipment == _NUMBER).scalar_subquery(),
    select(func.max(scans.c.at)).where(scans.c.shipment == _NUMBER).scalar_subquery(),
    select(func.max(scans.c.at)).where(scans.c.came_from == _NUMBER).scalar_subquery(),
)


def moment(
    tx: Transaction, *, tag: str | None = None, shipment: int | None = None, after: float | None = None
) -> float:
    """An action that waited on a device keeps its own time. One done now comes after all that its author can see.

    So it follows the newest record, unless that is hours ahead. It follows the last news of its own `tag` or
    `shipment`, and the time `after`, however far ahead those are.
    """
    if tx.happened_at < tx.now:
        return tx.happened_at
    times = [_latest_time(tx), after]
    if tag:
        times.append(tx.execute(_OF_TAG, {"tag": tag}).scalar())
    if shipment:
        times += tx.execute(_OF_SHIPMENT, {"shipment": shipment}).one()
    return max([tx.now, *(at + 4 * MOMENT for at in times if at is not None)])


def after_a_setback(tx: Transaction, times: Collection[float]) -> dict[float, float]:
    """New times for scans that gateways have just made, if the clock by which they were dated has been set back."""
    if not times or (latest := _latest_time(tx) or 0) < tx.now + 1:
        return {}
    since = tx.now - min(CLOCKS_DIFFER_S, latest - tx.now)
    fresh = sorted(at for at in times if since <= at <= tx.now + 1)
    return {at: latest + 4 * MOMENT * rank for rank, at in enumerate(fresh, 1)}


def _latest_time(tx: Transaction) -> float | None:
    before = tx.now + _LONGEST_STANDSTILL_S
    return max((at for at in tx.execute(_NEWEST, {"before": before}).one() if at and at < before), default=None)
