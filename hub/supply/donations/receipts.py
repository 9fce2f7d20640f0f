"""Receiving a donor's goods, and the numbered goods received note that lists them.

Goods join the open note of their donor and warehouse, so that a page with no connection needs to know no number.
"""

import secrets
from datetime import date
from typing import Annotated, NamedTuple

import msgspec
from msgspec import Meta, Struct
from sqlalchemy import ColumnElement, case, func, select, update

from hub.core.errors import AidlineError, Conflict, NotFound
from hub.core.language import _, numeral
from hub.core.requests import Done, Id, Note, Request, Serial
from hub.incident.access.scope import within
from hub.store import Transaction
from hub.store.pagination import Browse, Page, page_of_query
from hub.store.tables.donations import donors, pledges, receipts
from hub.store.tables.ledger import movements, sources
from hub.store.tables.sites import warehouses
from hub.store.tables.stock import items, lots
from hub.supply import ledger
from hub.supply.donations.donors import ensure_donor
from hub.supply.donations.earmarks import Districts
from hub.supply.donations.pledges import Pledge, get_pledge, list_pledges
from hub.supply.ledger import Account, Kind, Move

# Goods that come later than this are another delivery, even if nobody finished the note.
OPEN_FOR_S = 12 * 3600

_RECEIPTS = (
    select(receipts, warehouses.c.name.label("warehouse_name"), donors.c.name.label("donor_name"))
    .select_from(receipts.join(warehouses).outerjoin(donors))
    .order_by(receipts.c.id.desc())
)


class Gift(Request, kw_only=True):
    """For goods that are received: their `pledge`, or else their `donor` and the only `district` they may go to."""

    pledge: Id | None = None
    donor: Id | None = None
    district: Id | None = None


class Arrival(NamedTuple):
    source: str
    document: str
    pledge: str | None


class ReceiptLine(Struct):
    item: str
    name: str
    unit: str | None
    lot: str
    expiry: date | None
    pledge: str | None
    district: str | None
    good: int
    damaged: int


class Receipt(Struct):
    """A finished note has the `lines` that were signed. If the books now differ, `corrected` has theirs."""

    id: int
    document: str
    warehouse: str
    warehouse_name: str
    donor: str | None
    donor_name: str | None
    began_at: float
    received_by: str
    finished_at: float | None
    delivered_by: str | None
    note: str | None
    lines: list[ReceiptLine] | None
    corrected: list[ReceiptLine] | None = None


class ReceiptKey(Request, kw_only=True):
    id: Serial


class FinishReceipt(ReceiptKey, kw_only=True):
    delivered_by: Annotated[str, Meta(max_length=200)] = ""
    note: Note = ""


def arrival(tx: Transaction, warehouse: str, gift: Gift, item: str | None) -> Arrival:
    """The source and the note for goods that arrive now. `item` is None for a tag that nobody has named."""
    if gift.pledge:
        pledge = _pledge_for(tx, get_pledge(tx, gift.pledge), item)
        unit_value = None if pledge.value is None else pledge.value / pledge.quantity
        terms = {"district": pledge.district, "pledge": pledge.id, "currency": pledge.currency}
        source = ledger.source_of(tx, donor=pledge.donor, unit_value=unit_value, **terms)
        return Arrival(source, _open_note(tx, warehouse, pledge.donor), pledge.id)
    donor = ensure_donor(tx, gift.donor).id if gift.donor else None
    source = ledger.source_of(tx, donor=donor, district=Districts(tx).spelt(gift.district))
    return Arrival(source, _open_note(tx, warehouse, donor), None)


def set_aside(tx: Transaction, goods: Arrival, shelf: ledger.Shelf, units: int, at: float) -> None:
    """Goods that arrive damaged count as received and as lost, and never reach the shelf."""
    move = Move(at, Kind.WRITE_OFF, shelf.item, shelf.lot, units, Account.DONOR, Account.LOSS, shelf.warehouse)
    move.source, move.document, move.reason, move.actor = goods.source, goods.document, "damaged", tx.actor.name
    ledger.post(tx, [move])


def take_back_damaged(tx: Transaction, document: str, item: str, at: float, why: str) -> None:
    """Those that were set aside with a typed quantity, when that is undone."""
    same = movements.c.document == document, movements.c.item + "" == item, movements.c.at + 0 == at
    booked = ledger.standing(tx, *same, movements.c.destination == Account.LOSS)
    ledger.post(tx, [ledger.reversal(number, move, tx.actor.name, why) for number, move in booked.items()])


def progress_of(tx: Transaction, key: str) -> tuple[str, bool]:
    """How a pledge stands, in words, and whether more has come than was promised."""
    pledge = get_pledge(tx, key)
    values = {"donor": pledge.donor_name, "received": numeral(pledge.received), "pledged": numeral(pledge.quantity)}
    if pledge.received > pledge.quantity:
        return _("%(received)s have come from %(donor)s, who pledged only %(pledged)s.", **values), True
    return _("%(received)s of the %(pledged)s from %(donor)s have come.", **values), False


