"""What scans mean, taken in the order in which they were made. Pure: no database and no clock.

A tagged thing is in one place. Wherever it is scanned next, it first leaves the place where the books had it, so
scanning it twice books nothing twice. A product's barcode and a typed quantity name no thing, and always count.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from edge.events import Mode
from hub.supply.journal.model import RECOUNT, Effect, Holder, Outcome, Scan, Spot, Step
from hub.supply.journal.transit import Transit
from hub.supply.journal.trips import PAPERWORK_S, Matcher, Trip
from hub.supply.ledger import Account, Kind, Move, Shelf
from hub.supply.ledger.model import count_of

_GONE: dict[str, tuple[Holder, Account]] = {
    Mode.ISSUE: (Holder.ISSUED, Account.ISSUED),
    Mode.TRANSFER: (Holder.TRANSIT, Account.TRANSIT),
    Mode.WRITE_OFF: (Holder.WRITTEN_OFF, Account.LOSS),
}
_FOUND_IN: dict[str | None, Account] = {Holder.WRITTEN_OFF: Account.LOSS, Holder.MISSING: Account.COUNT}


class Sweep(NamedTuple):
    """What changes the whereabouts of a warehouse's tags without scanning them.

    A finished count makes those that it did not see MISSING. A typed quantity that needed more of a `lot` than was
    loose makes them MIXED.
    """

    began: float
    until: float
    holder: str
    lot: str | None


Sweeps = Mapping[tuple[str, str], Sequence[Sweep]]  # by warehouse and item, oldest first


def whereabouts(spot: Spot, item: str, at: float, trips: Mapping[int, Trip], sweeps: Sweeps) -> Spot:
    """Where a thing is at `at`, given its last scan and what has been confirmed since without scanning it."""
    if trip := trips.get(spot.shipment or 0):
        if trip.brought_all_back(item, at):
            spot = spot._replace(holder=Holder.WAREHOUSE, id=trip.warehouse, seen_at=trip.returned_at)
        elif trip.to_warehouse and trip.delivered_at <= at and item not in trip.short:
            spot = spot._replace(holder=Holder.WAREHOUSE, id=trip.to_warehouse, seen_at=trip.delivered_at)
    if spot.holder == Holder.WAREHOUSE and spot.id:
        for sweep in sweeps.get((spot.id, item), ()):
            if spot.seen_at < sweep.began and sweep.until < at and sweep.lot in (None, spot.lot):
                return spot._replace(holder=sweep.holder)
    return spot


class Replay:
    def __init__(self, spots: dict[tuple[str, str], Spot], matcher: Matcher, sweeps: Sweeps, transit: Transit) -> None:
        self.spots = spots  # by item and tag
        self.matcher = matcher
        self.sweeps = sweeps
        self.transit = transit

    def apply(self, scan: Scan) -> Effect:
        if scan.undone:
            return Effect(Outcome.UNDONE)
        spot = self.spots.get((scan.item, scan.tag)) if scan.single else None
        effect = Effect(spot=spot and whereabouts(spot, scan.item, scan.at, self.matcher.trips, self.sweeps))
        if scan.mode == Mode.DELIVER:
            self._deliver(scan, effect)
        elif scan.warehouse is None:
            self._at_vehicle(scan, effect)
        elif scan.mode == RECOUNT:
            self._recount(scan, scan.warehouse, effect)
        elif scan.mode == Mode.COUNT:
            self._count(scan, scan.warehouse, effect)
        elif scan.mode in (Mode.RECEIVE, Mode.RETURN):
            self._take_in(scan, scan.warehouse, effect)
        else:
            self._send_out(scan, scan.warehouse, effect)
        if not scan.single:
            effect.spot = None
        elif effect.spot:
            if effect.spot.seen_at != scan.at:
                effect.spot = effect.spot._replace(seen_at=scan.at)
            self.spots[scan.item, scan.tag] = effect.spot
        return effect

    def _take_in(self, scan: Scan, warehouse: str, effect: Effect) -> None:
        spot = effect.spot
        here = _is_in(spot, warehouse)
        trip = None
        if spot is None and scan.mode == Mode.RECEIVE and (trip := self.matcher.to_unload(scan, None)):
            self._unload(scan, trip, effect)
            return
        if not scan.single and self.transit.take(scan):
            effect.outcome = Outcome.ARRIVED
            _move(scan, effect, Kind.TRANSFER, warehouse, Account.TRANSIT, Account.SHELF)
            return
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

    def _recount(self, scan: Scan, warehouse: str, effect: Effect) -> None:
        move = count_of(Shelf(warehouse, scan.item, scan.lot), scan.quantity, scan.at)
        move.scan, move.actor, move.note = scan.id, scan.actor, scan.note
        effect.moves, effect.outcome = [move], Outcome.COUNTED

    def _at_vehicle(self, scan: Scan, effect: Effect) -> None:
        trip = self.matcher.to_load(scan) if scan.mode in (Mode.ISSUE, Mode.RECEIVE) else None
        if trip:
            self._load(scan, trip, effect)
        else:
            effect.outcome = Outcome.NO_SHIPMENT if scan.vehicle else Outcome.NO_WAREHOUSE

    def _send_out(self, scan: Scan, warehouse: str, effect: Effect) -> None:
        is_open_transfer = scan.mode == Mode.TRANSFER and not scan.to_warehouse
        if (scan.mode == Mode.ISSUE or is_open_transfer) and (trip := self.matcher.to_load(scan)):
            self._load(scan, trip, effect)
            return
        spot = effect.spot
        if spot and not scan.to_warehouse and not self._may_be_in(spot, warehouse):
            effect.outcome = Outcome.ALREADY_OUT
            return
        if scan.to_warehouse and _is_in(spot, scan.to_warehouse):
            effect.outcome = Outcome.ALREADY_OUT
            return
        if spot:
            self._bring(scan, warehouse, Kind.FOUND, effect)
        effect.outcome = Outcome.BOOKED
        holder, account = _GONE[scan.mode]
        effect.spot = _spot(scan, effect, holder, warehouse)
        _move(scan, effect, Kind(scan.mode), warehouse, Account.SHELF, account)
        if scan.to_warehouse:
            self._bring(scan, scan.to_warehouse, Kind.TRANSFER, effect)
        elif is_open_transfer and not scan.single:
            self.transit.send(scan)

    def _may_be_in(self, spot: Spot, warehouse: str) -> bool:
        """It is on some shelf, or it was sent here from another warehouse and nobody scanned it in."""
        if trip := self.matcher.trips.get(spot.shipment or 0):
            return trip.to_warehouse == warehouse
        return spot.holder in (Holder.WAREHOUSE, Holder.MIXED) or (
            spot.holder == Holder.TRANSIT and spot.id != warehouse
        )

    def _load(self, scan: Scan, trip: Trip, effect: Effect) -> None:
        carrier = self._carrier(effect)
        # A second read at the same door is no reason to move it. A person who names the shipment is.
        if carrier is trip or (carrier and scan.for_shipment is None and not carrier.is_over(scan.at)):
            effect.outcome = Outcome.ALREADY_OUT
            return
        if effect.spot:
            self._bring(scan, trip.warehouse, Kind.FOUND, effect)
        effect.spot = _spot(scan, effect, Holder.SHIPMENT, trip.id)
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
        if spot and (transfer := trip or self.matcher.to_unload(scan, spot)) and transfer.to_warehouse == warehouse:
            self._unload(scan, transfer, effect)
            return
        origin = _FOUND_IN.get(spot.holder if spot else None, Account.DONOR if kind == Kind.RECEIVE else Account.ISSUED)
        if spot and trip and not _is_refilled(trip, scan, kind):
            has_left = scan.at > min(trip.departed_at, trip.loaded_at, trip.cancelled_at)
            effect.came_from, effect.came_step = trip.id, Step.RETURN if has_left else Step.UNLOAD
            effect.outcome = Outcome.RETURNED if has_left else Outcome.UNLOADED
            self.matcher.tally[trip.id, scan.item, effect.came_step] += spot.quantity
            effect.spot = _spot(scan, effect, Holder.WAREHOUSE, warehouse)
            return
        if spot and spot.holder == Holder.MIXED and kind != Kind.RETURN:
            effect.spot, effect.outcome = _spot(scan, effect, Holder.WAREHOUSE, warehouse), Outcome.ALREADY_HERE
            return
        if spot and spot.id and spot.holder == Holder.WAREHOUSE:
            _move(scan, effect, Kind.TRANSFER, spot.id, Account.SHELF, Account.TRANSIT)
        if spot and spot.holder in (Holder.WAREHOUSE, Holder.TRANSIT):
            kind, origin = Kind.TRANSFER, Account.TRANSIT
        else:
            effect.spot = None  # it may have been filled anew while it was away
        effect.spot = _spot(scan, effect, Holder.WAREHOUSE, warehouse)
        _move(scan, effect, kind, warehouse, origin, Account.SHELF)

    def _unload(self, scan: Scan, trip: Trip, effect: Effect) -> None:
        """A transfer's goods, at the warehouse that they were sent to."""
        effect.spot = _spot(scan, effect, Holder.WAREHOUSE, trip.to_warehouse or "")
        effect.came_from, effect.came_step, effect.outcome = trip.id, Step.DELIVER, Outcome.DELIVERED
        self.matcher.tally[trip.id, scan.item, Step.DELIVER] += effect.spot.quantity

    def _carrier(self, effect: Effect) -> Trip | None:
        return self.matcher.trips.get(effect.spot.shipment or 0) if effect.spot else None

    def _note(self, scan: Scan, effect: Effect, trip: Trip, step: Step) -> None:
        effect.shipment, effect.step = trip.id, step
        self.matcher.tally[trip.id, scan.item, step] += effect.spot.quantity if effect.spot else scan.quantity


