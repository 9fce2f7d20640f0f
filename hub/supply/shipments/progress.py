"""Reporting what has happened to a shipment."""

from msgspec import to_builtins
from sqlalchemy import select

from hub.core.actor import Role
from hub.core.errors import AidlineError, Conflict, Forbidden
from hub.core.language import N_, _
from hub.core.phrases import phrase, sentences
from hub.core.requests import Done
from hub.core.words import listed
from hub.incident.notices import tell_coordinators, tell_responder
from hub.incident.settings import epoch, when
from hub.store import Transaction
from hub.store.tables.shipments import shipment_events
from hub.supply.goods_lists import goods_list
from hub.supply.journal.clock import moment
from hub.supply.ledger.discrepancies import has_open_discrepancy, overdrawn_at
from hub.supply.ledger.model import CLOCKS_DIFFER_S, MOMENT
from hub.supply.shipments.amounts import Report as Report
from hub.supply.shipments.amounts import check_amounts, check_handed_out, check_result, in_plain_terms, plain_reason
from hub.supply.shipments.reconciliation import rework_shipment
from hub.supply.shipments.records import Shipment, get_shipment
from hub.supply.shipments.states import STATE_NAMES, TRANSITIONS, UNDELIVERED, Details, Event, State

_MAY_REPORT = {
    Role.WAREHOUSE: {Event.START_LOADING, Event.FINISH_LOADING, Event.DEPART, Event.RETURN, Event.WRITE_OFF},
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
    Event.WRITE_OFF: N_("That is written off from shipment %(number)s."),
}
# In any other state the step has been overtaken, and its own words would mislead.
_CURRENT_IN = {
    Event.ACCEPT: UNDELIVERED,
    Event.START_LOADING: (State.LOADING,),
    Event.DEPART: (State.ON_THE_WAY,),
    Event.ARRIVE: (State.ARRIVED,),
}
_ELSEWHERE = {
    Event.REASSIGN: "To give a shipment another vehicle, assign one.",
    Event.DIVERT: "To send a shipment somewhere else, divert it.",
}


def report(tx: Transaction, request: Report) -> Done:
    """Record a step of a shipment. A step that is reported twice counts once, and new numbers correct the old."""
    shipment, event = get_shipment(tx, request.shipment), request.event
    if event not in _DONE:
        raise AidlineError(_ELSEWHERE.get(event, f"“{event}” is no step that can be reported."))
    _require_part(tx, shipment, event)
    return apply_report(tx, shipment, request)


def apply_report(tx: Transaction, shipment: Shipment, request: Report, *, quietly: bool = False) -> Done:
    """For a caller that has checked who may report it. `quietly` leaves telling the driver to the caller, too."""
    request, event = in_plain_terms(shipment, request), request.event
    check_amounts(shipment, request)
    at = _time_of(tx, shipment, request)
    state, after = _state_at(shipment, at), shipment
    if event in TRANSITIONS[state]:
        after = _apply(tx, shipment, request, at)
        if not quietly:
            _tell_others(tx, shipment, after, request.note.strip())
    elif state == State.CANCELLED:
        if event != Event.CANCEL:
            raise Conflict(_(_DONE[Event.CANCEL], number=shipment.id))
    elif event in (Event.CANCEL, Event.RETURN, Event.WRITE_OFF):
        message = _("That is not possible, because shipment %(number)s is in the state “%(state)s”.")
        raise Conflict(message % {"number": shipment.id, "state": _(STATE_NAMES[state])})
    return Done(_outcome(tx, after, event))


def record(
    tx: Transaction, shipment: int, event: Event, at: float, details: Details | None = None, **more: object
) -> None:
    values = {"amounts": {}, "damaged": {}, "missing": {}, "note": "", "actor": tx.actor.name} | more
    tx.add(shipment_events, shipment=shipment, event=event, at=at, details=to_builtins(details or Details()), **values)


