"""Truck travel by road, with the gap between each site and its road."""

import threading
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from hub.planning.geo import Matrix, Point, as_array
from hub.planning.roads.access_points import Joins
from hub.planning.roads.costs import unpack
from hub.planning.roads.detours import AroundFloods
from hub.planning.roads.network import Network
from hub.planning.roads.obstacles import NO_OBSTACLES, Cuts, Obstacles, flooded_land
from hub.planning.roads.search import Search
from hub.planning.roads.table import CostTable
from hub.planning.travel import Legs, Router, StraightLine, Way

OFF_ROAD_KMH = 5.0
_LINE_TOLERANCE_KM = 0.002
_KEPT_ROUTES = 2048
_DEFAULT_STRAIGHT = StraightLine()


def without_roads(straight: StraightLine, obstacles: Obstacles) -> Router:
    return AroundFloods(straight, obstacles.floods) if obstacles.floods else straight


class RoadRouter:
    """Safe to share between threads. `pace` scales the speed of every road; `straight` serves outside the map."""

    def __init__(
        self,
        network: Network,
        name: str,
        obstacles: Obstacles = NO_OBSTACLES,
        straight: StraightLine = _DEFAULT_STRAIGHT,
        pace: float = 1.0,
    ) -> None:
        self._network, self._name, self._straight, self._pace = network, name, straight, pace
        self._obstacles = obstacles
        self._flooded = flooded_land(obstacles.floods, network.plane)
        self._search = Search(network, Cuts(network, obstacles.closures, self._flooded))
        self._table = CostTable(network, self._flooded, self._search)
        self._lock = threading.Lock()
        # Not an lru_cache of a method, whose reference cycle would keep a replaced router's weights in memory.
        self._routes: dict[tuple[Point, Point], Way | None] = {}

    @property
    def basis(self) -> str:
        pace = "" if self._pace == 1 else f", at {self._pace:.0%} of the usual speed"
        return f"truck routes on the road map {self._name}{pace}"

    @cached_property
    def _beyond(self) -> Router:
        return without_roads(self._straight, self._obstacles)

    def joins(self, sites: Sequence[Point]) -> Joins:
        with self._lock:
            numbers = self._table.number(sites)
            return self._table.sites.take(numbers)

    def legs(self, origins: Sequence[Point], destinations: Sequence[Point]) -> Legs:
        cost, starts, ends, _ = self._costs(origins, destinations)
        km, minutes = unpack(cost)
        (start_km, start_minutes), (end_km, end_minutes) = self._gaps(starts), self._gaps(ends)
        legs = Legs(km + start_km[:, None] + end_km, minutes / self._pace + start_minutes[:, None] + end_minutes)
        rows, columns = np.flatnonzero(starts.outside).tolist(), np.flatnonzero(ends.outside).tolist()
        if rows and columns:
            beyond = self._beyond.legs([origins[row] for row in rows], [destinations[column] for column in columns])
            legs.km[np.ix_(rows, columns)], legs.minutes[np.ix_(rows, columns)] = beyond
        here, there = as_array(origins), as_array(destinations)
        same = (here[:, :1] == there[:, 0]) & (here[:, 1:] == there[:, 1])
        legs.km[same] = legs.minutes[same] = 0
        return legs

    def route(self, origin: Point, destination: Point) -> Way | None:
        routes = self._routes = self._routes if len(self._routes) < _KEPT_ROUTES else {}
        if (origin, destination) not in routes:
            routes[origin, destination] = self._find_route(origin, destination)
        return routes[origin, destination]

    def _find_route(self, origin: Point, destination: Point) -> Way | None:
        cost, start, end, reverse = self._costs([origin], [destination])
        if origin == destination or (start.outside[0] and end.outside[0]):
            return self._beyond.route(origin, destination)
        km, minutes = (float(part[0, 0]) for part in self.legs([origin], [destination]))
        if km == np.inf:
            return None
        xy = self._search.line(start.followed_by(end), cost[0, 0], reverse)
        line = shapely.simplify(shapely.LineString([*xy, xy[-1]]), _LINE_TOLERANCE_KM, preserve_topology=False)
        return Way([origin, *self._network.plane.points(shapely.get_coordinates(line)), destination], km, minutes)

    def _costs(self, origins: Sequence[Point], destinations: Sequence[Point]) -> tuple[Matrix, Joins, Joins, bool]:
        """Also says whether the answer for the first destination came from a search to it."""
        with self._lock:
            if self._table.full:
                self._table = CostTable(self._network, self._flooded, self._search)
            table = self._table
            starts, ends = table.number(origins), table.number(destinations)
            cost = table.costs(starts, ends)
            return (
                cost,
                table.sites.take(starts),
                table.sites.take(ends),
                bool(ends.size) and table.searched_to(ends[0]),
            )

    def _gaps(self, sites: Joins) -> tuple[Matrix, Matrix]:
        km = np.where(sites.stranded, np.inf, sites.gap_km * np.where(sites.outside, self._straight.detour, 1))
        return km, km / np.where(sites.outside, self._straight.speed_kmh, OFF_ROAD_KMH) * 60
