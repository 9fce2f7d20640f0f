"""What a coordinator does to shipments by hand: making, splitting and diverting one, and changing many at once."""

from collections import Counter
from collections.abc import Callable
from datetime import datetime
from typing import Annotated

from msgspec import Meta, field
from sqlalchemy import delete, func, select, update

from hub.core.errors import AidlineError, Conflict
from hub.core.language import N_
from hub.core.phrases import phrase, sentences
from hub.core.requests import Done, Id, Note, Quantity, Request, Serial
from hub.core.words import count, listed
from hub.incident.notices import tell_responder
from hub.incident.settings import epoch, when
from hub.store import Transaction
from hub.store.tables.journal import scans
from hub.store.tables.shipments import journeys, shipment_events, shipment_lines
from hub.supply import ledger
from hub.supply.journal.clock import moment
from hub.supply.ledger import MOMENT
from hub.supply.ledger.parcels import usable
from hub.supply.ledger.sources import district_of
from hub.supply.shipments.amounts import Amounts, Report, by_item
from hub.supply.shipments.creation import Lane, add_loads, check_destinations, create_shipment
from hub.supply.shipments.loads import Load
from hub.supply.shipments.progress import record, report
from hub.supply.shipments.reconciliation import rework_shipment
from hub.supply.shipments.records import Goods, Shipment, get_shipment
from hub.supply.shipments.states import Details, Event, State
from hub.supply.shipments.vehicle_changes import Assign, assign
from hub.supply.sites.lookup import find_item, find_place, find_warehouse
from hub.supply.vehicles import get_vehicle

MOST_AT_ONCE = 500


class Bound(Request, kw_only=True):
    place: Id | None = None
    to_warehouse: Id | None = None


class Wanted(Request, kw_only=True):
    item: Id | None = None
    quantity: Quantity | None = None


class MakeShipment(Bound, kw_only=True):
    """It goes to a `place` or to the warehouse `to_warehouse`. `at` is when it was made, if that was earlier."""

    warehouse: Id
    goods: Annotated[list[Wanted], Meta(max_length=500)]
    vehicle: Id | None = None
    at: datetime | None = None


class Split(Request, kw_only=True):
    """`amounts`, by item, go to a new shipment with the same destination."""

    shipment: Serial
    amounts: Amounts
    vehicle: Id | None = None


class Divert(Bound, kw_only=True):
    shipment: Serial
    note: Note = ""


class Several(Request, kw_only=True):
    shipments: Annotated[list[Serial], Meta(max_length=MOST_AT_ONCE)] = field(default_factory=list)


class CancelSeveral(Several, kw_only=True):
    note: Note = ""


class AssignSeveral(Several, kw_only=True):
    vehicle: Id | None = None


class Made(Done, kw_only=True):
    shipment: int


def make_shipment(tx: Transaction, request: MakeShipment) -> Made:
    """Make a shipment without a plan. Its goods are reserved."""
    goods: Counter[str] = Counter()
    for line in request.goods:
        if (line.item is None) != (not line.quantity):
            raise AidlineError(f"Give both an item and a quantity, not only “{line.item or line.quantity}”.")
        if line.item:
            goods[find_item(tx, line.item).id] += line.quantity or 0
    if not goods:
        raise AidlineError("Name at least one item, with its quantity.")
    if request.at is not None:
        if (at := epoch(tx, request.at)) > tx.now:
            raise AidlineError(f"{when(tx, at)} has not come yet.")
        tx.happened_at = at
    place, to_warehouse = _destination(tx, request)
    vehicle, reason = _chosen_vehicle(tx, request.vehicle)
    origin = find_warehouse(tx, request.warehouse).id
    number = create_shipment(tx, origin, goods, place=place, to_warehouse=to_warehouse, vehicle=vehicle, reason=reason)
    return _made(get_shipment(tx, number), "is made")


