"""Where a tagged thing is now."""

import sys
from typing import NamedTuple
from urllib.parse import urlencode

from msgspec import Struct
from sqlalchemy import select

from hub.core.language import N_, _
from hub.store import Transaction
from hub.store.tables.journal import scans
from hub.store.tables.shipments import shipments
from hub.store.tables.sites import warehouses
from hub.supply.journal.model import Holder, Spot
from hub.supply.journal.replay import whereabouts
from hub.supply.journal.stocktakes import read_sweeps
from hub.supply.journal.stored_trips import read_trips
from hub.supply.shipments.records import Shipment, get_shipment
from hub.supply.stock.codes import decode

_WORDS: dict[str, str] = {
    Holder.WAREHOUSE: N_("In %(warehouse)s"),
    Holder.ISSUED: N_("Issued from %(warehouse)s"),
    Holder.TRANSIT: N_("Sent from %(warehouse)s to another warehouse, and not yet scanned in"),
    Holder.WRITTEN_OFF: N_("Written off at %(warehouse)s"),
    Holder.MIXED: N_("In %(warehouse)s, unless it went with a typed transfer"),
    Holder.MISSING: N_("Missing: a count at %(warehouse)s did not find it"),
}


class Whereabouts(Struct):
    words: str
    url: str = ""
    seen_at: float | None = None


class Located(NamedTuple):
    item: str
    spot: Spot


def last_spot(tx: Transaction, tag: str) -> Located | None:
    query = select(scans).where(scans.c.tag == tag, scans.c.holder.is_not(None))
    if (scan := tx.row(query.order_by(scans.c.at.desc(), scans.c.key.desc()).limit(1))) is None:
        return None
    spot = Spot(scan.holder, scan.holder_id, scan.held_lot, scan.held_quantity, scan.at)
    trips = read_trips(tx, [scan.item], shipments.c.id == spot.shipment) if spot.shipment else []
    by_number = {trip.id: trip for trip in trips}
    return Located(scan.item, whereabouts(spot, scan.item, sys.float_info.max, by_number, read_sweeps(tx, [scan.item])))


def where_is(tx: Transaction, tag: str) -> Whereabouts:
    if (found := last_spot(tx, tag)) is None:
        if not decode(tag).single:
            return Whereabouts(
                _("A product's barcode: each scan is one more carton"), "/ledger?" + urlencode({"tag": tag})
            )
        return Whereabouts(_("Not booked in anywhere yet"))
    spot = found.spot
    if spot.shipment is None:
        if not tx.actor.may_handle(spot.id or ""):
            return Whereabouts(_("With another warehouse"))
        name = tx.scalar(select(warehouses.c.name).where(warehouses.c.id == spot.id)) or spot.id
        return Whereabouts(
            _(_WORDS[spot.holder], warehouse=name), "/stock?" + urlencode({"warehouse": spot.id}), spot.seen_at
        )
    shipment = get_shipment(tx, spot.shipment)
    if not any(map(tx.actor.may_handle, filter(None, (shipment.warehouse, shipment.to_warehouse)))):
        return Whereabouts(_("With another warehouse"))
    return Whereabouts(_on_shipment(shipment, found), f"/shipment?id={shipment.id}", spot.seen_at)


def _on_shipment(shipment: Shipment, found: Located) -> str:
    number, line = shipment.id, next(line for line in shipment.lines if line.item == found.item)
    if line.partly_back and shipment.returned_at:
        return _("Left with shipment %(number)s, of which only some came back", number=number)
    if found.spot.holder == Holder.DELIVERED or (shipment.delivered_at and line.received >= line.loaded):
        return _("At %(place)s, delivered by shipment %(number)s", place=shipment.place_name, number=number)
    if shipment.delivered_at:
        return _(
            "Probably at %(place)s: shipment %(number)s was delivered with some missing or damaged",
            place=shipment.place_name,
            number=number,
        )
    vehicle = shipment.vehicle_name or _("a vehicle")
    if shipment.cancelled_at:
        return _(
            "On %(vehicle)s with the cancelled shipment %(number)s, due back at %(warehouse)s",
            vehicle=vehicle,
            number=number,
            warehouse=shipment.warehouse_name,
        )
    if shipment.departed_at is None:
        return _(
            "On %(vehicle)s at %(warehouse)s, with shipment %(number)s for %(place)s",
            vehicle=vehicle,
            warehouse=shipment.warehouse_name,
            number=number,
            place=shipment.place_name,
        )
    if shipment.arrived_at:
        return _(
            "On %(vehicle)s at %(place)s, with shipment %(number)s",
            vehicle=vehicle,
            place=shipment.place_name,
            number=number,
        )
    return _(
        "On %(vehicle)s going to %(place)s, with shipment %(number)s",
        vehicle=vehicle,
        place=shipment.place_name,
        number=number,
    )
