"""A waybill is a record. Once a shipment has left, it keeps the names of that day."""

from msgspec import Struct, to_builtins
from sqlalchemy import func, select, update

from hub.store import AnyRow, Transaction
from hub.store.tables.responders import responders
from hub.store.tables.shipments import shipments
from hub.store.tables.sites import places, warehouses
from hub.store.tables.vehicles import vehicles

TARGETS = warehouses.alias("target")
WITH_NAMES = (
    shipments.join(warehouses, warehouses.c.id == shipments.c.warehouse)
    .outerjoin(places)
    .outerjoin(TARGETS, TARGETS.c.id == shipments.c.to_warehouse)
    .outerjoin(vehicles, vehicles.c.id == shipments.c.vehicle)
    .outerjoin(responders, responders.c.id == vehicles.c.driver)
)
DESTINATION_NAME = func.coalesce(places.c.name, TARGETS.c.name)


class Waybill(Struct):
    origin: str
    destination: str
    vehicle: str | None
    driver: str | None


def follow(tx: Transaction, before: AnyRow, departed_at: float | None, diverted: bool) -> None:
    if departed_at is None and before.waybill is not None:  # GPS has withdrawn the departure
        tx.execute(update(shipments).where(shipments.c.id == before.id).values(waybill=None, driven_by=None))
    elif departed_at is not None and (before.waybill is None or diverted):
        issue(tx, before.id)


def issue(tx: Transaction, number: int) -> None:
    """On departure, and again if the load changes its vehicle or destination on the way."""
    names = warehouses.c.name, DESTINATION_NAME, vehicles.c.name, responders.c.name
    driver, *named = tx.execute(
        select(vehicles.c.driver, *names).select_from(WITH_NAMES).where(shipments.c.id == number)
    ).one()
    record = {"waybill": to_builtins(Waybill(*named)), "driven_by": driver}
    tx.execute(update(shipments).where(shipments.c.id == number).values(record))
