"""Reporting a stop, which reports each of its shipments."""

import math
from collections import Counter
from typing import Annotated, Literal

from msgspec import Meta, field, structs
from sqlalchemy import select, update

from hub.core.actor import Role as UserRole
from hub.core.errors import AidlineError, Conflict, Forbidden, NotFound
from hub.core.language import _
from hub.core.phrases import phrase, sentences
from hub.core.requests import Done, Note, Request, Serial
from hub.incident.notices import tell_coordinators
from hub.store import AnyRow, Transaction
from hub.store.tables.shipments import shipments
from hub.store.tables.tours import tour_loads, tour_stops, tours
from hub.store.tables.vehicles import vehicles
from hub.supply.journal.clock import moment
from hub.supply.shipments.amounts import Amounts
from hub.supply.shipments.progress import Report, apply_report
from hub.supply.shipments.records import Shipment, get_shipment, list_shipments
from hub.supply.shipments.states import Event, State
from hub.supply.shipments.vehicle_changes import hand_over
from hub.supply.tours.model import Role
from hub.supply.tours.records import UNTOUCHED

CANNOT_GO_ON = "%(vehicle)s cannot go on with its tour."


class ReportStop(Request, kw_only=True):
    """`depart` finishes a stop that loads, and `deliver` one that unloads. `decline` says that the tour cannot go on.

    `shipments` are the numbers that the reporter saw at the stop, separated by spaces; without it, those that are not
    cancelled. `missing` and `damaged` are units by item, of all that is delivered there.
    """

    stop: Serial
    event: Literal["accept", "decline", "arrive", "depart", "deliver"]
    shipments: Annotated[str, Meta(pattern=r"^[\d ]{0,4000}$")] = ""
    missing: Amounts = field(default_factory=dict)
    damaged: Amounts = field(default_factory=dict)
    note: Note = ""


def report_stop(tx: Transaction, request: ReportStop) -> Done:
    """Record a step of a tour. A step that is reported twice counts once."""
    query = select(tour_stops, tours.c.vehicle, vehicles.c.driver, vehicles.c.name.label("vehicle_name"))
    stop = tx.row(query.select_from(tour_stops.join(tours).join(vehicles)).where(tour_stops.c.id == request.stop))
    if stop is None:
        raise NotFound(_("There is no such stop."))
    if tx.actor.role == UserRole.RESPONDER and stop.driver != tx.actor.require_responder():
        raise Forbidden(_("This tour is not yours to drive."))
    if request.event == "decline":
        news = phrase(CANNOT_GO_ON, vehicle=stop.vehicle_name)
        tell_coordinators(tx, sentences(news, request.note.strip()), "/tours", urgent=True)
        return Done(_("Your coordinator is told."))
    if request.event == "accept":
        _accept(tx, stop)
        return Done(_("You have accepted the tour."))
    if request.event != "arrive" and (request.event == "depart") != (stop.kind == "load"):
        raise AidlineError("A stop that loads ends with depart, and one that unloads with deliver.")
    _report_loads(tx, stop, request)
    if request.event == "arrive":
        return Done(_("Arrived at %(place)s.", place=stop.name))
    if stop.reported_at is None:
        tx.execute(update(tour_stops).filter_by(id=stop.id).values(reported_at=moment(tx)))
    return Done(_("The stop at %(place)s is done.", place=stop.name))


def _accept(tx: Transaction, stop: AnyRow) -> None:
    numbers = select(tour_loads.c.shipment).join(tour_stops).where(tour_stops.c.tour == stop.tour)
    waiting = shipments.c.id.in_(numbers), shipments.c.vehicle == stop.vehicle, shipments.c.state == State.PLANNED
    for shipment in list_shipments(tx, *waiting):
        apply_report(tx, shipment, Report(shipment=shipment.id, event=Event.ACCEPT))


def _report_loads(tx: Transaction, stop: AnyRow, request: ReportStop) -> None:
    """What can be applied is. The coordinators hear of the rest, since the goods may have moved all the same."""
    seen = set(map(int, request.shipments.split()))
    links = tx.rows(select(tour_loads).filter_by(stop=stop.id).order_by(tour_loads.c.shipment))
    loads = [(Role(link.role), get_shipment(tx, link.shipment)) for link in links if not seen or link.shipment in seen]
    loads = [(role, each) for role, each in loads if seen or role == Role.RETURN or each.state != State.CANCELLED]
    losses = _Losses(request, [shipment for role, shipment in loads if role == Role.DELIVER])
    refusals, note = [], request.note
    for role, shipment in loads:
        if refusal := _refusal(tx, stop, role, shipment):
            refusals.append(refusal)
        elif request.event != "arrive":
            _finish(tx, stop, role, shipment, *losses.of(shipment), note)
            note = ""
        elif role == Role.DELIVER and shipment.is_undelivered:
            apply_report(tx, _claim(tx, stop, shipment), Report(shipment=shipment.id, event=Event.ARRIVE))
    if len(refusals) == len(loads):
        raise Conflict(" ".join(refusals) or _("This stop is no longer on your tour."))
    if remarks := [*refusals, *_taken_from_others(tx, stop, [shipment for _role, shipment in loads])]:
        news = phrase("%(vehicle)s reported its stop at %(place)s.", vehicle=stop.vehicle_name, place=stop.name)
        tell_coordinators(tx, sentences(news, " ".join(remarks)), "/tours", urgent=True)


