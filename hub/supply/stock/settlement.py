"""Discrepancies in words, and what a coordinator's ruling on each does to the books."""

import hashlib
from collections.abc import Callable

from msgspec import Struct
from sqlalchemy import ColumnElement, func, select

from hub.core.actor import Role
from hub.core.errors import AidlineError, Conflict
from hub.core.language import N_, _, numeral
from hub.core.overview import Alert
from hub.core.requests import Done, Id, Note, Quantity, Request
from hub.core.words import count, listed
from hub.incident.access.scope import within
from hub.store import AnyRow, Transaction
from hub.store.tables.journal import scans
from hub.store.tables.ledger import discrepancies, movements, place_balances
from hub.store.tables.sites import places, warehouses
from hub.store.tables.stock import items
from hub.supply import ledger
from hub.supply.journal.clock import moment
from hub.supply.journal.recalculation import Since
from hub.supply.journal.records import amend_scans
from hub.supply.ledger import Account, Kind, Move
from hub.supply.ledger.discrepancies import Dispute, Ruling, mark_settled
from hub.supply.ledger.parcels import take
from hub.supply.shipments.door_issues import HANDED_OUT, Course, doubted_issues, doubted_receipts, in_doubt
from hub.supply.shipments.progress import record
from hub.supply.shipments.reconciliation import rework, rework_shipment
from hub.supply.shipments.records import get_shipment
from hub.supply.shipments.states import Event
from hub.supply.stock.reversals import undo_scans


class Choice(Struct):
    ruling: Ruling
    label: str


class Discrepancy(Struct):
    id: str
    kind: Dispute
    item: str
    name: str
    quantity: int
    site: str  # the warehouse, or for `handed_out_more` the place
    site_name: str
    shipment: int | None = None
    found_at: float | None = None
    words: str = ""
    choices: list[Choice] = []


class Settle(Request, kw_only=True):
    """With `quantity`, it is refused if the discrepancy has grown or shrunk since it was read."""

    id: Id
    ruling: Ruling
    quantity: Quantity | None = None
    note: Note = ""


Effect = Callable[[Transaction, Discrepancy, str], None]

_NAMED = select(
    *discrepancies.c["id", "kind", "item", "quantity", "shipment", "found_at"],
    items.c.name,
    warehouses.c.id.label("site"),
    warehouses.c.name.label("site_name"),
).select_from(discrepancies.join(items).join(warehouses))


def open_discrepancies(tx: Transaction, *where: ColumnElement[bool]) -> list[Discrepancy]:
    mine = discrepancies.c.settled_at.is_(None), *within(tx, discrepancies.c.warehouse)
    found = tx.all(Discrepancy, _NAMED.where(*mine, *where).order_by(discrepancies.c.found_at, discrepancies.c.id))
    found += [] if where or tx.actor.role == Role.WAREHOUSE else _overdrawn_places(tx)
    for each in found:
        words, rulings = _CASES[each.kind]
        goods = f"{numeral(each.quantity)} × {each.name}"
        each.words = _(words, goods=goods, site=each.site_name, shipment=each.shipment)
        each.choices = [Choice(ruling, label) for ruling, (label, _effect) in rulings.items()]
    return found


def list_discrepancies(tx: Transaction) -> list[Discrepancy]:
    """List the reports that cannot all be true, each with the rulings that settle it."""
    return open_discrepancies(tx)


def settle(tx: Transaction, request: Settle) -> Done:
    """Say which report stands. The books are corrected to match."""
    if (case := next((each for each in open_discrepancies(tx) if each.id == request.id), None)) is None:
        raise Conflict("That discrepancy is settled already, or a later report has resolved it.")
    if request.quantity not in (None, case.quantity):
        raise Conflict(f"That has changed meanwhile: {case.words}")
    if request.ruling not in (rulings := _CASES[case.kind][1]):
        raise AidlineError(f"The ruling must be one of: {', '.join(rulings)}.")
    label, effect = rulings[request.ruling]
    mark_settled(tx, case.id, request.ruling)
    if effect:
        effect(tx, case, f"{label}. {request.note}".strip())
    return Done(f"Settled {case.quantity:,} × {case.name}: {label[0].lower()}{label[1:]}.")


