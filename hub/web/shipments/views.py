"""Shipments, and their waybills."""

from msgspec import structs

from hub.core.actor import COORDINATE, HANDLE_STOCK, RESPOND, VIEW, VIEW_STOCK
from hub.incident.roads import TRAVEL_TABLES
from hub.store import Transaction
from hub.store.tables.ledger import discrepancies
from hub.store.tables.shipments import journeys, shipments
from hub.store.tables.sites import places, warehouses
from hub.supply.losses.lists import losses_from_shipment
from hub.supply.shipments import changes, layers, overview, vehicle_changes
from hub.supply.shipments.etas import tour_arrivals
from hub.supply.shipments.lists import FindShipments, ShipmentKey, describe_shipment, find_shipments
from hub.supply.shipments.progress import report
from hub.supply.shipments.records import get_shipment
from hub.supply.sites.lookup import choices
from hub.supply.stock.labels import qr_image
from hub.supply.stock.lists import warehouse_names
from hub.supply.stock.settlement import open_discrepancies
from hub.supply.vehicles import Vehicle, list_vehicles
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
        losses=losses_from_shipment(tx, browse("losses"), request.id),
        tour_stop=tour_arrivals(tx).get(request.id),
        layers=layers.shipment_layers(tx, details.shipment) if tx.actor.role in VIEW else [],
        vehicles=_in_service(tx),
        discrepancies=open_discrepancies(tx, discrepancies.c.shipment == request.id),
    )


@area.page("/shipments/new", COORDINATE, live=False)
def new_shipment_page(tx: Transaction) -> str:
    return render("shipments/new.html", choices=choices(tx), vehicles=_in_service(tx))


@area.page("/shipments/change", COORDINATE)
def change_page(tx: Transaction, request: ShipmentKey) -> str:
    shipment = get_shipment(tx, request.id)
    movable = {line.item: changes.most_to_split(tx, shipment, line) for line in shipment.lines}
    return render(
        "shipments/change.html", shipment=shipment, movable=movable, choices=choices(tx), vehicles=_in_service(tx)
    )


@area.page("/shipments/several", COORDINATE)
def several_page(tx: Transaction, request: FindShipments) -> str:
    fleet = list_vehicles(tx)
    wanted = structs.replace(request, show="undelivered", per_page=changes.MOST_AT_ONCE)
    return render(
        "shipments/several.html",
        shipments=find_shipments(tx, wanted),
        chosen=request,
        warehouses=warehouse_names(tx),
        fleet=fleet,
        names={vehicle.id: vehicle.name for vehicle in fleet},
    )


def _in_service(tx: Transaction) -> list[Vehicle]:
    return [vehicle for vehicle in list_vehicles(tx) if vehicle.in_service]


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
area.action("/shipments/make", changes.make_shipment, COORDINATE)
area.action("/shipments/split", changes.split, COORDINATE)
area.action(
    "/shipments/divert", changes.divert, COORDINATE, edits=[Rows(shipments, ["place", "to_warehouse"], id="shipment")]
)
area.action("/shipments/cancel-several", changes.cancel_several, COORDINATE)
area.action("/shipments/assign-several", changes.assign_several, COORDINATE)
area.action("/shipments/repack", vehicle_changes.repack, COORDINATE)

area.layer("routes", layers.route_layer, follows=(shipments, journeys, places, warehouses, *TRAVEL_TABLES))
area.alerts.append(overview.alerts)
area.searches.append(overview.search)
area.sections.append((30, overview.section))
