"""Recording a loss, and withdrawing one that was a mistake."""

import secrets
from datetime import date
from typing import Annotated

from msgspec import Meta
from sqlalchemy import func, select

from hub.core.errors import AidlineError, Conflict
from hub.core.language import N_, _, numeral
from hub.core.requests import MAX_QUANTITY, Done, Id, Name, Note, Request, Serial
from hub.store import Transaction
from hub.store.tables.ledger import movements
from hub.supply import ledger
from hub.supply.donations.donors import find_donor
from hub.supply.journal.clock import moment
from hub.supply.ledger import STANDS, Account, Kind, Move
from hub.supply.ledger.parcels import take
from hub.supply.losses.prices import TYPED_PREFIX, LossMove, Prices, loss_moves
from hub.supply.losses.valuations import Value, find_loss, keep_value, money, parts_of, require_access
from hub.supply.shipments.progress import Report, report
from hub.supply.shipments.records import get_shipment
from hub.supply.shipments.states import Event
from hub.supply.shipments.write_offs import withdraw_write_off
from hub.supply.sites.lookup import Named, find_item, find_place, find_warehouse
from hub.supply.stock.reversals import UndoScan, undo_scan

REASONS = (N_("damaged"), N_("expired"), N_("spoiled"), N_("stolen"), N_("missing"), N_("other"))

_WITHDRAWN = N_("The loss was withdrawn.")


class RecordLoss(Value, kw_only=True):
    """Name one of `warehouse`, `shipment` and `place`. Without a `lot`, what expires first is taken.

    A `unit_value` holds for this loss alone.
    """

    item: Id
    quantity: Annotated[int, Meta(ge=1, le=MAX_QUANTITY)]
    reason: Name
    warehouse: Id | None = None
    shipment: Serial | None = None
    place: Id | None = None
    lot: Id | None = None
    donor: Id | None = None
    note: Note = ""


class WithdrawLoss(Request, kw_only=True):
    movement: Serial


def record_loss(tx: Transaction, request: RecordLoss) -> Done:
    """Write goods off, wherever they are, with a reason."""
    if sum(where is not None for where in (request.warehouse, request.shipment, request.place)) != 1:
        raise AidlineError(_("Say where the goods were lost: in one warehouse, from one shipment or at one place."))
    item, reason = find_item(tx, request.item), " ".join(request.reason.lower().split())
    if not reason or (reason == "other" and not request.note.strip()):
        raise AidlineError(_("Say what happened to the goods."))
    newest = tx.scalar(select(func.max(movements.c.id))) or 0
    if request.shipment is None:
        where = _("at %(site)s", site=_write_off(tx, request, item, reason).name)
    else:
        where = _("from shipment %(shipment)s", shipment=request.shipment)
        _write_off_aboard(tx, request, request.shipment, item, reason)
    goods = f"{numeral(request.quantity)} × {item.name}"
    message = _("Lost %(where)s: %(goods)s (%(reason)s)", where=where, goods=goods, reason=_(reason))
    booked = loss_moves(tx, movements.c.id > newest, STANDS) if request.unit_value is not None else []
    if own := [
        move for move in booked if (move.item, move.reason, move.shipment) == (item.id, reason, request.shipment)
    ]:
        message += ", " + _("at %(value)s each", value=money(keep_value(tx, _just_made(tx, own), request)))
    return Done(f"{message}.")


