"""Rations, which turn headcounts into needs. A change holds from today on."""

from collections.abc import Iterable
from typing import Annotated

from msgspec import Meta, Struct
from sqlalchemy import ColumnElement, delete, func, select, update

from hub.core.errors import NotFound
from hub.core.requests import MAX_QUANTITY, Done, Id, Request
from hub.core.sheet_rows import Every, Per, RationRow
from hub.incident.settings import today
from hub.store import Transaction
from hub.store.collation import natural_order
from hub.store.tables.needs import rations
from hub.store.tables.sites import places
from hub.store.tables.stock import items
from hub.supply.needs.edits import find_or_add_item
from hub.supply.sites.lookup import find_item, find_place


class RationKey(Request, kw_only=True):
    """With a `place` it is an exception, which replaces the item's other rations there."""

    item: Id
    per: Per = "person"
    every: Every = "day"
    place: Id | None = None


class SetRation(RationKey, kw_only=True):
    quantity: Annotated[float, Meta(ge=0, le=MAX_QUANTITY)]


class StoredRation(Struct):
    id: int
    item: str
    item_name: str
    unit: str | None
    quantity: float
    per: Per
    every: Every
    place: str | None
    place_name: str | None


class Rations(Struct):
    rows: list[StoredRation]


def list_rations(tx: Transaction) -> Rations:
    """The rations in force."""
    names = func.coalesce(items.c.name, rations.c.item).label("item_name"), places.c.name.label("place_name")
    query = select(rations, *names, items.c.unit).outerjoin(places).outerjoin(items, items.c.id == rations.c.item)
    rows = tx.all(StoredRation, query.where(rations.c.until.is_(None)).order_by(rations.c.id))
    return Rations(sorted(rows, key=lambda row: (natural_order(row.item_name), natural_order(row.place_name or ""))))


def set_ration(tx: Transaction, request: SetRation) -> Done:
    """Set a ration from today on. An unknown item is added to the catalogue."""
    place = find_place(tx, request.place) if request.place else None
    item, note = find_or_add_item(tx, request.item)
    where = place.id if place else None
    row = RationRow(item=item.id, quantity=request.quantity, per=request.per, every=request.every, place=where)
    upsert_rations(tx, [row])
    words = f"{request.quantity:,.6g} of {item.name} {ration_words(request.per, request.every)}"
    return Done(f"From today, the ration {f'at {place.name} ' if place else ''}is {words}.{note}")


def remove_ration(tx: Transaction, request: RationKey) -> Done:
    """End a ration, or a place's exception. Past days keep it."""
    item, place = find_item(tx, request.item), find_place(tx, request.place) if request.place else None
    row = RationRow(item=item.id, quantity=0, per=request.per, every=request.every, place=place.id if place else None)
    if not tx.row(select(rations).where(*_same(row))):
        raise NotFound(f"{item.name} has no such ration. It may have been ended already.")
    _end(tx, row)
    return Done(f"Ended the {f'exception at {place.name}' if place else 'ration'} for {item.name}.")


def upsert_rations(tx: Transaction, rows: Iterable[RationRow]) -> None:
    """The items and places must exist."""
    for row in rows:
        _end(tx, row)
        key = {"item": row.item, "per": row.per, "every": row.every, "place": row.place}
        tx.add(rations, **key, quantity=row.quantity, since=today(tx))


def stored_ration(tx: Transaction, item: str, per: str, every: str, place: str) -> object:
    """What a form that changes the ration shows."""
    rows = list_rations(tx).rows
    return [
        row.quantity for row in rows if (row.item, row.per, row.every, row.place or "") == (item, per, every, place)
    ]


def ration_words(per: Per, every: Every) -> str:
    return f"for each {per}, {'once' if every == 'once' else f'each {every}'}"


def _same(row: RationRow) -> list[ColumnElement[bool]]:
    key = [rations.c[name] == getattr(row, name) for name in ("item", "per", "every", "place")]
    return [*key, rations.c.until.is_(None)]


def _end(tx: Transaction, row: RationRow) -> None:
    day = today(tx)
    tx.execute(delete(rations).where(*_same(row), rations.c.since >= day))
    tx.execute(update(rations).where(*_same(row)).values(until=day))
