"""Which shipment a scan belongs to. A gateway does not say, so it follows from where and when the scan was made."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable

from msgspec import Struct

from edge.events import Mode
from hub.supply.journal.model import Holder, Scan, Spot, Step

# How long after a delivery was confirmed a scan at the place is still taken to be of that delivery.
UNLOADING_S = 3600
# How long after someone's word that goods are in a warehouse the staff there may still be booking those same goods.
PAPERWORK_S = 86_400

Tally = Counter[tuple[int, str, str]]  # units by shipment, item and step


class Trip(Struct):
    """A shipment, as far as scans are concerned. A time that has not come is infinite."""

    id: int
    warehouse: str
    place: str | None
    to_warehouse: str | None
    vehicle: str | None
    created_at: float
    planned: dict[str, int]
    declared: dict[str, int] = {}  # loaded, where someone typed the number
    reusable: set[str] = set()
    partly_back: set[str] = set()
    short: set[str] = set()  # some of it was said to be missing or damaged
    former_vehicles: list[tuple[float, str | None]] = []  # until when, oldest first
    docked_at: float = math.inf
    loaded_at: float = math.inf
    departed_at: float = math.inf
    delivered_at: float = math.inf
    cancelled_at: float = math.inf
    returned_at: float = math.inf
    closed_at: float = math.inf

    def is_current(self, at: float) -> bool:
        return self.created_at <= at <= min(self.returned_at, self.closed_at + UNLOADING_S)

    def is_loadable(self, at: float) -> bool:
        return self.created_at <= at <= min(self.departed_at, self.cancelled_at)

    def is_over(self, at: float) -> bool:
        return min(self.delivered_at, self.cancelled_at) <= at

    def brings_back(self, item: str, at: float) -> bool:
        return (item in self.reusable and not self.to_warehouse) or self.cancelled_at <= at < self.delivered_at

    def brought_all_back(self, item: str, at: float) -> bool:
        return self.returned_at <= at and self.brings_back(item, self.returned_at) and item not in self.partly_back

    def is_on(self, vehicle: str | None, at: float) -> bool:
        then = next((former for until, former in self.former_vehicles if at < until), self.vehicle)
        return vehicle is not None and vehicle == then


class Matcher:
    """Scans must be offered in the order in which they were made, and each match noted in `tally`."""

    def __init__(self, trips: Iterable[Trip], tally: Tally) -> None:
        self.trips = {trip.id: trip for trip in sorted(trips, key=lambda trip: trip.id)}
        self.tally = tally
        self._with_item: defaultdict[str, list[Trip]] = defaultdict(list)
        for trip in self.trips.values():
            for item in trip.planned:
                self._with_item[item].append(trip)
        self._at_the_dock = [trip for trip in self.trips.values() if trip.docked_at < math.inf]

    def aboard(self, trip: Trip, item: str) -> int:
        return self.tally[trip.id, item, Step.LOAD] - self.tally[trip.id, item, Step.UNLOAD]

    def to_load(self, scan: Scan) -> Trip | None:
        """The shipment that is being loaded takes every scan, right or wrong. Otherwise, the first that lacks it."""

        def is_open(trip: Trip) -> bool:
            if scan.mode == Mode.TRANSFER and not trip.to_warehouse:
                return False
            here = trip.warehouse == scan.warehouse if scan.warehouse else trip.is_on(scan.vehicle, scan.at)
            return here and trip.is_loadable(scan.at) and (scan.at <= trip.loaded_at or trip.id == scan.for_shipment)

        def lacks(trip: Trip) -> bool:
            return self.aboard(trip, scan.item) < trip.planned.get(scan.item, 0)

        if scan.for_shipment is not None:
            return next(filter(is_open, self._named(scan)), None)
        if scan.device is None:  # a person who means a shipment says which
            return None
        if docked := [trip for trip in self._at_the_dock if trip.docked_at <= scan.at and is_open(trip)]:
            return max(docked, key=lambda trip: (lacks(trip), trip.docked_at))
        return next((trip for trip in self._with_item[scan.item] if is_open(trip) and lacks(trip)), None)

    def to_deliver(self, scan: Scan) -> Trip | None:
        def is_expected(trip: Trip) -> bool:
            most = max(trip.planned.get(scan.item, 0), self.aboard(trip, scan.item))
            in_time = trip.is_current(scan.at) and scan.at <= trip.delivered_at + UNLOADING_S
            called_off = trip.cancelled_at < min(scan.at, trip.departed_at)
            lacking = self.tally[trip.id, scan.item, Step.DELIVER] < most
            return in_time and lacking and not called_off and trip.to_warehouse is None

        def likelihood(trip: Trip) -> tuple[bool, bool]:
            return trip.departed_at < scan.at, not trip.is_over(scan.at)

        candidates = self._named(scan) if scan.for_shipment is not None else self._bound_for(scan)
        return max(filter(is_expected, candidates), key=likelihood, default=None)

    def to_unload(self, scan: Scan, spot: Spot | None) -> Trip | None:
        """The transfer that brought goods which were not scanned on to it, or which have no tag of their own."""

        def brought(trip: Trip) -> bool:
            left_at = min(trip.loaded_at, trip.departed_at)
            if trip.to_warehouse != scan.warehouse or scan.at > trip.delivered_at + PAPERWORK_S:
                return False
            if spot and (spot.holder != Holder.WAREHOUSE or spot.id != trip.warehouse or spot.seen_at > left_at):
                return False
            # If nobody has said that it left, only what was scanned on to it can have come.
            taken = self._taken(trip, scan) if left_at < scan.at else 0 if spot else self.aboard(trip, scan.item)
            return scan.at < trip.cancelled_at and scan.quantity <= taken - self.tally[trip.id, scan.item, Step.DELIVER]

        if scan.for_shipment is not None:
            return next((trip for trip in self._named(scan) if trip.to_warehouse == scan.warehouse), None)
        if spot is None and (scan.single or scan.device is None):
            return None
        return next(filter(brought, self._with_item[scan.item]), None)

    def to_take_back(self, scan: Scan, seen_here_at: float | None) -> Trip | None:
        """For goods that cannot say which shipment took them: untagged, or tagged but never scanned out."""
        if scan.for_shipment is not None and not scan.single:
            return next(iter(self._named(scan)), None)

        def is_owed(trip: Trip) -> bool:
            if trip.warehouse != scan.warehouse or not trip.created_at <= scan.at <= _last_return(trip):
                return False
            left_at = min(trip.loaded_at, trip.departed_at)
            meant = scan.for_shipment is not None or trip.brings_back(scan.item, scan.at)
            if scan.at <= trip.departed_at:
                if scan.for_shipment is None and scan.at < trip.cancelled_at:
                    return False
                if scan.at <= left_at:
                    return not scan.single and scan.quantity <= self._away(trip, scan)
            if seen_here_at is not None and seen_here_at > left_at:
                return False
            if scan.single and trip.brought_all_back(scan.item, scan.at):
                return False
            return meant and scan.quantity <= self._away(trip, scan)

        def likelihood(trip: Trip) -> tuple[bool, bool, bool]:
            just_back = trip.returned_at <= scan.at <= trip.returned_at + UNLOADING_S
            return just_back, trip.is_over(scan.at), scan.at <= trip.closed_at

        candidates = self._named(scan) if scan.for_shipment is not None else self._with_item[scan.item]
        return max(filter(is_owed, candidates), key=likelihood, default=None)

    def _taken(self, trip: Trip, scan: Scan) -> int:
        item, has_left = scan.item, min(trip.loaded_at, trip.departed_at) < scan.at
        unscanned = trip.planned.get(item, 0) if has_left and not self.tally[trip.id, item, Step.LOAD] else 0
        return max(self.aboard(trip, item), trip.declared.get(item, unscanned))

    def _away(self, trip: Trip, scan: Scan) -> int:
        taken = self._taken(trip, scan)
        away = taken - self.tally[trip.id, scan.item, Step.RETURN]
        return min(away, taken - self.aboard(trip, scan.item)) if scan.single else away

    def _named(self, scan: Scan) -> list[Trip]:
        return [self.trips[scan.for_shipment]] if scan.for_shipment in self.trips else []

    def _bound_for(self, scan: Scan) -> list[Trip]:
        trips = self._with_item[scan.item]
        return [
            trip for trip in trips if (scan.place and trip.place == scan.place) or trip.is_on(scan.vehicle, scan.at)
        ]


def _last_return(trip: Trip) -> float:
    return trip.closed_at + (PAPERWORK_S if trip.returned_at < math.inf else UNLOADING_S)