def _is_in(spot: Spot | None, warehouse: str) -> bool:
    return spot is not None and spot.holder == Holder.WAREHOUSE and spot.id == warehouse


def _is_refilled(trip: Trip, scan: Scan, kind: Kind) -> bool:
    """A box of consumables that is received long after it was delivered has new goods in it."""
    return kind == Kind.RECEIVE and scan.item not in trip.reusable and scan.at > trip.delivered_at + PAPERWORK_S


def _spot(scan: Scan, effect: Effect, holder: Holder, name: str | int) -> Spot:
    """A tag's location, with the contents that it was received with, so that it is issued with the same."""
    contents = effect.spot or scan
    return Spot(holder, str(name), contents.lot, contents.quantity, scan.at)


def _move(scan: Scan, effect: Effect, kind: Kind, warehouse: str, origin: Account, destination: Account) -> None:
    contents = effect.spot or scan
    effect.moves.append(
        Move(
            scan.at,
            kind,
            scan.item,
            contents.lot,
            contents.quantity,
            origin,
            destination,
            warehouse,
            source=scan.source if origin == Account.DONOR else None,
            tag=scan.tag or None,
            scan=scan.id,
            document=scan.document,
            reason=scan.reason if destination == Account.LOSS else None,
            actor=scan.actor,
            device=scan.device,
            note=scan.note,
        )
    )
