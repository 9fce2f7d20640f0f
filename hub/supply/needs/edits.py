"""What places ask for. A need's quantity is all that was asked for, so a delivery never has to change it."""

from typing import Annotated

from msgspec import Meta
from sqlalchemy import delete, select

from hub.core.errors import AidlineError, NotFound
from hub.core.requests import MAX_QUANTITY, Done, Id, Latitude, Longitude, Quantity, Request
from hub.store import Transaction
from hub.store.tables.needs import needs
from hub.supply.shipments.commitments import commitments
from hub.supply.sites.edits import Priority, SavePlace, add_place
from hub.supply.sites.lookup import Named, find_item, find_place
from hub.supply.stock.catalogue import ensure_items


class NeedKey(Request, kw_only=True):
    place: Id
    item: Id


class AddNeed(NeedKey, kw_only=True):
    quantity: Annotated[int, Meta(ge=1, le=MAX_QUANTITY)]


class RecordNeed(AddNeed, kw_only=True):
    """The position and the people are used only if the place is new."""

    lat: Latitude | None = None
    lon: Longitude | None = None
    people: Quantity | None = None


class NeedAdded(Done, kw_only=True):
    place: str


class SetNeed(NeedKey, kw_only=True):
    """`people` and `priority` replace the place's own for this item."""

    quantity: Quantity
    people: Quantity | None = None
    priority: Priority | None = None


def add_need(tx: Transaction, request: AddNeed) -> NeedAdded:
    """Record that a place needs more of an item. An unknown item is added to the catalogue."""
    place, (item, note) = find_place(tx, request.place), _item(tx, request.item)
    asked, covered, since = _standing(tx, place.id, item.id)
    if (total := max(asked, covered) + request.quantity) > MAX_QUANTITY:
        raise AidlineError(f"That would make {total:,} in all, and a need can be at most {MAX_QUANTITY:,}.")
    tx.upsert(needs, [{"place": place.id, "item": item.id, "quantity": total, "since": since}])
    return NeedAdded(f"{place.name} now needs {total - covered:,} of {item.name}.{note}", place=place.id)


def record_need(tx: Transaction, request: RecordNeed) -> NeedAdded:
    """`add_need`, after adding the place if there is none of that id or name."""
    try:
        find_place(tx, request.place)
    except NotFound:
        added = add_place(tx, SavePlace(name=request.place, lat=request.lat, lon=request.lon, people=request.people))
        return NeedAdded(f"{added.message} {add_need(tx, request).message}", place=added.id)
    return add_need(tx, request)


def set_need(tx: Transaction, request: SetNeed) -> Done:
    """Set all that a place has asked for of an item, counting what has been sent."""
    place, (item, note) = find_place(tx, request.place), _item(tx, request.item)
    _, covered, since = _standing(tx, place.id, item.id)
    own = {"people": request.people, "priority": request.priority}
    tx.upsert(needs, [{"place": place.id, "item": item.id, "quantity": request.quantity, "since": since, **own}])
    sent = f", of which shipments cover {min(covered, request.quantity):,}" if covered else ""
    return Done(f"{place.name} has asked for {request.quantity:,} of {item.name}{sent}.{note}")


def remove_need(tx: Transaction, request: NeedKey) -> Done:
    """Remove a need. Shipments that are approved for it still go."""
    place, item = find_place(tx, request.place), find_item(tx, request.item)
    tx.execute(delete(needs).filter_by(place=place.id, item=item.id))
    return Done(f"{place.name} no longer needs {item.name}.")


def _standing(tx: Transaction, place: str, item: str) -> tuple[int, int, float]:
    """What was asked for, what is covered, and since when the place has waited: from now, if it lacked nothing."""
    row = tx.row(select(needs).filter_by(place=place, item=item))
    covered = sum(line.quantity for line in commitments(tx, place) if line.item == item)
    return row.quantity if row else 0, covered, row.since if row and row.quantity > covered else tx.now


def _item(tx: Transaction, typed: str) -> tuple[Named, str]:
    try:
        return find_item(tx, typed), ""
    except NotFound:
        if not (name := " ".join(typed.split())):
            raise
        ensure_items(tx, [name])
        return Named(name, name), f" “{name}” is a new item, which no warehouse has yet."
