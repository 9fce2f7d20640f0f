"""The warehouse page: scanning and typing goods in and out, on a phone or at a desk."""

from edge.tags import Format
from hub.core.actor import HANDLE_STOCK
from hub.core.requests import Id, Request, Serial
from hub.store import Transaction
from hub.supply.shipments.lists import FindShipments, ShipmentKey, describe_shipment, find_shipments
from hub.supply.stock import barcode_reader, counts, manual_entry
from hub.supply.stock.inbox import count_unknown
from hub.supply.stock.lists import warehouse_names
from hub.supply.stock.outcomes import scans_at
from hub.supply.stock.reversals import undo_scan
from hub.web.frame import Area, Nav, render

area = Area("scanning")


class Station(Request, kw_only=True):
    warehouse: Id | None = None
    shipment: Serial | None = None


@area.page("/scan", HANDLE_STOCK, Nav("Scan", "Supplies", 50), translated=True)
def scan_page(tx: Transaction, request: Station) -> str:
    own = warehouse_names(tx)
    load = describe_shipment(tx, ShipmentKey(id=request.shipment)) if request.shipment else None
    warehouse = load.shipment.warehouse if load else request.warehouse
    if warehouse is None and len(own) != 1:
        return render("stock/choose_warehouse.html", warehouses=own)
    warehouse = warehouse or next(iter(own))
    return render(
        "stock/scan.html",
        warehouse=warehouse,
        name=manual_entry.warehouse_name(tx, warehouse),
        several=len(own) > 1,
        others={other: name for other, name in warehouse_names(tx, own=False).items() if other != warehouse},
        formats=list(Format),
        load=load,
        to_load=find_shipments(tx, FindShipments(warehouse=warehouse, show="to_load", per_page=8)),
        due_back=find_shipments(tx, FindShipments(warehouse=warehouse, show="due_back", per_page=8)),
        counts=counts.counts_under_way(tx, warehouse),
        scans=scans_at(tx, warehouse),
        unknown=count_unknown(tx),
    )


# The ledger is their record, so they stay out of the audit log.
area.action("/stock/scan", manual_entry.scan_code, HANDLE_STOCK, audit=False)
area.action("/stock/book", manual_entry.book_quantity, HANDLE_STOCK, audit=False)
area.action("/stock/undo", undo_scan, HANDLE_STOCK)
area.action("/stock/end-count", counts.end_count, HANDLE_STOCK)
area.action(
    "/stock/read-picture", barcode_reader.read_picture, HANDLE_STOCK, audit=False, max_bytes=barcode_reader.MAX_BYTES
)
