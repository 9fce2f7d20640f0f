"""The day's tours, and one tour's sheet, loading lists and waybills."""

from hub.core.actor import COORDINATE, RESPOND, VIEW, VIEW_STOCK
from hub.core.errors import Forbidden
from hub.core.language import _
from hub.core.requests import Request, Serial
from hub.store import Transaction
from hub.store.pagination import page_of_rows
from hub.store.tables.shipments import shipments
from hub.store.tables.tours import tour_stops, tours
from hub.supply.needs.accounts import STEERING
from hub.supply.shipments.lists import ShipmentKey, describe_shipment
from hub.supply.sites.lookup import choices
from hub.supply.stock.labels import qr_image
from hub.supply.tours import day, descriptions, edits, layers
from hub.supply.tours.approval import approve_tours, why_stale
from hub.supply.tours.choices import STOP_TIMES, day_choices, set_stop_times
from hub.supply.tours.model import Role, Tour, added_up, in_words
from hub.supply.tours.progress import report_stop
from hub.supply.tours.records import get_tour
from hub.supply.vehicles import get_vehicle, list_vehicles
from hub.web.frame import Area, Nav, browse, render

area = Area("tours", alerts=[day.alerts])

_HELPERS = {
    "title_of": descriptions.title,
    "details_of": descriptions.details,
    "added_up": added_up,
    "in_words": in_words,
}


class TourKey(Request, kw_only=True):
    id: Serial


@area.page("/tours", VIEW, Nav("Tours", "Supplies", 15))
def tours_page(tx: Transaction) -> str:
    shown = day.describe_day(tx)
    proposal, fleet = shown.proposal, list_vehicles(tx)
    return render(
        "tours/day.html",
        day=shown,
        stale=proposal and proposal.is_waiting and why_stale(tx, proposal, proposal.tours),
        left=page_of_rows(
            proposal.left if proposal else [], browse("left", per_page=15), ["place_name", "item_name", "reason"]
        ),
        timeline=day.timeline(tx, shown),
        layer=layers.tours_layer(tx, [each.tour for each in shown.vehicles]),
        problems=day.alerts(tx),
        fleet=fleet,
        vehicle_names={vehicle.id: vehicle.name for vehicle in fleet},
        places=choices(tx).places,
        assigned=day_choices(tx).assigned,
        times=STOP_TIMES.get(tx),
        fair_share=STEERING.get(tx).fair_share,
        **_HELPERS,
    )


@area.page("/tour", VIEW_STOCK, translated=True)
def tour_page(tx: Transaction, key: TourKey) -> str:
    tour = _in_scope(tx, key.id)
    vehicle = get_vehicle(tx, tour.vehicle)
    return render(
        "tours/sheet.html", tour=tour, vehicle=vehicle, text=descriptions.as_text(tx, tour, vehicle.name), **_HELPERS
    )


@area.page("/tour/waybills", VIEW_STOCK, translated=True)
def waybills_page(tx: Transaction, key: TourKey) -> str:
    stops = _in_scope(tx, key.id).stops
    loads = [load for stop in stops for load in stop.shown if load.role in (Role.DELIVER, Role.LEAVE)]
    waybills = [
        (describe_shipment(tx, ShipmentKey(id=load.number)), qr_image(f"AIDLINE:SHIPMENT:{load.number}"))
        for load in loads
    ]
    return render("tours/waybills.html", number=key.id, waybills=waybills)


def _in_scope(tx: Transaction, number: int) -> Tour:
    """A warehouse's staff see only the goods of their own warehouse."""
    tour = get_tour(tx, number)
    if tx.actor.role not in VIEW:
        for stop in tour.stops:
            stop.loads = [load for load in stop.loads if load.warehouse in tx.actor.warehouses]
        if not any(stop.loads for stop in tour.stops):
            raise Forbidden(_("Ask a coordinator to do that."))
    return tour


area.query("/tours", day.describe_day, VIEW)
area.action("/tours/plan", edits.plan_day, COORDINATE)
area.action("/tours/approve", approve_tours, COORDINATE)
area.action("/tours/discard", edits.discard, COORDINATE)
area.action("/tours/move", edits.move_stop, COORDINATE)
area.action("/tours/assign", edits.assign_place, COORDINATE)
area.action("/tours/unassign", edits.free_place, COORDINATE)
area.action("/tours/lock", edits.lock_tour, COORDINATE)
area.action("/tours/breakdown", edits.break_down, COORDINATE)
area.action("/tours/times", set_stop_times, COORDINATE, edits=[STOP_TIMES])
area.action("/tours/report", report_stop, COORDINATE | RESPOND)

area.layer("tours", layers.approved_layer, follows=(tours, tour_stops, shipments))
