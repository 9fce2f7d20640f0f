"""Shipments, and their waybills."""

from hub.core.actor import COORDINATE, HANDLE_STOCK, RESPOND, VIEW, VIEW_STOCK
from hub.incident.roads import TRAVEL_TABLES
from hub.store import Transaction
from hub.store.tables.shipments import journeys, shipments
from hub.store.tables.sites import places, warehouses
from hub.supply.shipments import layers, overview, vehicle_changes
from hub.supply.shipments.lists import FindShipments, ShipmentKey, describe_shipment, find_shipments
from hub.supply.shipments.progress import report
from hub.supply.stock.labels import qr_image
from hub.supply.stock.lists import warehouse_names
from hub.supply.vehicles import list_vehicles
from hub.web.frame import Area, Nav, Rows, browse, render

area = Area("shipments")


@area.page("/shipments", VIEW_STOCK, Nav("Shipments", "Supplies", 60))
def shipments_page(tx: Transaction, request: FindShipments) -> str:
    return render(
        "shipments/shipments.html",
        shipments=find_shipments(tx, browse("shipments").applied_to(request)),
        waiting=overview.without_vehicle(tx),
        chosen=request,
        warehouses=warehouse_names(tx),
    )


@area.page("/shipment", VIEW_STOCK)
def shipment_page(tx: Transaction, request: ShipmentKey) -> str:
    details = describe_shipment(tx, request)
    return render(
        "shipments/shipment.html",
        details=details,
        layers=layers.shipment_layers(tx, details.shipment) if tx.actor.role in VIEW else [],
        vehicles=[vehicle for vehicle in list_vehicles(tx) if vehicle.in_service],
    )


@area.page("/waybill", VIEW_STOCK, translated=True)
def waybill_page(tx: Transaction, request: ShipmentKey) -> str:
    details = describe_shipment(tx, request)
    return render("shipments/waybill.html", details=details, qr=qr_image(f"AIDLINE:SHIPMENT:{request.id}"))


area.query("/shipments", find_shipments, VIEW_STOCK)
area.query("/shipment", describe_shipment, VIEW_STOCK)
area.action("/shipments/report", report, HANDLE_STOCK | RESPOND)
area.action("/shipments/decline", vehicle_changes.decline, RESPOND)
area.action(
    "/shipments/assign", vehicle_changes.assign, COORDINATE, edits=[Rows(shipments, ["vehicle"], id="shipment")]
)
area.action("/shipments/repack", vehicle_changes.repack, COORDINATE)

area.layer("routes", layers.route_layer, follows=(shipments, journeys, places, warehouses, *TRAVEL_TABLES))
area.alerts.append(overview.alerts)
area.searches.append(overview.search)
area.sections.append((30, overview.section))
