"""What shipments and vehicles add to the first page, the search and the situation report."""

from collections.abc import Sequence
from urllib.parse import urlencode

from sqlalchemy import ColumnElement, func, select

from hub.core.overview import Alert, Figure, Hit, Level, Section, SetupStep
from hub.core.words import count, duration, listed
from hub.incident.settings import when
from hub.store import Transaction
from hub.store.pagination import matching
from hub.store.tables.responders import responders
from hub.store.tables.shipments import shipment_lines, shipments
from hub.store.tables.tours import tour_loads, tour_stops
from hub.store.tables.vehicles import vehicles
from hub.supply.shipments.lists import BROKEN_DOWN, CUT_OFF, NO_VEHICLE, late_shipments
from hub.supply.shipments.records import SHIPMENTS, Shipment, list_shipments
from hub.supply.shipments.states import AT_THE_WAREHOUSE, STATE_NAMES, State
from hub.supply.vehicles import Vehicle, list_vehicles

_TROUBLE = "/shipments?show=trouble"
_OUT = shipments.c.state.in_((State.ON_THE_WAY, State.ARRIVED))
_TO_BE_FETCHED = (
    select(tour_loads.c.shipment)
    .join(tour_stops)
    .where(tour_loads.c.role == "take", tour_stops.c.reported_at.is_(None), ~tour_stops.c.replaced)
)
_STRANDED = BROKEN_DOWN & shipments.c.id.not_in(_TO_BE_FETCHED)


def alerts(tx: Transaction) -> list[Alert]:
    found = []
    if late := late_shipments(tx):
        detail = listed([f"{each.id} to {each.place_name}, by {duration(each.late_s)}" for each in late], 3)
        found.append(
            Alert("urgent", _title(len(late), "is late", "are late"), detail, _url([each.id for each in late]))
        )
    troubles: list[tuple[Level, ColumnElement[bool], str, str, str]] = [
        ("urgent", CUT_OFF, "has no open road", "have no open road", "Reopen a road, or cancel to free the goods."),
        ("urgent", _STRANDED, "is on a vehicle out of service", "are on vehicles out of service", "Assign another."),
        ("warning", NO_VEHICLE, "has no vehicle", "have no vehicle", "Add a vehicle or assign one."),
    ]
    for level, condition, one, many, advice in troubles:
        if numbers := tx.scalars(SHIPMENTS.with_only_columns(shipments.c.id).where(condition)):
            found.append(Alert(level, _title(len(numbers), one, many), advice, _url(numbers)))
    on_board = (shipment_lines.c.loaded > shipment_lines.c.planned) & shipments.c.state.in_(AT_THE_WAREHOUSE)
    if numbers := tx.scalars(select(shipments.c.id).join(shipment_lines).where(on_board).distinct()):
        title = _title(len(numbers), "has wrong goods aboard", "have wrong goods aboard")
        found.append(Alert("warning", title, "More was loaded than the list says.", f"/shipment?id={min(numbers)}"))
    return found


def without_vehicle(tx: Transaction) -> int:
    return int(tx.scalar(select(func.count()).where(NO_VEHICLE)))


def section(tx: Transaction) -> Section:
    states = {row[0]: row[1] for row in tx.rows(select(shipments.c.state, func.count()).group_by(shipments.c.state))}
    lines = shipment_lines.c
    delivered = shipments.c.delivered_at.is_not(None), shipments.c.place.is_not(None)
    done = tx.scalar(select(func.count()).where(*delivered))
    lacking = select(func.count(shipments.c.id.distinct())).join_from(shipments, shipment_lines)
    short = tx.scalar(lacking.where(*delivered, lines.planned - lines.handed_on > lines.received))
    out = sorted(list_shipments(tx, _OUT), key=lambda each: -each.late_s)
    figures = [
        Figure("Shipments delivered", done, f"{short:,} short or damaged"),
        Figure("Shipments on the way", len(out), f"{sum(bool(each.late_s) for each in out):,} late"),
        Figure("Waiting to leave", sum(states.get(state, 0) for state in AT_THE_WAREHOUSE)),
    ]
    rows: list[list[int | str]] = [
        [f"{each.id} to {each.place_name}", each.vehicle_name or "–", status(tx, each)] for each in out[:5]
    ]
    return Section("Shipments", "/shipments", figures, ["Shipment", "Vehicle", "Status"], rows)


def setup_step(tx: Transaction) -> SetupStep:
    done = tx.row(select(vehicles.c.id).limit(1)) is not None
    return SetupStep(
        "Add vehicles",
        "A plan becomes loads that fit them, on their drivers' phones.",
        "/vehicles",
        done,
        optional=True,
    )


def status(tx: Transaction, shipment: Shipment) -> str:
    words = STATE_NAMES[shipment.state]
    if shipment.state == State.ON_THE_WAY and shipment.eta:
        words += f", ETA {when(tx, shipment.eta)}"
    return words + (f", {duration(shipment.late_s)} late" if shipment.late_s else "")


def vehicle_status(tx: Transaction, vehicle: Vehicle, out: Sequence[Shipment]) -> list[str]:
    lines = [f"Shipment {each.id} to {each.place_name}: {status(tx, each)}" for each in out]
    if not out:
        idle = f"{count(vehicle.trips, 'shipment')} to take" if vehicle.trips else "Free"
        lines.append(idle if vehicle.in_service else "Out of service")
    if position := vehicle.position:
        lines.append(f"At {position.lat:.4f}, {position.lon:.4f} at {when(tx, position.at)}")
    return lines


def search(tx: Transaction, words: str, most: int) -> list[Hit]:
    hits = []
    number = words.lower().removeprefix("aidline:").removeprefix("shipment").strip(" #:")
    if number.isascii() and number.isdigit() and len(number) < 10:
        for each in list_shipments(tx, shipments.c.id == int(number)):
            title = f"Shipment {each.id}: {each.warehouse_name} to {each.place_name}"
            hits.append(Hit("Shipment", title, f"{status(tx, each)}. {each.summary}", f"/shipment?id={each.id}"))
    for vehicle in list_vehicles(tx, *matching(words, vehicles.c.id, vehicles.c.name, responders.c.name))[:most]:
        detail = ". ".join(vehicle_status(tx, vehicle, list_shipments(tx, _OUT, shipments.c.vehicle == vehicle.id)))
        hits.append(Hit("Vehicle", vehicle.name, detail, "/vehicle?" + urlencode({"id": vehicle.id})))
    return hits


def _title(number: int, one: str, many: str) -> str:
    return f"{count(number, 'shipment')} {one if number == 1 else many}"


def _url(numbers: Sequence[int]) -> str:
    return _TROUBLE if numbers[1:] else f"/shipment?id={numbers[0]}"