def open_receipts(tx: Transaction, warehouse: str) -> list[Receipt]:
    found = _listed(tx, receipts.c.warehouse == warehouse, receipts.c.finished_at.is_(None), most=20)
    return [receipt for receipt in found if receipt.lines]


def browse_receipts(tx: Transaction, browse: Browse) -> Page[Receipt]:
    """List the goods received notes, the latest first."""
    query = _RECEIPTS.where(*within(tx, receipts.c.warehouse))
    page = page_of_query(tx, Receipt, query, browse, (donors.c.name, warehouses.c.name, receipts.c.delivered_by))
    for receipt in page.rows:
        _add_lines(tx, receipt)
    return page


def describe_receipt(tx: Transaction, request: ReceiptKey) -> Receipt:
    """One goods received note."""
    if not (found := _listed(tx, receipts.c.id == request.id)):
        raise NotFound(_("There is no goods received note %(number)s.", number=request.id))
    tx.actor.require_warehouse(found[0].warehouse)
    return found[0]


def finish_receipt(tx: Transaction, request: FinishReceipt) -> Done:
    """Close a goods received note, to be printed and signed. Later goods start a new one."""
    receipt = describe_receipt(tx, request)
    if receipt.finished_at is not None:
        raise Conflict(_("Goods received note %(number)s is finished already.", number=receipt.id))
    if not receipt.lines:
        raise Conflict(_("Goods received note %(number)s lists no goods.", number=receipt.id))
    said = {"delivered_by": request.delivered_by.strip() or None, "note": request.note.strip() or None}
    signed = {"finished_at": tx.now, "lines": msgspec.to_builtins(receipt.lines)}
    tx.execute(update(receipts).where(receipts.c.id == receipt.id).values(said | signed))
    return Done(_("Goods received note %(number)s is ready to print.", number=receipt.id), f"/receipt?id={receipt.id}")


def _pledge_for(tx: Transaction, chosen: Pledge, item: str | None) -> Pledge:
    """One truck brings all items of a pledge, and its cartons are scanned in any order."""
    if item in (None, chosen.item):
        return chosen
    theirs = list_pledges(tx, pledges.c.donor == chosen.donor, pledges.c.item == item)
    same = [one for one in theirs if one.reference == chosen.reference]
    if fitting := same or [one for one in theirs if one.outstanding and one.warehouse == chosen.warehouse]:
        return fitting[0]
    message = _("%(donor)s has not pledged %(item)s. Choose no pledge, type the donor's name, and book it again.")
    name = tx.scalar(select(items.c.name).where(items.c.id == item))
    raise AidlineError(message % {"donor": chosen.donor_name, "item": name})


def _open_note(tx: Transaction, warehouse: str, donor: str | None) -> str:
    theirs = select(receipts.c.document).filter_by(warehouse=warehouse, donor=donor, finished_at=None)
    recent = receipts.c.began_at.between(tx.happened_at - OPEN_FOR_S, tx.happened_at + OPEN_FOR_S)
    if document := tx.scalar(theirs.where(recent).order_by(receipts.c.id.desc())):
        return str(document)
    document = f"receipt:{secrets.token_hex(8)}"
    began = {"began_at": tx.happened_at, "received_by": tx.actor.name}
    tx.add(receipts, document=document, warehouse=warehouse, donor=donor, **began)
    return document


def _listed(tx: Transaction, *where: ColumnElement[bool], most: int | None = None) -> list[Receipt]:
    found = tx.all(Receipt, _RECEIPTS.where(*where).limit(most))
    for receipt in found:
        _add_lines(tx, receipt)
    return found


def _add_lines(tx: Transaction, receipt: Receipt) -> None:
    def into(account: Account) -> ColumnElement[int]:
        return func.sum(case((movements.c.destination == account, movements.c.quantity), else_=0))

    keys = movements.c.item, items.c.name, items.c.unit, movements.c.lot, lots.c.expiry
    terms = pledges.c.reference.label("pledge"), sources.c.district
    joined = (
        movements.join(items, items.c.id == movements.c.item)
        .outerjoin(lots, (lots.c.item == movements.c.item) & (lots.c.lot == movements.c.lot))
        .outerjoin(sources, sources.c.id == movements.c.source)
        .outerjoin(pledges, pledges.c.id == sources.c.pledge)
    )
    query = (
        select(*keys, *terms, into(Account.SHELF).label("good"), into(Account.LOSS).label("damaged"))
        .select_from(joined)
        .where(movements.c.document == receipt.document, movements.c.origin == Account.DONOR)
        .group_by(*keys, *terms)
        .order_by(items.c.name, movements.c.lot, *(term.nulls_last() for term in terms))
    )
    booked = [line for line in tx.all(ReceiptLine, query) if line.good or line.damaged]
    if receipt.lines is None:
        receipt.lines = booked
    elif _quantities(booked) != _quantities(receipt.lines):
        receipt.corrected = booked


def _quantities(lines: list[ReceiptLine]) -> list[tuple[str, str, int, int]]:
    return sorted((line.item, line.lot, line.good, line.damaged) for line in lines)
