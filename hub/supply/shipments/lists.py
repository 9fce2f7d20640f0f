"""The lists and details behind the shipment pages."""

from datetime import date
from typing import Literal

from msgspec import Struct
from sqlalchemy import Text, and_, bindparam, cast, or_, select, true

from edge.events import Mode
from hub.core.requests import Id, Request, Serial
from hub.incident.access.scope import within
from hub.store import Transaction
from hub.store.pagination import Browse, Page, page_of_query
from hub.store.tables.journal import scans
from hub.store.tables.ledger import movements
from hub.store.tables.shipments import journeys, shipment_events, shipment_lines, shipments
from hub.store.tables.sites import warehouses
from hub.store.tables.stock import lots
from hub.store.tables.vehicles import vehicles
from hub.supply.journal.model import Outcome, Step
from hub.supply.journal.outcomes import Scanned, latest_scans
from hub.supply.ledger import STANDS, Account, Kind
from hub.supply.ledger.parcels import net_into
from hub.supply.shipments.pick_lists import pick
from hub.supply.shipments.records import SHIPMENTS, Shipment, complete, get_shipment, list_shipments, require_either_end
from hub.supply.shipments.states import AT_THE_WAREHOUSE, BY_SCAN, UNDELIVERED, Event, State
from hub.supply.shipments.waybills import DESTINATION_NAME

Show = Literal["open", "undelivered", "to_load", "to_unload", "trouble", "due_back", "closed", "all"]

NO_VEHICLE = shipments.c.vehicle.is_(None) & shipments.c.state.in_(AT_THE_WAREHOUSE)
CUT_OFF = journeys.c.cut_off & shipments.c.state.in_((*AT_THE_WAREHOUSE, State.ON_THE_WAY))
BROKEN_DOWN = ~vehicles.c.in_service & shipments.c.state.in_(UNDELIVERED)
TO_UNLOAD = shipments.c.to_warehouse.is_not(None) & shipments.c.state.in_(
    (State.LOADED, State.ON_THE_WAY, State.ARRIVED)
)
DUE_BACK = shipments.c.closed_at.is_(None) & shipments.c.state.not_in(UNDELIVERED)
# What was loaded and what was delivered, by lot.
_MOVED = (
    select(*movements.c["item", "lot", "kind"], net_into(Account.SHIPMENT))
    .outerjoin(scans, scans.c.id == movements.c.scan)
    .where(movements.c.shipment == bindparam("number"), STANDS)
    .where(
        movements.c.kind.in_((Kind.ISSUE, Kind.TRANSFER, Kind.DELIVER))
        | ((movements.c.kind == Kind.RETURN) & (scans.c.came_step == Step.UNLOAD))
    )
)


class FindShipments(Browse, kw_only=True):
    """`trouble` is late, cut off, or without a vehicle that is in service. `to_unload` is transfers on the way."""

    show: Show = "open"
    warehouse: Id | None = None
    place: Id | None = None
    vehicle: Id | None = None
    item: Id | None = None


class ShipmentKey(Request, kw_only=True):
    id: Serial


class LotLine(Struct):
    item: str
    lot: str
    expiry: date | None
    aboard: int = 0
    to_pick: int = 0
    received: int = 0


class Happened(Struct):
    at: float
    event: Event
    actor: str | None
    note: str


class Details(Struct):
    shipment: Shipment
    lots: list[LotLine]
    events: list[Happened]
    scans: list[Scanned]
    strays: list[Scanned]  # issued by the warehouse's readers while it was loaded, but not on any shipment's list


def late_shipments(tx: Transaction) -> list[Shipment]:
    late = [each for each in list_shipments(tx, shipments.c.state == State.ON_THE_WAY) if each.late_s]
    return sorted(late, key=lambda each: -each.late_s)


