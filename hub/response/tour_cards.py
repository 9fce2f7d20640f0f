"""A driver's tour: one assignment for each stop that is still ahead, in their order."""

from sqlalchemy import select

from hub.core.language import _
from hub.core.phone_forms import Field
from hub.incident.settings import when
from hub.response.assignments import FINISHED, Assignment, Stage, Step
from hub.store import Transaction
from hub.store.tables.shipments import shipment_lines, shipments
from hub.store.tables.tours import tour_loads, tour_stops, tours
from hub.store.tables.vehicles import vehicles
from hub.supply.shipments.records import item_key
from hub.supply.shipments.states import State
from hub.supply.tours.descriptions import details, title
from hub.supply.tours.model import Role, Stop, Tour, added_up
from hub.supply.tours.records import open_tours

follows = (tours, tour_stops, tour_loads, shipments, shipment_lines, vehicles)


def assignments(tx: Transaction) -> list[Assignment]:
    if not (found := open_tours(tx)):
        return []
    driven = select(vehicles.c.id, vehicles.c.driver).where(vehicles.c.driver.is_not(None))
    drivers = {row.id: row.driver for row in tx.rows(driven)}
    unaccepted = set(tx.scalars(select(shipments.c.id).filter_by(state=State.PLANNED)))
    cards = []
    for tour in found:
        stops = [stop for stop in tour.stops if stop.status != "dropped"]
        is_new = not tour.done and all(load.number in unaccepted for stop in stops for load in stop.loads)
        for number, stop in enumerate(stops, 1):
            if tour.vehicle in drivers and stop.status == "ahead":
                heading = _("Stop %(number)s of %(count)s, at about %(time)s") % {
                    "number": number,
                    "count": len(stops),
                    "time": when(tx, stop.due_at),
                }
                cards.append(_card(tour, stop, drivers[tour.vehicle], number, heading, is_new and number == 1))
    return cards


def _card(tour: Tour, stop: Stop, driver: str, number: int, heading: str, is_offer: bool) -> Assignment:
    lines = [heading, *[_("Load in this order:")] * (stop.kind == "load" and len(stop.shown) > 1), *details(tour, stop)]
    if stop.cut_off:
        lines.append(_("No open road leads there. Call your coordinator."))
    return Assignment(
        id=f"stop-{stop.id}",
        responder=driver,
        kind="delivery",
        title=title(stop),
        details=lines,
        at=tour.depart_at + number / 1000,
        under_way=bool(tour.done),
        point=stop.point,
        stage="offered" if is_offer else "there" if stop.arrived_at else "go",
        stages=_stages(stop, number),
    )


def _stages(stop: Stop, number: int) -> dict[str, Stage]:
    def step(label: str, event: str, then: str | None, *fields: Field, main: bool = False) -> Step:
        values: dict[str, str | int] = {"stop": stop.id or 0, "event": event, "shipments": numbers}
        return Step(
            label,
            "/tours/report",
            values,
            then,
            list(fields),
            "main" if main else "danger" if event == "decline" else "plain",
        )

    numbers, note = " ".join(str(load.number) for load in stop.ahead), Field("note", _("Note"), "note")
    delivered, arriving = added_up(load for load in stop.ahead if load.role == Role.DELIVER), []
    if stop.kind == "load":
        steps = [step(_("Loaded, setting off"), "depart", FINISHED, main=True)]
    elif delivered:
        losses = []
        for line in delivered:
            key, values = item_key(line.item), {"item": line.name, "units": line.quantity}
            losses += [
                Field(
                    f"missing.{key}", _("%(item)s: missing, of %(units)s", **values), "number", 0, most=line.quantity
                ),
                Field(f"damaged.{key}", _("%(item)s: damaged", **values), "number", 0, most=line.quantity),
            ]
        short = step(_("Delivered, but some is missing or damaged"), "deliver", FINISHED, *losses, note)
        steps, arriving = (
            [step(_("Delivered"), "deliver", FINISHED, main=True), short],
            [step(_("Arrived"), "arrive", "there")],
        )
    else:
        steps = [step(_("Unloaded"), "deliver", FINISHED, main=True)]
    trouble = step(_("I cannot go on"), "decline", None, note)
    return {
        "offered": Stage(_("New tour"), [step(_("Accept"), "accept", "go", main=True), trouble]),
        "go": Stage(_("Stop %(number)s", number=number), [*steps, *arriving, trouble]),
        "there": Stage(_("Arrived"), [*steps, trouble]),
    }