def alerts(tx: Transaction) -> list[Alert]:
    if not (found := open_discrepancies(tx)):
        return []
    title = f"{count(len(found), 'discrepancy', 'discrepancies')} to settle"
    goods = listed([f"{each.quantity:,} × {each.name} at {each.site_name}" for each in found], 3)
    return [
        Alert(
            "warning",
            title,
            f"Reports contradict each other about {goods}." if found[1:] else found[0].words,
            "/discrepancies",
        )
    ]


def _overdrawn_places(tx: Transaction) -> list[Discrepancy]:
    key = place_balances.c.item, items.c.name, place_balances.c.place, places.c.name
    owed = select(*key, -func.sum(place_balances.c.quantity)).select_from(place_balances.join(items).join(places))
    return [
        Discrepancy(
            hashlib.sha256(repr((place, item)).encode()).hexdigest()[:16],
            Dispute.HANDED_OUT_MORE,
            item,
            name,
            units,
            place,
            place_name,
        )
        for item, name, place, place_name, units in tx.rows(
            owed.where(place_balances.c.quantity < 0).group_by(*key).order_by(*key)
        )
    ]


def _withdraw_return(tx: Transaction, case: Discrepancy, why: str) -> None:
    number = case.shipment or 0
    record(tx, number, Event.OVERRULE, moment(tx, shipment=number), amounts={case.item: case.quantity}, note=why)
    rework_shipment(tx, number, why)


def _book_return(tx: Transaction, case: Discrepancy, why: str) -> None:
    rework_shipment(tx, case.shipment or 0, why)


def _keep_due_back(tx: Transaction, case: Discrepancy, why: str) -> None:
    shipment = get_shipment(tx, case.shipment or 0)
    booked = {line.item: line.returned for line in shipment.lines if line.item == case.item}
    record(tx, shipment.id, Event.RETURN, moment(tx, shipment=shipment.id), amounts=booked, note=why)
    rework_shipment(tx, shipment.id, why)


def _book_in(tx: Transaction, case: Discrepancy, why: str) -> None:
    rework_shipment(tx, case.shipment or 0, why)
    theirs = scans.c.came_from == case.shipment, scans.c.item + "" == case.item
    last = tx.row(
        select(scans.c.at, scans.c.lot, scans.c.warehouse).where(*theirs).order_by(scans.c.at.desc()).limit(1)
    )
    at, lot, warehouse = last or (moment(tx), "", case.site)
    found = Move(at, Kind.FOUND, case.item, lot, case.quantity, Account.COUNT, Account.SHELF, warehouse)
    found.actor, found.note = tx.actor.name, why
    ledger.post(tx, [found])


def _book_at_place(tx: Transaction, case: Discrepancy, why: str) -> None:
    owed = select(place_balances).filter_by(place=case.site, item=case.item).where(place_balances.c.quantity < 0)
    accounts, at = (Account.COUNT, Account.PLACE, None, case.site), moment(tx)
    moves = [
        Move(
            at,
            Kind.FOUND,
            case.item,
            row.lot,
            -row.quantity,
            *accounts,
            source=row.source,
            actor=tx.actor.name,
            note=why,
        )
        for row in tx.rows(owed)
    ]
    ledger.post(tx, moves)


def _doubted(tx: Transaction, case: Discrepancy) -> list[AnyRow]:
    shipment = get_shipment(tx, case.shipment or 0)
    course = Course(shipment.warehouse, shipment.to_warehouse, shipment.created_at)
    if case.kind == Dispute.RECEIVED_TWICE:
        return doubted_receipts(tx, course, [case.item], shipment.delivered_at or 0)
    unscanned = {line.item: line.loaded - (line.scanned or 0) for line in shipment.lines if line.item == case.item}
    return doubted_issues(tx, course, unscanned, shipment.left_at or 0)


def _undo_doubted(tx: Transaction, case: Discrepancy, why: str) -> None:
    """A booking that was only partly the shipment's keeps the rest."""
    doubted = {scan.id: scan for scan in _doubted(tx, case)}
    shares = take(case.quantity, {number: scan.quantity for number, scan in doubted.items()})
    whole = {number for number, units in shares.items() if units == doubted[number].quantity or doubted[number].tag}
    rest = [(number, scan.quantity - shares.get(number, 0)) for number, scan in doubted.items() if number not in whole]
    amend_scans(tx, [{"number": number, "quantity": units, "reason": HANDED_OUT} for number, units in rest])
    rework(tx, Since((case.item, doubted[number].at) for number in shares.keys() - whole), why=why)
    undo_scans(tx, [doubted[number] for number in whole], why)


