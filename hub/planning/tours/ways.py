"""Which sites each vehicle can reach, and how long it takes between them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hub.planning.geo import Matrix, as_array
from hub.planning.tours.modes import USUAL_SPEED_KMH, Mode, is_listed, mode_of
from hub.planning.tours.problem import Site, SiteKey, Terrain, Vehicle
from hub.planning.travel import Travel

SHORE_KM = 0.5
UNKNOWN_LEG_MIN = 60.0
_DRY = -1


class Ways:
    def __init__(self, sites: Sequence[Site], terrain: Terrain, vehicles: Sequence[Vehicle]) -> None:
        self.sites, self.terrain = sites, terrain
        self.number = {site.key: number for number, site in enumerate(sites)}
        self._located = [number for number, site in enumerate(sites) if site.point is not None]
        self._points = [site.point for site in sites if site.point is not None]
        self._harbours = {
            key
            for vehicle in vehicles
            if mode_of(vehicle.kind) == "water"
            for key in (vehicle.start, SiteKey("warehouse", vehicle.warehouse or ""))
        }
        self._minutes: dict[tuple[Mode, float | None], Matrix] = {}
        self._legs: dict[Mode, tuple[Matrix, Matrix]] = {}
        self.flooded, self._shore = self._floods()

    @cached_property
    def knows_water(self) -> bool:
        """Whether anything says where boats can go. If nothing does, they may go to any site."""
        named = not self.terrain.boats_anywhere and any(_named_for_boats(site) for site in self.sites)
        return named or bool(self.terrain.floods)

    @cached_property
    def closed(self) -> set[tuple[int, int]]:
        """The (warehouse, place) pairs that no goods may travel by road."""
        return {pair for pair, (reachable, _) in self.listed.items() if not reachable}

    @cached_property
    def questioned(self) -> list[tuple[int, int]]:
        """Routes that were entered as open, although a flood covers one of their ends. They are not used."""
        return [pair for pair, (reachable, _) in self.listed.items() if reachable and self.flooded[list(pair)].any()]

    def reach(self, kind: str) -> list[bool]:
        """For each site, whether this kind of vehicle may stop there."""
        return [self._may_stop(kind, number, site) for number, site in enumerate(self.sites)]

    def minutes(self, vehicle: Vehicle) -> Matrix:
        """Sites by sites; `inf` where there is no way. Vehicles of one mode and speed share the matrix."""
        key = mode_of(vehicle.kind), vehicle.speed_kmh
        if key not in self._minutes:
            self._minutes[key] = self._find_minutes(*key)
        return self._minutes[key]

    def _may_stop(self, kind: str, number: int, site: Site) -> bool:
        mode = mode_of(kind)
        if mode in ("road", "foot") and self.flooded[number]:
            return False
        if site.vehicle_kinds:
            return is_listed(kind, site.vehicle_kinds)
        return mode != "water" or not self.knows_water or site.key in self._harbours or self._shore[number] != _DRY

    def _find_minutes(self, mode: Mode, speed: float | None) -> Matrix:
        km, usual = self._mode_legs(mode)
        if mode != "road":
            minutes = km / (speed or USUAL_SPEED_KMH[mode]) * 60
        elif speed is None:
            minutes = usual.copy()
        else:
            minutes = np.maximum(usual, km / speed * 60) if self.terrain.mapped else km / speed * 60
        if mode == "road":
            self._apply_routes(minutes)
        minutes[np.isnan(minutes)] = UNKNOWN_LEG_MIN
        np.fill_diagonal(minutes, 0)
        return minutes

    def _mode_legs(self, mode: Mode) -> tuple[Matrix, Matrix]:
        """Kilometres and a truck's minutes; NaN to and from a site with no position."""
        if mode not in self._legs:
            km, minutes = (np.full((len(self.sites),) * 2, np.nan) for _ in range(2))
            if self._points:
                located = np.ix_(self._located, self._located)
                km[located], minutes[located] = self._travel(mode).legs(self._points, self._points)
            if mode == "water":
                # Two floods that do not touch are not joined by water, unless a site is said to be open to boats.
                open_water = [_named_for_boats(site) for site in self.sites]
                flood = np.where(open_water, _DRY, self._shore)
                km[(flood[:, None] != flood) & (flood[:, None] != _DRY) & (flood != _DRY)] = np.inf
            self._legs[mode] = km, minutes
        return self._legs[mode]

    def _travel(self, mode: Mode) -> Travel:
        if mode == "road":
            return self.terrain.roads
        if mode == "foot" and self.terrain.floods:
            from hub.planning.roads.detours import AroundFloods  # Shapely and SciPy are slow to import

            return AroundFloods(self.terrain.straight, self.terrain.floods)
        return self.terrain.straight

    def _apply_routes(self, minutes: Matrix) -> None:
        for (warehouse, place), (reachable, given) in self.listed.items():
            for pair in ((warehouse, place), (place, warehouse)):
                if not reachable or self.flooded[warehouse] or self.flooded[place]:
                    minutes[pair] = np.inf
                elif given is not None:
                    minutes[pair] = given
                elif np.isinf(minutes[pair]):  # said to be open, although the map knows no way
                    minutes[pair] = np.nan

    @cached_property
    def listed(self) -> dict[tuple[int, int], tuple[bool, float | None]]:
        """The routes that were entered by hand: whether each is open, and its minutes."""
        number = self.number
        return {
            (number[SiteKey("warehouse", r.warehouse)], number[SiteKey("place", r.place)]): (r.reachable, r.minutes)
            for r in self.terrain.routes
        }

    def _floods(self) -> tuple[NDArray[np.bool_], NDArray[np.int64]]:
        """For each site: whether it is under water, and the number of the flood that it is in or beside."""
        flooded, shore = np.zeros(len(self.sites), dtype=bool), np.full(len(self.sites), _DRY)
        if self.terrain.floods and self._points:
            import shapely

            from hub.planning.roads.obstacles import flooded_land
            from hub.planning.roads.plane import Plane

            plane = Plane(self.terrain.floods[0][0].lat)
            land = flooded_land(self.terrain.floods, plane)
            spots = shapely.points(plane.xy(as_array(self._points)))
            flooded[self._located] = shapely.intersects(land, spots)
            for number, water in enumerate(shapely.get_parts(shapely.buffer(land, SHORE_KM))):
                shore[np.array(self._located)[shapely.intersects(water, spots)]] = number
        return flooded, shore


def _named_for_boats(site: Site) -> bool:
    return any(mode_of(kind) == "water" for kind in site.vehicle_kinds)
