"""Reading approved tours. How far each has come is worked out from its shipments, however they were reported."""

from collections import defaultdict

from sqlalchemy import ColumnElement, select

from hub.core.errors import NotFound
from hub.core.language import _
from hub.planning.geo import Point
from hub.planning.tours.problem import SiteKey
from hub.store import AnyRow, Transaction
from hub.store.tables.shipments import shipments
from hub.store.tables.tours import tour_loads, tour_stops, tours
from hub.supply.shipments.packer import destination
from hub.supply.shipments.records import Shipment, list_shipments
from hub.supply.shipments.states import State
from hub.supply.tours.model import Line, Load, Role, Status, Stop, Tour

UNTOUCHED = (State.PLANNED, State.ACCEPTED)


def open_tours(tx: Transaction) -> list[Tour]:
    """At most one for each vehicle."""
    return list_tours(tx, tours.c.finished_at.is_(None))


def get_tour(tx: Transaction, number: int) -> Tour:
    for tour in list_tours(tx, tours.c.id == number):
        return tour
    raise NotFound(_("There is no tour %(number)s.", number=number))


def list_tours(tx: Transaction, *where: ColumnElement[bool]) -> list[Tour]:
    found = {
        row.id: Tour(
            id=row.id,
            vehicle=row.vehicle,
            depart_at=row.depart_at,
            back_at=row.back_at,
            way_back=[Point(*point) for point in row.way_back],
            stops=[],
        )
        for row in tx.rows(select(tours).where(*where).order_by(tours.c.id))
    }
    if not found:
        return []
    current = (*where, ~tour_stops.c.replaced)
    linked = select(tour_loads).select_from(tour_loads.join(tour_stops).join(tours)).where(*current)
    numbers = linked.with_only_columns(tour_loads.c.shipment)
    carried = {shipment.id: shipment for shipment in list_shipments(tx, shipments.c.id.in_(numbers))}
    links = defaultdict(list)
    for link in tx.rows(linked.order_by(tour_loads.c.shipment)):
        links[link.stop].append(link)
    awaited: set[tuple[int, int]] = set()
    for row in tx.rows(select(tour_stops).join(tours).where(*current).order_by(tour_stops.c.position)):
        stop, tour = _stop(row), found[row.tour]
        for link in links[row.id]:
            shipment, role = carried[link.shipment], Role(link.role)
            if role == Role.TAKE and row.reported_at is None:
                awaited.add((row.tour, shipment.id))
            theirs = shipment.vehicle == tour.vehicle or (row.tour, shipment.id) in awaited
            load = load_of(shipment, role, link.flexible)
            load.status, load.done_at = _progress(role, shipment, stop.site, theirs, row.reported_at)
            stop.loads.append(load)
            if role == Role.DELIVER and load.status != "dropped":
                stop.arrived_at = stop.arrived_at or shipment.arrived_at
        tour.stops.append(stop)
    return list(found.values())


def lines_of(shipment: Shipment) -> list[Line]:
    """What it has to carry: its goods, or once its trip is over, what is due back and no longer in use."""
    if shipment.is_undelivered:
        return [Line(line.item, line.name, line.units) for line in shipment.lines if line.units]
    return [Line(line.item, line.name, units) for line in shipment.lines if (units := line.due_back - line.in_use) > 0]


def load_of(shipment: Shipment, role: Role, flexible: bool = False) -> Load:
    to, name = destination(shipment), shipment.place_name
    lines = [Line(line.item, line.name, units) for line in shipment.lines if (units := line.units or line.planned)]
    if role in (Role.COLLECT, Role.RETURN):
        to, name = SiteKey("warehouse", shipment.warehouse), shipment.warehouse_name
        lines = lines_of(shipment) or [Line(n.item, n.name, n.returned) for n in shipment.lines if n.returned]
    return Load(role, shipment.id, shipment.id, shipment.warehouse, to, name, lines, flexible)


def _stop(row: AnyRow) -> Stop:
    same = "id", "kind", "name", "arrive_at", "start_at", "leave_at", "weight_kg", "drive_min", "map_min", "eta"
    return Stop(
        **{name: getattr(row, name) for name in same},
        site=SiteKey(row.site_kind, row.site),
        point=None if row.lat is None else Point(row.lat, row.lon),
        way=[Point(*point) for point in row.way],
        loads=[],
        cut_off=row.cut_off,
    )


def _progress(
    role: Role, shipment: Shipment, site: SiteKey, theirs: bool, reported_at: float | None
) -> tuple[Status, float | None]:
    """`theirs` says that the shipment is with the tour's vehicle, or waits for it."""
    called_off = shipment.state == State.CANCELLED
    match role:
        case Role.LOAD:
            done_at, dropped = shipment.departed_at, called_off or not theirs
        case Role.DELIVER:
            here = destination(shipment) == site
            done_at, dropped = shipment.delivered_at if here else None, called_off or not (theirs and here)
        case Role.LEAVE:
            done_at, dropped = reported_at or shipment.delivered_at, called_off or not theirs
        case Role.TAKE:
            done_at, dropped = reported_at or shipment.arrived_at, called_off
        case Role.COLLECT | Role.RETURN:
            done_at, dropped = reported_at or shipment.closed_at, False
    return ("done", done_at) if done_at else ("dropped" if dropped else "ahead", None)
