"""Changing which vehicle carries what."""

from sqlalchemy import delete, select, update

from hub.core.errors import Conflict, Forbidden
from hub.core.language import N_, _
from hub.core.phrases import phrase
from hub.core.requests import Done, Id, Note, Request, Serial
from hub.core.words import count
from hub.incident.notices import tell_coordinators, tell_responder
from hub.store import Transaction
from hub.store.tables.shipments import shipment_events, shipment_lines, shipments
from hub.store.tables.vehicles import vehicles
from hub.supply.journal.clock import moment
from hub.supply.reach import Reach
from hub.supply.shipments import waybills
from hub.supply.shipments.creation import Lane, add_lines, add_loads
from hub.supply.shipments.loads import fits
from hub.supply.shipments.packer import Packer, destination
from hub.supply.shipments.progress import record
from hub.supply.shipments.reconciliation import rework_shipment
from hub.supply.shipments.records import Shipment, get_shipment, list_shipments
from hub.supply.shipments.states import AT_THE_WAREHOUSE, STATE_NAMES, TRANSITIONS, Details, Event, State
from hub.supply.vehicles import get_vehicle

_UNTOUCHED = (State.PLANNED, State.ACCEPTED)


class Assign(Request, kw_only=True):
    shipment: Serial
    vehicle: Id | None = None


class Decline(Request, kw_only=True):
    shipment: Serial
    note: Note = ""


class Repack(Request, kw_only=True):
    """Without `shipment`, all that wait for a vehicle."""

    shipment: Serial | None = None


def assign(tx: Transaction, request: Assign) -> Done:
    """Give a shipment another vehicle, or none."""
    shipment = get_shipment(tx, request.shipment)
    if Event.REASSIGN not in TRANSITIONS[shipment.state]:
        raise Conflict(f"Shipment {shipment.id} is {STATE_NAMES[shipment.state].lower()}, so it needs no vehicle.")
    if request.vehicle is None:
        hand_over(tx, shipment, None, f"{tx.actor.name} took it off {shipment.vehicle_name}.")
        return Done(f"Shipment {shipment.id} has no vehicle.")
    vehicle = get_vehicle(tx, request.vehicle)
    if not vehicle.in_service:
        raise Conflict(f"{vehicle.name} is out of service.")
    message = f"Shipment {shipment.id} goes with {vehicle.name}."
    if not Reach(tx).may_stop(vehicle.id, destination(shipment)):
        message += f" A {vehicle.kind} is not known to reach {shipment.place_name}: check that it can."
    hand_over(tx, shipment, vehicle.id, f"{tx.actor.name} chose {vehicle.name}.")
    if vehicle.capacity_kg is None or fits(shipment.weight_kg, vehicle.capacity_kg):
        return Done(message)
    if shipment.state not in _UNTOUCHED or not (
        more := _repack(tx, Packer(tx, vehicles.c.id == vehicle.id, lend=True), shipment)
    ):
        return Done(f"{message} It weighs {shipment.weight_kg:,.0f} kg, more than {vehicle.name} takes.")
    return Done(f"{message} It does not fit in one load, so {count(more, 'shipment')} more will carry the rest.")


def decline(tx: Transaction, request: Decline) -> Done:
    """A driver cannot take a shipment. It goes to another vehicle if one can carry it as it is."""
    shipment = get_shipment(tx, request.shipment)
    if shipment.driver != tx.actor.require_responder():
        raise Forbidden(_("Shipment %(number)s is not yours to drive.", number=shipment.id))
    if shipment.state not in AT_THE_WAREHOUSE:
        raise Conflict(_("Shipment %(number)s has left or is cancelled. Call your coordinator.", number=shipment.id))
    why = f"{shipment.driver_name} declined" + (f": “{note}”." if (note := request.note.strip()) else ".")
    goods = {line.item: line.units for line in shipment.lines}
    loads = Packer(tx, vehicles.c.id.not_in(_had_by(tx, shipment))).pack(shipment, goods)
    if shipment.state in _UNTOUCHED and len(loads) == 1 and loads[0].vehicle:
        hand_over(tx, shipment, loads[0].vehicle, f"{why} {loads[0].reason}", declined=True)
    else:
        hand_over(tx, shipment, None, why, declined=True)
    news = phrase("Shipment %(number)s to %(place)s: %(why)s", number=shipment.id, place=shipment.place_name, why=why)
    tell_coordinators(tx, news, f"/shipment?id={shipment.id}")
    return Done(_("You have declined shipment %(number)s.", number=shipment.id))


def repack(tx: Transaction, request: Repack) -> Done:
    """Divide shipments whose loading has not begun into loads that fit the vehicles, as they are now."""
    if request.shipment is None:
        chosen = list_shipments(tx, shipments.c.vehicle.is_(None), shipments.c.state.in_(_UNTOUCHED))
    elif (chosen := [get_shipment(tx, request.shipment)])[0].state not in _UNTOUCHED:
        raise Conflict(f"Shipment {request.shipment} cannot be divided, because its loading has begun.")
    packer = Packer(tx, apart_from=request.shipment)
    added = sum(_repack(tx, packer, shipment) for shipment in chosen)
    message = f"Packed {count(len(chosen), 'shipment')} into {count(len(chosen) + added, 'load')}."
    waiting = select(shipments.c.id).where(shipments.c.vehicle.is_(None), shipments.c.state.in_(AT_THE_WAREHOUSE))
    if left := len(tx.scalars(waiting)):
        message += f" Still without a vehicle: {count(left, 'shipment')}. Add a vehicle, or assign one by hand."
    return Done(message)


def _had_by(tx: Transaction, shipment: Shipment) -> list[str]:
    """The vehicles that have had the shipment, so that two drivers do not pass it to and fro."""
    former = select(shipment_events.c.former_vehicle).where(shipment_events.c.shipment == shipment.id)
    return [vehicle for vehicle in (shipment.vehicle, *tx.scalars(former)) if vehicle]


def _repack(tx: Transaction, packer: Packer, shipment: Shipment) -> int:
    """The first load keeps the shipment's number. Returns how many shipments were added."""
    first, *rest = packer.pack(shipment, {line.item: line.planned for line in shipment.lines})
    if rest:
        tx.execute(delete(shipment_lines).where(shipment_lines.c.shipment == shipment.id))
        add_lines(tx, {shipment.id: first})
        add_loads(
            tx,
            [(Lane(shipment.warehouse, shipment.place, shipment.plan, shipment.to_warehouse), load) for load in rest],
        )
    hand_over(tx, get_shipment(tx, shipment.id), first.vehicle, first.reason)
    return len(rest)


def hand_over(tx: Transaction, shipment: Shipment, vehicle: str | None, reason: str, *, declined: bool = False) -> None:
    """Gives the shipment, and whatever is aboard, to another vehicle."""
    if vehicle == shipment.vehicle:
        return
    tx.execute(update(shipments).where(shipments.c.id == shipment.id).values(vehicle=vehicle, reason=reason))
    at, details = moment(tx, shipment=shipment.id), Details(declined=declined)
    record(tx, shipment.id, Event.REASSIGN, at, details, former_vehicle=shipment.vehicle, note=reason)
    rework_shipment(tx, shipment.id)
    if shipment.departed_at:
        waybills.issue(tx, shipment.id)
    if shipment.driver and shipment.accepted_at and shipment.driver != tx.actor.responder:
        key = N_("Shipment %(number)s to %(place)s is no longer yours.")
        tell_responder(tx, shipment.driver, phrase(key, number=shipment.id, place=shipment.place_name))
