"""The day's tours, and one tour's sheet, loading lists and waybills."""

from typing import Annotated, NamedTuple

from msgspec import Meta

from hub.core.actor import COORDINATE, RESPOND, VIEW, VIEW_STOCK
from hub.core.errors import Forbidden
from hub.core.language import _
from hub.core.requests import Request, Serial
from hub.store import Transaction
from hub.store.collation import natural_order
from hub.store.pagination import page_of_rows
from hub.store.tables.shipments import shipments
from hub.store.tables.tours import tour_stops, tours
from hub.supply.needs.accounts import STEERING
from hub.supply.shipments.lists import Details, LotLine, ShipmentKey, describe_shipment
from hub.supply.shipments.records import item_key
from hub.supply.sites.lookup import choices
from hub.supply.stock.catalogue import list_items
from hub.supply.stock.labels import qr_image
from hub.supply.tours import day, descriptions, edits, layers, printed_sheets, returned_sheets
from hub.supply.tours.approval import approve_tours, why_stale
from hub.supply.tours.choices import STOP_TIMES, day_choices, set_stop_times
from hub.supply.tours.groups import groups
from hub.supply.tours.model import Role, Tour, added_up, in_words
from hub.supply.tours.progress import report_stop
from hub.supply.tours.records import get_tour, open_tours
from hub.supply.tours.routine import plan_once, why_outdated
from hub.supply.vehicles import Vehicle, get_vehicle, list_vehicles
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


class ChosenSheets(Request, kw_only=True):
    """Without `tours`, all that have stops ahead."""

    tours: Annotated[list[Serial], Meta(max_length=1000)] = []
    waybills: bool = False


class Sheet(NamedTuple):
    """`lots` are by shipment, and `units` by item."""

    tour: Tour
    vehicle: Vehicle
    edition: str
    lots: dict[int, list[LotLine]]
    units: dict[str, str]


@area.page("/tours", VIEW, Nav("Tours", "Supplies", 15))
def tours_page(tx: Transaction) -> str:
    shown = day.describe_day(tx)
    proposal, fleet = shown.proposal, list_vehicles(tx)
    waiting = proposal if proposal and proposal.is_waiting else None
    stale = waiting and why_stale(tx, waiting, waiting.tours)
    under_way = [each.tour for each in shown.vehicles if not each.proposed and each.tour.ahead]
    return render(
        "tours/day.html",
        day=shown,
        stale=stale,
        unserved=day.unserved(shown),
        outdated=proposal and (waiting or under_way) and why_outdated(tx, proposal),
        groups=groups(tx, waiting) if waiting and not stale else {},
        unprinted=printed_sheets.unprinted(tx, under_way),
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
    sheet = _sheet(tx, tour)
    return render("tours/sheet.html", sheet=sheet, text=descriptions.as_text(tx, tour, sheet.vehicle.name), **_HELPERS)


@area.page("/tours/sheets", VIEW, translated=True)
def sheets_page(tx: Transaction, chosen: ChosenSheets) -> str:
    found = [tour for tour in open_tours(tx) if tour.ahead]
    sheets = [_sheet(tx, tour) for tour in found if not chosen.tours or tour.id in chosen.tours]
    sheets.sort(key=lambda sheet: natural_order(sheet.vehicle.name))
    waybills = {sheet.tour.id: _waybills(tx, sheet.tour) if chosen.waybills else [] for sheet in sheets}
    more = len(found) > len(sheets)
    return render("tours/sheets.html", sheets=sheets, waybills=waybills, chosen=chosen, more=more, **_HELPERS)


@area.page("/tour/waybills", VIEW_STOCK, translated=True)
def waybills_page(tx: Transaction, key: TourKey) -> str:
    return render("tours/waybills.html", number=key.id, waybills=_waybills(tx, _in_scope(tx, key.id)))


@area.page("/tours/enter", COORDINATE)
def entry_page(tx: Transaction, key: TourKey) -> str:
    tour = get_tour(tx, key.id)
    return render(
        "tours/enter.html",
        tour=tour,
        vehicle=get_vehicle(tx, tour.vehicle),
        edition=printed_sheets.edition(tour),
        times=returned_sheets.likely_times(tx, tour),
        taken_off=returned_sheets.taken_off(tx, tour),
        now=tx.now,
        can_be_called_off=returned_sheets.can_be_called_off,
        item_key=item_key,
        **_HELPERS,
    )


def _sheet(tx: Transaction, tour: Tour) -> Sheet:
    numbers = (load.number for stop in tour.stops for load in stop.shown if load.role == Role.LOAD)
    shipped = {number: describe_shipment(tx, ShipmentKey(id=number)) for number in numbers}
    lots = {number: [lot for lot in details.lots if lot.lot] for number, details in shipped.items()}
    units = {item.id: item.unit for item in list_items(tx) if item.unit}
    return Sheet(tour, get_vehicle(tx, tour.vehicle), printed_sheets.edition(tour), lots, units)


def _waybills(tx: Transaction, tour: Tour) -> list[tuple[Details, str]]:
    loads = [load for stop in tour.stops for load in stop.shown if load.role in (Role.DELIVER, Role.LEAVE)]
    return [
        (describe_shipment(tx, ShipmentKey(id=load.number)), qr_image(f"AIDLINE:SHIPMENT:{load.number}"))
        for load in loads
    ]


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
area.action("/tours/plan-once", plan_once, COORDINATE)
area.action("/tours/approve", approve_tours, COORDINATE)
area.action("/tours/discard", edits.discard, COORDINATE)
area.action("/tours/move", edits.move_stop, COORDINATE)
area.action("/tours/assign", edits.assign_place, COORDINATE)
area.action("/tours/unassign", edits.free_place, COORDINATE)
area.action("/tours/lock", edits.lock_tour, COORDINATE)
area.action("/tours/breakdown", edits.break_down, COORDINATE)
area.action("/tours/times", set_stop_times, COORDINATE, edits=[STOP_TIMES])
area.action("/tours/report", report_stop, COORDINATE | RESPOND)
area.action("/tours/enter-sheet", returned_sheets.enter_sheet, COORDINATE)
area.action("/tours/printed", printed_sheets.mark_printed, COORDINATE, audit=False)

area.layer("tours", layers.approved_layer, follows=(tours, tour_stops, shipments))
