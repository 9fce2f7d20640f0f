"""A reusable item that stays is at its place until somebody releases it. Only then is it expected back."""

from typing import Annotated

from msgspec import Meta, Struct
from sqlalchemy import delete, select

from hub.core.errors import Conflict
from hub.core.requests import MAX_QUANTITY, Done, Id, Request
from hub.store import Transaction
from hub.store.tables.needs import releases
from hub.store.tables.shipments import shipment_lines, shipments
from hub.store.tables.stock import items
from hub.supply.shipments.records import RELEASED
from hub.supply.sites.lookup import find_item, find_place


class KeepItem(Request, kw_only=True):
    place: Id
    item: Id


class ReleaseItem(KeepItem, kw_only=True):
    quantity: Annotated[int, Meta(ge=1, le=MAX_QUANTITY)]


class Staying(Struct):
    """What one shipment left at a place. Units that were taken back count as released."""

    shipment: int
    item: str
    name: str
    received: int
    taken_back: int
    released: int

    @property
    def in_use(self) -> int:
        return max(0, self.received - max(self.released, self.taken_back))

    @property
    def to_collect(self) -> int:
        return max(0, min(self.released, self.received) - self.taken_back)


def staying_at(tx: Transaction, place: str) -> list[Staying]:
    """The oldest first."""
    line = shipment_lines.c
    query = select(*line["shipment", "item", "received", "taken_back"], items.c.name, RELEASED)
    there = shipments.c.place == place, items.c.reusable, items.c.stays, line.received > line.taken_back
    return tx.all(
        Staying,
        query.select_from(shipment_lines.join(shipments).join(items)).where(*there).order_by(line.shipment, line.item),
    )


def release_item(tx: Transaction, request: ReleaseItem) -> Done:
    """Record that a place no longer needs units of an item that stays, so that they can be collected."""
    place, item = find_place(tx, request.place), find_item(tx, request.item)
    rows, left = [row for row in staying_at(tx, place.id) if row.item == item.id], request.quantity
    if left > (in_use := sum(row.in_use for row in rows)):
        raise Conflict(f"{place.name} has {in_use:,} of {item.name} in use, not {left:,}. Nothing was released.")
    for row in rows:
        if units := min(left, row.in_use):
            key = {"shipment": row.shipment, "item": item.id, "at": tx.now}
            earlier = tx.scalar(select(releases.c.quantity).filter_by(**key)) or 0
            tx.upsert(releases, [key | {"quantity": earlier + units + max(0, row.taken_back - row.released)}])
            left -= units
    return Done(f"Released {request.quantity:,} of {item.name} at {place.name}, to be collected.")


def keep_item(tx: Transaction, request: KeepItem) -> Done:
    """Take back the release of units that are still at the place."""
    place, item = find_place(tx, request.place), find_item(tx, request.item)
    kept = [row for row in staying_at(tx, place.id) if row.item == item.id and row.to_collect]
    for row in kept:
        own = select(releases.c.at).filter_by(shipment=row.shipment, item=item.id)
        first = min(tx.scalars(own))
        tx.execute(delete(releases).filter_by(shipment=row.shipment, item=item.id))
        if row.taken_back:
            tx.add(releases, shipment=row.shipment, item=item.id, at=first, quantity=row.taken_back)
    return Done(f"{place.name} keeps {sum(row.to_collect for row in kept):,} of {item.name} that were released.")
