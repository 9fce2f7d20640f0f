"""The vehicles that carry shipments, and their drivers."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Annotated

from msgspec import Meta, Struct
from sqlalchemy import ColumnElement, delete, func, select

from hub.core import daily_hours
from hub.core.daily_hours import ClockTime
from hub.core.errors import AidlineError, Conflict, NotFound
from hub.core.requests import Done, Id, Name, Request
from hub.core.words import count, listed
from hub.incident.positions import Kind, Position, latest
from hub.incident.responders.roster import SaveResponder, save_responder
from hub.store import Transaction
from hub.store.collation import natural_order
from hub.store.references import refuse_if_referred_to
from hub.store.tables.responders import responders
from hub.store.tables.shipments import shipments
from hub.store.tables.sites import warehouses
from hub.store.tables.vehicles import vehicles


class Vehicle(Struct):
    id: str
    name: str
    capacity_kg: float | None
    warehouse: str | None
    driver: str | None
    in_service: bool
    kind: str
    capacity_m3: float | None
    speed_kmh: float | None
    from_min: float | None  # after midnight
    until_min: float | None
    warehouse_name: str | None
    driver_name: str | None
    trips: int  # shipments still to deliver
    position: Position | None = None
    # Whose track shows where it is: its own, or that of its driver's phone while it has a shipment and no GPS.
    tracked_as: tuple[Kind, str] | None = None


class SaveVehicle(Request, kw_only=True):
    """Without an `id`, a new vehicle that takes its name as its id. Without a `warehouse`, it serves them all.

    `driver` is a responder's id or name. A new name is added to the responders. Without a `kind`, a new vehicle is a
    truck, and a known one keeps its kind, and its volume, speed and hours unless they are given.
    """

    id: Id | None = None
    name: Name
    capacity_kg: Annotated[float, Meta(gt=0, le=10_000_000)] | None = None
    warehouse: Id | None = None
    driver: Id | None = None
    in_service: bool = True
    kind: Name | None = None
    capacity_m3: Annotated[float, Meta(gt=0, le=100_000)] | None = None
    speed_kmh: Annotated[float, Meta(gt=0, le=2000)] | None = None
    from_time: ClockTime | None = None
    until_time: ClockTime | None = None


class VehicleKey(Request, kw_only=True):
    vehicle: Id


def list_vehicles(tx: Transaction, *where: ColumnElement[bool]) -> list[Vehicle]:
    undelivered = shipments.c.delivered_at.is_(None), shipments.c.cancelled_at.is_(None)
    trips = select(func.count()).where(shipments.c.vehicle == vehicles.c.id, *undelivered)
    names = warehouses.c.name.label("warehouse_name"), responders.c.name.label("driver_name")
    query = select(vehicles, *names, trips.scalar_subquery().label("trips")).where(*where)
    joined = vehicles.outerjoin(warehouses).outerjoin(responders, responders.c.id == vehicles.c.driver)
    found = tx.all(Vehicle, query.select_from(joined))
    own, phones = (
        latest(tx, "vehicle", [vehicle.id for vehicle in found] if where else None),
        latest(tx, "responder", [vehicle.driver for vehicle in found if vehicle.driver and vehicle.trips]),
    )
    for vehicle in found:
        if vehicle.id in own:
            vehicle.position, vehicle.tracked_as = own[vehicle.id], ("vehicle", vehicle.id)
        elif vehicle.trips and vehicle.driver in phones:
            vehicle.position, vehicle.tracked_as = phones[vehicle.driver], ("responder", vehicle.driver)
    return sorted(found, key=lambda vehicle: natural_order(vehicle.name))


def vehicle_kinds(tx: Transaction) -> list[str]:
    return sorted(tx.scalars(select(vehicles.c.kind).distinct()))


def get_vehicle(tx: Transaction, vehicle: str) -> Vehicle:
    for found in list_vehicles(tx, vehicles.c.id == vehicle):
        return found
    raise NotFound(f"There is no vehicle “{vehicle}”.")


def save_vehicle(tx: Transaction, request: SaveVehicle) -> Done:
    """Add a vehicle, or change one. A field that is left out is cleared."""
    if not (name := " ".join(request.name.split())):
        raise AidlineError("A name is needed.")
    if request.id is None and list_vehicles(tx, (vehicles.c.id == name) | (vehicles.c.name == name)):
        raise Conflict(f"There is a vehicle “{name}” already.")
    row: dict[str, object] = {
        "id": request.id or name,
        "name": name,
        "capacity_kg": request.capacity_kg,
        "warehouse": request.warehouse and _warehouse(tx, request.warehouse),
        "driver": request.driver and _driver(tx, request.driver),
        "in_service": request.in_service,
    }
    begins, ends = daily_hours.from_clock(request.from_time, request.until_time)
    more = {"capacity_m3": request.capacity_m3, "speed_kmh": request.speed_kmh, "from_min": begins, "until_min": ends}
    if kind := " ".join((request.kind or "").lower().split()):
        row |= more | {"kind": kind}
    else:
        row |= {column: value for column, value in more.items() if value is not None}
    tx.upsert(vehicles, [row], update=list(row))
    saved = get_vehicle(tx, request.id or name)
    if saved.trips and not saved.in_service:
        return Done(f"{name} is out of service. Give its {count(saved.trips, 'shipment')} another vehicle.")
    return Done(f"{name} is saved.")


def take_out_of_service(tx: Transaction, vehicle: str) -> None:
    tx.execute(vehicles.update().filter_by(id=vehicle).values(in_service=False))


def put_in_service(tx: Transaction, request: VehicleKey) -> Done:
    """Let plans and tours use a vehicle again."""
    vehicle = get_vehicle(tx, request.vehicle)
    tx.execute(vehicles.update().filter_by(id=vehicle.id).values(in_service=True))
    return Done(f"{vehicle.name} is in service again. The next plan uses it.")


def upsert_vehicles(tx: Transaction, rows: Iterable[Struct]) -> None:
    """For imports. What is `None` keeps the stored value."""
    batches = defaultdict(list)
    for row in rows:
        given = {name: value for name in vehicles.c.keys() if (value := getattr(row, name, None)) is not None}  # noqa: SIM118
        for name, find in (("warehouse", _warehouse), ("driver", _driver)):
            if name in given:
                given[name] = find(tx, given[name])
        batches[tuple(given)].append({"name": given["id"]} | given)
    for columns, batch in batches.items():
        tx.upsert(vehicles, batch, update=columns)


def remove_vehicle(tx: Transaction, request: VehicleKey) -> Done:
    """Remove a vehicle that nothing else refers to."""
    vehicle = get_vehicle(tx, request.vehicle)
    refuse_if_referred_to(tx, vehicles, vehicle.id, vehicle.name, advice="You can take it out of service instead.")
    tx.execute(delete(vehicles).where(vehicles.c.id == vehicle.id))
    return Done(f"Removed {vehicle.name}.", go="/vehicles")


def _warehouse(tx: Transaction, typed: str) -> str:
    for column in (warehouses.c.id, warehouses.c.name):
        if found := tx.scalar(select(warehouses.c.id).where(column == typed)):
            return str(found)
    raise NotFound(f"There is no warehouse “{typed}”.")


def _driver(tx: Transaction, typed: str) -> str:
    ids = select(responders.c.id).order_by(responders.c.id)
    name = " ".join(typed.split())
    found = tx.scalars(ids.where(responders.c.id == typed))
    found = found or tx.scalars(ids.where(func.lower(responders.c.name) == name.lower()))
    if found[1:]:
        raise AidlineError(f"Several responders are called “{name}”. Use an id: {listed(found)}.")
    return str(found[0]) if found else save_responder(tx, SaveResponder(name=name)).id
