"""Where the hub's vehicles can go now, given their kinds, the sites' access, the floods and the roads."""

import math
from functools import cached_property, lru_cache

import numpy as np
from sqlalchemy import select

from hub.incident.roads import travel
from hub.incident.roads.closures import obstacles
from hub.incident.roads.travel_times import SPEEDS
from hub.planning.geo import Matrix, Point
from hub.planning.roads.router import RoadRouter
from hub.planning.tours.conversion import Access, sites_of
from hub.planning.tours.modes import USUAL_SPEED_KMH, mode_of
from hub.planning.tours.problem import SiteKey, Terrain, Vehicle
from hub.planning.tours.ways import Ways
from hub.planning.travel import Router, StraightLine, Way
from hub.store import Transaction
from hub.store.tables.site_access import place_access, warehouse_access
from hub.store.tables.vehicles import vehicles
from hub.supply.sites.access import ACCESS_TABLES, list_access
from hub.supply.sites.records import list_places, list_routes, list_warehouses

REACH_TABLES = (vehicles, warehouse_access, place_access)


def read_terrain(tx: Transaction) -> Terrain:
    roads, speeds = travel(tx), SPEEDS.get(tx)
    straight = StraightLine(speeds.speed_kmh, speeds.detour)
    return Terrain(roads, isinstance(roads, RoadRouter), straight, obstacles(tx).floods, list_routes(tx))


def read_access(tx: Transaction) -> dict[SiteKey, Access]:
    return {SiteKey(kind, id): access for kind in ACCESS_TABLES for id, access in list_access(tx, kind).items()}


def read_fleet(tx: Transaction) -> dict[str, Vehicle]:
    """All vehicles, with their hours in minutes after midnight."""
    columns = "id", "name", "warehouse", "kind", "capacity_kg", "capacity_m3", "speed_kmh", "from_min", "until_min"
    return {row.id: Vehicle(*row) for row in tx.rows(select(*vehicles.c[columns]).order_by(vehicles.c.id))}


class Reach:
    """Answers for one pair of sites at a time, so that it needs no table of the roads between all of them."""

    def __init__(self, tx: Transaction) -> None:
        self._tx, self._roads = tx, travel(tx)
        self.terrain, self.fleet = read_terrain(tx), read_fleet(tx)
        self._stops: dict[str, list[bool]] = {}

    @cached_property
    def ways(self) -> Ways:
        sites = sites_of(list_warehouses(self._tx), list_places(self._tx), read_access(self._tx))
        return Ways(sites, self.terrain, list(self.fleet.values()))

    def may_stop(self, vehicle: str, site: SiteKey) -> bool:
        return site not in self.ways.number or self.stops_of(self.fleet[vehicle].kind)[self.ways.number[site]]

    def is_closed(self, vehicle: str, origin: SiteKey, destination: SiteKey) -> bool:
        """Whether a coordinator has closed this route, and the vehicle goes by road."""
        pair = self.ways.number.get(origin), self.ways.number.get(destination)
        return mode_of(self.fleet[vehicle].kind) == "road" and pair in self.ways.closed

    def connects(self, vehicle: str, origin: SiteKey, destination: SiteKey) -> bool:
        if not (self.may_stop(vehicle, origin) and self.may_stop(vehicle, destination)):
            return False
        pair = self.ways.number[origin], self.ways.number[destination]
        if mode_of(self.fleet[vehicle].kind) != "road":
            return bool(np.isfinite(self.ways.minutes(self.fleet[vehicle])[pair]))
        if pair in self.ways.listed:
            return pair not in self.ways.closed
        return self.minutes(vehicle, *(self.ways.sites[number].point for number in pair)) != math.inf

    def way(self, vehicle: str, origin: Point | None, destination: Point | None) -> Way | None:
        """None if there is none, or an end has no position."""
        return self._router(vehicle).route(origin, destination) if origin and destination else None

    def minutes(self, vehicle: str, origin: Point | None, destination: Point | None) -> float | None:
        """By the map alone; `inf` if there is no way, and None if an end has no position."""
        if origin is None or destination is None:
            return None
        km, trucks_minutes = _leg(self._router(vehicle), origin, destination)  # type: ignore[arg-type]  # routers are hashable
        mode, speed = mode_of(self.fleet[vehicle].kind), self.fleet[vehicle].speed_kmh
        if mode == "road" and speed is None:
            return trucks_minutes
        at_own_speed = km / (speed or USUAL_SPEED_KMH[mode]) * 60
        return max(trucks_minutes, at_own_speed) if mode == "road" and self.terrain.mapped else at_own_speed

    def stops_of(self, kind: str) -> list[bool]:
        """For each of `ways.sites`, whether this kind may stop there."""
        if kind not in self._stops:
            self._stops[kind] = self.ways.reach(kind)
        return self._stops[kind]

    def _router(self, vehicle: str) -> Router:
        return self._roads if mode_of(self.fleet[vehicle].kind) == "road" else self.terrain.straight


def for_the_fleet(tx: Transaction, minutes: Matrix) -> Matrix:
    """Changes a truck's minutes from warehouses to places, both in order of id, to those of the vehicles in service.

    A boat or an aircraft opens a way that trucks lack, and a site that admits none of the vehicles is closed.
    """
    kinds = {row.id: row.kind for row in tx.rows(select(vehicles.c.id, vehicles.c.kind).where(vehicles.c.in_service))}
    restricted = {key for key, access in read_access(tx).items() if access.vehicle_kinds}
    if not kinds or (not restricted and all(mode_of(kind) == "road" for kind in kinds.values())):
        return minutes
    reach, count = Reach(tx), len(minutes)
    keys = [site.key for site in reach.ways.sites]
    admits_any = np.array([key not in restricted for key in keys], dtype=bool)
    by_road, off_road = admits_any[:count, None] & admits_any[count:], np.full(minutes.shape, np.inf)
    for vehicle in map(reach.fleet.__getitem__, kinds):
        stops = np.array(reach.stops_of(vehicle.kind), dtype=bool)
        serves = np.array([vehicle.warehouse in (None, key.id) for key in keys[:count]], dtype=bool)
        able = (stops[:count] & serves)[:, None] & stops[count:]
        if mode_of(vehicle.kind) == "road":
            by_road |= able
        else:
            off_road = np.minimum(off_road, np.where(able, reach.ways.minutes(vehicle)[:count, count:], np.inf))
    for warehouse, place in reach.ways.closed:
        off_road[warehouse, place - count] = np.inf
    return np.where(by_road & np.isfinite(minutes), minutes, off_road)


@lru_cache(4096)
def _leg(router: Router, origin: Point, destination: Point) -> tuple[float, float]:
    km, minutes = router.legs([origin], [destination])
    return float(km[0, 0]), float(minutes[0, 0])
