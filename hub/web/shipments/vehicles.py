"""Vehicles, where they are, and where they have been."""

from hub.core.actor import COORDINATE, VIEW
from hub.incident.responders.roster import list_responders
from hub.planning.tours.modes import mode_of
from hub.store import Transaction
from hub.store.pagination import page_of_rows
from hub.store.tables.vehicles import vehicles as vehicle_table
from hub.supply import vehicles
from hub.supply.shipments import layers, overview
from hub.supply.shipments.lists import FindShipments, find_shipments
from hub.supply.stock.lists import warehouse_names
from hub.web.frame import Area, Nav, Rows, browse, render

area = Area("vehicles")

_SORTED_BY = ("name", "kind", "capacity_kg", "warehouse_name", "driver_name", "trips", "position.at")


def all_vehicles(tx: Transaction) -> list[vehicles.Vehicle]:
    """List the vehicles, with their last positions."""
    return vehicles.list_vehicles(tx)


def _page(tx: Transaction, template: str, **values: object) -> str:
    return render(f"shipments/{template}.html", warehouses=warehouse_names(tx), people=list_responders(tx), **values)


@area.page("/vehicles", VIEW, Nav("Vehicles", "Supplies", 70, under="/shipments"))
def vehicles_page(tx: Transaction) -> str:
    return _page(tx, "vehicles", vehicles=page_of_rows(all_vehicles(tx), browse("vehicles"), _SORTED_BY))


@area.page("/vehicle", VIEW)
def vehicle_page(tx: Transaction, request: layers.FindTrack) -> str:
    theirs = browse("shipments", per_page=10).applied_to(FindShipments(vehicle=request.id, show="all"))
    vehicle = vehicles.get_vehicle(tx, request.id)
    return _page(tx, "vehicle", vehicle=vehicle, shipments=find_shipments(tx, theirs), mode_of=mode_of)


area.query("/vehicles", all_vehicles, VIEW)
area.query("/vehicles/track", layers.vehicle_track, VIEW)
area.action("/vehicles/save", vehicles.save_vehicle, COORDINATE, edits=[Rows(vehicle_table, id="id")])
area.action("/vehicles/repaired", vehicles.put_in_service, COORDINATE)
area.action("/vehicles/remove", vehicles.remove_vehicle, COORDINATE)

area.layer("vehicles", layers.vehicle_layer)
area.setup_steps.append((30, overview.setup_step))
