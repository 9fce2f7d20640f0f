"""Reading sites and routes."""

from itertools import starmap

from sqlalchemy import select

from hub.core.errors import NotFound
from hub.planning.allocation.scenario import Place, Route, Warehouse
from hub.store import Transaction
from hub.store.tables.sites import places, routes, warehouses


def list_warehouses(tx: Transaction) -> list[Warehouse]:
    return sorted(starmap(Warehouse, tx.rows(select(warehouses))), key=lambda warehouse: warehouse.id)


def list_places(tx: Transaction) -> list[Place]:
    return sorted(starmap(Place, tx.rows(select(places))), key=lambda place: place.id)


def list_routes(tx: Transaction) -> list[Route]:
    return list(starmap(Route, tx.rows(select(routes))))


def get_warehouse(tx: Transaction, warehouse: str) -> Warehouse:
    if found := tx.first(Warehouse, select(warehouses).where(warehouses.c.id == warehouse)):
        return found
    raise NotFound(f"There is no warehouse “{warehouse}”.")


def get_place(tx: Transaction, place: str) -> Place:
    if found := tx.first(Place, select(places).where(places.c.id == place)):
        return found
    raise NotFound(f"There is no place “{place}”.")
