"""A driver's deliveries."""

from collections import Counter

from hub.core.language import _, numeral
from hub.core.phone_forms import Field
from hub.planning.geo import Point
from hub.response.assignments import FINISHED, Assignment, Stage, Step
from hub.store import Transaction
from hub.store.tables.needs import releases
from hub.store.tables.shipments import journeys, shipment_lines, shipments
from hub.store.tables.sites import places, warehouses
from hub.store.tables.tours import tour_stops, tours
from hub.store.tables.vehicles import vehicles
from hub.supply.shipments.etas import warehouse_points
from hub.supply.shipments.records import Goods, Shipment, list_shipments
from hub.supply.shipments.states import Event, State
from hub.supply.tours.records import open_tours

follows = (shipments, shipment_lines, journeys, vehicles, places, warehouses, tours, tour_stops, releases)

# A phone holds this many of a driver's shipments, which is more than a day's driving.
_MOST = 20


def assignments(tx: Transaction) -> list[Assignment]:
    homes, held = warehouse_points(tx), Counter[str]()
    found = []
    driven = list_shipments(tx, shipments.c.closed_at.is_(None), vehicles.c.driver.is_not(None))
    # The card of a stop stands for the shipments that it moves.
    on_tours = {load.number for tour in open_tours(tx) for stop in tour.ahead for load in stop.ahead}
    for shipment in sorted(
        (each for each in driven if each.id not in on_tours and not _only_in_use(each)),
        key=lambda each: each.state == State.PLANNED,
    ):
        driver = shipment.driver or ""
        held[driver] += 1
        if held[driver] <= _MOST:
            found.append(_assignment(shipment, driver, homes.get(shipment.warehouse)))
    return found


def _only_in_use(shipment: Shipment) -> bool:
    """It is open only for items that stay at the place."""
    return not shipment.is_undelivered and not shipment.due_back and any(line.in_use for line in shipment.lines)


def _assignment(shipment: Shipment, driver: str, home: Point | None) -> Assignment:
    values = {"number": shipment.id, "warehouse": shipment.warehouse_name, "vehicle": shipment.vehicle_name}
    details = [_("Shipment %(number)s, from %(warehouse)s, with %(vehicle)s", **values)]
    details += [f"{numeral(line.units)} × {line.name}" for line in shipment.lines if line.units]
    if shipment.is_cut_off:
        details.append(_("No open road leads there. Call your coordinator."))
    title = _("Cancelled: %(place)s") if shipment.state == State.CANCELLED else _("Deliver to %(place)s")
    return Assignment(
        id=f"shipment-{shipment.id}",
        responder=driver,
        kind="delivery",
        title=title % {"place": shipment.place_name},
        details=details,
        at=shipment.created_at + shipment.id / 1000,
        under_way=shipment.state in (State.ON_THE_WAY, State.ARRIVED),
        point=shipment.point,
        stage=_stage(shipment),
        stages=_stages(shipment, home),
    )


def _stage(shipment: Shipment) -> str:
    if shipment.state in (State.DELIVERED, State.RETURNED, State.CANCELLED):
        return "return"
    if shipment.departed_at:
        return "unload" if shipment.arrived_at else "drive"
    return "load" if shipment.accepted_at else "offered"


def _stages(shipment: Shipment, home: Point | None) -> dict[str, Stage]:
    def step(label: str, event: Event, then: str, *fields: Field, main: bool = False) -> Step:
        values: dict[str, str | int] = {"shipment": shipment.id, "event": event}
        if event == Event.DELIVER and shipment.place:  # a phone without signal may not have heard of a diversion
            values["place"] = shipment.place
        return Step(label, "/shipments/report", values, then, list(fields), "main" if main else "plain")

    aboard = [line for line in shipment.lines if line.units]
    owed = [
        line
        for line in aboard
        if line.due_back > line.in_use
        or (line.reusable and not line.stays and shipment.place and not shipment.delivered_at)
    ]
    after = "return" if owed else FINISHED
    note = Field("note", _("Note"), "note")
    losses = [field for line in aboard for field in _losses(line)]
    short = step(_("Delivered, but some is missing or damaged"), Event.DELIVER, after, *losses, note)
    decline = Step(_("Decline"), "/shipments/decline", {"shipment": shipment.id}, FINISHED, [note], "danger")
    delivered = step(_("Delivered"), Event.DELIVER, after)
    back = [
        Field(f"amounts.{line.key}", line.name, "number", line.returned + line.due_back - line.in_use or line.units)
        for line in owed
    ]
    names = {"warehouse": shipment.warehouse_name, "place": shipment.place_name}
    return {
        "offered": Stage(_("New"), [step(_("Accept"), Event.ACCEPT, "load", main=True), decline], home),
        "load": Stage(
            _("Load at %(warehouse)s", **names),
            [step(_("Loaded, setting off"), Event.DEPART, "drive", main=True), delivered, decline],
            home,
        ),
        "drive": Stage(
            _("On the way"),
            [step(_("Delivered"), Event.DELIVER, after, main=True), short, step(_("Arrived"), Event.ARRIVE, "unload")],
        ),
        "unload": Stage(_("Arrived"), [step(_("Delivered"), Event.DELIVER, after, main=True), short]),
        "return": Stage(
            _("Bring back to %(warehouse)s: %(goods)s", goods=", ".join(line.name for line in owed), **names),
            [
                step(_("All is back"), Event.RETURN, FINISHED, main=True),
                step(_("Only some is back"), Event.RETURN, FINISHED, *back, note),
            ],
            home,
        ),
    }


def _losses(line: Goods) -> list[Field]:
    key, values = line.key, {"item": line.name, "units": line.units}
    return [
        Field(f"missing.{key}", _("%(item)s: missing, of %(units)s", **values), "number", 0, most=line.units),
        Field(f"damaged.{key}", _("%(item)s: damaged", **values), "number", 0, most=line.units),
    ]
