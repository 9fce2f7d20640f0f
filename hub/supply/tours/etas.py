"""Keeps the tours' arrival times current, from GPS and the drivers' reports, and notices a way that has closed."""

import math
from collections.abc import Iterator

from sqlalchemy import update

from hub.incident.positions import Position
from hub.planning.geo import Point, km
from hub.planning.tours.problem import SiteKey
from hub.store import Store
from hub.store.tables.tours import tour_stops, tours
from hub.supply.reach import Reach
from hub.supply.tours.model import Role, Stop, Tour
from hub.supply.tours.records import open_tours
from hub.supply.tours.snapshot import FRESH_FIX_S
from hub.supply.vehicles import list_vehicles

# Phones ask again when a stop changes, so a smaller difference is not stored.
_WORTH_TELLING_S = 120
_AT_THE_STOP_KM = 0.3

Update = tuple[int | None, dict[str, object]]


def follow_tours(store: Store) -> None:
    with store.read() as tx:
        if not (found := open_tours(tx)):
            return
        reach, fixes = Reach(tx), {vehicle.id: vehicle.position for vehicle in list_vehicles(tx)}
        ready = _ready_at(found)
        updates = [each for tour in found for each in _updates(tour, reach, fixes[tour.vehicle], ready, tx.now)]
        finished = {tour.id for tour in found if _is_back(tour, tx.now)}
        ways_back = {tour.id: way for tour in found if (way := _new_way_back(tour, reach))}
    if updates or finished or ways_back:
        with store.write() as tx:
            for stop, values in updates:
                tx.execute(update(tour_stops).filter_by(id=stop).values(values))
            for tour in found:
                unless_replanned = update(tours).filter_by(id=tour.id, back_at=tour.back_at)
                if tour.id in ways_back:
                    tx.execute(unless_replanned.values(way_back=ways_back[tour.id]))
                if tour.id in finished:
                    tx.execute(unless_replanned.values(finished_at=tx.now))


def _is_back(tour: Tour, now: float) -> bool:
    if tour.ahead:
        return False
    last = tour.last_done
    return last is None or now >= (last.done_at or 0) + max(0.0, tour.back_at - tour.stops[-1].leave_at)


def _ready_at(found: list[Tour]) -> dict[int, float]:
    """When the shipments that are still to be left for another vehicle will be there."""
    stops = (stop for tour in found for stop in tour.ahead)
    return {
        load.number: stop.expected_at + stop.work_s for stop in stops for load in stop.ahead if load.role == Role.LEAVE
    }


def _updates(tour: Tour, reach: Reach, fix: Position | None, ready: dict[int, float], now: float) -> Iterator[Update]:
    last = tour.last_done
    at, clock = (last.point, last.done_at or now) if last else (None, tour.depart_at)
    tracked = fix is not None and fix.at > max(now - FRESH_FIX_S, clock - 60 if last else 0)
    taken = {load.number for stop in tour.stops for load in stop.loads if load.role == Role.TAKE}
    for stop in tour.ahead:
        values: dict[str, object] = {}
        origin, planned = at or next(iter(stop.way), None), stop.drive_min
        if fix and tracked and stop.point:
            origin, clock = fix.point, max(clock, fix.at)
        by_map = reach.minutes(tour.vehicle, origin, stop.point)
        blocked = by_map == math.inf and stop.map_min is not None
        if by_map is not None and by_map != math.inf and stop.map_min is not None:
            # A time that was entered by hand keeps its ratio to the map's.
            planned = by_map * planned / stop.map_min if stop.map_min > 1 else by_map
            if not tracked and abs(by_map - stop.map_min) > 1:
                values |= _new_way(reach, tour.vehicle, origin, stop)
        there = stop.arrived_at or (tracked and origin and stop.point and km(origin, stop.point) < _AT_THE_STOP_KM)
        eta = stop.arrived_at or max(clock + (0 if there else 60 * planned), now)
        cut_off = not there and (blocked or _is_barred(reach, tour.vehicle, stop, taken))
        if abs(eta - (stop.eta or stop.arrive_at)) >= _WORTH_TELLING_S:
            values["eta"] = round(eta)
        if cut_off != stop.cut_off:
            values["cut_off"] = cut_off
        if values:
            yield stop.id, values
        waits_until = [stop.start_at] * (stop.start_at > stop.arrive_at)
        waits_until += [ready[load.number] for load in stop.ahead if load.role == Role.TAKE and load.number in ready]
        at, clock, tracked = stop.point, max(max(eta, *waits_until, 0) + stop.work_s, now), False


def _new_way(reach: Reach, vehicle: str, origin: Point | None, stop: Stop) -> dict[str, object]:
    way = reach.way(vehicle, origin, stop.point)
    return {"way": way.points} if way and way.points != stop.way else {}


def _new_way_back(tour: Tour, reach: Reach) -> list[Point] | None:
    if not tour.ahead or not tour.way_back:
        return None
    last, base = tour.stops[-1], tour.way_back[-1]
    if abs((reach.minutes(tour.vehicle, last.point, base) or 0) - (tour.back_at - last.leave_at) / 60) <= 1:
        return None
    way = reach.way(tour.vehicle, last.point, base)
    return way.points if way and way.points != tour.way_back else None


def _is_barred(reach: Reach, vehicle: str, stop: Stop, taken: set[int]) -> bool:
    origins = {load.warehouse for load in stop.ahead if load.role == Role.DELIVER and load.number not in taken}
    closed = any(reach.is_closed(vehicle, SiteKey("warehouse", origin), stop.site) for origin in origins)
    return closed or not reach.may_stop(vehicle, stop.site)
