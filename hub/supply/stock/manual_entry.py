"""What a person does in a warehouse: scanning a code, or typing a quantity."""

import secrets
from datetime import date
from typing import Any

from msgspec import structs
from sqlalchemy import func, select

from edge.events import Mode
from edge.tags import Format
from hub.core.errors import AidlineError, NotFound
from hub.core.language import _, numeral
from hub.core.requests import Done, Id, Name, Note, Quantity, Serial
from hub.incident.settings import today
from hub.store import Transaction
from hub.store.tables.journal import scans
from hub.store.tables.ledger import balances
from hub.store.tables.sites import warehouses
from hub.store.tables.stock import lots
from hub.supply.donations.receipts import Arrival, Gift, arrival, progress_of, set_aside
from hub.supply.journal.clock import moment
from hub.supply.journal.model import RECOUNT, Outcome
from hub.supply.journal.outcomes import Scanned, Tone, latest_scans
from hub.supply.journal.recalculation import Since
from hub.supply.journal.records import add_mixing
from hub.supply.ledger import Shelf
from hub.supply.shipments.door_issues import HANDED_OUT
from hub.supply.shipments.pick_lists import pick
from hub.supply.shipments.reconciliation import rework
from hub.supply.stock import cautions, questions, shipment_choice
from hub.supply.stock.catalogue import Item, Lot, find_item, note_lot
from hub.supply.stock.codes import LotSpellings, contents, decode, lot_name, namings, read_code
from hub.supply.stock.counts import count_moment, counts_under_way, lots_just_counted
from hub.supply.stock.loose_goods import lots_leaving
from hub.supply.stock.scans import ScanReport, book_scans
from hub.supply.stock.tag_registry import TagText

_OUTWARD = (Mode.ISSUE, Mode.TRANSFER, Mode.WRITE_OFF)


class Handle(Gift, kw_only=True):
    """A transfer names `to_warehouse`. With `shipment`, an issue loads it and a return takes goods back from it.

    A receipt with `shipment` unloads a transfer. `handed_out` says that an issue is for no shipment, and `reason` why
    goods are written off.
    """

    warehouse: Id
    mode: Mode
    to_warehouse: Id | None = None
    shipment: Serial | None = None
    note: Note = ""
    handed_out: bool = False
    reason: Name | None = None


class ScanCode(Handle, kw_only=True):
    code: TagText
    format: Format = Format.BARCODE


class BookQuantity(Handle, kw_only=True):
    """Without a `lot`, goods leave by the earliest expiry. A receipt may bring `damaged` units besides `quantity`.

    With `ask`, a count that differs or a quantity far above what is expected is not booked: the outcome is `question`.
    """

    item: Id
    quantity: Quantity
    lot: Lot | None = None
    expiry: date | None = None
    damaged: Quantity = 0
    ask: bool = False


class Handled(Done, kw_only=True):
    outcome: str
    tone: Tone


def scan_code(tx: Transaction, request: ScanCode) -> Handled:
    """Book the goods that a tag or barcode stands for. An unknown tag is kept until it is named."""
    shared = _checked(tx, request)
    text, key = read_code(tx, request.code, request.format), secrets.token_hex()
    code = decode(text)
    if _is_plain_issue(request) and (held := contents(code, namings(tx, [code.tag, code.product or ""]))) and held.item:
        shared["for_shipment"] = shipment_choice.being_loaded(tx, request.warehouse, held.item, held.quantity)
    if request.mode == Mode.COUNT:
        at = count_moment(tx, request.warehouse, code.tag)
    else:
        at = moment(tx, tag=code.tag if code.single else None, shipment=shared["for_shipment"])
    if _is_gift(request):
        named = contents(code, namings(tx, [code.tag, code.product or ""]))
        goods = arrival(tx, request.warehouse, request, named and named.item)
        book_scans(tx, [ScanReport(key, at, text, **shared, source=goods.source, document=goods.document)])
        return _with_progress(tx, _answer(tx, request, [key], printed_expiry=code.expiry), goods)
    book_scans(tx, [ScanReport(key, at, text, **shared)])
    return _answer(tx, request, [key], printed_expiry=code.expiry)


