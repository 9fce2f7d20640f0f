"""Turning proposed tours into shipments."""

from collections import Counter
from collections.abc import Iterable

from sqlalchemy import delete, update

from hub.core.errors import Conflict
from hub.core.language import N_
from hub.core.phrases import phrase
from hub.core.requests import Done, Id, Request, Serial
from hub.core.words import count, listed
from hub.incident.notices import tell_responder
from hub.incident.settings import when
from hub.planning.allocation.scenario import Transfer
from hub.store import Transaction
from hub.store.tables.tours import tour_loads, tour_stops, tours
from hub.supply.allocation.approval import check_reserves, check_still_needed
from hub.supply.allocation.overrides import use_up_pins
from hub.supply.shipments.creation import create_shipment
from hub.supply.shipments.progress import Report, apply_report
from hub.supply.shipments.records import get_shipment
from hub.supply.shipments.states import Event, State
from hub.supply.shipments.vehicle_changes import hand_over
from hub.supply.tours.groups import Group, groups
from hub.supply.tours.model import Load, Role, Stop, Tour
from hub.supply.tours.proposals import Proposal, require_current, save_proposal
from hub.supply.tours.records import UNTOUCHED, open_tours
from hub.supply.tours.snapshot import stamp
from hub.supply.vehicles import Vehicle, list_vehicles

_STALE_AFTER_S = 45 * 60
_PLAN_AGAIN = "Nothing was approved. Plan again."


class ApproveTours(Request, kw_only=True):
    """`proposal` is the one that was seen. With `vehicle`, only its tour, and those that it depends on."""

    proposal: Serial
    vehicle: Id | None = None


class ToursApproved(Done, kw_only=True):
    tours: list[int]
    shipments: list[int]


def approve_tours(tx: Transaction, request: ApproveTours) -> ToursApproved:
    """Approve proposed tours into shipments."""
    proposal = require_current(tx, request.proposal)
    assert proposal is not None
    group, fleet = _chosen(tx, proposal, request.vehicle), {vehicle.id: vehicle for vehicle in list_vehicles(tx)}
    chosen = group.tours
    if (reason := why_stale(tx, proposal, chosen)) is not None:
        raise Conflict(f"{reason} {_PLAN_AGAIN}")
    approved = {tour.vehicle: tour for tour in open_tours(tx)}
    _cancel_replaced(tx, group.replaced)
    loads = [(tour, load) for tour in chosen for stop in tour.stops for load in stop.loads]
    created = _create_shipments(tx, [(tour, load) for tour, load in loads if load.role == Role.LOAD], fleet)
    for _, load in loads:
        load.shipment = load.number = created.get(load.number, load.number)
        if load.role == Role.RETURN and (shipment := get_shipment(tx, load.number)).is_undelivered:
            cancel = Report(shipment=shipment.id, event=Event.CANCEL, note="It cannot get through.")
            apply_report(tx, shipment, cancel, quietly=True)
    numbers = [_store(tx, tour, approved.get(tour.vehicle)) for tour in chosen]
    for tour in chosen:
        if tour.vehicle in approved and (driver := fleet[tour.vehicle].driver):
            tell_responder(tx, driver, phrase(N_("Your tour has changed. Look at your stops again.")))
    names = [fleet[tour.vehicle].name for tour in chosen]
    message = f"Approved {count(len(chosen), 'tour')}{f' ({listed(names)})' if names else ''}"
    message += f", with {count(len(created), 'new shipment')}."
    if group.replaced:
        message += f" Cancelled {count(len(group.replaced), 'shipment')} whose loading had not begun."
    proposal.tours = [tour for tour in proposal.tours if not any(tour is other for other in chosen)]
    proposal.replaced = [number for number in proposal.replaced if number not in group.replaced]
    proposal.stamp = stamp(tx)
    save_proposal(tx, proposal)
    return ToursApproved(message, tours=numbers, shipments=list(created.values()))


def why_stale(tx: Transaction, proposal: Proposal, chosen: list[Tour]) -> str | None:
    if proposal.stamp != stamp(tx):
        return "A road, a vehicle, a site, a transfer or a rule has changed since this was planned."
    if (first := min((tour.depart_at for tour in chosen), default=tx.now)) < tx.now - _STALE_AFTER_S:
        return f"This plan was to start at {when(tx, first)}."
    return None


def _chosen(tx: Transaction, proposal: Proposal, vehicle: str | None) -> Group:
    if not proposal.is_waiting or vehicle not in (None, *(tour.vehicle for tour in proposal.tours)):
        raise Conflict("That is approved already, or was not proposed.")
    return Group(proposal.tours, proposal.replaced) if vehicle is None else groups(tx, proposal)[vehicle]


