"""Questions that a map asks: where a name is, which road lies under a click, and the way between two points."""

from typing import Annotated

import shapely
from msgspec import Meta, Struct

from hub.core.errors import NotFound
from hub.core.requests import Latitude, Longitude, Request
from hub.incident.roads.closures import closed_lines, road_name
from hub.incident.roads.names import Found, find_names
from hub.incident.roads.stored import road_map
from hub.incident.roads.travel_times import travel
from hub.planning.geo import Point, as_array
from hub.store import Transaction


class NameQuery(Request, kw_only=True):
    text: Annotated[str, Meta(max_length=200)] = ""
    lat: Latitude | None = None
    lon: Longitude | None = None


class RoadQuery(Request, kw_only=True):
    lat: Latitude
    lon: Longitude
    within_m: Annotated[float, Meta(ge=1, le=5000)] = 150


class NearestRoad(Struct):
    name: str
    point: Point
    lines: list[list[Point]]  # what a closure at `point` would shut to through traffic


class TripQuery(Request, kw_only=True):
    from_lat: Latitude
    from_lon: Longitude
    to_lat: Latitude
    to_lon: Longitude


class Trip(Struct):
    km: float
    minutes: float
    basis: str
    points: list[Point]


def search_names(tx: Transaction, request: NameQuery) -> list[Found]:
    """Find streets, settlements and public buildings on the road map, the nearest to a point first."""
    near = None if request.lat is None or request.lon is None else Point(request.lat, request.lon)
    return find_names(loaded, request.text, near) if (loaded := road_map(tx)) else []


def nearest_road(tx: Transaction, request: RoadQuery) -> NearestRoad:
    """Find the road for trucks that is nearest to a point."""
    point = Point(request.lat, request.lon)
    if (loaded := road_map(tx)) is None:
        return NearestRoad(road_name(None, point), point, [])
    network = loaded.network
    spot = shapely.Point(network.plane.xy(as_array([point]))[0])
    near = network.index.within(spot, request.within_m / 1000)
    if not (lines := network.lines[near[network.drivable[near]]]).size:
        raise NotFound("The map has no road for trucks there. Choose a point on a road.")
    path = shapely.shortest_line(lines[shapely.distance(lines, spot).argmin()], spot)
    point = network.plane.points(shapely.get_coordinates(path))[0]
    return NearestRoad(road_name(loaded, point), point, closed_lines(loaded, point))


def find_trip(tx: Transaction, request: TripQuery) -> Trip:
    """Get a truck's quickest open route between two points."""
    router = travel(tx)
    route = router.route(Point(request.from_lat, request.from_lon), Point(request.to_lat, request.to_lon))
    if route is None:
        raise NotFound("No open route joins these two points.")
    return Trip(round(route.km, 2), round(route.minutes, 1), router.basis, route.points)
