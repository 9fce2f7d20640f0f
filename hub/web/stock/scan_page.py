"""The warehouse page: scanning and typing goods in and out, on a phone or at a desk."""

from collections.abc import Collection

from flask import jsonify, send_file
from flask import request as http_request
from werkzeug.wrappers import Response

from edge.tags import Format
from hub.core.actor import HANDLE_STOCK, VIEW_STOCK
from hub.core.language import _
from hub.core.requests import Id, Request, Serial
from hub.store import Transaction
from hub.supply.donations.overview import expected_at
from hub.supply.journal.outcomes import scans_at
from hub.supply.losses.records import REASONS
from hub.supply.shipments.lists import FindShipments, ShipmentKey, describe_shipment, find_shipments
from hub.supply.shipments.records import Shipment
from hub.supply.sites.lookup import item_names
from hub.supply.stock import barcode_reader, counts, manual_entry
from hub.supply.stock.inbox import count_unknown
from hub.supply.stock.lists import warehouse_names
from hub.supply.stock.reversals import undo_scan
from hub.web.frame import Area, Nav, link, render
from hub.web.frame.assets import static_files

area = Area("scanning")

_MOST_SHIPMENTS = 30


class Station(Request, kw_only=True):
    warehouse: Id | None = None
    shipment: Serial | None = None


@area.page("/scan", HANDLE_STOCK, Nav("Scan", "Supplies", 50), translated=True)
def scan_page(tx: Transaction, request: Station) -> str:
    own = warehouse_names(tx)
    load = describe_shipment(tx, ShipmentKey(id=request.shipment)) if request.shipment else None
    warehouse = _end_of(load.shipment, request.warehouse, own) if load else request.warehouse
    if warehouse is None and len(own) != 1:
        return render("stock/choose_warehouse.html", warehouses=own)
    warehouse = warehouse or next(iter(own))
    to_load, to_unload, due_back = (
        find_shipments(tx, FindShipments(warehouse=warehouse, show=show, per_page=_MOST_SHIPMENTS))
        for show in ("to_load", "to_unload", "due_back")
    )
    numbers = [*([request.shipment] if request.shipment else []), *(one.id for one in to_load.rows + due_back.rows)]
    pages = [link("/scan", shipment=number) for number in numbers]
    pages += [link("/scan", shipment=one.id, warehouse=warehouse) for one in to_unload.rows]
    pages.insert(1 if request.shipment else 0, link("/scan", warehouse=warehouse))
    return render(
        "stock/scan.html",
        warehouse=warehouse,
        name=manual_entry.warehouse_name(tx, warehouse),
        several=len(own) > 1,
        others={other: name for other, name in warehouse_names(tx, own=False).items() if other != warehouse},
        formats=list(Format),
        load=load,
        to_load=to_load,
        to_unload=to_unload,
        due_back=due_back,
        offline_pages=pages,  # this page first
        reasons=[(reason, _(reason)) for reason in REASONS],
        gifts=None if load else expected_at(tx, warehouse),
        counts=counts.counts_under_way(tx, warehouse),
        scans=scans_at(tx, warehouse),
        unknown=count_unknown(tx),
    )


def _end_of(shipment: Shipment, asked: str | None, own: Collection[str]) -> str:
    """A transfer is loaded at one warehouse and unloaded at another. A scanned waybill does not say which is meant."""
    if shipment.to_warehouse is None or shipment.to_warehouse not in own or asked == shipment.warehouse:
        return shipment.warehouse
    is_due_there = shipment.departed_at and not (shipment.cancelled_at or shipment.due_back)
    at_the_far_end = asked == shipment.to_warehouse or shipment.warehouse not in own or is_due_there
    return shipment.to_warehouse if at_the_far_end else shipment.warehouse


@area.route("/scan-worker.js", HANDLE_STOCK)
def service_worker() -> Response:
    return send_file(static_files()["stock/worker.js"])


@area.route("/scan/items", VIEW_STOCK)
def item_choices(tx: Transaction) -> Response:
    """What to type for each item, and its other name or its id."""
    names = item_names(tx)
    answer = jsonify(
        [
            (value, hint or ("" if key.lower() == value.lower() else key))
            for key, (value, hint) in zip(names, names.typeable(), strict=True)
        ]
    )
    answer.headers["Cache-Control"] = "private, no-cache"
    answer.add_etag()
    return answer.make_conditional(http_request)


# The ledger is their record, so they stay out of the audit log.
area.action("/stock/scan", manual_entry.scan_code, HANDLE_STOCK, audit=False)
area.action("/stock/book", manual_entry.book_quantity, HANDLE_STOCK, audit=False)
area.action("/stock/undo", undo_scan, HANDLE_STOCK)
area.action("/stock/end-count", counts.end_count, HANDLE_STOCK)
area.action(
    "/stock/read-picture", barcode_reader.read_picture, HANDLE_STOCK, audit=False, max_bytes=barcode_reader.MAX_BYTES
)
