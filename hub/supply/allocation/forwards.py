"""Forward warehouses, which the plan stocks from another, and the transfers that are on their way."""

import math
from collections.abc import Sequence
from typing import Annotated

from msgspec import Meta
from sqlalchemy import delete, func, select

from hub.core.errors import AidlineError
from hub.core.requests import Done, Id, Minutes, Request
from hub.core.words import count
from hub.planning.allocation.defaults import UNKNOWN_TRAVEL_MIN
from hub.planning.allocation.scenario import MAX_DAYS, Batch, Forward, Warehouse
from hub.planning.geo import Point
from hub.planning.travel import Travel
from hub.store import Transaction
from hub.store.tables.allocation import forward_warehouses
from hub.store.tables.shipments import journeys, shipment_lines, shipments
from hub.supply.shipments.states import UNDELIVERED
from hub.supply.sites.lookup import choices, find_warehouse


class SetForward(Request, kw_only=True):
    """Without a `source`, the plan stops stocking the warehouse. `minutes` overrules the map between the two."""

    warehouse: Id
    source: Id | None = None
    days: Annotated[int, Meta(ge=0, le=MAX_DAYS)] = 0
    minutes: Minutes | None = None


def set_forward(tx: Transaction, request: SetForward) -> Done:
    """Have the plan stock a warehouse from another."""
    warehouse = find_warehouse(tx, request.warehouse)
    if request.source is None:
        tx.execute(delete(forward_warehouses).filter_by(warehouse=warehouse.id))
        return Done(f"The plan does not stock {warehouse.name}.")
    source, names = find_warehouse(tx, request.source), choices(tx).warehouses
    if source.id == warehouse.id:
        raise AidlineError(f"{warehouse.name} cannot be stocked from itself.")
    for other in list_forwards(tx):
        if other.warehouse == source.id or other.source == warehouse.id:
            raise AidlineError(
                f"{names[other.warehouse]} is stocked from {names[other.source or '']}, "
                "and a forward warehouse does not stock a further one."
            )
    row = {"warehouse": warehouse.id, "source": source.id, "days": request.days, "minutes": request.minutes}
    tx.upsert(forward_warehouses, [row])
    ahead = f", with {count(request.days, 'day')} of rations" if request.days else ""
    return Done(f"The plan stocks {warehouse.name} from {source.name}{ahead}.")


def list_forwards(tx: Transaction) -> list[SetForward]:
    return tx.all(SetForward, select(forward_warehouses).order_by(forward_warehouses.c.warehouse))


def timed_forwards(tx: Transaction, warehouses: Sequence[Warehouse], travel: Travel) -> tuple[list[Forward], list[str]]:
    """With notes on those that no road leads to."""
    sites, found, notes = {site.id: site for site in warehouses}, [], []
    for row in list_forwards(tx):
        ends = sites[row.source or ""], sites[row.warehouse]
        points = [Point(site.lat, site.lon) for site in ends if site.lat is not None and site.lon is not None]
        minutes = row.minutes
        if minutes is None:
            minutes = float(travel.legs(points[:1], points[1:]).minutes[0, 0]) if points[1:] else UNKNOWN_TRAVEL_MIN
        if math.isinf(minutes):
            notes.append(
                f"No open road leads from {ends[0].name} to {ends[1].name}. If a boat goes, give its minutes there."
            )
        found.append(Forward(row.warehouse, ends[0].id, row.days, minutes))
    return found, notes


def arriving(tx: Transaction) -> list[Batch]:
    """What transfers bring to each warehouse. One that is cut off brings nothing, unless its way is timed by hand."""
    line, forward = shipment_lines.c, forward_warehouses.c
    by_hand = select(forward.warehouse).where(forward.minutes.is_not(None))
    can_arrive = ~func.coalesce(journeys.c.cut_off, False) | shipments.c.to_warehouse.in_(by_hand)
    key = shipments.c.to_warehouse, line.item
    query = select(*key, func.sum(line.reserved + line.aboard)).select_from(
        shipments.join(shipment_lines).outerjoin(journeys)
    )
    query = query.where(shipments.c.to_warehouse.is_not(None), shipments.c.state.in_(UNDELIVERED), can_arrive)
    return [
        Batch(to, item, int(units)) for to, item, units in tx.rows(query.group_by(*key).order_by(*key)) if units > 0
    ]
