"""The day as one page shows it: each vehicle's tour, on a timeline, and what needs attention."""

from collections.abc import Iterator

from markupsafe import Markup
from msgspec import Struct, structs

from hub.core.charts.gantt_chart import Span, gantt
from hub.core.daily_hours import as_clock
from hub.core.overview import Alert
from hub.core.words import count, duration, listed
from hub.incident.settings import midnight
from hub.store import Transaction
from hub.store.tables.tours import tours
from hub.supply.tours.choices import day_choices
from hub.supply.tours.model import Tour
from hub.supply.tours.printout import SPAN_KINDS
from hub.supply.tours.proposals import Proposal, current_proposal
from hub.supply.tours.records import list_tours, open_tours
from hub.supply.vehicles import list_vehicles

LATE_AFTER_S = 20 * 60


class VehicleDay(Struct):
    """A `proposed` tour follows the stops that are done of the approved one, whose number it has."""

    name: str
    kind: str
    driver_name: str | None
    in_service: bool
    locked: bool
    proposed: bool
    tour: Tour


class Day(Struct):
    vehicles: list[VehicleDay]
    proposal: Proposal | None


def describe_day(tx: Transaction) -> Day:
    """Today's tours, with the proposal that waits for approval."""
    since = midnight(tx)
    approved = list_tours(tx, tours.c.finished_at.is_(None) | (tours.c.finished_at >= since))
    # A sheet that is entered a day late finishes its tour only then.
    approved = [tour for tour in approved if not tour.last_done or tour.ahead or (tour.last_done.done_at or 0) >= since]
    proposal, locked, unfinished = current_proposal(tx), day_choices(tx).locked, {t.id for t in approved if t.ahead}
    if proposal and not proposal.is_waiting and proposal.at < since and not unfinished:
        proposal = None
    proposed = {tour.vehicle: tour for tour in proposal.tours} if proposal else {}
    days = []
    for vehicle in list_vehicles(tx):
        theirs = [(tour, False) for tour in approved if tour.vehicle == vehicle.id and (tour.ahead or tour.done)]
        if (new := proposed.get(vehicle.id)) is not None:
            if theirs and theirs[-1][0].id in unfinished:
                old = theirs.pop()[0]
                depart_at = old.depart_at if old.done else new.depart_at
                new = structs.replace(new, id=old.id, depart_at=depart_at, stops=[*old.done, *new.stops])
            theirs.append((new, True))
        facts = vehicle.name, vehicle.kind, vehicle.driver_name, vehicle.in_service, vehicle.id in locked
        days += [VehicleDay(*facts, is_proposed, tour) for tour, is_proposed in theirs]
    return Day(days, proposal)


def unserved(day: Day) -> list[str]:
    """The places that are left with a need, and on no tour."""
    visited = {stop.site for each in day.vehicles for stop in each.tour.stops if stop.shown}
    left = day.proposal.left if day.proposal else []
    return sorted({each.place_name for each in left if not each.shipment and ("place", each.place) not in visited})


def timeline(tx: Transaction, day: Day) -> Markup:
    """A time axis in minutes from midnight, so that the ticks fall on whole hours."""
    since = midnight(tx)
    spans = [
        Span(each.name, (start - since) / 60, (end - since) / 60, label, kind)
        for each in day.vehicles
        for start, end, label, kind in _spans(each.tour)
        if end > start
    ]
    now = (tx.now - since) / 60
    return gantt("Timeline", spans, show=lambda at: as_clock(at) or "", now=now, kinds=SPAN_KINDS)


def _spans(tour: Tour) -> Iterator[tuple[float, float, str, str]]:
    left = tour.depart_at
    for stop in sorted(tour.done, key=lambda stop: stop.done_at or 0):
        ends = stop.done_at or left
        yield min(max(left, ends - stop.work_s), ends), ends, stop.name, "Done"
        left = ends
    for stop in tour.ahead:
        arrives = max(stop.expected_at, left)
        starts = max(arrives, stop.due_at)
        yield max(left, arrives - 60 * stop.drive_min), arrives, "", "Driving"
        left = starts + stop.work_s
        yield starts, left, stop.name, "Loading" if stop.kind == "load" else "Unloading"
    if tour.ahead:
        yield left, left + tour.back_at - tour.stops[-1].leave_at, "", "Driving"


def alerts(tx: Transaction) -> list[Alert]:
    if not (found := [tour for tour in open_tours(tx) if tour.ahead]):
        return []
    fleet, stuck, late, silent = {vehicle.id: vehicle for vehicle in list_vehicles(tx)}, [], [], []
    for tour in found:
        name, fix = fleet[tour.vehicle].name, fleet[tour.vehicle].position
        if not fleet[tour.vehicle].in_service:
            stuck.append(f"{name} is out of service with {count(len(tour.ahead), 'stop')} to go.")
        elif stops := [stop.name for stop in tour.ahead if stop.cut_off]:
            stuck.append(f"{name} has no open way to {listed(stops)}.")
        elif tour.late_s > LATE_AFTER_S and not tour.done and not (fix and fix.at > tour.depart_at):
            silent.append(name)  # with a paper sheet, that is no sign of a delay
        elif tour.late_s > LATE_AFTER_S:
            late.append(f"{name} is {duration(tour.late_s)} behind its plan.")
    blocked = Alert("urgent", f"{count(len(stuck), 'tour')} cannot go on", f"{' '.join(stuck[:3])} Replan.", "/tours")
    behind = Alert("warning", f"{count(len(late), 'tour')} running late", " ".join(late[:3]), "/tours")
    advice = "The hub takes their goods to be in the warehouse. Before you replan, enter the stops that are made."
    unheard = Alert("info", f"No word of setting off from {listed(silent, 4)}", advice, "/tours")
    return [blocked] * bool(stuck) + [behind] * bool(late) + [unheard] * bool(silent)
