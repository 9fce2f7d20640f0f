"""Entering the sheet that a driver brings back: all its stops at once, each at the time at which it was made."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, field
from sqlalchemy import select

from hub.core.errors import AidlineError, Conflict
from hub.core.requests import Done, Id, Request, Serial
from hub.core.words import count
from hub.incident.settings import epoch, when
from hub.store import Transaction
from hub.store.tables.shipments import shipments
from hub.store.tables.tours import tour_loads, tour_stops
from hub.supply.ledger.model import CLOCKS_DIFFER_S
from hub.supply.shipments.amounts import Amounts
from hub.supply.shipments.progress import Report, apply_report
from hub.supply.shipments.records import Shipment, get_shipment, list_shipments
from hub.supply.shipments.states import Event, State
from hub.supply.tours.model import Role, Stop, Tour
from hub.supply.tours.printed_sheets import edition
from hub.supply.tours.progress import ReportStop, report_stop
from hub.supply.tours.records import get_tour
from hub.supply.vehicles import get_vehicle

_APART_S = 1  # keeps stops of one minute in their order


class StopEntry(Request, kw_only=True):
    """A stop that is `called_off` was not made, and its goods are back in stock. Without `at`, it was on time."""

    stop: Serial
    outcome: Literal["done", "not_yet", "called_off"] = "done"
    at: datetime | None = None
    missing: Amounts = field(default_factory=dict)
    damaged: Amounts = field(default_factory=dict)

    @property
    def has_losses(self) -> bool:
        return any(self.missing.values()) or any(self.damaged.values())


class EnterSheet(Request, kw_only=True):
    """With the `edition` that was seen, it is refused if the tour has changed since."""

    tour: Serial
    stops: Annotated[list[StopEntry], Meta(max_length=500)]
    edition: Id | None = None


def likely_times(tx: Transaction, tour: Tour) -> dict[int | None, float]:
    """When each stop that is ahead ended, if the tour kept the delay that it was last known to have."""
    times, delay = {}, 0.0
    # The steps of these may have been taken from another vehicle's sheet, with that vehicle's times.
    relayed = {load.number for stop in tour.stops for load in stop.loads if load.role == Role.LEAVE}
    for stop in tour.stops:
        if stop.status == "done" and any(load.number not in relayed for load in stop.shown):
            delay = (stop.done_at or stop.leave_at) - stop.leave_at
        elif stop.status == "ahead":
            delay = max(delay, _earliest(tx, stop) - stop.leave_at)
            times[stop.id] = stop.leave_at + delay
    return times


def taken_off(tx: Transaction, tour: Tour) -> list[Shipment]:
    """The cancelled deliveries that an older sheet of this tour may still list."""
    links = select(tour_loads.c.shipment).join(tour_stops).where(tour_stops.c.tour == tour.id)
    listed = shipments.c.id.in_(links.where(tour_loads.c.role == Role.DELIVER))
    return list_shipments(tx, listed, shipments.c.state == State.CANCELLED)


def can_be_called_off(stop: Stop) -> bool:
    return all(load.role == Role.DELIVER for load in stop.ahead)


def enter_sheet(tx: Transaction, request: EnterSheet) -> Done:
    """Record several stops of a tour. One that was reported meanwhile keeps its time, and any losses that it has."""
    tour, entries = get_tour(tx, request.tour), {entry.stop: entry for entry in request.stops}
    if request.edition not in (None, edition(tour)) or not entries.keys() <= {stop.id for stop in tour.stops}:
        raise Conflict("This tour has changed meanwhile, so nothing was entered. Reload the page to see it as it is.")
    likely, entered_at, last = likely_times(tx, tour), tx.happened_at, 0.0
    made, called_off = [], []
    for stop in tour.ahead:
        if (entry := entries.get(stop.id or 0)) is None:
            continue
        if entry.outcome != "done" and entry.has_losses:
            raise AidlineError(f"{stop.name}: goods can be missing or damaged only if it is done. Nothing was entered.")
        if entry.outcome == "not_yet":
            continue
        if entry.outcome == "called_off":
            called_off.append(stop)
            continue
        at = max(_time_of(tx, stop, entry.at, likely[stop.id]), _earliest(tx, stop) + _APART_S)
        if stop.kind == "unload":  # the stops may have been made in another order, but not before their loading
            at = max(at, last + _APART_S)
        else:
            last = at
        made.append((min(at, tx.now), stop, entry))
    for at, stop, entry in sorted(made, key=lambda each: each[0]):
        tx.happened_at = at
        event: Literal["depart", "deliver"] = "depart" if stop.kind == "load" else "deliver"
        report_stop(tx, ReportStop(stop=entry.stop, event=event, missing=entry.missing, damaged=entry.damaged))
    if called_off:
        tx.happened_at = _back_at(tx, get_tour(tx, request.tour), called_off)
    for stop in called_off:
        _call_off(tx, stop)
    tx.happened_at = entered_at
    remarks = [_reconcile(tx, stop, entries[stop.id]) for stop in tour.done if stop.id in entries]
    return _outcome(tx, tour, len(made), len(called_off), remarks)


def _back_at(tx: Transaction, tour: Tour, called_off: list[Stop]) -> float:
    """When the goods were on the shelf again, so that a count which was made since then already includes them."""
    if len(tour.ahead) > len(called_off):
        return tx.now
    times = [*(stop.done_at or 0 for stop in tour.done), *(_earliest(tx, stop) for stop in called_off)]
    return min(tx.now, max(times) + max(_APART_S, tour.back_at - tour.stops[-1].leave_at))


def _reconcile(tx: Transaction, stop: Stop, entry: StopEntry) -> str:
    """For a stop that was reported meanwhile. Adds the sheet's losses if it has none, or says how the two differ."""
    if entry.outcome == "called_off":
        return f"{stop.name} is not called off, because it was reported as done."
    if entry.outcome != "done" or not entry.has_losses:
        return ""
    delivered = [get_shipment(tx, load.number) for load in stop.shown if load.role == Role.DELIVER]
    if short := [shipment.goods_short for shipment in delivered if shipment.short]:
        return (
            f"Your numbers for {stop.name} were not entered, because it has some already: {', '.join(short)} short. "
            "To change them, open its shipment."
        )
    report_stop(tx, ReportStop(stop=entry.stop, event="deliver", missing=entry.missing, damaged=entry.damaged))
    return f"{stop.name} had been reported, and now has what was missing or damaged."