def find_shipments(tx: Transaction, request: FindShipments) -> Page[Shipment]:
    """List shipments: the oldest first of those that are open, and otherwise the newest first."""
    ends = [within(tx, end, request.warehouse) for end in (shipments.c.warehouse, shipments.c.to_warehouse)]
    sides = ends[1:] if request.show == "to_unload" else ends[:1] if request.show in ("to_load", "due_back") else ends
    where = [or_(*(and_(true(), *side) for side in sides))] if ends[0] else []
    for column, value in ((shipments.c.place, request.place), (shipments.c.vehicle, request.vehicle)):
        where += [] if value is None else [column == value]
    if request.item is not None:
        where.append(shipments.c.id.in_(select(shipment_lines.c.shipment).filter_by(item=request.item)))
    if request.show == "trouble":
        where.append(NO_VEHICLE | CUT_OFF | BROKEN_DOWN | shipments.c.id.in_([each.id for each in late_shipments(tx)]))
    elif request.show == "undelivered":
        where.append(shipments.c.state.in_(UNDELIVERED))
    elif request.show != "all":
        closed = shipments.c.closed_at.is_not(None)
        to_load = shipments.c.state.in_(AT_THE_WAREHOUSE)
        shown = {"open": ~closed, "to_load": to_load, "to_unload": TO_UNLOAD, "due_back": DUE_BACK, "closed": closed}
        where.append(shown[request.show])
    order = shipments.c.id.desc() if request.show in ("closed", "all") else shipments.c.id
    words = cast(shipments.c.id, Text), DESTINATION_NAME, warehouses.c.name, vehicles.c.name
    page = page_of_query(tx, Shipment, SHIPMENTS.where(*where).order_by(order), request, words)
    complete(tx, page.rows)
    return page


def describe_shipment(tx: Transaction, request: ShipmentKey) -> Details:
    """One shipment, with its pick list, its history and its latest scans."""
    shipment = get_shipment(tx, request.id)
    require_either_end(tx, shipment)
    told = select(*shipment_events.c[Happened.__struct_fields__]).filter_by(shipment=shipment.id)
    events = tx.all(Happened, told.order_by(shipment_events.c.at, shipment_events.c.id))
    if shipment.delivered_at and not any(each.event == Event.DELIVER for each in events):
        events = sorted(
            [*events, Happened(shipment.delivered_at, Event.DELIVER, BY_SCAN, "")], key=lambda each: each.at
        )
    own = latest_scans(tx, (scans.c.shipment == shipment.id) | (scans.c.came_from == shipment.id), most=10)
    return Details(shipment, _lot_lines(tx, shipment), events, own, _strays(tx, shipment))


def _lot_lines(tx: Transaction, shipment: Shipment) -> list[LotLine]:
    found: dict[tuple[str, str], LotLine] = {}

    def line(item: str, lot: str) -> LotLine:
        if (item, lot) not in found:
            found[item, lot] = LotLine(
                item, lot, tx.scalar(select(lots.c.expiry).filter_by(item=item, lot=lot)) if lot else None
            )
        return found[item, lot]

    for item, lot, kind, units in tx.execute(_MOVED, {"number": shipment.id}):
        if kind == Kind.DELIVER:
            line(item, lot).received -= units
        else:
            line(item, lot).aboard += units
    for goods in shipment.lines:
        if goods.reserved:
            for lot, units in pick(tx, shipment.id, shipment.warehouse, goods.item, goods.reserved).items():
                line(goods.item, lot).to_pick = units
    kept = [each for each in found.values() if each.aboard or each.to_pick]
    return sorted(kept, key=lambda each: (each.expiry or date.max, each.lot))


def _strays(tx: Transaction, shipment: Shipment) -> list[Scanned]:
    if shipment.loading_at is None:
        return []
    until = shipment.left_at or shipment.cancelled_at or tx.now + 60
    meanwhile = scans.c.warehouse == shipment.warehouse, scans.c.at.between(shipment.loading_at, until)
    unmatched = scans.c.mode == Mode.ISSUE, scans.c.outcome.in_((Outcome.BOOKED, Outcome.UNKNOWN))
    return latest_scans(tx, *meanwhile, *unmatched, scans.c.device.is_not(None), most=10)
