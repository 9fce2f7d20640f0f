"""What scans mean, taken in the order in which they were made. Pure: no database and no clock.

A tagged thing is in one place. Wherever it is scanned next, it first leaves the place where the books had it, so
scanning it twice books nothing twice. A product's barcode and a typed quantity name no thing, and always count.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from edge.events import Mode
from hub.supply.stock.model import Effect, Entry, Holder, Kind, Outcome, Scan, Spot, Step
from hub.supply.stock.trips import UNLOADING_S, Matcher, Trip

_GONE = {Mode.ISSUE: Holder.ISSUED, Mode.TRANSFER: Holder.TRANSIT, Mode.WRITE_OFF: Holder.WRITTEN_OFF}


class Sweep(NamedTuple):
    """A finished count by scanning. A tag that it did not see is no longer there."""

    began: float
    until: float


Sweeps = Mapping[tuple[str, str], Sequence[Sweep]]  # by warehouse and item


def whereabouts(spot: Spot, item: str, at: float, trips: Mapping[int, Trip], sweeps: Sweeps) -> Spot:
    """Where a thing is at `at`, given its last scan and what has been confirmed since without scanning it."""
    if (trip := trips.get(spot.shipment or 0)) and trip.brought_all_back(item, at):
        spot = spot._replace(holder=Holder.WAREHOUSE, id=trip.warehouse, seen_at=trip.returned_at)
    if spot.holder == Holder.WAREHOUSE and spot.id:
        for sweep in sweeps.get((spot.id, item), ()):
            if spot.seen_at < sweep.began and sweep.until < at:
                return spot._replace(holder=Holder.MISSING)
    return spot


class Replay:
    def __init__(self, spots: dict[tuple[str, str], Spot], matcher: Matcher, sweeps: Sweeps) -> None:
        self.spots = spots  # by item and tag
        self.matcher = matcher
        self.sweeps = sweeps

    def apply(self, scan: Scan) -> Effect:
        if scan.undone:
            return Effect(Outcome.UNDONE)
        spot = self.spots.get((scan.item, scan.tag)) if scan.single else None
        effect = Effect(spot=spot and whereabouts(spot, scan.item, scan.at, self.matcher.trips, self.sweeps))
        if scan.mode == Mode.DELIVER:
            self._deliver(scan, effect)
        elif scan.warehouse is None:
            self._at_vehicle(scan, effect)
        elif scan.mode == Mode.COUNT:
            self._count(scan, scan.warehouse, effect)
        elif scan.mode in (Mode.RECEIVE, Mode.RETURN):
            self._take_in(scan, scan.warehouse, effect)
        else:
            self._send_out(scan, scan.warehouse, effect)
        if not scan.single:
            effect.spot = None
        elif effect.spot:
            effect.spot = self.spots[scan.item, scan.tag] = effect.spot._replace(seen_at=scan.at)
        return effect

    def _take_in(self, scan: Scan, warehouse: str, effect: Effect) -> None:
        spot = effect.spot
        here = _is_in(spot, warehouse)
        trip = None
        if (here or spot is None) and (here or scan.mode == Mode.RETURN):
            trip = self.matcher.to_take_back(scan, spot.seen_at if spot else None)
        if trip and (scan.mode == Mode.RETURN or trip.is_over(scan.at)):
            effect.spot = _spot(scan, effect, Holder.SHIPMENT, trip.id)
        elif here:
            effect.outcome = Outcome.ALREADY_HERE
            return
        self._bring(scan, warehouse, Kind(scan.mode), effect)

    def _count(self, scan: Scan, warehouse: str, effect: Effect) -> None:
        """A tag never seen before may be on goods that a sheet has booked, so it waits for the end of the count."""
        if effect.spot is None:
            effect.spot = _spot(scan, effect, Holder.WAREHOUSE, warehouse)
        else:
            self._bring(scan, warehouse, Kind.FOUND, effect)
        effect.outcome = Outcome.COUNTED

    def _at_vehicle(self, scan: Scan, effect: Effect) -> None:
        trip = self.matcher.to_load(scan) if scan.mode in (Mode.ISSUE, Mode.RECEIVE) else None
        if trip:
            self._load(scan, trip, effect)
        else:
            effect.outcome = Outcome.NO_SHIPMENT if scan.vehicle else Outcome.NO_WAREHOUSE

    def _send_out(self, scan: Scan, warehouse: str, effect: Effect) -> None:
        if scan.mode == Mode.ISSUE and (trip := self.matcher.to_load(scan)):
            self._load(scan, trip, effect)
            return
        spot = effect.spot
        if spot and spot.holder != Holder.WAREHOUSE and not scan.to_warehouse and not _came_by_road(spot, warehouse):
            effect.outcome = Outcome.ALREADY_OUT
            return
        if scan.to_warehouse and _is_in(spot, scan.to_warehouse):
            effect.outcome = Outcome.ALREADY_OUT
            return
        if spot:
            self._bring(scan, warehouse, Kind.FOUND, effect)
        effect.outcome = Outcome.BOOKED
        effect.spot = _spot(scan, effect, _GONE[Mode(scan.mode)], warehouse)
        _move(scan, effect, Kind(scan.mode), warehouse, -1)
        if scan.to_warehouse:
            self._bring(scan, scan.to_warehouse, Kind.TRANSFER, effect)

    def _load(self, scan: Scan, trip: Trip, effect: Effect) -> None:
        carrier = self._carrier(effect)
        # A second read at the same door is no reason to move it. A person who names the shipment is.
        if carrier is trip or (carrier and scan.for_shipment is None and not carrier.is_over(scan.at)):
            effect.outcome = Outcome.ALREADY_OUT
            return
        if effect.spot:
            self._bring(scan, trip.warehouse, Kind.FOUND, effect)
        effect.spot = _spot(scan, effect, Holder.SHIPMENT, trip.id)
        _move(scan, effect, Kind.ISSUE, trip.warehouse, -1, trip.id)
        self._note(scan, effect, trip, Step.LOAD)
        if scan.item not in trip.planned:
            effect.outcome = Outcome.NOT_LISTED
        elif self.matcher.aboard(trip, scan.item) > trip.planned[scan.item]:
            effect.outcome = Outcome.TOO_MANY
        else:
            effect.outcome = Outcome.LOADED

    def _deliver(self, scan: Scan, effect: Effect) -> None:
        """It books no issue: the shipment does that for whatever left without being scanned."""
        spot = effect.spot
        if spot and spot.holder == Holder.DELIVERED:
            effect.outcome = Outcome.ALREADY_DELIVERED
            return
        carrier = self._carrier(effect)
        trip = carrier or self.matcher.to_deliver(scan)
        if trip is None or scan.for_shipment not in (None, trip.id):
            effect.outcome = Outcome.NO_SHIPMENT
            return
        if spot and not carrier:
            self._bring(scan, trip.warehouse, Kind.FOUND, effect)
        effect.spot = _spot(scan, effect, Holder.DELIVERED, trip.id)
        effect.outcome = Outcome.DELIVERED
        self._note(scan, effect, trip, Step.DELIVER)

    def _bring(self, scan: Scan, warehouse: str, kind: Kind, effect: Effect) -> None:
        """Books the thing into `warehouse`, out of wherever it was."""
        spot = effect.spot
        if _is_in(spot, warehouse):
            return
        trip = self._carrier(effect)
        if spot and trip and _is_from(trip, scan, kind):
            has_left = scan.at > min(trip.departed_at, trip.loaded_at)
            effect.came_from, effect.came_step = trip.id, Step.RETURN if has_left else Step.UNLOAD
            effect.outcome = Outcome.RETURNED if has_left else Outcome.UNLOADED
            self.matcher.tally[trip.id, scan.item, effect.came_step] += spot.quantity
            kind = Kind.RETURN
        elif spot and spot.id and spot.holder == Holder.WAREHOUSE:
            _move(scan, effect, kind := Kind.TRANSFER, spot.id, -1)
        elif spot and spot.holder == Holder.TRANSIT:
            kind = Kind.TRANSFER
        else:
            effect.spot = None  # it may have been filled anew while it was away
        effect.spot = _spot(scan, effect, Holder.WAREHOUSE, warehouse)
        _move(scan, effect, kind, warehouse, +1, effect.came_from if kind == Kind.RETURN else None)

    def _carrier(self, effect: Effect) -> Trip | None:
        return self.matcher.trips.get(effect.spot.shipment or 0) if effect.spot else None

    def _note(self, scan: Scan, effect: Effect, trip: Trip, step: Step) -> None:
        effect.shipment, effect.step = trip.id, step
        self.matcher.tally[trip.id, scan.item, step] += effect.spot.quantity if effect.spot else scan.quantity


def _is_in(spot: Spot | None, warehouse: str) -> bool:
    return spot is not None and spot.holder == Holder.WAREHOUSE and spot.id == warehouse


def _is_from(trip: Trip, scan: Scan, kind: Kind) -> bool:
    """Once someone has said how many came back, a tag is one of those, unless it is brought in much later."""
    if scan.at <= trip.returned_at:
        return True
    return scan.item in trip.partly_back and (kind == Kind.FOUND or scan.at <= trip.returned_at + UNLOADING_S)


def _came_by_road(spot: Spot, warehouse: str) -> bool:
    """It was sent from another warehouse, and nobody scanned it in here."""
    return spot.holder == Holder.TRANSIT and spot.id != warehouse


def _spot(scan: Scan, effect: Effect, holder: Holder, name: str | int) -> Spot:
    """A thing keeps the contents with which it was booked in, so that what leaves is what came."""
    contents = effect.spot or scan
    return Spot(holder, str(name), contents.lot, contents.quantity, scan.at)


def _move(scan: Scan, effect: Effect, kind: Kind, warehouse: str, sign: int, shipment: int | None = None) -> None:
    contents = effect.spot or scan
    effect.entries.append(
        Entry(
            scan.at,
            kind,
            warehouse,
            scan.item,
            contents.lot,
            sign * contents.quantity,
            tag=scan.tag or None,
            scan=scan.id,
            shipment=shipment,
            actor=scan.actor,
            device=scan.device,
            note=scan.note,
        )
    )
