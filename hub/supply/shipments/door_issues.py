"""Plain issues that may have been a shipment's own goods, and so are booked out twice."""

from collections import Counter
from collections.abc import Collection

from sqlalchemy import ColumnElement, func, select

from edge.events import Mode
from hub.store import AnyRow, Transaction
from hub.store.tables.journal import scans
from hub.store.tables.shipments import shipment_lines, shipments
from hub.supply.journal.model import Outcome
from hub.supply.ledger.discrepancies import Dispute
from hub.supply.shipments.account import ShipmentAccount
from hub.supply.shipments.states import RESERVING, State

# As a scan's `reason`: its author said that it was for no shipment.
HANDED_OUT = "handed_out"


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


def plain_issues(warehouse: str, items: Collection[str], since: float, until: float) -> list[ColumnElement[bool]]:
    by_a_person = scans.c.device.is_(None), scans.c.reason.is_(None), scans.c.note.is_(None)
    plain = scans.c.mode == Mode.ISSUE, scans.c.outcome == Outcome.BOOKED
    return [
        scans.c.warehouse == warehouse,
        scans.c.at.between(since, until),
        scans.c.item.in_(items),
        *plain,
        *by_a_person,
    ]


def issued_twice(tx: Transaction, shipment: AnyRow, account: ShipmentAccount) -> dict[tuple[str, str], int]:
    """For the items that left unscanned: what was issued with no word of explanation while the shipment waited."""
    unscanned = Counter({item: line.loaded - (line.scanned or 0) for item, line in account.lines.items()})
    if account.progress.left_at is None or not +unscanned:
        return {}
    where = plain_issues(shipment.warehouse, +unscanned, shipment.created_at, account.progress.left_at)
    issued = tx.rows(select(scans.c.item, func.sum(scans.c.quantity)).where(*where).group_by(scans.c.item))
    return {(Dispute.ISSUED_TWICE, item): min(units, unscanned[item]) for item, units in issued}