def book_quantity(tx: Transaction, request: BookQuantity) -> Handled:
    """Book goods that have no tag, or say how many were counted.

    While the item is being counted by scanning, a counted quantity is added to what has been scanned.
    """
    shared, item = _checked(tx, request), find_item(tx, request.item)
    if request.ask and (question := _question(tx, request, item)):
        return Handled(question, outcome="question", tone="warn")
    lot = note_lot(tx, item.id, request.lot, request.expiry)
    if request.mode == Mode.COUNT and not counts_under_way(tx, request.warehouse, item.id):
        return _recount(tx, request, item, lot, shared)
    if request.damaged or (request.quantity and _is_gift(request)):
        return _receive_gift(tx, request, Shelf(request.warehouse, item.id, lot), shared)
    if not request.quantity:
        raise AidlineError(_("The quantity must be at least 1."))
    goods = request.warehouse, item.id, request.quantity
    if shared["for_shipment"]:
        shipment_choice.check_quantity(tx, shared["for_shipment"], request.mode, item, request.quantity)
    elif not request.handed_out:
        shared["for_shipment"] = shipment_choice.meant(tx, request.mode, *goods)
    parts, mixed = {lot: request.quantity}, set[str]()
    if shared["for_shipment"] and request.mode == Mode.ISSUE:
        parts = parts if lot else pick(tx, shared["for_shipment"], *goods)
    elif request.mode in _OUTWARD:
        parts, mixed = lots_leaving(tx, request.mode, *goods, lot)
    at = (
        count_moment(tx, request.warehouse)
        if request.mode == Mode.COUNT
        else moment(tx, shipment=shared["for_shipment"])
    )
    reports = [
        ScanReport(secrets.token_hex(), at, "", item=item.id, lot=name, quantity=n, **shared)
        for name, n in parts.items()
    ]
    with shipment_choice.place_not_overdrawn(tx, request.shipment if request.mode == Mode.RETURN else None):
        book_scans(tx, reports)
    keys = [report.key for report in reports]
    if not mixed:
        return _answer(tx, request, keys)
    for number in tx.scalars(select(scans.c.id).where(scans.c.key.in_(keys), scans.c.lot.in_(mixed))):
        add_mixing(tx, number, item.id)
    rework(tx, Since([(item.id, at)]))
    advice = _("That is more than is loose here, so tagged boxes went too. Scan them with Receive where they arrive.")
    return _answer(tx, request, keys, advice)


def warehouse_name(tx: Transaction, warehouse: str) -> str:
    if (name := tx.scalar(select(warehouses.c.name).where(warehouses.c.id == warehouse))) is None:
        raise NotFound(_("There is no warehouse “%(name)s”.", name=warehouse))
    return str(name)


def _checked(tx: Transaction, request: Handle) -> dict[str, Any]:
    tx.actor.require_warehouse(request.warehouse)
    warehouse_name(tx, request.warehouse)
    target = request.to_warehouse if request.mode == Mode.TRANSFER else None
    if request.mode == Mode.DELIVER:
        raise AidlineError(_("Goods are delivered at a place, not in a warehouse."))
    if request.mode == Mode.TRANSFER:
        if target in (None, request.warehouse):
            raise AidlineError(_("Choose the warehouse that the goods go to."))
        warehouse_name(tx, target or "")
    shipment = request.shipment if request.mode in (Mode.ISSUE, Mode.RETURN, Mode.RECEIVE) else None
    if shipment is not None:
        shipment = shipment_choice.checked(tx, shipment, request.mode, request.warehouse)
    reasons = {Mode.WRITE_OFF: request.reason, Mode.ISSUE: HANDED_OUT if request.handed_out else None}
    shared = {"mode": request.mode, "warehouse": request.warehouse, "to_warehouse": target, "for_shipment": shipment}
    return shared | {"actor": tx.actor.name, "note": request.note.strip() or None, "reason": reasons.get(request.mode)}


def _is_gift(request: Handle) -> bool:
    named = bool(request.pledge or request.donor or request.district)
    return named and request.mode == Mode.RECEIVE and request.shipment is None


def _receive_gift(tx: Transaction, request: BookQuantity, shelf: Shelf, shared: dict[str, Any]) -> Handled:
    if request.mode != Mode.RECEIVE or request.shipment:
        raise AidlineError(_("Damaged goods are set aside when they are first received. Write off any others."))
    goods, at, key = arrival(tx, request.warehouse, request, shelf.item), moment(tx), secrets.token_hex()
    answer = Handled("", outcome=Outcome.BOOKED, tone="good")
    if request.quantity:
        what: dict[str, Any] = {
            "item": shelf.item,
            "lot": shelf.lot,
            "source": goods.source,
            "document": goods.document,
        }
        book_scans(tx, [ScanReport(key, at, "", quantity=request.quantity, **shared, **what)])
        answer = _answer(tx, request, [key])
    if request.damaged:
        set_aside(tx, goods, shelf, request.damaged, at)
        answer.message += " " + _("Set aside as damaged: %(units)s.", units=numeral(request.damaged))
    return _with_progress(tx, answer, goods)


def _with_progress(tx: Transaction, answer: Handled, goods: Arrival) -> Handled:
    words, too_many = progress_of(tx, goods.pledge) if goods.pledge else ("", False)
    tone = "warn" if too_many and answer.tone == "good" else answer.tone
    return structs.replace(answer, message=f"{answer.message} {words}".strip(), tone=tone)


def _is_plain_issue(request: Handle) -> bool:
    return request.mode == Mode.ISSUE and request.shipment is None and not request.handed_out


def _question(tx: Transaction, request: BookQuantity, item: Item) -> str:
    if request.mode == Mode.COUNT and not counts_under_way(tx, request.warehouse, item.id):
        typed = LotSpellings(tx).known(item.id, lot_name(request.lot, request.expiry))
        lot, _kept = _counted_lot(tx, request.warehouse, item, typed)
        return questions.about_a_count(item, request.quantity, _on_shelf(tx, request.warehouse, item.id, lot))
    if request.mode == Mode.ISSUE and request.shipment:
        return questions.about_a_load(tx, request.shipment, item, request.quantity)
    if request.pledge and _is_gift(request):
        return questions.about_a_gift(tx, request.pledge, item, request.quantity + request.damaged)
    if request.mode in _OUTWARD:
        held = select(func.sum(balances.c.quantity)).filter_by(warehouse=request.warehouse, item=item.id)
        return questions.about_goods_leaving(item, request.quantity, int(tx.scalar(held) or 0))
    return ""


