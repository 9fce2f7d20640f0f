"""Reads the shipments that some scans may belong to."""

from collections.abc import Collection, Mapping, Sequence

from sqlalchemy import ColumnElement, bindparam, case, func, or_, select

from hub.store import Transaction
from hub.store.chunks import chunks
from hub.store.tables.journal import scans
from hub.store.tables.shipments import shipment_events, shipment_lines, shipments
from hub.store.tables.stock import items
from hub.supply.journal.model import Scan
from hub.supply.journal.trips import PAPERWORK_S, UNLOADING_S, Matcher, Tally, Trip

_TIMES = ("docked_at", "loaded_at", "departed_at", "delivered_at", "cancelled_at", "returned_at", "closed_at")
_ANY_SINCE = (
    select(shipments.c.id)
    .where(shipments.c.closed_at.is_(None) | (shipments.c.closed_at >= bindparam("since")))
    .limit(1)
)
_STEPS = (scans.c.shipment, scans.c.step), (scans.c.came_from, scans.c.came_step)
_UNITS = func.coalesce(scans.c.held_quantity, scans.c.quantity)
_SHORT = shipment_lines.c.missing + shipment_lines.c.damaged + shipment_lines.c.aboard > 0


def read_matcher(
    tx: Transaction, replayed: Sequence[Scan], carriers: Collection[int], since: Mapping[str, float]
) -> Matcher:
    """As things stood just before `since`. `carriers` are the shipments that the scanned things were last on."""
    named = {*carriers, *(scan.for_shipment for scan in replayed if scan.for_shipment)}
    trips = {trip.id: trip for chunk in chunks(named) for trip in read_trips(tx, since, shipments.c.id.in_(chunk))}
    if replayed and tx.execute(_ANY_SINCE, {"since": min(since.values()) - PAPERWORK_S}).scalar():
        trips |= {trip.id: trip for trip in read_trips(tx, since, *_near(replayed))}
    tally = Tally()
    cutoff = case(dict(since), value=scans.c.item)
    for chunk in chunks(trips):
        for number, step in _STEPS:
            query = select(number, scans.c.item, step, func.sum(_UNITS)).where(number.in_(chunk), number.is_not(None))
            for trip, item, done, total in tx.rows(
                query.where(scans.c.at < cutoff).group_by(number, scans.c.item, step)
            ):
                tally[trip, item, done] += total
    return Matcher(trips.values(), tally)


def steps_between(
    tx: Transaction, trips: Collection[int], since: Mapping[str, float], replayed: Sequence[Scan]
) -> list[tuple[float, str, int, str, str, int]]:
    """What other scans did for these shipments, from `since` up to the last of `replayed`.

    Each is the scan's time and key, then the shipment, item, step and units. The earliest comes first.
    """
    if not (trips and since):
        return []
    own, found = {scan.id for scan in replayed}, []
    meanwhile = scans.c.at >= case(dict(since), value=scans.c.item), scans.c.at <= replayed[-1].at
    for chunk in chunks(trips):
        for number, step in _STEPS:
            query = select(*scans.c["id", "at", "key"], number, scans.c.item, step, _UNITS)
            rows = tx.rows(query.where(number.in_(chunk), number.is_not(None), *meanwhile))
            found += [row[1:] for row in rows if row[0] not in own]
    return sorted(found)


def read_trips(tx: Transaction, of_items: Collection[str], *where: ColumnElement[bool]) -> list[Trip]:
    """Each with its lines for `of_items` alone."""
    columns = shipments.c["id", "warehouse", "place", "to_warehouse", "vehicle", "created_at", *_TIMES]
    trips = {}
    for row in tx.rows(select(*columns).where(*where)):
        known = {name: value for name, value in row._asdict().items() if value or name not in _TIMES}
        trips[row.id] = Trip(planned={}, **known)
    for chunk in chunks(trips):
        lines = select(
            *shipment_lines.c["shipment", "item", "planned", "declared", "partly_back"], items.c.reusable, _SHORT
        )
        lines = lines.join(items).where(shipment_lines.c.shipment.in_(chunk), shipment_lines.c.item.in_(of_items))
        for number, item, planned, declared, partly_back, reusable, short in tx.rows(lines):
            trip = trips[number]
            trip.planned |= {item: planned} if planned else {}
            trip.declared |= {} if declared is None else {item: declared}
            trip.partly_back |= {item} if partly_back else set()
            trip.short |= {item} if short else set()
            trip.reusable |= {item} if reusable else set()
        changes = select(*shipment_events.c["shipment", "at", "former_vehicle"]).order_by(shipment_events.c.at)
        changes = changes.where(shipment_events.c.shipment.in_(chunk), shipment_events.c.event == "reassign")
        for number, at, former in tx.rows(changes):
            trips[number].former_vehicles.append((at, former))
    return list(trips.values())


def _near(replayed: Sequence[Scan]) -> list[ColumnElement[bool]]:
    first = min(scan.at for scan in replayed)
    listed = select(shipment_lines.c.item).where(
        shipment_lines.c.shipment == shipments.c.id, shipment_lines.c.item.in_({scan.item for scan in replayed})
    )
    by_word = shipments.c.returned_at.is_not(None) | shipments.c.to_warehouse.is_not(None)
    where: list[ColumnElement[bool]] = [
        shipments.c.closed_at.is_(None) | (shipments.c.closed_at >= first - PAPERWORK_S),
        (func.coalesce(shipments.c.closed_at, first) >= first - UNLOADING_S) | by_word,
        shipments.c.docked_at.is_not(None) | listed.exists(),
    ]
    if not any(scan.vehicle for scan in replayed):
        sites = {scan.warehouse for scan in replayed if scan.warehouse}
        at_warehouse = shipments.c.warehouse.in_(sites) | shipments.c.to_warehouse.in_(sites)
        where.append(or_(at_warehouse, shipments.c.place.in_({scan.place for scan in replayed if scan.place})))
    return where
