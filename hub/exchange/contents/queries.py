"""The tables that one query gives."""

from typing import Any

from sqlalchemy import ColumnElement, Text, case, cast, func, select

from hub.store import AnySelect
from hub.store.tables.kits import kit_parts
from hub.store.tables.ledger import balances, movements, sources
from hub.store.tables.needs import rations
from hub.store.tables.positions import positions, tracks
from hub.store.tables.shipments import shipment_lines, shipments
from hub.store.tables.site_access import place_access, warehouse_access
from hub.store.tables.sites import places, routes, warehouses
from hub.store.tables.stock import items, lots, tags
from hub.store.tables.tours import tour_loads, tour_stops, tours
from hub.store.tables.vehicles import vehicles


def _expiry(item: ColumnElement[str], lot: ColumnElement[str]) -> ColumnElement[Any]:
    return select(lots.c.expiry).where(lots.c.item == item, lots.c.lot == lot).scalar_subquery().label("expiry")


MOVED = movements.c.change != 0  # a count that agreed with the books moved nothing
_ACCESS = "vehicle_kinds", "opens_min", "closes_min"
_ITEM_NAME = items.c.name.label("item_name")
_GIFT = sources.c.donor, sources.c.district
_AT_STOP = (
    select(func.aggregate_strings(cast(tour_loads.c.shipment, Text), ";"))
    .join_from(tour_loads, shipments)
    .where(tour_loads.c.stop == tour_stops.c.id)
)
_kits = items.alias("kits")
QUERIES: dict[str, AnySelect] = {
    "warehouses": select(*warehouses.c["id", "lat", "lon", "name"], *warehouse_access.c[_ACCESS])
    .outerjoin_from(warehouses, warehouse_access)
    .order_by(warehouses.c.id),
    "places": select(
        *places.c["id", "lat", "lon", "name", "people", "priority", "children", "elderly"],
        *places.c["optimistic_min", "likely_min", "pessimistic_min", "households", "district", "pcode"],
        *place_access.c[_ACCESS],
    )
    .outerjoin_from(places, place_access)
    .order_by(places.c.id),
    "items": select(
        *items.c["id", "name", "unit", "reusable", "weight_kg", "minimum", "self_driving", "volume_m3", "pack"],
        *items.c["sector", "min_share", "shelf_life_days", "stays", "requires", "requires_quantity"],
    ).order_by(items.c.id),
    "stock": select(
        *balances.c["warehouse", "item"],
        func.sum(balances.c.quantity).label("quantity"),
        balances.c.lot,
        _expiry(balances.c.item, balances.c.lot),
        _ITEM_NAME,
        items.c.unit,
        *_GIFT,
    )
    .join_from(balances, items)
    .outerjoin(sources, sources.c.id == balances.c.source)
    .where((balances.c.quantity != 0) | (balances.c.source == ""))
    .group_by(*balances.c["warehouse", "item", "lot"], items.c.name, items.c.unit, *_GIFT)
    .order_by(*balances.c["warehouse", "item", "lot"], *(column.nulls_first() for column in _GIFT)),
    "kits": select(kit_parts, _kits.c.name.label("kit_name"), _ITEM_NAME)
    .join_from(kit_parts, items, kit_parts.c.item == items.c.id)
    .join(_kits, kit_parts.c.kit == _kits.c.id)
    .order_by(*kit_parts.primary_key),
    "rations": select(*rations.c["item", "quantity", "per", "every", "place"], _ITEM_NAME)
    .outerjoin_from(rations, items, rations.c.item == items.c.id)
    .where(rations.c.until.is_(None))
    .order_by(rations.c.item, rations.c.place.nulls_first(), rations.c.per, rations.c.every),
    "routes": select(*routes.c["warehouse", "place", "reachable", "minutes"]).order_by(*routes.primary_key),
    "vehicles": select(
        *vehicles.c["id", "name", "capacity_kg", "warehouse", "driver"],
        *vehicles.c["kind", "capacity_m3", "speed_kmh", "from_min", "until_min"],
    ).order_by(vehicles.c.id),
    "tags": select(
        *tags.c["id", "item"],
        case((tags.c.item.is_(None), 1), else_=tags.c.quantity).label("quantity"),
        tags.c.lot,
        _expiry(tags.c.item, tags.c.lot),
        tags.c.responder,
        _ITEM_NAME,
    )
    .outerjoin_from(tags, items)
    .order_by(tags.c.id),
    "movements": select(
        movements.c.id,
        movements.c.at.label("time"),
        *movements.c["kind", "warehouse", "item", "lot", "change", "counted", "tag", "shipment", "actor", "device"],
        *movements.c["reverses", "note", "booked_at", "origin", "destination", "place", "reason"],
        _ITEM_NAME,
        *_GIFT,
    )
    .outerjoin_from(movements, items, items.c.id == movements.c.item)
    .outerjoin(sources, sources.c.id == movements.c.source)
    .where(MOVED)
    .order_by(movements.c.id),
    "positions": select(
        tracks.c.kind,
        tracks.c.owner.label("id"),
        positions.c.at.label("time"),
        *positions.c["lat", "lon", "speed_kmh", "heading", "accuracy_m"],
    )
    .join_from(positions, tracks, positions.c.track == tracks.c.id)
    .order_by(*positions.primary_key),
    "shipments": select(
        *shipments.c["id", "state", "warehouse", "place", "vehicle"],
        *shipment_lines.c["item", "planned", "loaded", "received", "damaged", "returned"],
        *shipments.c["created_at", "departed_at", "arrived_at", "delivered_at", "to_warehouse"],
        *shipment_lines.c["missing", "written_off", "aboard", "due_back"],
        _ITEM_NAME,
    )
    .outerjoin_from(shipments, shipment_lines)
    .outerjoin(items, items.c.id == shipment_lines.c.item)
    .order_by(shipments.c.id, shipment_lines.c.item),
    "tours": select(
        tours.c.id.label("tour"),
        tours.c.vehicle,
        (tour_stops.c.position + 1).label("stop"),
        *tour_stops.c["kind", "site", "name", "lat", "lon", "arrive_at", "leave_at", "reported_at", "weight_kg"],
        _AT_STOP.scalar_subquery().label("shipments"),
        _AT_STOP.where(shipments.c.state == "cancelled").scalar_subquery().label("cancelled_shipments"),
    )
    .join_from(tour_stops, tours)
    .where(~tour_stops.c.replaced)
    .order_by(tours.c.id, tour_stops.c.position),
}
LOGS: dict[str, ColumnElement[float]] = {"movements": movements.c.at, "positions": positions.c.at}