def split(tx: Transaction, request: Split) -> Made:
    """Give part of a shipment to a new one, before loading or on the way."""
    shipment = _undelivered(tx, request.shipment, "split")
    lines = {line.item: line for line in shipment.lines}
    goods = {item: units for item, units in by_item(shipment, request.amounts).items() if units}
    for item, units in goods.items():
        if units > (most := most_to_split(tx, shipment, lines[item])):
            which = "aboard without a tag of their own" if shipment.left_at else "still to load"
            raise Conflict(f"Shipment {shipment.id} has {most:,} of {lines[item].name} {which}, not {units:,}.")
    if not goods or sum(goods.values()) == sum(line.aboard + line.reserved for line in shipment.lines):
        raise AidlineError("Move some of the goods, and leave some. To move the whole load, change the vehicle.")
    vehicle, _ = _chosen_vehicle(tx, request.vehicle)
    lane = Lane(shipment.warehouse, shipment.place, shipment.plan, shipment.to_warehouse)
    [number] = add_loads(tx, [(lane, Load(vehicle, goods, f"{tx.actor.name} split it from shipment {shipment.id}."))])
    if shipment.left_at:
        at, note = moment(tx, shipment=shipment.id), f"From shipment {shipment.id} to shipment {number}."
        record(tx, shipment.id, Event.HAND_ON, at, Details(partner=number), amounts=goods, note=note)
        record(tx, number, Event.FINISH_LOADING, at + MOMENT, Details(partner=shipment.id), amounts=goods, note=note)
        if shipment.departed_at:
            record(tx, number, Event.DEPART, at + 2 * MOMENT)
    else:
        for item, units in goods.items():
            its_line = update(shipment_lines).filter_by(shipment=shipment.id, item=item)
            tx.execute(its_line.values(planned=lines[item].planned - units))
    rework_shipment(tx, shipment.id)
    if shipment.driver and shipment.state != State.PLANNED:
        news = N_("Part of shipment %(number)s goes separately. Check its list.")
        tell_responder(tx, shipment.driver, phrase(news, number=shipment.id))
    return _made(get_shipment(tx, number), f"is split from shipment {shipment.id}")


def most_to_split(tx: Transaction, shipment: Shipment, line: Goods) -> int:
    """A tag that was scanned on stays with its shipment."""
    if not shipment.left_at:
        return line.reserved
    on, off = (
        tx.scalar(
            select(func.sum(scans.c.held_quantity)).where(
                number == shipment.id, step == name, scans.c.item + "" == line.item
            )
        )
        or 0
        for number, step, name in (
            (scans.c.shipment, scans.c.step, "load"),
            (scans.c.came_from, scans.c.came_step, "unload"),
        )
    )
    return max(0, line.aboard - max(0, on - off))


def divert(tx: Transaction, request: Divert) -> Done:
    """Send a shipment somewhere else. The need of the place that it was for goes back to the planner."""
    shipment, target = _undelivered(tx, request.shipment, "diverted"), _destination(tx, request)
    if target == (former := (shipment.place, shipment.to_warehouse)):
        return Done(f"Shipment {shipment.id} already goes to {shipment.place_name}.")
    check_destinations(tx, [Lane(shipment.warehouse, target[0], None, target[1])])
    if any(line.received for line in shipment.lines):
        raise Conflict(f"Part of shipment {shipment.id} is unloaded already. Split off the rest, and divert that.")
    if target[0] is not None:
        _check_earmarks(tx, shipment, district_of(tx, target[0]))
    note = f"It was going to {shipment.place_name}. {request.note}".strip()
    record(
        tx,
        shipment.id,
        Event.DIVERT,
        moment(tx, shipment=shipment.id),
        Details(former=former, target=target),
        note=note,
    )
    tx.execute(delete(shipment_events).filter_by(shipment=shipment.id, event=Event.ARRIVE, actor=None))
    tx.execute(delete(journeys).filter_by(shipment=shipment.id))
    rework_shipment(tx, shipment.id, "The shipment was diverted.")
    names = {"number": shipment.id, "place": get_shipment(tx, shipment.id).place_name}
    if shipment.driver:
        news = phrase(N_("Shipment %(number)s now goes to %(place)s."), **names)
        tell_responder(tx, shipment.driver, sentences(news, request.note.strip()))
    return Done(f"Shipment {shipment.id} now goes to {names['place']}.", go=f"/shipment?id={shipment.id}")


