"""A scenario from what the hub knows now."""

from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Table, select

from hub.core.words import listed
from hub.incident.roads import TRAVEL_TABLES, travel
from hub.incident.settings import zone
from hub.planning.allocation.batches import Lot, usable_stock
from hub.planning.allocation.defaults import route_minutes
from hub.planning.allocation.scenario import Batch, Item, Return, Scenario
from hub.planning.needs.demand import Demand
from hub.store import Transaction
from hub.store.database import versions
from hub.store.tables.allocation import approvals, forward_warehouses, pins, queued_needs, reserves
from hub.store.tables.donations import pledges
from hub.store.tables.exchange import imports
from hub.store.tables.ledger import balances
from hub.store.tables.shipments import journeys, shipment_lines, shipments
from hub.store.tables.sites import places, routes, warehouses
from hub.store.tables.stock import items, lots
from hub.store.tables.store import settings
from hub.supply.allocation.forwards import arriving, timed_forwards
from hub.supply.allocation.overrides import list_pins, list_reserves
from hub.supply.donations.pledges import on_the_way
from hub.supply.ledger.levels import free_parcels
from hub.supply.needs.accounts import NEED_TABLES, STEERING, planned_items, read_accounts
from hub.supply.reach import REACH_TABLES, for_the_fleet
from hub.supply.shipments.commitments import returning
from hub.supply.shipments.states import UNDELIVERED
from hub.supply.sites.records import list_places, list_routes, list_warehouses

_RULES: tuple[Table, ...] = (
    routes,
    pins,
    reserves,
    forward_warehouses,
    *REACH_TABLES,
    *(table for table in TRAVEL_TABLES if table is not settings),
)
_FACTS = (warehouses, places, *NEED_TABLES, items, lots, balances, shipments, shipment_lines, pledges)
PLAN_INPUTS = (*_FACTS, *_RULES, imports, settings, approvals)


def rules_stamp(tx: Transaction) -> str:
    """Changes when a route, a road or the steering does. Its last line changes with each import."""
    counts = versions(tx)
    return f"{[counts.get(table.name, 0) for table in _RULES]} {STEERING.get(tx)}\n{counts.get(imports.name, 0)}"


def same_but_for_imports(one: str, other: str) -> bool:
    return one.rpartition("\n")[0] == other.rpartition("\n")[0]


def minute_zero(tx: Transaction) -> float:
    """A whole minute, so that planning twice in a row gives the same plan."""
    return tx.now // 60 * 60


class Snapshot(NamedTuple):
    scenario: Scenario
    demand: Demand


def read_scenario(tx: Transaction) -> Scenario:
    return read_snapshot(tx).scenario


def read_snapshot(tx: Transaction) -> Snapshot:
    start = minute_zero(tx)
    all_warehouses, all_places = list_warehouses(tx), list_places(tx)
    minutes, notes = route_minutes(all_warehouses, all_places, list_routes(tx), travel(tx))
    minutes = for_the_fleet(tx, minutes)
    demand = read_accounts(tx, places=all_places)
    queued = {(row.place, row.item): (row.urgency, row.at) for row in tx.rows(select(queued_needs))}
    open_needs, (underway, delivered) = demand.needs(start, queued), demand.shipped()
    known = {item.id: item for item in planned_items(tx)}
    known |= {item: Item(item, item) for item in sorted({need.item for need in open_needs} - known.keys())}
    free = (
        Lot(*key, parcel.quantity, parcel.district, parcel.expiry)
        for key, parcels in free_parcels(tx).items()
        for parcel in parcels
    )
    usable = usable_stock(free, known.values(), datetime.fromtimestamp(start, zone(tx)))
    scenario = Scenario(
        warehouses=all_warehouses,
        places=all_places,
        items=list(known.values()),
        stock=usable.stock,
        batches=usable.batches,
        expected=[Batch(one.warehouse, one.item, one.quantity, one.district) for one in on_the_way(tx)],
        needs=open_needs,
        at_hand=demand.at_hand(known.values()),
        minutes=minutes,
        steering=STEERING.get(tx),
        reserves={(reserve.warehouse, reserve.item): reserve.quantity for reserve in list_reserves(tx)},
        pins=list_pins(tx),
        underway=underway,
        delivered=delivered,
        returns=[Return(out.warehouse, out.item, out.quantity, (out.back_at - start) / 60) for out in returning(tx)],
        notes=[*notes, *usable.notes, *demand.notes()],
    )
    forwards, no_road = timed_forwards(tx, all_warehouses, travel(tx))
    scenario = replace(
        scenario, forwards=forwards, arriving=arriving(tx), notes=[*_cut_off(tx), *no_road, *scenario.notes]
    )
    return Snapshot(scenario, demand)


def _cut_off(tx: Transaction) -> list[str]:
    query = select(shipments.c.id).join(journeys).where(journeys.c.cut_off, shipments.c.state.in_(UNDELIVERED))
    if not (numbers := tx.scalars(query.where(shipments.c.place.is_not(None)).order_by(shipments.c.id))):
        return []
    names = listed([str(number) for number in numbers])
    return [
        f"Shipments that are cut off cover no need: {names}. Cancel or divert them, or they arrive on top of this plan."
    ]