def _earliest(tx: Transaction, stop: Stop) -> float:
    """No stop ends before its shipments were made, loaded or last seen."""
    shipments = (get_shipment(tx, load.number) for load in stop.ahead)
    steps = (
        at
        for each in shipments
        for at in (each.created_at, each.loading_at, each.loaded_at, each.departed_at, each.arrived_at)
    )
    return max(filter(None, steps))


def _time_of(tx: Transaction, stop: Stop, given: datetime | None, likely: float) -> float:
    if given is None:
        return likely
    if (at := epoch(tx, given)) > tx.now + CLOCKS_DIFFER_S:
        raise AidlineError(f"{stop.name}: {when(tx, at)} has not come yet. Nothing was entered.")
    if at < (made := max(get_shipment(tx, load.number).created_at for load in stop.ahead)) - 60:
        raise AidlineError(f"{stop.name}: its goods were only approved at {when(tx, made)}. Nothing was entered.")
    return at


def _call_off(tx: Transaction, stop: Stop) -> None:
    if not can_be_called_off(stop):
        raise AidlineError(f"{stop.name}: only a delivery can be called off. Nothing was entered.")
    for load in stop.ahead:
        cancel = Report(shipment=load.number, event=Event.CANCEL, note="The stop was not made.")
        apply_report(tx, get_shipment(tx, load.number), cancel, quietly=True)
        if (shipment := get_shipment(tx, load.number)).due_back:
            apply_report(tx, shipment, Report(shipment=load.number, event=Event.RETURN))


def _outcome(tx: Transaction, before: Tour, made: int, called_off: int, remarks: list[str]) -> Done:
    """`remarks` has an entry for each stop that was reported meanwhile."""
    words = [f"Entered {count(made, 'stop')} of {get_vehicle(tx, before.vehicle).name}."]
    if called_off:
        words.append(f"Called off {count(called_off, 'stop')}, whose goods are in stock again.")
    if remarks:
        words += [f"{count(len(remarks), 'stop was', 'stops were')} reported already.", *filter(None, remarks)]
    if left := len(get_tour(tx, before.id or 0).ahead):
        words.append(f"{count(left, 'stop is', 'stops are')} still to come.")
    return Done(" ".join(words), f"/tours/enter?id={before.id}" if any(remarks) else "/")
