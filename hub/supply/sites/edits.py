"""Adding, changing and removing warehouses, places and routes."""

from typing import Annotated
from urllib.parse import urlencode

from msgspec import UNSET, Meta, UnsetType, structs
from sqlalchemy import Table, delete, select, update

from hub.core.errors import AidlineError, Conflict, NotFound
from hub.core.requests import Done, Id, Latitude, Longitude, Minutes, Name, Quantity, Request, given_fields
from hub.core.words import loosely, same_but_for_accents
from hub.store import Transaction
from hub.store.references import refuse_if_referred_to
from hub.store.tables.exchange import latest_submissions
from hub.store.tables.sites import places, routes, warehouses
from hub.supply.sites.headcounts import keep_former_headcounts
from hub.supply.sites.lookup import find_place, find_warehouse
from hub.supply.sites.records import get_place, get_warehouse

Priority = Annotated[float, Meta(ge=0, le=1000)]


class SaveWarehouse(Request, kw_only=True):
    """A new one without an `id` takes its name as its id."""

    id: Id | None = None
    name: Name
    lat: Latitude | None = None
    lon: Longitude | None = None


class SavePlace(SaveWarehouse, kw_only=True):
    """`children` and `elderly` are among `people`. The three times are those on site: PERT's estimates."""

    people: Quantity | None = None
    priority: Priority = 1.0
    children: Quantity | None = None
    elderly: Quantity | None = None
    optimistic_min: Minutes | None = None
    likely_min: Minutes | None = None
    pessimistic_min: Minutes | None = None
    households: Quantity | UnsetType | None = UNSET
    district: Name | UnsetType | None = UNSET
    pcode: Name | UnsetType | None = UNSET


class Added(Done, kw_only=True):
    id: str


class SiteKey(Request, kw_only=True):
    id: Id


class RouteKey(Request, kw_only=True):
    warehouse: Id
    place: Id


class SetRoute(RouteKey, kw_only=True):
    reachable: bool
    minutes: Minutes | None = None


def add_warehouse(tx: Transaction, request: SaveWarehouse) -> Added:
    """Add a warehouse."""
    return _add(tx, warehouses, "warehouse", request)


def change_warehouse(tx: Transaction, request: SaveWarehouse) -> Done:
    """Change a warehouse. A field that is left out is cleared."""
    return _change(tx, warehouses, "warehouse", request)


def remove_warehouse(tx: Transaction, request: SiteKey) -> Done:
    """Remove a warehouse that nothing else refers to."""
    return _remove(tx, warehouses, request.id, get_warehouse(tx, request.id).name)


def add_place(tx: Transaction, request: SavePlace) -> Added:
    """Add a place."""
    _check_place(request)
    return _add(tx, places, "place", request)


def change_place(tx: Transaction, request: SavePlace) -> Done:
    """Change a place. A field that is left out is cleared, but `households`, `district` and `pcode` are kept."""
    _check_place(request)
    with keep_former_headcounts(tx):
        return _change(tx, places, "place", request)


def remove_place(tx: Transaction, request: SiteKey) -> Done:
    """Remove a place with its needs and routes, unless something has been sent to it."""
    return _remove(tx, places, request.id, get_place(tx, request.id).name)


def set_route(tx: Transaction, request: SetRoute) -> Done:
    """Close or open the way from a warehouse to a place, or give its travel time. This overrules the map."""
    warehouse, place = find_warehouse(tx, request.warehouse), find_place(tx, request.place)
    tx.upsert(routes, [structs.asdict(request) | {"warehouse": warehouse.id, "place": place.id}])
    time = "" if request.minutes is None else f" and takes {request.minutes:g} minutes"
    return Done(
        f"The route from {warehouse.name} to {place.name} is {f'open{time}' if request.reachable else 'closed'}."
    )


def forget_route(tx: Transaction, request: RouteKey) -> Done:
    """Let the map decide a route again."""
    warehouse, place = find_warehouse(tx, request.warehouse), find_place(tx, request.place)
    tx.execute(delete(routes).filter_by(warehouse=warehouse.id, place=place.id))
    return Done(f"The route from {warehouse.name} to {place.name} follows the map again.")


def _check_place(place: SavePlace) -> None:
    in_groups = (place.children or 0) + (place.elderly or 0)
    if place.people is not None and in_groups > place.people:
        raise AidlineError(f"Children and elderly add up to {in_groups:,}, more than the {place.people:,} people.")
    times = [time for time in (place.optimistic_min, place.likely_min, place.pessimistic_min) if time is not None]
    if times != sorted(times):
        raise AidlineError("The times on site must rise from best case to likely to worst case.")


def _values(request: SaveWarehouse) -> dict[str, object]:
    if (request.lat is None) != (request.lon is None):
        raise AidlineError("Give both latitude and longitude, or neither.")
    if not (name := " ".join(request.name.split())):
        raise AidlineError("Give it a name.")
    return given_fields(request) | {"id": (request.id or "").strip() or name, "name": name}


def _add(tx: Transaction, table: Table, noun: str, request: SaveWarehouse) -> Added:
    values = _values(request)
    key = str(values["id"])
    for other in tx.rows(select(table.c.id, table.c.name)):
        taken = () if request.id else (other.id, other.name)
        if loosely(key) == loosely(other.id) or any(_alike(key, name) for name in taken):
            advice = "Change that one, or give this one an id of its own."
            raise Conflict(f"There is a {noun} “{other.name if taken else other.id}” already. {advice}")
    tx.add(table, **values)
    return Added(f"Added the {noun} {values['name']}.", go=f"/{noun}?{urlencode({'id': key})}", id=key)


def _alike(one: str, other: str) -> bool:
    return loosely(one) == loosely(other) or same_but_for_accents(one, other)


def _change(tx: Transaction, table: Table, noun: str, request: SaveWarehouse) -> Done:
    values = _values(request)
    key = values.pop("id")
    if not tx.execute(update(table).where(table.c.id == key).values(values)).rowcount:
        raise NotFound(f"There is no {noun} “{key}”.")
    return Done(f"Saved the {noun} {values['name']}.")


def _remove(tx: Transaction, table: Table, key: str, name: str) -> Done:
    refuse_if_referred_to(tx, table, key, name, parts=(latest_submissions,))
    tx.execute(delete(table).where(table.c.id == key))
    return Done(f"Removed {name}.", go=f"/{table.name}")
