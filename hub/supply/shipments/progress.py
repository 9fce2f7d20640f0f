"""Reporting what has happened to a shipment."""

from typing import Annotated

from msgspec import Meta, field, structs

from hub.core.actor import Role
from hub.core.errors import AidlineError, Conflict, Forbidden
from hub.core.language import N_, _, ngettext
from hub.core.phrases import phrase, sentences
from hub.core.requests import Done, Id, Note, Quantity, Request, Serial
from hub.core.words import listed
from hub.incident.notices import tell_coordinators, tell_responder
from hub.store import Transaction
from hub.store.tables.shipments import shipment_events
from hub.supply.shipments.records import Shipment, get_shipment
from hub.supply.shipments.states import STATE_NAMES, TRANSITIONS, Event, State
from hub.supply.stock.recalculation import Since, rework
from hub.supply.stock.scans import moment

Amounts = Annotated[dict[Id, Quantity], Meta(max_length=5000)]

_MAY_REPORT = {
    Role.WAREHOUSE: {Event.START_LOADING, Event.FINISH_LOADING, Event.DEPART, Event.RETURN},
    Role.RESPONDER: {Event.ACCEPT, Event.FINISH_LOADING, Event.DEPART, Event.ARRIVE, Event.DELIVER, Event.RETURN},
}
_DONE = {
    Event.ACCEPT: N_("Shipment %(number)s is accepted."),
    Event.START_LOADING: N_("Shipment %(number)s is being loaded."),
    Event.FINISH_LOADING: N_("Shipment %(number)s is loaded."),
    Event.DEPART: N_("Shipment %(number)s is on its way to %(place)s."),
    Event.ARRIVE: N_("Shipment %(number)s has arrived at %(place)s."),
    Event.DELIVER: N_("Shipment %(number)s is delivered to %(place)s."),
    Event.RETURN: N_("What came back from shipment %(number)s is in stock again."),
    Event.CANCEL: N_("Shipment %(number)s is cancelled."),
}
_TOO_MANY = N_("That makes %(units)s of %(item)s, but only %(most)s were sent.")


class Report(Request, kw_only=True):
    """`amounts` are units by item: loaded, received in good order, or come back. An item left out is as expected.

    A delivery may give what is `missing` in place of what was received.
    """

    shipment: Serial
    event: Event
    amounts: Amounts = field(default_factory=dict)
    damaged: Amounts = field(default_factory=dict)
    missing: Amounts = field(default_factory=dict)
    note: Note = ""


def report(tx: Transaction, request: Report) -> Done:
    """Record a step of a shipment. A step that is reported twice counts once, and new numbers correct the old."""
    shipment, event = get_shipment(tx, request.shipment), request.event
    if event == Event.REASSIGN:
        raise AidlineError("To give a shipment another vehicle, assign one.")
    _require_part(tx, shipment, event)
    request = _in_plain_terms(shipment, request)
    _check_amounts(shipment, request)
    at = max(moment(tx), shipment.created_at)
    state = _state_at(shipment, at)
    if event in TRANSITIONS[state]:
        record(tx, shipment.id, event, at, amounts=request.amounts, damaged=request.damaged, note=request.note)
        rework(tx, Since(), [shipment.id])
        _tell_others(tx, shipment, get_shipment(tx, shipment.id), request.note.strip())
    elif state == State.CANCELLED:
        if event != Event.CANCEL:
            raise Conflict(_(_DONE[Event.CANCEL], number=shipment.id))
    elif event in (Event.CANCEL, Event.RETURN):
        message = _("That is not possible, because shipment %(number)s is in the state “%(state)s”.")
        raise Conflict(message % {"number": shipment.id, "state": _(STATE_NAMES[state])})
    return Done(_outcome(get_shipment(tx, shipment.id), event))


def record(tx: Transaction, shipment: int, event: Event, at: float, **more: object) -> None:
    values = {"amounts": {}, "damaged": {}, "note": "", "actor": tx.actor.name} | more
    tx.add(shipment_events, shipment=shipment, event=event, at=at, **values)


def _state_at(shipment: Shipment, at: float) -> State:
    """A step that waited on a phone is judged by how things stood when it was taken."""
    steps = (
        (shipment.loading_at, State.LOADING),
        (shipment.loaded_at, State.LOADED),
        (shipment.departed_at, State.ON_THE_WAY),
        (shipment.arrived_at, State.ARRIVED),
        (shipment.cancelled_at, State.CANCELLED),
        (shipment.delivered_at, State.DELIVERED),
    )
    if all(reached is None or reached <= at for reached, _ in steps):
        return shipment.state
    return next((state for reached, state in reversed(steps) if reached and reached <= at), State.PLANNED)


