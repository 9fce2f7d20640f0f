"""Places and routes a page at a time, each with how the live plan serves it."""

from collections import Counter
from typing import Any, Literal

from msgspec import Struct, structs
from sqlalchemy import select

from hub.core.requests import Id
from hub.planning.allocation.plan import Supply
from hub.planning.allocation.scenario import Place, Route, Warehouse
from hub.store import Transaction
from hub.store.collation import NameOrder
from hub.store.pagination import Browse, Page, matches, page_of_query, page_of_rows
from hub.store.tables.sites import places, routes, warehouses
from hub.store.tables.stock import items
from hub.supply.allocation.overrides import list_reserves
from hub.supply.allocation.stored import live_plan
from hub.supply.ledger.levels import available
from hub.supply.sites.records import list_places, list_warehouses


class BrowseRoutes(Browse, kw_only=True):
    warehouse: Id | None = None
    place: Id | None = None


class SuppliedPlace(Place, frozen=True):
    """`share` is how much of its needs is sent or planned. `cover_days` is that of its least covered ration."""

    supply: Supply | Literal["no need"] = "no need"
    share: float | None = None
    cover_days: float | None = None


class RouteRow(Route, frozen=True, kw_only=True):
    warehouse_name: str
    place_name: str


class Holding(Struct):
    """One item of one warehouse. `free` is neither expired nor in a shipment; the rest are parts of it."""

    id: str
    name: str
    free: int
    reserve: int
    planned: int


def supplied_places(tx: Transaction) -> list[SuppliedPlace]:
    supplies, covers = (live.supplies, live.covers) if (live := live_plan(tx)) else ({}, {})
    rows = []
    for place in list_places(tx):
        values: list[Any] = [*structs.astuple(place)]
        values += (one.supply, one.share) if (one := supplies.get(place.id)) else ("no need", None)
        values.append(own[0].days if (own := covers.get(place.id)) else None)
        rows.append(SuppliedPlace(*values))
    return rows


def warehouse_page(tx: Transaction, browse: Browse) -> Page[Warehouse]:
    """Warehouses."""
    return page_of_rows(list_warehouses(tx), structs.replace(browse, sort=browse.sort or "name"), ("id", "name"))


def place_page(tx: Transaction, browse: Browse) -> Page[SuppliedPlace]:
    """Places, with how well each is supplied."""
    rows = [place for place in supplied_places(tx) if not browse.q or matches(browse.q, place.id, place.name)]
    unfiltered = structs.replace(browse, q="", sort=browse.sort or "name")
    return page_of_rows(
        rows, unfiltered, ("id", "name", "people", "children", "elderly", "priority", "share", "cover_days")
    )


def holding_page(tx: Transaction, warehouse: str, browse: Browse) -> Page[Holding]:
    free = {item: units for (where, item), units in available(tx).items() if where == warehouse}
    held = {reserve.item: reserve.quantity for reserve in list_reserves(tx) if reserve.warehouse == warehouse}
    planned = live.sends.get(warehouse, Counter()) if (live := live_plan(tx)) else Counter()
    rows = [
        Holding(item.id, item.name, free.get(item.id, 0), held.get(item.id, 0), planned[item.id])
        for item in tx.rows(select(items.c.id, items.c.name).order_by(NameOrder(items.c.name)))
        if item.id in free or item.id in held
    ]
    return page_of_rows(rows, browse, Holding.__struct_fields__)


def route_page(tx: Transaction, browse: BrowseRoutes) -> Page[RouteRow]:
    """Routes that overrule the map, the closed ones first."""
    ends = ("warehouse", browse.warehouse), ("place", browse.place)
    query = (
        select(routes, warehouses.c.name.label("warehouse_name"), places.c.name.label("place_name"))
        .select_from(routes.join(warehouses).join(places))
        .where(*(routes.c[name] == key for name, key in ends if key))
        .order_by(routes.c.reachable, routes.c.minutes.nulls_first(), *routes.primary_key)
    )
    return page_of_query(tx, RouteRow, query, browse, (warehouses.c.name, places.c.name))
