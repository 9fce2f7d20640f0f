"""What the planner needs to know of shipments."""

from typing import NamedTuple

from sqlalchemy import func, select

from hub.store import Transaction
from hub.store.tables.shipments import journeys, shipment_lines, shipments
from hub.store.tables.sites import places
from hub.store.tables.stock import items
from hub.supply.shipments.records import RELEASED

# For a journey, or a stay at a place, of which nothing is known.
_USUAL_MIN = 60.0


class Commitment(NamedTuple):
    warehouse: str
    place: str
    item: str
    quantity: int
    delivered_at: float | None
    shipment: int | None = None
    cut_off: bool = False  # no open way leads to the place


class DueBack(NamedTuple):
    warehouse: str
    item: str
    quantity: int
    back_at: float
    shipment: int
    free_at: float  # when its stay at the place ends


def commitments(tx: Transaction, place: str | None = None) -> list[Commitment]:
    """How much of each need is delivered or on its way. What was missing, damaged or cancelled is not among it."""
    lines = shipment_lines.c
    query = select(shipments.c.warehouse, shipments.c.place, lines.item, lines.committed, shipments.c.delivered_at)
    query = (
        query.add_columns(shipments.c.id, func.coalesce(journeys.c.cut_off, False))
        .select_from(shipments.join(shipment_lines).outerjoin(journeys))
        .where(lines.committed > 0, shipments.c.place.is_not(None))
        .order_by(shipments.c.id, lines.item)
    )
    return list(map(Commitment._make, tx.rows(query if place is None else query.where(shipments.c.place == place))))


def returning(tx: Transaction) -> list[DueBack]:
    """Reusable units that are out or promised, and when they should be back: after a stay and the journey home.

    Of an item that stays, they are only the units that were released, or were not left at the place.
    """
    lines, now = shipment_lines.c, tx.now // 60 * 60
    query = (
        select(shipments, lines.item, (lines.reserved + lines.due_back).label("units"), journeys.c.travel_min)
        .add_columns(places.c.optimistic_min, places.c.likely_min, places.c.pessimistic_min)
        .add_columns(items.c.stays, lines.received, lines.taken_back, RELEASED)
        .select_from(shipments.join(shipment_lines).join(items).join(places).outerjoin(journeys))
        .where(shipments.c.closed_at.is_(None), items.c.reusable, lines.reserved + lines.due_back > 0)
        .order_by(shipments.c.id, lines.item)
    )
    due = []
    for row in tx.rows(query):
        way = 60 * (_USUAL_MIN if row.travel_min is None else row.travel_min)
        likely = _USUAL_MIN if row.likely_min is None else row.likely_min
        stay = 10 * ((row.optimistic_min or likely) + 4 * likely + (row.pessimistic_min or likely))
        units = row.units
        if row.cancelled_at and not row.delivered_at:
            back_at = row.cancelled_at + (way if row.departed_at else 0)
        elif row.stays:
            units, back_at = units - max(0, row.received - max(row.released, row.taken_back)), now + way
            if units <= 0 or not row.delivered_at:
                continue
        else:
            back_at = (row.arrived_at or max(now, (row.departed_at or now) + way)) + stay + way
        due.append(DueBack(row.warehouse, row.item, units, max(now, back_at), row.id, back_at - way))
    return due
