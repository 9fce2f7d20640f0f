"""Warehouses and places that trucks cannot reach, or that the road map does not serve."""

from enum import StrEnum
from typing import NamedTuple
from urllib.parse import urlencode

import numpy as np
import shapely
from msgspec import Struct, structs
from sqlalchemy import Table, delete, select

from hub.incident.roads.closures import obstacles
from hub.incident.roads.travel_times import travel
from hub.planning.geo import Point, as_array
from hub.planning.roads.access_points import OFF_NETWORK_KM
from hub.planning.roads.obstacles import Obstacles, flooded_land
from hub.planning.roads.plane import Plane
from hub.planning.roads.router import OFF_ROAD_KMH, RoadRouter
from hub.planning.travel import Router
from hub.store import Store, Transaction
from hub.store.collation import natural_order
from hub.store.tables.roads import site_flags
from hub.store.tables.sites import places, routes, warehouses


class Problem(StrEnum):
    FLOODED = "flooded"
    CUT_OFF = "cut off"
    OFF_NETWORK = "off the network"
    OUTSIDE = "outside the map"


UNREACHABLE = (Problem.FLOODED, Problem.CUT_OFF)
_STILL_SERVED = {
    Problem.FLOODED: " A route to it is listed as open: is that still true? It stays in the plan, but gets no truck.",
    Problem.CUT_OFF: " A route that is listed as open keeps it in the plan.",
}


class Flag(Struct, frozen=True):
    kind: str  # warehouse or place
    site: str
    name: str
    lat: float
    lon: float
    problem: Problem
    reason: str

    @property
    def url(self) -> str:
        return f"/{self.kind}?{urlencode({'id': self.site})}"


class _Site(NamedTuple):
    kind: str
    id: str
    name: str
    point: Point


_Found = dict[_Site, tuple[Problem, str]]


def list_flags(tx: Transaction) -> list[Flag]:
    """List the warehouses and places that are flooded, cut off, or far from the mapped roads."""
    flags = tx.all(Flag, select(site_flags))
    return sorted(
        flags, key=lambda flag: (flag.problem not in UNREACHABLE, flag.kind == "place", natural_order(flag.name))
    )


def update_flags(store: Store) -> None:
    with store.read() as tx:
        router, blocked, before = travel(tx), obstacles(tx), list_flags(tx)
        origins, destinations = _sites(tx, "warehouse", warehouses), _sites(tx, "place", places)
        listed = {(row.warehouse, row.place): row.reachable for row in tx.rows(select(routes))}
    sites = origins + destinations
    # Ordered by severity, so a worse problem overwrites a lesser one.
    found = _far_from_roads(router, sites) | _cut_off(router, origins, destinations, listed) | _flooded(blocked, sites)
    served = {
        site for pair, open_ in listed.items() if open_ for site in zip(("warehouse", "place"), pair, strict=True)
    }
    flags = [
        Flag(*site[:3], *site.point, problem, reason + _STILL_SERVED.get(problem, "") * (site[:2] in served))
        for site, (problem, reason) in found.items()
    ]
    if set(flags) != set(before):
        with store.write() as tx:
            tx.execute(delete(site_flags))
            tx.add_all(site_flags, [structs.asdict(flag) for flag in flags])


def _sites(tx: Transaction, kind: str, table: Table) -> list[_Site]:
    rows = tx.rows(select(table).where(table.c.lat.is_not(None), table.c.lon.is_not(None)))
    return [_Site(kind, row.id, row.name, Point(row.lat, row.lon)) for row in rows]


def _far_from_roads(router: Router, sites: list[_Site]) -> _Found:
    if not isinstance(router, RoadRouter):
        return {}
    found, joins = {}, router.joins([site.point for site in sites])
    for number in np.flatnonzero(joins.gap_km > OFF_NETWORK_KM):
        gap = f"The nearest road on the map is {joins.gap_km[number]:,.1f} km away."
        found[sites[number]] = (
            (Problem.OUTSIDE, f"{gap} Travel beyond the map is estimated from straight lines.")
            if joins.outside[number]
            else (Problem.OFF_NETWORK, f"{gap} That last part counts at {OFF_ROAD_KMH:g} km/h.")
        )
    return found


def _cut_off(
    router: Router, origins: list[_Site], destinations: list[_Site], listed: dict[tuple[str, str], bool]
) -> _Found:
    if not (origins and destinations):
        return {}
    open_ = np.isfinite(router.legs([site.point for site in origins], [site.point for site in destinations]).minutes)
    rows, columns = ({site.id: number for number, site in enumerate(sites)} for sites in (origins, destinations))
    for (warehouse, place), reachable in listed.items():
        if not reachable and warehouse in rows and place in columns:
            open_[rows[warehouse], columns[place]] = False
    sides = ((origins, open_, "from it to any place"), (destinations, open_.T, "to it from any warehouse"))
    return {
        sites[number]: (Problem.CUT_OFF, f"No open road leads {words}.")
        for sites, ways, words in sides
        for number in np.flatnonzero(~ways.any(axis=1))
    }


def _flooded(blocked: Obstacles, sites: list[_Site]) -> _Found:
    plane = Plane(0)
    spots = shapely.points(plane.xy(as_array([site.point for site in sites])))
    wet = np.flatnonzero(shapely.intersects(flooded_land(blocked.floods, plane), spots))
    return {sites[number]: (Problem.FLOODED, "It lies in a flooded area, which no truck enters.") for number in wet}