def _cancel_replaced(tx: Transaction, numbers: list[int]) -> None:
    for number in numbers:
        shipment = get_shipment(tx, number)
        if shipment.state in UNTOUCHED:
            apply_report(tx, shipment, Report(shipment=number, event=Event.CANCEL), quietly=shipment.plan is None)
        elif shipment.state != State.CANCELLED:
            raise Conflict(f"Shipment {number} to {shipment.place_name} is being loaded or has left. {_PLAN_AGAIN}")


def _create_shipments(tx: Transaction, loads: list[tuple[Tour, Load]], fleet: dict[str, Vehicle]) -> dict[int, int]:
    """Gives the new shipments' numbers by the loads'. Shipments that exist already get their tour's vehicle."""
    new = [load for _, load in loads if load.shipment is None]
    if lines := _lines(load for load in new if load.to.kind == "place"):
        check_still_needed(tx, lines, _PLAN_AGAIN)
        use_up_pins(tx, lines)
    check_reserves(tx, lines + _lines(load for load in new if load.to.kind == "warehouse"), _PLAN_AGAIN)
    created = {}
    for tour, load in loads:
        reason = f"It is on the tour of {fleet[tour.vehicle].name}."
        if load.shipment is None:
            place, forward = (load.to.id, None) if load.to.kind == "place" else (None, load.to.id)
            created[load.number] = create_shipment(
                tx, load.warehouse, load.goods, place=place, to_warehouse=forward, vehicle=tour.vehicle, reason=reason
            )
        elif (shipment := get_shipment(tx, load.shipment)).state in UNTOUCHED:
            hand_over(tx, shipment, tour.vehicle, reason)
        elif shipment.vehicle != tour.vehicle or shipment.state == State.CANCELLED:
            raise Conflict(f"Shipment {shipment.id} to {shipment.place_name} has moved on. {_PLAN_AGAIN}")
    return created


def _lines(loads: Iterable[Load]) -> list[Transfer]:
    units: Counter[tuple[str, str, str]] = Counter()
    for load in loads:
        units.update({(load.warehouse, load.to.id, item): quantity for item, quantity in load.goods.items()})
    return [Transfer(*key, quantity) for key, quantity in units.items()]


def _store(tx: Transaction, tour: Tour, approved: Tour | None) -> int:
    """The stops that are done stay, and so does the row of a stop whose work is the same."""
    values = {"approved_at": tx.now, "actor": tx.actor.name, "back_at": tour.back_at, "way_back": tour.way_back}
    if approved is None or approved.id is None:
        number, rows, kept = int(tx.add(tours, vehicle=tour.vehicle, depart_at=tour.depart_at, **values)), {}, []
    else:
        number, rows = approved.id, {_work(stop): stop.id for stop in approved.stops}
        again = {_work(stop) for stop in tour.stops}
        kept = [stop for stop in approved.stops if _has_begun(tx, stop) and _work(stop) not in again]
        tx.execute(
            update(tours).filter_by(id=number).values(values if kept else values | {"depart_at": tour.depart_at})
        )
        tx.execute(update(tour_stops).filter_by(tour=number).values(replaced=True))
    for position, stop in enumerate(kept):
        tx.execute(update(tour_stops).filter_by(id=stop.id).values(position=position, replaced=False))
    for position, stop in enumerate(tour.stops, len(kept)):
        row = _row(stop) | {"tour": number, "position": position}
        if (stop_id := rows.get(_work(stop))) is None:
            stop_id = tx.add(tour_stops, **row)
        else:
            tx.execute(update(tour_stops).filter_by(id=stop_id).values(row))
            tx.execute(delete(tour_loads).filter_by(stop=stop_id))
        links = [{"shipment": load.number, "role": load.role, "flexible": load.flexible} for load in stop.loads]
        tx.add_all(tour_loads, [link | {"stop": stop_id} for link in links])
    return number


def _has_begun(tx: Transaction, stop: Stop) -> bool:
    """A vehicle that is being loaded has still to report that it sets off."""
    loading = (load.number for load in stop.ahead if load.role == Role.LOAD)
    return stop.status == "done" or any(
        get_shipment(tx, number).state in (State.LOADING, State.LOADED) for number in loading
    )


def _work(stop: Stop) -> tuple[object, ...]:
    return stop.kind, stop.site, frozenset((load.role, load.number) for load in stop.loads)


def _row(stop: Stop) -> dict[str, object]:
    same = "kind", "name", "arrive_at", "start_at", "leave_at", "weight_kg", "drive_min", "map_min", "way"
    lat, lon = stop.point or (None, None)
    site = {"site_kind": stop.site.kind, "site": stop.site.id, "lat": lat, "lon": lon}
    return {name: getattr(stop, name) for name in same} | site | {"replaced": False, "eta": None, "cut_off": False}
