"""When a person's action happened. No clock is trusted, not even the hub's."""

from sqlalchemy import BigInteger, bindparam, func, select

from hub.store import Transaction
from hub.store.tables.journal import scans
from hub.store.tables.ledger import movements
from hub.store.tables.shipments import shipment_events, shipments
from hub.supply.ledger.model import CLOCKS_DIFFER_S, MOMENT

_NEWEST = select(
    *(
        select(table.c.at).order_by(table.c.id.desc()).limit(1).scalar_subquery()
        for table in (scans, movements, shipment_events)
    )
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

    So it follows the newest record, if that is only a little ahead. It follows the last news of its own `tag` or
    `shipment`, and the time `after`, however far ahead those are.
    """
    if tx.happened_at < tx.now:
        return tx.happened_at
    times = [at for at in tx.execute(_NEWEST).one() if at is not None and at < tx.now + CLOCKS_DIFFER_S]
    times.append(after)
    if tag:
        times.append(tx.execute(_OF_TAG, {"tag": tag}).scalar())
    if shipment:
        times += tx.execute(_OF_SHIPMENT, {"shipment": shipment}).one()
    return max([tx.now, *(at + 4 * MOMENT for at in times if at is not None)])
