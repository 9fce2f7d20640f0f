"""Vehicles and their routes on the map, and a vehicle's track to replay."""

import math
from collections import defaultdict
from datetime import datetime
from itertools import pairwise
from urllib.parse import urlencode

from msgspec import Struct
from sqlalchemy import func, select

from hub.core.errors import AidlineError
from hub.core.requests import Id, Request
from hub.incident.map_layers import Layer, Look, Marker, Shape
from hub.incident.positions import Position, accuracy, track
from hub.incident.roads import travel
from hub.incident.settings import epoch
from hub.planning.geo import Point, km
from hub.store import Transaction
from hub.store.tables.shipments import shipments
from hub.store.tables.vehicles import vehicles
from hub.supply.reach import Reach
from hub.supply.shipments.etas import tour_arrivals, warehouse_points
from hub.supply.shipments.overview import status, vehicle_status
from hub.supply.shipments.records import Shipment, list_shipments
from hub.supply.shipments.states import State
from hub.supply.vehicles import Vehicle, get_vehicle, list_vehicles

# A parked vehicle reports every ten minutes.
SILENT_AFTER_S = 25 * 60
_MOST_POSITIONS = 1500

_VEHICLE_LOOKS = {
    "out": Look("With a shipment", "vehicle", "info", "arrow"),
    "late": Look("Late", "vehicle", "bad", "clock"),
    "free": Look("No load aboard", "vehicle", "good"),
    "silent": Look("Last known position", "vehicle", "muted", "question"),
}
_ROUTE_LOOKS = {"route": Look("Planned route", "dashes"), "track": Look("Driven", "line", "good")}


class FindTrack(Request, kw_only=True):
    """Without times, the day up to the vehicle's last position. A long track is sampled to 1,500 positions."""

    id: Id
    since: datetime | None = None
    until: datetime | None = None


class Track(Struct):
    since: float
    until: float
    km: float
    positions: list[Position]


def vehicle_layer(tx: Transaction, only: str | None = None) -> Layer:
    out = defaultdict(list)
    for shipment in list_shipments(tx, shipments.c.state.in_((State.ON_THE_WAY, State.ARRIVED))):
        out[shipment.vehicle].append(shipment)
    markers, areas = [], []
    for vehicle in list_vehicles(tx, *([] if only is None else [vehicles.c.id == only])):
        if (position := vehicle.position) is None:
            continue
        look = "late" if any(each.late_s for each in out[vehicle.id]) else "out" if out[vehicle.id] else "free"
        look = "silent" if tx.now - position.at > SILENT_AFTER_S else look
        details = vehicle_status(tx, vehicle, out[vehicle.id]) + [f"Driver: {vehicle.driver_name}"] * bool(
            vehicle.driver
        )
        url = "/vehicle?" + urlencode({"id": vehicle.id})
        markers.append(Marker(vehicle.id, position.lat, position.lon, vehicle.name, look, details, url))
        if position.is_rough:
            details.append(f"The position is {accuracy.in_words(position.accuracy_m)}.")
            areas += accuracy.circle(vehicle.id, vehicle.name, position.point, position.accuracy_m)
    return Layer("vehicles", "Vehicles", _VEHICLE_LOOKS | accuracy.LOOK, markers, areas)


def route_layer(tx: Transaction) -> Layer:
    """A tour's own layer shows the way of its shipments."""
    homes, reach, on_tours = warehouse_points(tx), Reach(tx), tour_arrivals(tx)
    under_way = [each for each in list_shipments(tx, shipments.c.state == State.ON_THE_WAY) if each.id not in on_tours]
    shapes = [shape for each in under_way for shape in _route(tx, reach, each, homes.get(each.warehouse))]
    return Layer("routes", "Shipments on the way", {"route": _ROUTE_LOOKS["route"]}, shapes=shapes)


def shipment_layers(tx: Transaction, shipment: Shipment) -> list[Layer]:
    """Its two ends, its route, and what has been driven of it."""
    home = warehouse_points(tx).get(shipment.warehouse)
    ends = (("warehouse", home, shipment.warehouse_name), ("place", shipment.point, shipment.place_name))
    markers = [Marker(kind, *point, name, kind) for kind, point, name in ends if point]
    looks = _ROUTE_LOOKS | {"warehouse": Look("From", "warehouse"), "place": Look("To", "place")}
    shapes = _route(tx, Reach(tx), shipment, home)
    if shipment.vehicle and shipment.departed_at:
        until = shipment.arrived_at or shipment.returned_at or math.inf
        until = min(until, shipment.closed_at or math.inf)
        if (driven := _positions(tx, get_vehicle(tx, shipment.vehicle), shipment.departed_at, until, 300))[1:]:
            shapes.append(Shape("track", [fix.point for fix in driven], "Driven", "track"))
    moving = [vehicle_layer(tx, shipment.vehicle)] if shipment.vehicle and not shipment.closed_at else []
    return [Layer("shipment", "This shipment", looks, markers, shapes), *moving] if markers else []


def vehicle_track(tx: Transaction, request: FindTrack) -> Track:
    """Where a vehicle has been, oldest first."""
    vehicle = get_vehicle(tx, request.id)
    until = epoch(tx, request.until) if request.until else vehicle.position.at if vehicle.position else tx.now
    since = epoch(tx, request.since) if request.since else until - 86_400
    if request.since and request.until and until <= since:
        raise AidlineError("The track must end after it starts.")
    fixes = _positions(tx, vehicle, since, until, _MOST_POSITIONS)
    return Track(since, until, sum(km(a.point, b.point) for a, b in pairwise(fixes)), fixes)


def _positions(tx: Transaction, vehicle: Vehicle, since: float, until: float, most: int) -> list[Position]:
    """Its own, or else those of its drivers' phones while they drove its shipments."""
    if vehicle.tracked_as and vehicle.tracked_as[0] == "vehicle":
        return track(tx, *vehicle.tracked_as, since, until, most=most)
    ended = func.coalesce(shipments.c.delivered_at, shipments.c.closed_at, tx.now)
    driven = select(shipments.c.driven_by, shipments.c.departed_at, ended).filter_by(vehicle=vehicle.id)
    trips = [tuple(row) for row in tx.rows(driven.where(shipments.c.driven_by.is_not(None), ended >= since))]
    if vehicle.tracked_as:
        trips.append((vehicle.tracked_as[1], max((end for *_, end in trips if end < tx.now), default=since), until))
    found = {
        fix.at: fix
        for driver, start, end in trips
        if start <= until
        for fix in track(tx, "responder", driver, max(start, since), min(end, until), most=max(2, most // len(trips)))
    }
    return [found[at] for at in sorted(found)]


def _route(tx: Transaction, reach: Reach, shipment: Shipment, home: Point | None) -> list[Shape]:
    """From where its vehicle is, once it has left, so that a closure behind the vehicle changes nothing."""
    if shipment.vehicle is None:
        route = travel(tx).route(home, shipment.point) if home and shipment.point else None
    else:
        fix = get_vehicle(tx, shipment.vehicle).position if shipment.state == State.ON_THE_WAY else None
        origin = fix.point if fix and fix.at >= (shipment.departed_at or 0) else home
        route = reach.way(shipment.vehicle, origin, shipment.point)
    if route is None:
        return []
    label = f"Shipment {shipment.id} to {shipment.place_name}"
    details = [shipment.summary, status(tx, shipment)]
    return [Shape(str(shipment.id), route.points, label, "route", details, f"/shipment?id={shipment.id}")]
