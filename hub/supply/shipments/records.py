"""Reading shipments, with how they are doing."""

from collections.abc import Sequence

from msgspec import field
from sqlalchemy import BigInteger, ColumnElement, bindparam, func, select

from hub.core.errors import NotFound
from hub.core.language import _, numeral
from hub.planning.geo import Point
from hub.store import Transaction
from hub.store.chunks import chunks
from hub.store.collation import NameOrder
from hub.store.tables.needs import releases
from hub.store.tables.responders import responders
from hub.store.tables.shipments import journeys, shipment_lines, shipments
from hub.store.tables.sites import places, warehouses
from hub.store.tables.stock import items
from hub.store.tables.vehicles import vehicles
from hub.supply.goods_lists import goods_list
from hub.supply.shipments.figures import Figures
from hub.supply.shipments.loads import fits
from hub.supply.shipments.states import AT_THE_WAREHOUSE, STATE_NAMES, UNDELIVERED, Progress, State
from hub.supply.shipments.waybills import DESTINATION_NAME, TARGETS, WITH_NAMES, Waybill

# A shipment is late once it is behind by both of these.
LATE_AFTER_S = 15 * 60
LATE_AFTER_SHARE = 0.25


def item_key(item: str) -> str:
    """An item's id in a form, where a dot would reach inside the request."""
    return f"~{item.encode().hex()}"


class Goods(Figures, kw_only=True):
    item: str
    name: str
    unit: str | None
    weight_kg: float | None
    reusable: bool
    self_driving: bool
    stays: bool = False
    released: int = 0

    @property
    def key(self) -> str:
        return item_key(self.item)

    @property
    def units(self) -> int:
        """What it carries, or will carry."""
        return self.loaded + self.reserved - self.handed_on

    @property
    def in_use(self) -> int:
        """The part of `due_back` that stays at the place until it is released."""
        return max(0, self.received - max(self.released, self.taken_back)) if self.stays and self.reusable else 0

    @property
    def lost(self) -> int:
        return self.missing + self.written_off

    @property
    def short(self) -> int:
        """Of a delivery: what the place did not get in good order."""
        return max(0, self.planned - self.handed_on - self.received)


class Shipment(Progress, kw_only=True):
    id: int
    plan: int | None
    warehouse: str
    warehouse_name: str
    place: str | None
    to_warehouse: str | None  # in place of `place`, for a transfer
    place_name: str  # of either
    lat: float | None
    lon: float | None
    vehicle: str | None
    vehicle_name: str | None
    capacity_kg: float | None
    driver: str | None
    driver_name: str | None
    reason: str
    created_at: float
    travel_min: float | None
    eta: float | None
    cut_off: bool
    driven_by: str | None
    waybill: Waybill | None
    late_s: float = 0
    lines: list[Goods] = field(default_factory=list)

    @property
    def state_name(self) -> str:
        return _(STATE_NAMES[self.state])

    @property
    def is_at_warehouse(self) -> bool:
        return self.state in AT_THE_WAREHOUSE

    @property
    def is_undelivered(self) -> bool:
        return self.state in UNDELIVERED

    @property
    def is_cut_off(self) -> bool:
        return self.cut_off and self.is_undelivered

    @property
    def item_names(self) -> dict[str, str]:
        return {line.item: line.name for line in self.lines}

    @property
    def point(self) -> Point | None:
        return None if self.lat is None or self.lon is None else Point(self.lat, self.lon)

    @property
    def is_overloaded(self) -> bool:
        return self.capacity_kg is not None and not fits(self.weight_kg, self.capacity_kg)

    @property
    def short(self) -> int:
        return sum(line.short for line in self.lines) if self.delivered_at else 0

    @property
    def weight_kg(self) -> float:
        return sum((line.weight_kg or 0) * line.units for line in self.lines if not line.self_driving)

    @property
    def unweighed(self) -> list[str]:
        return [line.name for line in self.lines if line.weight_kg is None and line.units and not line.self_driving]

    @property
    def due_back(self) -> int:
        """Once the trip is over."""
        return 0 if self.state in UNDELIVERED else sum(max(0, line.due_back - line.in_use) for line in self.lines)

    @property
    def goods_short(self) -> str:
        return goods_list((line, line.short) for line in self.lines) if self.short else ""

    @property
    def goods_due_back(self) -> str:
        return goods_list((line, max(0, line.due_back - line.in_use)) for line in self.lines) if self.due_back else ""

    @property
    def items_short(self) -> int:
        return sum(bool(line.short) for line in self.lines) if self.short else 0

    @property
    def items_due_back(self) -> int:
        return sum(line.due_back > line.in_use for line in self.lines) if self.due_back else 0

    @property
    def summary(self) -> str:
        shown = [f"{numeral(units)} × {line.name}" for line in self.lines if (units := line.units or line.planned)]
        return ", ".join(shown[:3] + [_("%(num)s more", num=len(shown) - 3)] * (len(shown) > 3))


