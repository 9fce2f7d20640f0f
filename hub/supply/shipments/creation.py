"""Making shipments, which reserves their goods."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from sqlalchemy import ColumnElement, func, insert, select

from hub.core.errors import AidlineError, Conflict, NotFound
from hub.store import Transaction
from hub.store.tables.shipments import shipment_lines, shipments
from hub.store.tables.sites import places
from hub.store.tables.stock import items
from hub.store.tables.vehicles import vehicles
from hub.supply.shipments.loads import Carrier, Load, pack
from hub.supply.shipments.states import UNDELIVERED, State
from hub.supply.stock.levels import available


class Line(NamedTuple):
    warehouse: str
    place: str
    item: str
    quantity: int


class Lane(NamedTuple):
    warehouse: str
    place: str
    plan: int | None


class Packer:
    """The vehicles in service, with the work that they have, and the items' weights."""

    def __init__(
        self, tx: Transaction, *where: ColumnElement[bool], lend: bool = False, apart_from: int | None = None
    ) -> None:
        """With `lend`, a vehicle also serves other warehouses. The shipment `apart_from` is not counted as work."""
        work = shipments.c.vehicle == vehicles.c.id, shipments.c.state.in_(UNDELIVERED), shipments.c.id != apart_from
        trips = select(func.count()).where(*work).scalar_subquery().label("trips")
        self._fleets: defaultdict[str | None, list[Carrier]] = defaultdict(list)
        for row in tx.rows(select(vehicles, trips).where(vehicles.c.in_service, *where)):
            carrier = Carrier(row.id, row.name, row.capacity_kg or math.inf, row.trips)
            self._fleets[None if lend else row.warehouse].append(carrier)
        weighed = select(items.c.id, items.c.weight_kg).where(items.c.weight_kg.is_not(None), ~items.c.self_driving)
        self._weights = defaultdict(float, {row.id: row.weight_kg for row in tx.rows(weighed)})

    def pack(self, warehouse: str, goods: Mapping[str, int]) -> list[Load]:
        return pack(goods, self._weights, [*self._fleets[warehouse], *self._fleets[None]])


def create_shipments(tx: Transaction, lines: Iterable[Line], plan: int | None = None) -> list[int]:
    """All or nothing. Writers take turns, so two approvals cannot both find the same unit free."""
    free, known = Counter(available(tx)), set(tx.scalars(select(places.c.id)))
    goods: defaultdict[Lane, Counter[str]] = defaultdict(Counter)
    wanted: Counter[tuple[str, str]] = Counter()
    for warehouse, place, item, quantity in lines:
        if quantity < 1:
            raise AidlineError(f"A shipment cannot carry {quantity} of {item}.")
        if place not in known:
            raise NotFound(f"There is no place “{place}”.")
        wanted[warehouse, item] += quantity
        goods[Lane(warehouse, place, plan)][item] += quantity
    for (warehouse, item), units in wanted.items():
        if units > (there := free[warehouse, item]):
            raise Conflict(f"{warehouse} has {there:,} of {item} free, not {units:,}. Nothing was reserved.")
    packer = Packer(tx)
    return add_loads(tx, [(route, load) for route in goods for load in packer.pack(route.warehouse, goods[route])])


def add_loads(tx: Transaction, loads: list[tuple[Lane, Load]]) -> list[int]:
    if not loads:
        return []
    new = {"created_at": tx.now, "state": State.PLANNED}
    rows = [route._asdict() | new | {"vehicle": load.vehicle, "reason": load.reason} for route, load in loads]
    numbers = list(
        tx.execute(insert(shipments).returning(shipments.c.id, sort_by_parameter_order=True), rows).scalars()
    )
    add_lines(tx, {number: load for number, (_, load) in zip(numbers, loads, strict=True)})
    return numbers


def add_lines(tx: Transaction, loads: Mapping[int, Load]) -> None:
    rows = [
        {"shipment": number, "item": item, "planned": units, "reserved": units, "committed": units}
        for number, load in loads.items()
        for item, units in load.goods.items()
    ]
    tx.add_all(shipment_lines, rows)
