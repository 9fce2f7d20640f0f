"""The report of a shipment's step, and the checks of its numbers."""

from collections.abc import Mapping
from datetime import datetime
from typing import Annotated

from msgspec import Meta, field, structs

from hub.core.errors import AidlineError
from hub.core.language import N_, _, numeral
from hub.core.requests import Id, Name, Note, Quantity, Request, Serial
from hub.supply.shipments.records import Goods, Shipment
from hub.supply.shipments.states import Event

Amounts = Annotated[dict[Id, Quantity], Meta(max_length=5000)]

_TOO_MANY = N_("That makes %(units)s of %(item)s, but only %(most)s were sent.")
# A number is questioned if it is this many times what is expected, and at least this many units more.
_SLIP_FACTOR, _SLIP_UNITS = 2, 9


class Report(Request, kw_only=True):
    """`amounts` are units by item: loaded, received in good order, come back, or written off for `reason`.

    An item left out is as expected. A delivery may give what is `missing`; what is neither received, damaged nor
    missing is still aboard, and due back. `at` is when the step happened, if that was earlier. A load far above its
    list needs `confirmed`; if that is left out, what was scanned on counts as confirmed. A delivery may name the
    `place` at which it was made, in case the shipment was diverted.
    """

    shipment: Serial
    event: Event
    amounts: Amounts = field(default_factory=dict)
    damaged: Amounts = field(default_factory=dict)
    missing: Amounts = field(default_factory=dict)
    note: Note = ""
    at: datetime | None = None
    reason: Name | None = None
    confirmed: bool | None = None
    place: Id | None = None


def by_item(shipment: Shipment, given: Mapping[str, int]) -> dict[str, int]:
    """A form names an item by its `key`."""
    lines = {name: line for line in shipment.lines for name in (line.key, line.item)}
    if unknown := given.keys() - lines.keys():
        raise AidlineError(_("Shipment %(number)s carries no “%(item)s”.", number=shipment.id, item=min(unknown)))
    return {lines[name].item: units for name, units in given.items()}


def in_plain_terms(shipment: Shipment, request: Report) -> Report:
    if (request.damaged or request.missing) and request.event != Event.DELIVER:
        raise AidlineError("What is missing or damaged is reported with the delivery.")
    numbers = {name: by_item(shipment, getattr(request, name)) for name in ("amounts", "damaged", "missing")}
    if request.event == Event.RETURN and shipment.delivered_at and any(line.in_use for line in shipment.lines):
        due = {line.item: line.returned + line.due_back - line.in_use for line in shipment.lines}
        numbers["amounts"] = due | numbers["amounts"]  # "all" does not mean what stays at the place
    return structs.replace(request, **numbers)


def plain_reason(typed: str) -> str:
    """“Stolen ” and “stolen” are one reason in a report. A sentence keeps its capitals."""
    words = typed.split()
    return words[0].lower() if len(words) == 1 else " ".join(words)


def check_amounts(shipment: Shipment, request: Report) -> None:
    event = request.event
    if request.amounts and event not in (Event.FINISH_LOADING, Event.DELIVER, Event.RETURN, Event.WRITE_OFF):
        raise AidlineError("Amounts are reported with the loading, the delivery, the return or a write-off.")
    if event == Event.WRITE_OFF and not (request.reason or "").strip():
        raise AidlineError(_("Say why these goods are written off."))
    if event == Event.WRITE_OFF and request.amounts and not any(request.amounts.values()):
        raise AidlineError(_("The quantity must be at least 1."))
    for line in shipment.lines:
        given = [each[line.item] for each in (request.amounts, request.damaged, request.missing) if line.item in each]
        if not given:
            continue
        if event == Event.FINISH_LOADING:
            _check_load(line, sum(given), request.confirmed)
        elif sum(given) > (most := _most(line, event)):
            raise AidlineError(_(_TOO_MANY, item=line.name, units=sum(given), most=most))


def is_far_more(units: int, expected: int) -> bool:
    return units >= max(_SLIP_FACTOR * expected, expected + _SLIP_UNITS)


def _most(line: Goods, event: Event) -> int:
    return max(line.loaded - line.handed_on, line.planned if event == Event.DELIVER else 0)


def _check_load(line: Goods, units: int, confirmed: bool | None) -> None:
    values = {"item": line.name, "units": units}
    if units < (line.scanned or 0):
        message = _("%(scanned)s of %(item)s were scanned on, not %(units)s. Scan back in what stays here.")
        raise AidlineError(message % (values | {"scanned": line.scanned}))
    expected = max(line.planned, line.loaded if confirmed is None else line.declared or 0)
    if not confirmed and is_far_more(units, expected):
        message = _("%(units)s of %(item)s is far more than the %(planned)s on the list. Correct it, or confirm it.")
        raise AidlineError(message % (values | {"units": numeral(units), "planned": numeral(line.planned)}))


def check_result(before: Shipment, after: Shipment, request: Report) -> None:
    """Refuses numbers that the shipment's other reports do not allow, rather than book different ones."""
    was = {line.item: line for line in before.lines}
    for line in after.lines:
        if (said := request.amounts.get(line.item)) is None:
            continue
        old = was[line.item]
        booked = {
            Event.FINISH_LOADING: max(line.loaded, old.returned),
            # A first delivery is news from the place, and is kept even if it is disputed.
            Event.DELIVER: line.received if before.delivered_at else said,
            Event.RETURN: line.returned,
            Event.WRITE_OFF: line.written_off - old.written_off,
        }[request.event]
        if booked != said:
            message = _("%(units)s of %(item)s cannot be right: its other reports and scans make it %(booked)s.")
            raise AidlineError(message % {"units": numeral(said), "item": line.name, "booked": numeral(booked)})


def check_handed_out(shipment: Shipment, handed_out: int) -> None:
    if handed_out > 0:
        message = _("%(place)s has already handed out %(units)s of those. Correct that first.")
        raise AidlineError(message % {"place": shipment.place_name, "units": numeral(handed_out)})