# Of each row of `shipment_lines`.
RELEASED = (
    select(func.coalesce(func.sum(releases.c.quantity), 0).cast(BigInteger))
    .where(releases.c.shipment == shipment_lines.c.shipment, releases.c.item == shipment_lines.c.item)
    .scalar_subquery()
    .label("released")
)
SHIPMENTS = select(
    shipments,
    warehouses.c.name.label("warehouse_name"),
    DESTINATION_NAME.label("place_name"),
    func.coalesce(places.c.lat, TARGETS.c.lat).label("lat"),
    func.coalesce(places.c.lon, TARGETS.c.lon).label("lon"),
    vehicles.c.name.label("vehicle_name"),
    vehicles.c.capacity_kg,
    vehicles.c.driver,
    responders.c.name.label("driver_name"),
    journeys.c.travel_min,
    journeys.c.eta,
    func.coalesce(journeys.c.cut_off, False).label("cut_off"),
).select_from(WITH_NAMES.outerjoin(journeys))
# Built once, since SQLAlchemy takes longer to build these than the database takes to answer them.
_ONE = SHIPMENTS.where(shipments.c.id == bindparam("number"))
_LINES = (
    select(shipment_lines, *items.c["name", "unit", "weight_kg", "reusable", "self_driving", "stays"], RELEASED)
    .join(items)
    .where(shipment_lines.c.shipment.in_(bindparam("numbers", expanding=True)))
    .order_by(NameOrder(items.c.name), items.c.id)
)
_LINE_FIELDS = [str(name) for name in _LINES.selected_columns.keys()[1:]]


def list_shipments(tx: Transaction, *where: ColumnElement[bool], most: int | None = None) -> list[Shipment]:
    """Oldest first."""
    found = tx.all(Shipment, SHIPMENTS.where(*where).order_by(shipments.c.id).limit(most))
    complete(tx, found)
    return found


def open_shipments(tx: Transaction, vehicle: str | None = None) -> list[Shipment]:
    """Those with something still to go out or come back."""
    theirs = [] if vehicle is None else [shipments.c.vehicle == vehicle]
    return list_shipments(tx, shipments.c.closed_at.is_(None), *theirs)


def get_shipment(tx: Transaction, number: int) -> Shipment:
    if not (found := tx.all(Shipment, _ONE, {"number": number})):
        raise NotFound(_("There is no shipment %(number)s.", number=number))
    complete(tx, found)
    return found[0]


def require_either_end(tx: Transaction, shipment: Shipment) -> None:
    """A transfer is also the business of the staff who receive it."""
    tx.actor.require_warehouse(
        receiver if (receiver := shipment.to_warehouse or "") in tx.actor.warehouses else shipment.warehouse
    )


def complete(tx: Transaction, found: Sequence[Shipment]) -> None:
    """Adds their lines, and how late they are."""
    by_number = {shipment.id: shipment for shipment in found}
    for chunk in chunks(by_number):
        for number, *values in tx.execute(_LINES, {"numbers": chunk}):
            by_number[number].lines.append(Goods(**dict(zip(_LINE_FIELDS, values, strict=True))))
    for shipment in found:
        if shipment.waybill and (shipment.delivered_at or shipment.closed_at):
            shipment.driver_name = shipment.waybill.driver
        if shipment.state == State.ON_THE_WAY and shipment.departed_at and shipment.travel_min is not None:
            behind = max(shipment.eta or 0, tx.now) - shipment.departed_at - shipment.travel_min * 60
            if behind > max(LATE_AFTER_S, LATE_AFTER_SHARE * shipment.travel_min * 60):
                shipment.late_s = behind