def _time_of(tx: Transaction, shipment: Shipment, request: Report) -> float:
    now = max(moment(tx, shipment=shipment.id), shipment.created_at)
    if request.at is None:
        return now
    # A form gives whole minutes.
    if (at := epoch(tx, request.at)) > now + CLOCKS_DIFFER_S:
        raise AidlineError(_("%(time)s has not come yet.", time=when(tx, at)))
    if at < shipment.created_at - 60:
        message = _("Shipment %(number)s was only made at %(time)s.")
        raise AidlineError(message % {"number": shipment.id, "time": when(tx, shipment.created_at)})
    told = select(shipment_events.c.at).filter_by(shipment=shipment.id)
    same_minute = [step for step in tx.scalars(told) if at <= step < at + 60]
    return min(now, max([at, shipment.created_at, *same_minute]) + 4 * MOMENT)


def _apply(tx: Transaction, shipment: Shipment, request: Report, at: float) -> Shipment:
    event, is_live = request.event, tx.happened_at == tx.now
    if event == Event.DELIVER and request.place not in (None, shipment.place) and not shipment.delivered_at:
        _deliver_elsewhere(tx, shipment, request.place, at)
    called_off = event == Event.RETURN and shipment.state == State.CANCELLED
    details = Details(plain_reason(request.reason or "") if event == Event.WRITE_OFF else None, called_off)
    details.heard_at = max(at, tx.now) if event == Event.DELIVER else None
    numbers = {"amounts": request.amounts, "damaged": request.damaged, "missing": request.missing}
    owed = overdrawn_at(tx, shipment.place) if shipment.delivered_at else 0
    record(tx, shipment.id, event, at, details, note=request.note, **numbers)
    rework_shipment(tx, shipment.id)
    after = get_shipment(tx, shipment.id)
    if is_live:  # a report that waited offline is kept, and what it contradicts becomes a discrepancy
        check_result(shipment, after, request)
        check_handed_out(after, overdrawn_at(tx, shipment.place) - owed if shipment.delivered_at else 0)
    return after


def _deliver_elsewhere(tx: Transaction, shipment: Shipment, place: str | None, at: float) -> None:
    """The driver had not heard of a diversion."""
    diversions = select(shipment_events.c.details).filter_by(shipment=shipment.id, event=Event.DIVERT)
    if [place, None] not in [details["former"] for details in tx.scalars(diversions)]:
        raise AidlineError(_("Shipment %(number)s goes to %(place)s.", number=shipment.id, place=shipment.place_name))
    details = Details(former=(shipment.place, shipment.to_warehouse), target=(place, None))
    record(tx, shipment.id, Event.DIVERT, at - MOMENT, details, note="Delivered before word of the diversion came.")
    news = phrase("Shipment %(number)s was delivered before its driver heard of the diversion.", number=shipment.id)
    tell_coordinators(tx, news, f"/shipment?id={shipment.id}")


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
    if shipment.to_warehouse in tx.actor.warehouses and event in (Event.ARRIVE, Event.DELIVER):
        return
    tx.actor.require_warehouse(shipment.warehouse)
    if tx.actor.role == Role.RESPONDER and shipment.driver != tx.actor.require_responder():
        raise Forbidden(_("Shipment %(number)s is not yours to drive.", number=shipment.id))
    if event not in _MAY_REPORT.get(tx.actor.role, set(Event)):
        raise Forbidden(_("Ask a coordinator to do that."))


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


def _outcome(tx: Transaction, shipment: Shipment, event: Event) -> str:
    if event in _CURRENT_IN and shipment.state not in _CURRENT_IN[event]:
        state = _(STATE_NAMES[shipment.state])
        return _("Shipment %(number)s stays in the state “%(state)s”.", number=shipment.id, state=state)
    words = [_(_DONE[event], number=shipment.id, place=shipment.place_name)]
    short = shipment.goods_short if event == Event.DELIVER else ""
    if event == Event.FINISH_LOADING:
        short = goods_list((line, max(0, line.planned - line.loaded)) for line in shipment.lines)
    if short:
        words.append(_("Short, and back with the planner: %(goods)s.", goods=short))
    if shipment.due_back and event in (Event.DELIVER, Event.CANCEL, Event.RETURN, Event.WRITE_OFF):
        words.append(_("Due back: %(goods)s.", goods=shipment.goods_due_back))
    if event in (Event.DELIVER, Event.RETURN) and has_open_discrepancy(tx, shipment.id):
        words.append(_("Another report says otherwise about these goods. A coordinator will settle it."))
    return " ".join(words)
