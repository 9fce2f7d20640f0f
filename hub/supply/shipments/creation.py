"""Making shipments, which reserves their goods."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from sqlalchemy import insert, select

from hub.core.errors import AidlineError, Conflict, NotFound
from hub.store import Transaction
from hub.store.tables.ledger import balances
from hub.store.tables.shipments import shipment_lines, shipments
from hub.store.tables.sites import places, warehouses
from hub.supply.ledger.levels import free_parcels
from hub.supply.ledger.sources import same_district
from hub.supply.shipments.loads import Load
from hub.supply.shipments.packer import Packer
from hub.supply.shipments.states import State


class Line(NamedTuple):
    warehouse: str
    place: str | None
    item: str
    quantity: int
    to_warehouse: str | None = None  # in place of `place`


class Lane(NamedTuple):
    warehouse: str
    place: str | None
    plan: int | None
    to_warehouse: str | None = None


def create_shipments(tx: Transaction, lines: Iterable[Line], plan: int | None = None) -> list[int]:
    """All or nothing. Writers take turns, so two approvals cannot both find the same unit free."""
    goods: defaultdict[Lane, Counter[str]] = defaultdict(Counter)
    for warehouse, place, item, quantity, to_warehouse in lines:
        _check_quantity(item, quantity)
        goods[Lane(warehouse, place, plan, to_warehouse)][item] += quantity
    _check_free(tx, goods)
    packer = Packer(tx)
    return add_loads(tx, [(route, load) for route in goods for load in packer.pack(route, goods[route])])


def create_shipment(
    tx: Transaction,
    warehouse: str,
    goods: Mapping[str, int],
    *,
    place: str | None = None,
    to_warehouse: str | None = None,
    vehicle: str | None = None,
    reason: str = "",
    plan: int | None = None,
) -> int:
    """One shipment with these goods and this vehicle, whatever it weighs."""
    for item, quantity in goods.items():
        _check_quantity(item, quantity)
    lane = Lane(warehouse, place, plan, to_warehouse)
    _check_free(tx, {lane: goods})
    return add_loads(tx, [(lane, Load(vehicle, dict(goods), reason))])[0]


def check_destinations(tx: Transaction, lanes: Collection[Lane]) -> dict[str | None, str | None]:
    """Returns the district of each place."""
    districts = {row.id: row.district for row in tx.rows(select(places.c.id, places.c.district))}
    known = set(tx.scalars(select(warehouses.c.id)))
    for warehouse, place, _, to_warehouse in lanes:
        if (place is None) == (to_warehouse is None):
            raise AidlineError("A shipment goes either to a place or to a warehouse.")
        if place is not None and place not in districts:
            raise NotFound(f"There is no place “{place}”.")
        if to_warehouse is not None and to_warehouse not in known:
            raise NotFound(f"There is no warehouse “{to_warehouse}”.")
        if to_warehouse == warehouse:
            raise AidlineError("A transfer goes to another warehouse than the one that it leaves.")
    return districts


def _check_quantity(item: str, quantity: int) -> None:
    if quantity < 1:
        raise AidlineError(f"A shipment cannot carry {quantity} of {item}.")


def _check_free(tx: Transaction, goods: Mapping[Lane, Mapping[str, int]]) -> None:
    districts = check_destinations(tx, goods)
    wanted: defaultdict[tuple[str, str], Counter[str | None]] = defaultdict(Counter)
    moved: Counter[tuple[str, str]] = Counter()  # to other warehouses, which any earmark may go to
    for lane, load in goods.items():
        for item, units in load.items():
            wanted[lane.warehouse, item][districts.get(lane.place)] += 0 if lane.to_warehouse else units
            moved[lane.warehouse, item] += units if lane.to_warehouse else 0
    free = free_parcels(tx, balances.c.warehouse.in_({lane.warehouse for lane in goods}))
    for (warehouse, item), by_district in wanted.items():
        parcels = free.get((warehouse, item), [])
        if (units := by_district.total() + moved[warehouse, item]) > (there := sum(each.quantity for each in parcels)):
            raise Conflict(f"{warehouse} has {there:,} of {item} free, not {units:,}. Nothing was reserved.")
        shared = sum(each.quantity for each in parcels if each.district is None)
        for district, units in by_district.items():
            shared -= max(0, units - sum(each.quantity for each in parcels if same_district(each.district, district)))
        if shared < 0:
            raise Conflict(
                f"{-shared:,} of that {item} at {warehouse} are earmarked for another district. Nothing was reserved."
            )


def add_loads(tx: Transaction, loads: list[tuple[Lane, Load]]) -> list[int]:
    if not loads:
        return []
    new = {"created_at": min(tx.now, tx.happened_at), "state": State.PLANNED}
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