def _keep_doubted(tx: Transaction, case: Discrepancy, why: str) -> None:
    doubted = _doubted(tx, case)
    amend_scans(tx, [{"number": scan.id, "reason": HANDED_OUT} for scan in doubted])
    rework(tx, Since(), in_doubt(tx, [case.item]), why)


def _take_out_returns(tx: Transaction, case: Discrepancy, why: str) -> None:
    """At the times of the returns, so that a count made since is left as it is."""
    plain = movements.c.item == case.item, movements.c.warehouse == case.site, movements.c.origin == Account.ISSUED
    returns = ledger.standing(tx, *plain)
    moves = []
    for number, units in take(
        case.quantity, {number: returns[number].quantity for number in reversed(returns)}
    ).items():
        back = returns[number]
        moves.append(Move(back.at, Kind.ISSUE, case.item, back.lot, units, Account.SHELF, Account.ISSUED, case.site))
        moves[-1].actor, moves[-1].note = tx.actor.name, why
    ledger.post(tx, moves)


# What is in doubt, and for each ruling its label and what it does.
_CASES: dict[Dispute, tuple[str, dict[Ruling, tuple[str, Effect | None]]]] = {
    Dispute.DELIVERED_AND_BACK: (
        N_(
            "%(goods)s of shipment %(shipment)s were reported as delivered, and also as back in %(site)s. They "
            "count as back."
        ),
        {
            Ruling.DELIVERED: ("They were delivered, and did not come back", _withdraw_return),
            Ruling.CAME_BACK: ("They came back, and the place does not have them", None),
        },
    ),
    Dispute.MORE_BACK: (
        N_("%(goods)s more were booked back from shipment %(shipment)s than it took from %(site)s."),
        {
            Ruling.MISTAKE: ("The same goods were booked back twice", _book_return),
            Ruling.EXTRA: ("They are extra goods, to be added to the stock", _book_in),
        },
    ),
    Dispute.MORE_DELIVERED: (
        N_("%(goods)s more were unloaded from shipment %(shipment)s than it held. If it took more, correct its load."),
        {Ruling.MISTAKE: ("They were counted wrongly on arrival", None)},
    ),
    Dispute.ISSUED_TWICE: (
        N_(
            "%(goods)s were booked out of %(site)s beside shipment %(shipment)s, which took that item unscanned"
            " and booked out its own."
        ),
        {
            Ruling.SAME_GOODS: ("They were the shipment's goods, so the other booking is undone", _undo_doubted),
            Ruling.OTHER_GOODS: ("They were other goods, and both stand", _keep_doubted),
        },
    ),
    Dispute.RECEIVED_TWICE: (
        N_(
            "%(goods)s were typed in as a receipt where shipment %(shipment)s from %(site)s was expected. It "
            "was also confirmed, and booked in its own."
        ),
        {
            Ruling.SAME_GOODS: ("They were the shipment's goods, so the receipt is undone", _undo_doubted),
            Ruling.OTHER_GOODS: ("They were other goods, and both stand", _keep_doubted),
        },
    ),
    Dispute.HANDED_OUT_MORE: (
        "%(site)s has handed out %(goods)s more than it is now said to have got. If it did not, correct the "
        "distribution.",
        {Ruling.EXTRA: ("The place had them all the same", _book_at_place)},
    ),
    Dispute.RETURN_NOT_BOOKED: (
        N_(
            "%(goods)s of shipment %(shipment)s were said to be back in %(site)s before the upgrade, but were "
            "not booked in."
        ),
        {
            Ruling.CAME_BACK: ("They came back, and are to be booked in", _book_return),
            Ruling.NOT_BACK: ("They are not back, and stay due", _keep_due_back),
        },
    ),
    Dispute.RETURNED_TWICE: (
        N_(
            "%(goods)s were booked into %(site)s as a return before the upgrade, beside a shipment's own return"
            " of that item."
        ),
        {
            Ruling.SAME_GOODS: ("They were the same goods, and come off the stock", _take_out_returns),
            Ruling.OTHER_GOODS: ("They were other goods, and both stand", None),
        },
    ),
}
