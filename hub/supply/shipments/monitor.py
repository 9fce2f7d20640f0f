"""Follows the vehicles. It runs every few seconds, so it looks again only at what has changed."""

from collections.abc import Iterator

from hub.incident.roads import TRAVEL_TABLES, travel
from hub.planning.geo import km
from hub.store import Store, Transaction
from hub.store.database import versions
from hub.store.tables.shipments import journeys, shipments
from hub.store.tables.sites import places, routes, warehouses
from hub.store.tables.tours import tour_stops
from hub.store.tables.vehicles import vehicles
from hub.supply.shipments.etas import Journey, Timetable
from hub.supply.shipments.gps_events import being_carried, new_marks, save_marks
from hub.supply.shipments.records import Shipment, list_shipments
from hub.supply.shipments.states import UNDELIVERED
from hub.supply.vehicles import Vehicle, list_vehicles

_FOLLOWED = (shipments, vehicles, warehouses, places, routes, tour_stops, *TRAVEL_TABLES)
# Recheck this often, since a backlog of older positions arrives without changing the newest one.
_READ_AGAIN_S = 20
# A vehicle this far from a site cannot go there and back in that time.
_FAR_KM = 1.5


class VehicleMonitor:
    def __init__(self) -> None:
        self._stamp: object = None
        self._undelivered: list[Shipment] = []
        self._timetable: Timetable
        self._seen: dict[str, tuple[object, float]] = {}  # by vehicle: what was looked at, and when
        self._far: dict[str, tuple[float, float]] = {}  # by vehicle: when its track was read, and its newest fix then

    def __call__(self, store: Store) -> None:
        with store.read() as tx:
            renewed = self._renew(tx, store)
            carried = being_carried(self._undelivered)
            fleet = {each.id: each for each in list_vehicles(tx, vehicles.c.id.in_(carried))} if carried else {}
            due = [vehicle for vehicle in fleet.values() if self._is_due(vehicle, carried[vehicle.id], tx.now)]
            homes = self._timetable.homes
            unread = [each for each in due if not self._is_still_far(each, carried[each.id], tx.now)]
            marks = [(each.id, *new) for each in unread for new in new_marks(tx, each, carried[each.id], homes)]
            timed = self._undelivered if renewed else [shipment for each in due for shipment in carried[each.id]]
            were_cut_off = [shipment.cut_off for shipment in timed]
            rows = list(self._new_journeys(tx, timed, fleet))
        if marks or rows:
            try:
                with store.write() as tx:
                    for mark in marks:
                        save_marks(tx, *mark)
                    tx.upsert(journeys, rows)
                    if were_cut_off != [shipment.cut_off for shipment in timed]:
                        tx.changed(shipments)  # wakes the plan, in which a shipment that is cut off covers nothing
            except BaseException:
                self._stamp, self._seen = None, {}
                raise

    def _renew(self, tx: Transaction, store: Store) -> bool:
        counts = versions(tx)
        if (stamp := (store, [counts.get(table.name) for table in _FOLLOWED])) == self._stamp:
            return False
        self._undelivered = list_shipments(tx, shipments.c.state.in_(UNDELIVERED))
        self._timetable = Timetable(tx, travel(tx), self._undelivered)
        self._stamp, self._far = stamp, {}
        return True

    def _is_due(self, vehicle: Vehicle, carried: list[Shipment], now: float) -> bool:
        sight = vehicle.position, [(shipment.id, shipment.state) for shipment in carried]
        before, at = self._seen.get(vehicle.id, (None, 0))
        if vehicle.position is None or (sight == before and now < at + _READ_AGAIN_S):
            return False
        self._seen[vehicle.id] = sight, now
        return True

    def _is_still_far(self, vehicle: Vehicle, carried: list[Shipment], now: float) -> bool:
        """Between sites a new fix marks nothing, so a long track need not be read for each."""
        ends = [end for each in carried for end in (self._timetable.homes.get(each.warehouse), each.point) if end]
        before, fix = self._far.pop(vehicle.id, None), vehicle.position
        if fix is None or any(km(fix.point, end) < _FAR_KM for end in ends):
            return False
        if before and 0 <= now - before[0] < _READ_AGAIN_S and 0 < fix.at - before[1] < _READ_AGAIN_S:
            self._far[vehicle.id] = before
            return True
        self._far[vehicle.id] = now, fix.at
        return False

    def _new_journeys(
        self, tx: Transaction, timed: list[Shipment], fleet: dict[str, Vehicle]
    ) -> Iterator[dict[str, object]]:
        for shipment in timed:
            vehicle = fleet.get(shipment.vehicle or "")
            journey = self._timetable.journey(shipment, vehicle.position if vehicle else None)
            if journey != Journey(shipment.travel_min, shipment.eta, shipment.cut_off):
                shipment.travel_min, shipment.eta, shipment.cut_off = journey
                yield {"shipment": shipment.id, **journey._asdict()}
