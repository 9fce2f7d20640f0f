"""How long each journey should take, and when a vehicle that is under way will be there."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import func, select

from hub.incident.positions import Position
from hub.planning.geo import Point, km
from hub.planning.tours.modes import mode_of
from hub.planning.travel import Router
from hub.store import AnyRow, Transaction
from hub.store.tables.shipments import shipments as shipment_table
from hub.store.tables.sites import routes, warehouses
from hub.store.tables.tours import tour_loads, tour_stops, tours
from hub.supply.reach import Reach
from hub.supply.shipments.records import Shipment


class Journey(NamedTuple):
    travel_min: float | None = None
    eta: float | None = None
    cut_off: bool = False


def warehouse_points(tx: Transaction) -> dict[str, Point]:
    return {row.id: Point(row.lat, row.lon) for row in tx.rows(select(warehouses).where(warehouses.c.lat.is_not(None)))}


def tour_arrivals(tx: Transaction) -> dict[int, AnyRow]:
    """By shipment, the stop of an open tour that delivers it."""
    current = ~tour_stops.c.replaced, tours.c.finished_at.is_(None)
    loads = tour_loads.join(tour_stops).join(tours).join(shipment_table, shipment_table.c.id == tour_loads.c.shipment)
    passed_on = select(tour_loads.c.shipment).select_from(loads).where(*current, tour_loads.c.role == "take")
    query = select(
        tour_loads.c.shipment, *tour_stops.c["tour", "arrive_at", "drive_min", "eta", "cut_off"]
    ).select_from(loads)
    theirs = (shipment_table.c.vehicle == tours.c.vehicle) | tour_loads.c.shipment.in_(passed_on.correlate(None))
    there = tour_stops.c.site == func.coalesce(shipment_table.c.place, shipment_table.c.to_warehouse)
    return {row.shipment: row for row in tx.rows(query.where(*current, tour_loads.c.role == "deliver", theirs, there))}


class Timetable:
    """Minutes from warehouses to places. A tour goes before the map, and so does a route that was timed or closed."""

    def __init__(self, tx: Transaction, router: Router, shipments: Sequence[Shipment]) -> None:
        self.homes, self._router = warehouse_points(tx), router
        self._reach, self._on_tours = Reach(tx), tour_arrivals(tx)
        listed = select(routes).where(routes.c.warehouse.in_({shipment.warehouse for shipment in shipments}))
        self._given: Mapping[tuple[str, str], float | None] = {
            (row.warehouse, row.place): row.minutes if row.reachable else math.inf for row in tx.rows(listed)
        }
        starts = list({each.warehouse for each in shipments} & self.homes.keys())
        goals = list({each.point for each in shipments if each.point})
        self._rows = {warehouse: row for row, warehouse in enumerate(starts)}
        self._columns = {goal: column for column, goal in enumerate(goals)}
        if starts and goals:
            self._minutes = router.legs([self.homes[start] for start in starts], goals).minutes

    def journey(self, shipment: Shipment, position: Position | None) -> Journey:
        if (stop := self._on_tours.get(shipment.id)) is not None:
            if shipment.departed_at is None:
                return Journey(round(stop.drive_min, 1), cut_off=stop.cut_off)
            eta = None if shipment.arrived_at else round((stop.eta or stop.arrive_at) / 60) * 60
            return Journey(max(0, round((stop.arrive_at - shipment.departed_at) / 60)), eta, stop.cut_off)
        whole = self._whole_way(shipment)
        planned = None if whole is None or whole == math.inf else round(whole, 1)
        if shipment.departed_at is None:
            return Journey(planned, cut_off=whole == math.inf)
        planned = shipment.travel_min if shipment.travel_min is not None else planned
        if shipment.arrived_at is not None:
            return Journey(planned)
        start, minutes = shipment.departed_at, whole
        if position and position.at >= shipment.departed_at and shipment.point:
            start, minutes = position.at, self._rest_of_the_way(shipment, position.point, shipment.point)
        if minutes is None or minutes == math.inf:
            return Journey(planned, cut_off=minutes is not None)
        return Journey(planned, round(start / 60 + minutes) * 60)

    def _off_road(self, shipment: Shipment) -> str | None:
        vehicle = self._reach.fleet.get(shipment.vehicle or "")
        return vehicle.id if vehicle and mode_of(vehicle.kind) != "road" else None

    def _whole_way(self, shipment: Shipment) -> float | None:
        if vehicle := self._off_road(shipment):
            return self._reach.minutes(vehicle, self.homes.get(shipment.warehouse), shipment.point)
        if (given := self._given.get((shipment.warehouse, shipment.place or ""))) is not None:
            return given
        if shipment.warehouse in self._rows and shipment.point:
            return float(self._minutes[self._rows[shipment.warehouse], self._columns[shipment.point]])
        return None

    def _rest_of_the_way(self, shipment: Shipment, here: Point, goal: Point) -> float | None:
        if vehicle := self._off_road(shipment):
            return self._reach.minutes(vehicle, here, goal)
        given, home = self._given.get((shipment.warehouse, shipment.place or "")), self.homes.get(shipment.warehouse)
        if given == math.inf:
            return math.inf
        if given is not None and home and home != goal:
            return given * km(here, goal) / km(home, goal)
        return float(self._router.legs([here], [goal]).minutes[0, 0])
