"""What a person does in a warehouse: scanning a code, or typing a quantity."""

import secrets
from collections import Counter
from datetime import date
from typing import Any

from sqlalchemy import func, select

from edge.events import Mode
from edge.tags import Format
from hub.core.errors import AidlineError, Conflict, NotFound
from hub.core.language import _, numeral
from hub.core.requests import Done, Id, Note, Quantity, Request, Serial
from hub.incident.settings import today
from hub.store import Transaction
from hub.store.tables.sites import warehouses
from hub.store.tables.stock import balances, lots, movements, scans
from hub.supply.shipments.pick_lists import pick
from hub.supply.shipments.records import Shipment, get_shipment
from hub.supply.shipments.states import AT_THE_WAREHOUSE
from hub.supply.stock.catalogue import Item, Lot, find_item, note_lot
from hub.supply.stock.codes import decode, read_code
from hub.supply.stock.counts import book_units, counts_under_way
from hub.supply.stock.levels import lots_to_use, spread
from hub.supply.stock.model import Outcome, Shelf
from hub.supply.stock.outcomes import Scanned, Tone, latest_scans
from hub.supply.stock.scans import ScanReport, book_scans, moment
from hub.supply.stock.tag_registry import TagText

_OUTWARD = (Mode.ISSUE, Mode.TRANSFER, Mode.WRITE_OFF)


class Handle(Request, kw_only=True):
    """A transfer names `to_warehouse`. With `shipment`, an issue loads it and a return takes goods back from it."""

    warehouse: Id
    mode: Mode
    to_warehouse: Id | None = None
    shipment: Serial | None = None
    note: Note = ""


class ScanCode(Handle, kw_only=True):
    code: TagText
    format: Format = Format.BARCODE


class BookQuantity(Handle, kw_only=True):
    """Without a `lot`, goods leave by the earliest expiry."""

    item: Id
    quantity: Quantity
    lot: Lot | None = None
    expiry: date | None = None


class Handled(Done, kw_only=True):
    outcome: str
    tone: Tone


def scan_code(tx: Transaction, request: ScanCode) -> Handled:
    """Book the goods that a tag or barcode stands for. An unknown tag is kept until it is named."""
    shared = _checked(tx, request)
    code, key = read_code(tx, request.code, request.format), secrets.token_hex()
    book_scans(tx, [ScanReport(key, moment(tx, [decode(code).tag]), code, **shared)])
    return _answer(tx, request, [key])


def book_quantity(tx: Transaction, request: BookQuantity) -> Handled:
    """Book goods that have no tag, or say how many were counted.

    While the item is being counted by scanning, a counted quantity is added to what has been scanned.
    """
    shared, item = _checked(tx, request), find_item(tx, request.item)
    lot = note_lot(tx, item.id, request.lot, request.expiry)
    if request.mode == Mode.COUNT and all(each.item != item.id for each in counts_under_way(tx, request.warehouse)):
        return _count(tx, request, item, lot)
    if not request.quantity:
        raise AidlineError(_("The quantity must be at least 1."))
    at, parts = moment(tx), {lot: request.quantity} if lot else _lots_meant(tx, request, item)
    reports = [
        ScanReport(secrets.token_hex(), at, "", item=item.id, lot=lot, quantity=units, **shared)
        for lot, units in parts.items()
    ]
    book_scans(tx, reports)
    return _answer(tx, request, [report.key for report in reports])


def warehouse_name(tx: Transaction, warehouse: str) -> str:
    if (name := tx.scalar(select(warehouses.c.name).where(warehouses.c.id == warehouse))) is None:
        raise NotFound(_("There is no warehouse “%(name)s”.", name=warehouse))
    return str(name)


def _checked(tx: Transaction, request: Handle) -> dict[str, Any]:
    tx.actor.require_warehouse(request.warehouse)
    warehouse_name(tx, request.warehouse)
    target = request.to_warehouse if request.mode == Mode.TRANSFER else None
    if request.mode == Mode.DELIVER:
        raise AidlineError("Goods are delivered at a place, not in a warehouse.")
    if request.mode == Mode.TRANSFER:
        if target in (None, request.warehouse):
            raise AidlineError(_("Choose the warehouse that the goods go to."))
        warehouse_name(tx, target or "")
    shipment = request.shipment if request.mode in (Mode.ISSUE, Mode.RETURN) else None
    if shipment is not None:
        _check_shipment(tx, request, get_shipment(tx, shipment))
    shared = {"mode": request.mode, "warehouse": request.warehouse, "to_warehouse": target, "for_shipment": shipment}
    return shared | {"actor": tx.actor.name, "note": request.note.strip() or None}