def _counted_lot(tx: Transaction, warehouse: str, item: Item, lot: str) -> tuple[str, list[str]]:
    """The lot that a typed count is of and, if it names none, the lots that the item is kept in."""
    here = select(balances.c.lot).filter_by(warehouse=warehouse, item=item.id).where(balances.c.quantity != 0)
    kept = [] if lot else list(tx.scalars(here.distinct())) or lots_just_counted(tx, warehouse, item.id)
    if not kept or "" in kept:
        return lot, kept
    if kept[1:]:
        message = _("%(item)s is kept in several lots here. Count each by itself: %(lots)s.")
        raise AidlineError(message % {"item": item.name, "lots": ", ".join(sorted(kept)[:8])})
    return kept[0], kept


def _recount(tx: Transaction, request: BookQuantity, item: Item, lot: str, shared: dict[str, Any]) -> Handled:
    lot, kept = _counted_lot(tx, request.warehouse, item, lot)
    before, key = _on_shelf(tx, request.warehouse, item.id, lot), secrets.token_hex()
    shared["mode"] = RECOUNT
    book_scans(
        tx,
        [
            ScanReport(
                key, count_moment(tx, request.warehouse), "", item=item.id, lot=lot, quantity=request.quantity, **shared
            )
        ],
    )
    change = _on_shelf(tx, request.warehouse, item.id, lot) - before
    values = {"goods": f"{numeral(request.quantity)} × {item.name}", "before": numeral(request.quantity - change)}
    if change:
        message = _("Counted %(goods)s. The books had %(before)s, and are corrected.", **values)
    else:
        message = _("Counted %(goods)s, as in the books.", **values)
    if change and not lot and (others := sum(_on_shelf(tx, request.warehouse, item.id, name) for name in kept if name)):
        message += " " + _(
            "That is only what has no lot. With the lots there are now %(units)s. If you counted those too, undo this.",
            units=numeral(request.quantity + others),
        )
        return Handled(message, outcome=Outcome.COUNTED, tone="bad")
    return Handled(message, outcome=Outcome.COUNTED, tone="warn" if change else "good")


def _on_shelf(tx: Transaction, warehouse: str, item: str, lot: str) -> int:
    return tx.scalar(select(func.sum(balances.c.quantity)).filter_by(warehouse=warehouse, item=item, lot=lot)) or 0


def _answer(
    tx: Transaction, request: Handle, keys: list[str], advice: str = "", printed_expiry: date | None = None
) -> Handled:
    made = latest_scans(tx, scans.c.key.in_(keys), most=len(keys))[::-1]
    worst, first = next((scan for scan in made if scan.tone != "good"), made[0]), made[0]
    if first.item and first.outcome == Outcome.BOOKED:
        caution = _caution(tx, request, first.item, sum(scan.quantity for scan in made), first.at)
        advice = f"{advice} {caution}".strip()
    warnings = [warning for scan in made for warning in _warnings(tx, request, scan, printed_expiry)]
    message = " ".join(filter(None, (*(scan.words for scan in made), *warnings, advice)))
    return Handled(message, outcome=worst.outcome, tone="bad" if warnings else "warn" if advice else worst.tone)


def _caution(tx: Transaction, request: Handle, item: str, units: int, at: float) -> str:
    if _is_plain_issue(request) or request.mode == Mode.TRANSFER:
        target = request.to_warehouse if request.mode == Mode.TRANSFER else None
        return cautions.going_out(tx, request.warehouse, target, item, units, at)
    if isinstance(request, BookQuantity) and request.mode in (Mode.RECEIVE, Mode.RETURN) and not _is_gift(request):
        return cautions.coming_in(tx, request.mode, request.warehouse, item, units, at)
    return ""


def _warnings(tx: Transaction, request: Handle, scan: Scanned, printed_expiry: date | None) -> list[str]:
    if scan.item is None or scan.outcome == Outcome.ALREADY_OUT:
        return []
    found = []
    known = tx.scalar(select(lots.c.expiry).filter_by(item=scan.item, lot=scan.lot))
    expiry = min(filter(None, (known, printed_expiry)), default=None)
    if expiry and expiry < today(tx) and request.mode != Mode.WRITE_OFF:
        found.append(_("It expired on %(day)s.", day=expiry))
    if known and printed_expiry and known != printed_expiry:
        found.append(
            _("Its label says %(printed)s, but the books say %(day)s for this lot.", printed=printed_expiry, day=known)
        )
    if request.mode in _OUTWARD and (left := _on_shelf(tx, request.warehouse, scan.item, scan.lot)) < 0:
        found.append(_("The books now show %(units)s. Please count this item.", units=left))
    return found