def _finish(
    tx: Transaction, stop: AnyRow, role: Role, shipment: Shipment, missing: Amounts, damaged: Amounts, note: str
) -> None:
    if role == Role.LEAVE:
        if shipment.vehicle == stop.vehicle and shipment.is_undelivered and stop.reported_at is None:
            if not shipment.departed_at:
                apply_report(tx, shipment, Report(shipment=shipment.id, event=Event.DEPART))
            hand_over(tx, get_shipment(tx, shipment.id), None, f"{stop.vehicle_name} left it at {stop.name}.")
        return
    if role in (Role.LOAD, Role.TAKE, Role.DELIVER) and (stop.reported_at is None or role == Role.DELIVER):
        shipment = _claim(tx, stop, shipment)
    if role == Role.TAKE and shipment.is_at_warehouse:
        role = Role.LOAD
    if role == Role.LOAD and not shipment.departed_at:
        apply_report(tx, shipment, Report(shipment=shipment.id, event=Event.DEPART))
    elif role == Role.RETURN and not shipment.closed_at and not shipment.is_undelivered:
        apply_report(tx, shipment, Report(shipment=shipment.id, event=Event.RETURN))
    elif role == Role.DELIVER and (missing or damaged or note or not shipment.delivered_at):
        place = stop.site if stop.site_kind == "place" else None
        delivery = Report(shipment=shipment.id, event=Event.DELIVER, missing=missing, damaged=damaged, note=note)
        apply_report(tx, shipment, structs.replace(delivery, place=place))


def _refusal(tx: Transaction, stop: AnyRow, role: Role, shipment: Shipment) -> str | None:
    """A delivery outweighs a cancellation. A shipment that another vehicle has loaded is not taken from it."""
    if role not in (Role.LOAD, Role.TAKE, Role.DELIVER):
        return None
    if role == Role.LOAD and not shipment.departed_at and (shipment.cancelled_at or math.inf) <= tx.happened_at:
        return _("Shipment %(number)s is cancelled.", number=shipment.id)
    if shipment.vehicle in (None, stop.vehicle) or shipment.state in UNTOUCHED or not shipment.is_undelivered:
        return None
    if _takes_over(tx, stop, shipment):
        return None
    repeated = role == Role.LOAD and stop.reported_at is not None
    return None if repeated else _("Shipment %(number)s is not yours to drive.", number=shipment.id)


def _takes_over(tx: Transaction, stop: AnyRow, shipment: Shipment) -> bool:
    """Whether the stop's tour is meant to get this shipment from another vehicle."""
    taking = select(tour_loads.c.stop).join(tour_stops).where(tour_stops.c.tour == stop.tour)
    return bool(tx.row(taking.where(tour_loads.c.shipment == shipment.id, tour_loads.c.role == Role.TAKE).limit(1)))


def _taken_from_others(tx: Transaction, stop: AnyRow, before: list[Shipment]) -> list[str]:
    """A driver who missed a replan may set off with goods that it gave to another vehicle."""
    return [
        f"Shipment {shipment.id} was planned for {shipment.vehicle_name}, and is now with {stop.vehicle_name}."
        for shipment in before
        if shipment.vehicle not in (None, stop.vehicle)
        and get_shipment(tx, shipment.id).vehicle == stop.vehicle
        and not _takes_over(tx, stop, shipment)
    ]


def _claim(tx: Transaction, stop: AnyRow, shipment: Shipment) -> Shipment:
    if shipment.vehicle == stop.vehicle or not shipment.is_undelivered:
        return shipment
    hand_over(tx, shipment, stop.vehicle, f"{stop.vehicle_name} took it on.")
    return get_shipment(tx, shipment.id)


class _Losses:
    """Shares out what is missing or damaged at a stop among its shipments, the first first."""

    def __init__(self, request: ReportStop, delivered: list[Shipment]) -> None:
        lines = [(shipment.id, line) for shipment in delivered for line in shipment.lines]
        self._shares: dict[int, tuple[dict[str, int], dict[str, int]]] = {each.id: ({}, {}) for each in delivered}
        room = Counter({(number, line.item): line.units or line.planned for number, line in lines})
        for kind, given in enumerate((request.missing, request.damaged)):
            for key, units in given.items():
                for number, line in lines:
                    if key in (line.key, line.item) and (part := min(units, room[number, line.item])):
                        self._shares[number][kind][line.item] = part
                        room[number, line.item] -= part
                        units -= part
                if units:
                    name = next((line.name for _number, line in lines if key in (line.key, line.item)), key)
                    raise AidlineError(_("That is more of %(item)s than this stop was to get.", item=name))

    def of(self, shipment: Shipment) -> tuple[dict[str, int], dict[str, int]]:
        return self._shares.get(shipment.id, ({}, {}))