def _check_shipment(tx: Transaction, request: Handle, shipment: Shipment) -> None:
    if shipment.warehouse != request.warehouse:
        message = _("Shipment %(number)s belongs to %(name)s.", number=shipment.id, name=shipment.warehouse_name)
        raise AidlineError(message)
    ended = min(filter(None, (shipment.departed_at, shipment.cancelled_at)), default=0)
    if request.mode == Mode.ISSUE and shipment.state not in AT_THE_WAREHOUSE and ended < moment(tx):
        raise Conflict(_("Shipment %(number)s has left or is cancelled. Nothing was booked.", number=shipment.id))


def _lots_meant(tx: Transaction, request: BookQuantity, item: Item) -> dict[str, int]:
    if request.mode == Mode.RETURN and request.shipment:
        taken = select(movements.c.lot, -func.sum(movements.c.change)).filter_by(
            shipment=request.shipment, item=item.id
        )
        return spread(request.quantity, {lot: n for lot, n in tx.rows(taken.group_by(movements.c.lot)) if n > 0})
    if request.mode not in _OUTWARD:
        return {"": request.quantity}
    if request.mode == Mode.ISSUE and request.shipment:
        return pick(tx, request.shipment, request.warehouse, item.id, request.quantity)
    held = lots_to_use(tx, request.warehouse, item.id, expired_too=request.mode == Mode.WRITE_OFF)
    if sum(held.values()) < request.quantity:  # then what left was expired stock, or is not in the books
        held |= lots_to_use(tx, request.warehouse, item.id, expired_too=True)
    return spread(request.quantity, held)


def _count(tx: Transaction, request: BookQuantity, item: Item, lot: str) -> Handled:
    here = select(balances.c.lot).filter_by(warehouse=request.warehouse, item=item.id).where(balances.c.quantity != 0)
    if not lot and (kept := tx.scalars(here)) and "" not in kept:
        if kept[1:]:
            message = _("%(item)s is kept in several lots here. Count each by itself: %(lots)s.")
            raise AidlineError(message % {"item": item.name, "lots": ", ".join(sorted(kept)[:8])})
        lot = kept[0]
    [entry] = book_units(tx, Counter({Shelf(request.warehouse, item.id, lot): request.quantity}), note=request.note)
    values = {"goods": f"{numeral(request.quantity)} × {item.name}", "before": numeral(request.quantity - entry.change)}
    if entry.change:
        message = _("Counted %(goods)s. The books had %(before)s, and are corrected.", **values)
    else:
        message = _("Counted %(goods)s, as in the books.", **values)
    return Handled(message, outcome=Outcome.COUNTED, tone="warn" if entry.change else "good")


def _answer(tx: Transaction, request: Handle, keys: list[str]) -> Handled:
    made = latest_scans(tx, scans.c.key.in_(keys), most=len(keys))[::-1]
    worst = next((scan for scan in made if scan.tone != "good"), made[0])
    warnings = [warning for scan in made for warning in _warnings(tx, request, scan)]
    message = " ".join((*(scan.words for scan in made), *warnings))
    return Handled(message, outcome=worst.outcome, tone="bad" if warnings else worst.tone)


def _warnings(tx: Transaction, request: Handle, scan: Scanned) -> list[str]:
    if scan.item is None or scan.outcome == Outcome.ALREADY_OUT:
        return []
    found = []
    expiry = tx.scalar(select(lots.c.expiry).filter_by(item=scan.item, lot=scan.lot))
    if expiry and expiry < today(tx) and request.mode != Mode.WRITE_OFF:
        found.append(_("It expired on %(day)s.", day=expiry))
    left = tx.scalar(select(balances.c.quantity).filter_by(warehouse=request.warehouse, item=scan.item, lot=scan.lot))
    if request.mode in _OUTWARD and (left or 0) < 0:
        found.append(_("The books now show %(units)s. Please count this item.", units=left))
    return found
