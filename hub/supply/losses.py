"""Goods that were lost in a warehouse, on the way or at a place, and what they were worth."""

import secrets
from datetime import date
from typing import Annotated

from msgspec import Meta, Struct
from sqlalchemy import delete, select

from hub.core.actor import COORDINATE
from hub.core.errors import AidlineError, Conflict, Forbidden, NotFound
from hub.core.language import N_
from hub.core.requests import MAX_QUANTITY, Currency, Done, Id, Money, Name, Note, Request, Serial
from hub.incident.access.scope import within
from hub.store import Transaction
from hub.store.pagination import Browse, Page, page_of_query
from hub.store.tables.ledger import movements
from hub.store.tables.losses import item_values
from hub.store.tables.sites import places, warehouses
from hub.store.tables.stock import items
from hub.supply import ledger
from hub.supply.donations.donors import find_donor
from hub.supply.donations.pledges import currency_code
from hub.supply.journal.clock import moment
from hub.supply.kits.batches import Provenance
from hub.supply.ledger import Account, Kind, Move
from hub.supply.ledger.parcels import take
from hub.supply.shipments.progress import Report, report
from hub.supply.shipments.records import get_shipment
from hub.supply.shipments.states import Event
from hub.supply.sites.lookup import Named, find_item, find_place, find_warehouse

REASONS = (N_("damaged"), N_("expired"), N_("spoiled"), N_("stolen"), N_("missing"), N_("other"))

# Scans and shipments work out their own movements, and are corrected where they were reported.
_TYPED = movements.c.scan.is_(None) & movements.c.shipment.is_(None)


class SetValue(Request, kw_only=True):
    """For goods whose donor gave no value. Without a `unit_value`, the item has none."""

    item: Id
    unit_value: Money | None = None
    currency: Currency | None = None


class RecordLoss(SetValue, kw_only=True):
    """Name one of `warehouse`, `shipment` and `place`. Without a `lot`, what expires first is taken."""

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


class Loss(Struct):
    id: int
    at: float
    item: str
    item_name: str
    unit: str | None
    quantity: int
    reason: str | None
    note: str | None
    actor: str | None
    warehouse_name: str | None
    place_name: str | None
    shipment: int | None
    source: str
    can_withdraw: bool
    value: float | None = None
    currency: str | None = None


class Prices:
    """What one unit is worth: what its donor said, or else the item's value, or else that of a kit's parts."""

    def __init__(self, tx: Transaction, provenance: Provenance) -> None:
        self._provenance, self._of_items = provenance, values_of_items(tx)

    def of(self, item: str, source: str) -> tuple[float | None, str | None]:
        if (given := self._provenance.sources.get(source)) and given.unit_value is not None:
            return given.unit_value, given.currency
        if item in self._of_items:
            return self._of_items[item]
        total, currencies = 0.0, set()
        for part in self._provenance.contents(source):
            value, currency = self.of(part.item, part.source)
            if value is None:
                return None, None
            total += value * part.quantity
            currencies.add(currency)
        return (total, currencies.pop()) if len(currencies) == 1 else (None, None)


def record_loss(tx: Transaction, request: RecordLoss) -> Done:
    """Write goods off, wherever they are, with a reason."""
    if sum(where is not None for where in (request.warehouse, request.shipment, request.place)) != 1:
        raise AidlineError("Say where the goods were lost: in one warehouse, from one shipment or at one place.")
    item, reason = find_item(tx, request.item), " ".join(request.reason.lower().split())
    if not reason or (reason == "other" and not request.note.strip()):
        raise AidlineError("Say what happened to the goods.")
    if request.shipment is None:
        where = f"at {_write_off(tx, request, item, reason).name}"
    else:
        where = f"from shipment {request.shipment}"
        _write_off_aboard(tx, request, request.shipment, item, reason)
    valued = "" if request.unit_value is None else f" {set_value(tx, request).message}"
    return Done(f"Lost {where}: {request.quantity:,} × {item.name} ({reason}).{valued}")


def withdraw_loss(tx: Transaction, request: WithdrawLoss) -> Done:
    """Take back a loss that was entered by mistake."""
    chosen = movements.c.id == request.movement, movements.c.destination == Account.LOSS, _TYPED
    if not (found := ledger.standing(tx, *chosen)):
        raise NotFound("There is no such loss, or it has been withdrawn already.")
    [(number, move)] = found.items()
    _require_access(tx, move.warehouse)
    ledger.post(tx, [ledger.reversal(number, move, tx.actor.name, "The loss was withdrawn.")])
    return Done(f"Withdrew the loss of {move.quantity:,} × {find_item(tx, move.item).name}.")