def cancel_several(tx: Transaction, request: CancelSeveral) -> Done:
    """Cancel shipments. Those that have been delivered or cancelled meanwhile are left, and named."""
    return _for_each(
        tx, request, "Cancelled", lambda n: report(tx, Report(shipment=n, event=Event.CANCEL, note=request.note))
    )


def assign_several(tx: Transaction, request: AssignSeveral) -> Done:
    """Give shipments, with whatever is aboard, to another vehicle or to none."""
    _chosen_vehicle(tx, request.vehicle)
    return _for_each(tx, request, "Reassigned", lambda n: assign(tx, Assign(shipment=n, vehicle=request.vehicle)))


def _for_each(tx: Transaction, request: Several, verb: str, change: Callable[[int], Done]) -> Done:
    if not request.shipments:
        raise AidlineError("Tick at least one shipment.")
    chosen = [get_shipment(tx, number) for number in sorted(set(request.shipments))]
    numbers = [each.id for each in chosen if each.is_undelivered]
    for number in numbers:
        change(number)
    words = [f"{verb} {count(len(numbers), 'shipment')}."]
    if over := [f"{each.id} ({each.state_name.lower()})" for each in chosen if not each.is_undelivered]:
        words.append(f"Left as they were: {listed(over, 8)}.")
    if heavy := [str(n) for n in numbers if (each := get_shipment(tx, n)).is_undelivered and each.is_overloaded]:
        words.append(f"Too heavy for the vehicle, and to be split: {listed(heavy, 8)}.")
    return Done(" ".join(words), go="/shipments")


def _undelivered(tx: Transaction, number: int, done: str) -> Shipment:
    if not (shipment := get_shipment(tx, number)).is_undelivered:
        raise Conflict(f"Shipment {number} is {shipment.state_name.lower()}, so it cannot be {done}.")
    return shipment


def _destination(tx: Transaction, request: Bound) -> tuple[str | None, str | None]:
    if (request.place is None) == (request.to_warehouse is None):
        raise AidlineError("Choose either a place or a warehouse for it to go to.")
    if request.place is not None:
        return find_place(tx, request.place).id, None
    return None, find_warehouse(tx, request.to_warehouse or "").id


def _chosen_vehicle(tx: Transaction, key: str | None) -> tuple[str | None, str]:
    if key is None:
        return None, f"{tx.actor.name} made it by hand, with no vehicle."
    if not (vehicle := get_vehicle(tx, key)).in_service:
        raise Conflict(f"{vehicle.name} is out of service.")
    return vehicle.id, f"{tx.actor.name} chose {vehicle.name}."


def _check_earmarks(tx: Transaction, shipment: Shipment, district: str | None) -> None:
    for line in shipment.lines:
        aboard = ledger.held(tx, line.item, shipment=shipment.id)
        stocked = ledger.held(tx, line.item, warehouse=shipment.warehouse) if line.reserved else []
        barred = set(aboard) - set(usable(aboard, district))
        if sum(each.quantity for each in usable(stocked, district)) < line.reserved:
            barred |= set(stocked) - set(usable(stocked, district))
        for parcel in sorted(barred, key=lambda parcel: parcel.source):
            raise Conflict(f"Its {line.name} is earmarked for {parcel.district}, and cannot go to another district.")


def _made(shipment: Shipment, how: str) -> Made:
    message = f"Shipment {shipment.id} to {shipment.place_name} {how}."
    if shipment.is_overloaded:
        message += f" It weighs {shipment.weight_kg:,.0f} kg, more than {shipment.vehicle_name} takes."
    return Made(message, go=f"/shipment?id={shipment.id}", shipment=shipment.id)