def withdraw_loss(tx: Transaction, request: WithdrawLoss) -> Done:
    """Take back a loss that was entered by mistake. The ledger keeps it, beside its reversal."""
    move = find_loss(tx, request.movement)
    require_access(tx, move.warehouse)
    if move.scan is not None:
        return undo_scan(tx, UndoScan(scan=move.scan, note=_WITHDRAWN))
    if move.shipment is None:
        booked = ledger.standing(tx, movements.c.id.in_([part.id for part in parts_of(tx, move)]))
        units = sum(part.quantity for part in booked.values())
        ledger.post(tx, [ledger.reversal(number, part, tx.actor.name, _WITHDRAWN) for number, part in booked.items()])
    elif Prices(tx).write_off_of(move):
        units = withdraw_write_off(tx, move.shipment, move.at, move.item, _WITHDRAWN)
    else:
        raise Conflict(
            _(
                "That was reported with the delivery. Correct the delivery of shipment %(shipment)s.",
                shipment=move.shipment,
            )
        )
    message = _("Withdrew the loss of %(units)s × %(item)s.", units=numeral(units), item=find_item(tx, move.item).name)
    if move.origin == Account.DONOR:
        message += " " + _("They no longer count as received. If they came in good condition, receive them again.")
    return Done(message)


def _just_made(tx: Transaction, booked: list[LossMove]) -> LossMove:
    """A write-off from a shipment can have its other losses booked anew."""
    prices = Prices(tx)
    return max(booked, key=lambda move: prices.write_off_of(move) or 0)


def _write_off(tx: Transaction, request: RecordLoss, item: Named, reason: str) -> Named:
    site = find_warehouse(tx, request.warehouse) if request.warehouse else find_place(tx, request.place or "")
    warehouse, place = (site.id, None) if request.warehouse else (None, site.id)
    require_access(tx, warehouse)
    donor = find_donor(tx, request.donor) if request.donor else None
    held = [
        parcel
        for parcel in ledger.held(tx, item.id, warehouse=warehouse, place=place)
        if (not request.lot or parcel.lot.casefold() == request.lot.strip().casefold())
        and (donor is None or parcel.donor == donor.id)
    ]
    if request.quantity > (there := sum(parcel.quantity for parcel in held)):
        which = (" " + _("of lot %(lot)s", lot=request.lot) if request.lot else "") + (
            " " + _("from %(donor)s", donor=donor.name) if donor else ""
        )
        raise Conflict(
            _(
                "%(site)s holds %(there)s × %(item)s%(which)s, so %(quantity)s cannot be lost there.",
                site=site.name,
                there=numeral(there),
                item=item.name,
                which=which,
                quantity=numeral(request.quantity),
            )
        )
    at, document, moves = moment(tx), TYPED_PREFIX + secrets.token_hex(8), []
    origin = Account.SHELF if warehouse else Account.PLACE
    for parcel, units in take(
        request.quantity, {parcel: parcel.quantity for parcel in sorted(held, key=_first_lost)}
    ).items():
        move = Move(at, Kind.WRITE_OFF, item.id, parcel.lot, units, origin, Account.LOSS, warehouse, place)
        move.source, move.document, move.reason = parcel.source, document, reason
        move.actor, move.note = tx.actor.name, request.note.strip() or None
        moves.append(move)
    ledger.post(tx, moves)
    return site


def _first_lost(parcel: ledger.Parcel) -> tuple[date, bool]:
    return parcel.expiry or date.max, parcel.district is not None


def _write_off_aboard(tx: Transaction, request: RecordLoss, shipment: int, item: Named, reason: str) -> None:
    tx.actor.require_warehouse(get_shipment(tx, shipment).warehouse)
    if request.lot or request.donor:
        raise AidlineError(_("A loss from a shipment names no lot or donor."))
    if request.quantity > (aboard := sum(parcel.quantity for parcel in ledger.held(tx, item.id, shipment=shipment))):
        raise Conflict(
            _(
                "Shipment %(shipment)s has %(aboard)s × %(item)s aboard, so %(quantity)s cannot be lost.",
                shipment=shipment,
                aboard=numeral(aboard),
                item=item.name,
                quantity=numeral(request.quantity),
            )
        )
    amounts = {item.id: request.quantity}
    report(tx, Report(shipment=shipment, event=Event.WRITE_OFF, amounts=amounts, reason=reason, note=request.note))
