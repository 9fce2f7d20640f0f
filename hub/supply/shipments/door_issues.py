"""Plain issues, transfers and receipts that may have been a shipment's own goods, and so are booked twice."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

from sqlalchemy import ColumnElement, func, select

from edge.events import Mode
from hub.store import AnyRow, Transaction
from hub.store.tables.journal import scans
from hub.store.tables.ledger import discrepancies
from hub.store.tables.shipments import shipment_lines, shipments
from hub.supply.journal.model import Outcome, Step
from hub.supply.journal.trips import PAPERWORK_S, UNLOADING_S
from hub.supply.ledger.discrepancies import Dispute
from hub.supply.shipments.account import ShipmentAccount
from hub.supply.shipments.states import RESERVING, State

# As a scan's `reason`: its author said that it was for no shipment.
HANDED_OUT = "handed_out"


class Course(NamedTuple):
    """Between which warehouses a shipment goes, and since when."""

    warehouse: str
    to_warehouse: str | None
    created_at: float


def waiting_for(tx: Transaction, warehouse: str, item: str) -> list[AnyRow]:
    """The shipments that still lack the item, each with `id`, `state` and `reserved`. One being loaded comes first."""
    query = select(shipments.c.id, shipments.c.state, shipment_lines.c.reserved).join(shipment_lines)
    query = query.where(shipment_lines.c.reserved > 0, shipment_lines.c.item == item, shipments.c.state.in_(RESERVING))
    rows = tx.rows(query.where(shipments.c.warehouse == warehouse))
    return sorted(rows, key=lambda row: (row.state != State.LOADING, row.id))


def left_since(tx: Transaction, warehouse: str, item: str, at: float) -> list[int]:
    """The shipments that were waiting for the item at that time, and have left since."""
    left = func.coalesce(shipments.c.loaded_at, shipments.c.departed_at) >= at
    theirs = shipments.c.warehouse == warehouse, shipment_lines.c.item == item, shipments.c.created_at <= at
    return list(tx.scalars(select(shipments.c.id).join(shipment_lines).where(*theirs, left)))


def left_unscanned(tx: Transaction, warehouse: str, item: str, at: float, units: int) -> list[int]:
    """The shipments that took exactly that many unscanned in the day before `at`."""
    left, line = func.coalesce(shipments.c.loaded_at, shipments.c.departed_at), shipment_lines.c
    theirs = shipments.c.warehouse == warehouse, line.item == item, left.between(at - PAPERWORK_S, at)
    query = select(shipments.c.id).join(shipment_lines).where(*theirs)
    return list(tx.scalars(query.where(line.loaded - func.coalesce(line.scanned, 0) == units)))


def in_doubt(tx: Transaction, items: Collection[str]) -> list[int]:
    """The shipments whose goods of these items may have been booked twice."""
    twice = discrepancies.c.kind.in_((Dispute.ISSUED_TWICE, Dispute.RECEIVED_TWICE)), discrepancies.c.item.in_(items)
    return list(tx.scalars(select(discrepancies.c.shipment).where(*twice, discrepancies.c.settled_at.is_(None))))


def doubted_issues(tx: Transaction, course: Course, unscanned: Mapping[str, int], left_at: float) -> list[AnyRow]:
    """What went out while the shipment waited, and afterwards any entry of exactly what it took unscanned."""
    outward = scans.c.mode == Mode.ISSUE
    if course.to_warehouse:
        outward |= (scans.c.mode == Mode.TRANSFER) & (scans.c.to_warehouse == course.to_warehouse)
    found = _unexplained(tx, course.warehouse, unscanned, course.created_at, left_at + PAPERWORK_S, outward)
    entries = Counter[tuple[str, float]]()  # a typed quantity is one scan for each lot
    for scan in found:
        entries[scan.item, scan.at] += scan.quantity
    return [scan for scan in found if scan.at <= left_at or entries[scan.item, scan.at] == unscanned[scan.item]]


def doubted_receipts(tx: Transaction, course: Course, items: Collection[str], delivered_at: float) -> list[AnyRow]:
    """What was typed in, with no donor, where a transfer was expected or had just been confirmed."""
    typed = scans.c.mode == Mode.RECEIVE, scans.c.tag == "", scans.c.document.is_(None)
    return _unexplained(tx, course.to_warehouse, items, course.created_at, delivered_at + UNLOADING_S, *typed)


def _unexplained(
    tx: Transaction,
    warehouse: str | None,
    items: Collection[str],
    since: float,
    until: float,
    *where: ColumnElement[bool],
) -> list[AnyRow]:
    by_a_person = scans.c.device.is_(None), scans.c.reason.is_(None), scans.c.note.is_(None)
    there = scans.c.warehouse == warehouse, scans.c.at.between(since, until), scans.c.item.in_(list(items))
    query = select(scans).where(*there, scans.c.outcome == Outcome.BOOKED, *by_a_person, *where)
    return list(tx.rows(query.order_by(scans.c.at.desc(), scans.c.id.desc())))


def booked_twice(tx: Transaction, shipment: AnyRow, account: ShipmentAccount) -> dict[tuple[str, str], int]:
    """For goods that left or arrived on someone's word: what was booked beside them with no explanation."""
    progress, to_warehouse = account.progress, account.destination[1]
    course = Course(shipment.warehouse, to_warehouse, shipment.created_at)
    found: dict[tuple[str, str], int] = {}
    taken = +Counter({item: line.loaded - (line.scanned or 0) for item, line in account.lines.items()})
    if progress.left_at is not None and taken:
        found |= _up_to(Dispute.ISSUED_TWICE, doubted_issues(tx, course, taken, progress.left_at), taken)
    if to_warehouse and progress.delivered_at is not None:
        brought = Counter({item: line.received for item, line in account.lines.items()})
        for item, custody in account.items.items():
            brought[item] -= sum(scan.quantity for scan in custody.handlings if scan.step == Step.DELIVER)
        found |= _up_to(Dispute.RECEIVED_TWICE, doubted_receipts(tx, course, +brought, progress.delivered_at), brought)
    return found


def _up_to(kind: Dispute, doubted: Collection[AnyRow], most: Mapping[str, int]) -> dict[tuple[str, str], int]:
    units = Counter[str]()
    for scan in doubted:
        units[scan.item] += scan.quantity
    return {(kind, item): min(total, most[item]) for item, total in units.items()}