def _require_part(tx: Transaction, shipment: Shipment, event: Event) -> None:
    tx.actor.require_warehouse(shipment.warehouse)
    if tx.actor.role == Role.RESPONDER and shipment.driver != tx.actor.require_responder():
        raise Forbidden(_("Shipment %(number)s is not yours to drive.", number=shipment.id))
    if event not in _MAY_REPORT.get(tx.actor.role, set(Event)):
        raise Forbidden(_("Ask a coordinator to do that."))


def _in_plain_terms(shipment: Shipment, request: Report) -> Report:
    """By item ids, and with what was received in place of what is missing."""
    if (request.damaged or request.missing) and request.event != Event.DELIVER:
        raise AidlineError("What is missing or damaged is reported with the delivery.")
    lines = {name: line for line in shipment.lines for name in (line.key, line.item)}
    if unknown := (request.amounts | request.damaged | request.missing).keys() - lines.keys():
        raise AidlineError(_("Shipment %(number)s carries no “%(item)s”.", number=shipment.id, item=min(unknown)))
    amounts, damaged, missing = (
        {lines[name].item: units for name, units in given.items()}
        for given in (request.amounts, request.damaged, request.missing)
    )
    for item, units in missing.items():
        line, lost = lines[item], units + damaged.get(item, 0)
        aboard = line.loaded or line.planned
        if lost > aboard:
            raise AidlineError(_(_TOO_MANY, item=line.name, units=lost, most=aboard))
        amounts.setdefault(item, aboard - lost)
    return structs.replace(request, amounts=amounts, damaged=damaged)


def _check_amounts(shipment: Shipment, request: Report) -> None:
    if request.amounts and request.event not in (Event.FINISH_LOADING, Event.DELIVER, Event.RETURN):
        raise AidlineError("Amounts are reported with the loading, the delivery or the return.")
    lines = {line.item: line for line in shipment.lines}
    for item in request.amounts | request.damaged:
        line = lines[item]
        units = request.amounts.get(item, 0) + request.damaged.get(item, 0)
        values = {"item": line.name, "units": units}
        if request.event == Event.FINISH_LOADING:
            if units < (line.scanned or 0):
                message = _("%(scanned)s of %(item)s were scanned on, not %(units)s. Scan back in what stays here.")
                raise AidlineError(message % (values | {"scanned": line.scanned}))
        elif units > (most := line.loaded if request.event == Event.RETURN else max(line.loaded, line.planned)):
            raise AidlineError(_(_TOO_MANY, most=most, **values))


def _tell_others(tx: Transaction, before: Shipment, after: Shipment, note: str) -> None:
    names = {"number": after.id, "place": after.place_name}
    if after.driver and after.state == State.CANCELLED != before.state:
        cancelled = phrase(N_("Shipment %(number)s to %(place)s is cancelled."), **names)
        tell_responder(tx, after.driver, sentences(cancelled, note))
    if tx.actor.role != Role.RESPONDER:
        return
    news = []
    if after.delivered_at and before.state == State.CANCELLED:
        news.append(phrase("It had been cancelled, but was delivered all the same."))
    if after.short and after.short != before.short:
        lacking = listed([f"{line.short:,} × {line.name}" for line in after.lines if line.short])
        news.append(phrase("Missing or damaged: %(goods)s. The next plan makes up for it if it can.", goods=lacking))
    if note:
        news.append(phrase("%(name)s says: “%(note)s”", name=after.driver_name, note=note))
    if news:
        text = sentences(phrase("Shipment %(number)s to %(place)s.", **names), *news)
        tell_coordinators(tx, text, f"/shipment?id={after.id}")


def _outcome(shipment: Shipment, event: Event) -> str:
    words = [_(_DONE[event], number=shipment.id, place=shipment.place_name)]
    short = {
        Event.FINISH_LOADING: sum(max(0, line.planned - line.loaded) for line in shipment.lines),
        Event.DELIVER: sum(line.short for line in shipment.lines),
    }.get(event)
    if short:
        words.append(
            ngettext(
                "%(num)s unit is short, and goes back to the planner.",
                "%(num)s units are short, and go back to the planner.",
                short,
            )
        )
    if shipment.due_back and event in (Event.DELIVER, Event.CANCEL):
        words.append(ngettext("%(num)s unit is due back.", "%(num)s units are due back.", shipment.due_back))
    return " ".join(words)
