"""A scenario from what the hub knows now."""

from collections import Counter

from sqlalchemy import Table, case, select

from hub.incident.roads import TRAVEL_TABLES, travel
from hub.planning.allocation.defaults import route_minutes
from hub.planning.allocation.scenario import Item, Need, Return, Scenario, Transfer
from hub.store import Transaction
from hub.store.database import versions
from hub.store.tables.allocation import approvals, pins, queued_needs, reserves
from hub.store.tables.needs import needs
from hub.store.tables.shipments import shipment_lines, shipments
from hub.store.tables.sites import places, routes, warehouses
from hub.store.tables.stock import balances, items, lots
from hub.store.tables.store import settings
from hub.supply.allocation.overrides import STEERING, list_pins, list_reserves
from hub.supply.shipments.commitments import commitments, returning
from hub.supply.sites.records import list_places, list_routes, list_warehouses
from hub.supply.stock.catalogue import list_items
from hub.supply.stock.levels import available

_RULES: tuple[Table, ...] = (routes, pins, reserves, *(table for table in TRAVEL_TABLES if table is not settings))
_FACTS = (warehouses, places, needs, items, lots, balances, shipments, shipment_lines)
PLAN_INPUTS = (*_FACTS, *_RULES, settings, approvals)


def rules_stamp(tx: Transaction) -> str:
    """Changes when a route, a road or the steering does."""
    counts = versions(tx)
    return f"{[counts.get(table.name, 0) for table in _RULES]} {STEERING.get(tx)}"


def minute_zero(tx: Transaction) -> float:
    """A whole minute, so that planning twice in a row gives the same plan."""
    return tx.now // 60 * 60


def read_scenario(tx: Transaction) -> Scenario:
    start = minute_zero(tx)
    all_warehouses, all_places = list_warehouses(tx), list_places(tx)
    minutes, notes = route_minutes(all_warehouses, all_places, list_routes(tx), travel(tx))
    covered: Counter[tuple[str, str]] = Counter()
    underway = []
    for line in commitments(tx):
        covered[line.place, line.item] += line.quantity
        if line.delivered_at is None:
            underway.append(Transfer(line.warehouse, line.place, line.item, line.quantity))
    open_needs = []
    # A need that was met and has come up again is a new one.
    queued_as = case((queued_needs.c.at >= needs.c.since, queued_needs.c.urgency))
    asked = tx.rows(select(needs, queued_as).outerjoin(queued_needs).order_by(needs.c.place, needs.c.item))
    for place, item, quantity, people, priority, since, queued in map(tuple, asked):
        has = covered.get((place, item), 0)
        waited = max(0.0, (start - since) // 60)
        open_needs.append(Need(place, item, max(0, quantity - has), people, priority, has, waited, queued))
    known = {item.id: Item(item.id, item.name or item.id, bool(item.reusable), item.unit) for item in list_items(tx)}
    known |= {item: Item(item, item) for item in sorted({need.item for need in open_needs} - known.keys())}
    return Scenario(
        warehouses=all_warehouses,
        places=all_places,
        items=list(known.values()),
        stock=available(tx),
        needs=open_needs,
        minutes=minutes,
        steering=STEERING.get(tx),
        reserves={(reserve.warehouse, reserve.item): reserve.quantity for reserve in list_reserves(tx)},
        pins=list_pins(tx),
        underway=sorted(underway, key=lambda line: (line.warehouse, line.place, line.quantity)),
        returns=[Return(out.warehouse, out.item, out.quantity, (out.back_at - start) / 60) for out in returning(tx)],
        notes=notes,
    )
