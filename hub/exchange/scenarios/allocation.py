"""A scenario from a folder of sheets."""

from collections import Counter

from hub.exchange.folder import Folder
from hub.planning.allocation.defaults import route_minutes
from hub.planning.allocation.scenario import Item, Need, Place, Route, Scenario, Steering, Warehouse
from hub.planning.travel import Travel


def read_scenario(folder: Folder, travel: Travel, steering: Steering) -> Scenario:
    warehouses = [Warehouse(row.id, row.name or row.id, row.lat, row.lon) for row in folder.warehouses]
    places = [
        Place(
            row.id,
            row.name or row.id,
            row.lat,
            row.lon,
            row.people,
            1.0 if row.priority is None else row.priority,
            row.children,
            row.elderly,
            row.optimistic_min,
            row.likely_min,
            row.pessimistic_min,
        )
        for row in folder.places
    ]
    stock: Counter[tuple[str, str]] = Counter()
    expired, today = 0, folder.start.date()
    for row in folder.stock:
        if row.expiry is not None and row.expiry < today:
            expired += row.quantity
        else:
            stock[row.warehouse, row.item] += row.quantity
    routes = (Route(row.warehouse, row.place, row.reachable, row.minutes) for row in folder.routes)
    minutes, notes = route_minutes(warehouses, places, routes, travel)
    if expired:
        notes.append(f"Units that expired before {today} ({expired:,}) are left out.")
    return Scenario(
        warehouses=warehouses,
        places=places,
        items=[Item(row.id, row.name or row.id, bool(row.reusable), row.unit) for row in folder.items],
        stock=stock,
        needs=[Need(row.place, row.item, row.quantity, row.people, row.priority) for row in folder.needs],
        minutes=minutes,
        steering=steering,
        notes=notes,
    )
