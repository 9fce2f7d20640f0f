"""Who is busy driving."""

from sqlalchemy import select

from hub.store import Transaction
from hub.store.tables.shipments import shipments
from hub.store.tables.vehicles import vehicles
from hub.supply.shipments.states import UNDELIVERED, State


def busy_responders(tx: Transaction) -> dict[str, float | None]:
    """Drivers who have accepted a shipment, or whose vehicle is loaded or out. When they are free is not known."""
    at_work = shipments.c.state.in_(UNDELIVERED), shipments.c.state != State.PLANNED
    query = select(vehicles.c.driver).join(shipments).where(*at_work, vehicles.c.driver.is_not(None))
    return dict.fromkeys(tx.scalars(query))