def set_value(tx: Transaction, request: SetValue) -> Done:
    """Say what one unit of an item is worth."""
    item, currency = find_item(tx, request.item), currency_code(request.currency)
    if request.unit_value is None:
        tx.execute(delete(item_values).where(item_values.c.item == item.id))
        return Done(f"{item.name} has no value.")
    old = values_of_items(tx).get(item.id)
    tx.upsert(item_values, [{"item": item.id, "unit_value": request.unit_value, "currency": currency}])
    message = f"One unit of {item.name} is worth {_money(request.unit_value, currency)}, unless its donor gave a value."
    if old and old != (request.unit_value, currency):
        message += f" This replaces {_money(*old)}, in earlier losses too."
    return Done(message)


def values_of_items(tx: Transaction) -> dict[str, tuple[float, str | None]]:
    return {item: (value, currency) for item, value, currency in tx.rows(select(item_values))}


def browse_losses(tx: Transaction, browse: Browse) -> Page[Loss]:
    """List the losses, the latest first."""
    joined = (
        movements.join(items, items.c.id == movements.c.item)
        .outerjoin(warehouses, warehouses.c.id == movements.c.warehouse)
        .outerjoin(places, places.c.id == movements.c.place)
    )
    query = (
        select(
            *movements.c["id", "at", "item", "quantity", "reason", "note", "actor", "shipment", "source"],
            items.c.name.label("item_name"),
            items.c.unit,
            warehouses.c.name.label("warehouse_name"),
            places.c.name.label("place_name"),
            _TYPED.label("can_withdraw"),
        )
        .select_from(joined)
        .where(movements.c.destination == Account.LOSS, ledger.STANDS, *within(tx, movements.c.warehouse))
        .order_by(movements.c.id.desc())
    )
    page = page_of_query(tx, Loss, query, browse, (items.c.name, movements.c.reason, warehouses.c.name, places.c.name))
    prices = Prices(tx, Provenance(tx))
    for loss in page.rows:
        value, loss.currency = prices.of(loss.item, loss.source)
        loss.value = None if value is None else value * loss.quantity
    return page


def _money(value: float, currency: str | None) -> str:
    return f"{value:,.2f} {currency or ''}".strip()


def _require_access(tx: Transaction, warehouse: str | None) -> None:
    if warehouse is not None:
        tx.actor.require_warehouse(warehouse)
    elif tx.actor.role not in COORDINATE:
        raise Forbidden("A loss at a place is recorded by a coordinator.")


def _write_off(tx: Transaction, request: RecordLoss, item: Named, reason: str) -> Named:
    site = find_warehouse(tx, request.warehouse) if request.warehouse else find_place(tx, request.place or "")
    warehouse, place = (site.id, None) if request.warehouse else (None, site.id)
    _require_access(tx, warehouse)
    donor = find_donor(tx, request.donor) if request.donor else None
    held = [
        parcel
        for parcel in ledger.held(tx, item.id, warehouse=warehouse, place=place)
        if (not request.lot or parcel.lot.casefold() == request.lot.strip().casefold())
        and (donor is None or parcel.donor == donor.id)
    ]
    if request.quantity > (there := sum(parcel.quantity for parcel in held)):
        which = f" of lot {request.lot}" * bool(request.lot) + (f" from {donor.name}" if donor else "")
        raise Conflict(
            f"{site.name} holds {there:,} × {item.name}{which}, so {request.quantity:,} cannot be lost there."
        )
    at, document, moves = moment(tx), f"loss:{secrets.token_hex(8)}", []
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
        raise AidlineError("A loss from a shipment names no lot or donor.")
    if request.quantity > (aboard := sum(parcel.quantity for parcel in ledger.held(tx, item.id, shipment=shipment))):
        raise Conflict(
            f"Shipment {shipment} has {aboard:,} × {item.name} aboard, so {request.quantity:,} cannot be lost."
        )
    amounts = {item.id: request.quantity}
    report(tx, Report(shipment=shipment, event=Event.WRITE_OFF, amounts=amounts, reason=reason, note=request.note))
