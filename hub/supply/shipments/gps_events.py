"""Marks departures and arrivals by GPS.

Positions may come in any order, so a shipment's GPS events are read anew from its track, and replaced if they differ.
A shipment that nobody has loaded is taken to have left only once its vehicle stops at its destination.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from sqlalchemy import bindparam, delete, func, select

from hub.incident.positions import track
from hub.planning.geo import Point
from hub.store import Transaction
from hub.store.tables.shipments import shipment_events, shipments
from hub.supply.shipments.geofence import Passage, passage
from hub.supply.shipments.loads import fits
from hub.supply.shipments.progress import record
from hub.supply.shipments.reconciliation import rework_shipment
from hub.supply.shipments.records import Shipment
from hub.supply.shipments.states import UNDELIVERED, Event, State
from hub.supply.vehicles import Vehicle

_MOST_POSITIONS = 2000
_SAME_TIME_S = 60
_LAST_SEEN_WITHIN_S = 7 * 86_400
# Loaders often finish the paperwork after the truck has gone, and GPS has to see a vehicle stay.
_GRACE_S = 600

_BY_GPS = shipment_events.c.actor.is_(None)
_ITS_EVENTS = shipment_events.c.shipment == bindparam("shipment")
_MARKS = select(shipment_events.c.event, shipment_events.c.at).where(_ITS_EVENTS, _BY_GPS)
_ENDED = func.coalesce(shipments.c.arrived_at, shipments.c.cancelled_at)
_REASSIGNED_AND_LAST_TRIP = select(
    select(func.max(shipment_events.c.at))
    .where(_ITS_EVENTS, shipment_events.c.event == Event.REASSIGN)
    .scalar_subquery(),
    select(func.max(_ENDED))
    .where(shipments.c.vehicle == bindparam("vehicle"), shipments.c.id != bindparam("shipment"))
    .where(shipments.c.departed_at < bindparam("left_at"), bindparam("left_at") >= _ENDED)
    .scalar_subquery(),
)

Marks = dict[str, float]  # when, by event


def being_carried(undelivered: Sequence[Shipment]) -> dict[str, list[Shipment]]:
    """What each vehicle has aboard: all that is loaded and fits, or else its next shipment."""
    queues = defaultdict(list)
    for shipment in undelivered:
        if shipment.vehicle is not None:
            queues[shipment.vehicle].append(shipment)
    carried = {}
    for vehicle, queue in queues.items():
        queue.sort(key=lambda each: (each.departed_at is None, not _is_begun(each), not each.accepted_at, each.id))
        there = [each for each in queue if each.state == State.ARRIVED]
        aboard: list[Shipment] = []
        for each in (each for each in queue if each.state != State.ARRIVED):
            weight = each.weight_kg + sum(other.weight_kg for other in aboard)
            if not aboard or each.departed_at or (_is_begun(each) and fits(weight, each.capacity_kg or math.inf)):
                aboard.append(each)
        carried[vehicle] = there + aboard
    return carried


def new_marks(
    tx: Transaction, vehicle: Vehicle, carried: Sequence[Shipment], homes: Mapping[str, Point]
) -> Iterator[tuple[int, Marks]]:
    """For the shipments whose GPS events should change."""
    if vehicle.tracked_as is None:
        return
    for shipment in carried:
        start = _start(tx, shipment)
        until = shipment.arrived_at + _GRACE_S if shipment.arrived_at else math.inf
        fixes = track(tx, *vehicle.tracked_as, start - _LAST_SEEN_WITHIN_S, math.nextafter(start, 0), most=2)[-1:]
        fixes += track(tx, *vehicle.tracked_as, start, until, most=_MOST_POSITIONS)
        fixes = [fix for fix in fixes if not fix.is_rough]
        left_at = shipment.departed_at or shipment.loaded_at or shipment.loading_at or math.inf
        passed = passage(fixes, homes.get(shipment.warehouse), shipment.point, left_at)
        if not (passed.arrived_at or _is_known_aboard(shipment)):  # the vehicle may be on an errand
            passed = Passage(at_home=passed.at_home)
        stored = {row.event: row.at for row in tx.execute(_MARKS, {"shipment": shipment.id})}
        if (marks := _marks(stored, passed, start)) != stored:
            yield shipment.id, marks


def save_marks(tx: Transaction, vehicle: str, shipment: int, marks: Marks) -> None:
    still = select(shipments.c.id).filter_by(id=shipment, vehicle=vehicle).where(shipments.c.state.in_(UNDELIVERED))
    if tx.row(still):
        tx.execute(delete(shipment_events).where(shipment_events.c.shipment == shipment, _BY_GPS))
        for event, at in marks.items():
            record(tx, shipment, Event(event), at, actor=None)
        rework_shipment(tx, shipment, why="The vehicle's track has changed this.")


def _is_begun(shipment: Shipment) -> bool:
    return shipment.state not in (State.PLANNED, State.ACCEPTED)


def _is_known_aboard(shipment: Shipment) -> bool:
    return shipment.loaded_at is not None or any(line.scanned for line in shipment.lines)


def _start(tx: Transaction, shipment: Shipment) -> float:
    """The time from which the vehicle's track belongs to this shipment."""
    trip = {"shipment": shipment.id, "vehicle": shipment.vehicle, "left_at": shipment.departed_at or tx.now}
    times = [shipment.created_at, *tx.execute(_REASSIGNED_AND_LAST_TRIP, trip).one()]
    if shipment.loading_at:
        times.append(shipment.loading_at)
    elif shipment.loaded_at and shipment.loaded_at < (shipment.departed_at or math.inf):
        times.append(shipment.loaded_at - _GRACE_S)
    return float(max(filter(None, times)))


def _marks(stored: Marks, passed: Passage, start: float) -> Marks:
    marks = dict(stored)
    if passed.at_home and Event.ARRIVE not in marks and marks.get(Event.DEPART, 0) >= start:
        del marks[Event.DEPART]
    for event, at in ((Event.DEPART, passed.departed_at), (Event.ARRIVE, passed.arrived_at)):
        # What an earlier vehicle did stands, and so does a time that differs only because a long track is sampled.
        if at and marks.get(event, start) >= start and abs(at - marks.get(event, 0)) > _SAME_TIME_S:
            marks[event] = at
    return marks
