"""What a person is told when a booking that names no shipment may be a shipment's own goods."""

from sqlalchemy import func, select

from edge.events import Mode
from hub.core.language import _
from hub.incident.access.scope import on_own_evidence
from hub.store import Transaction
from hub.store.tables.shipments import shipment_lines, shipments
from hub.supply.journal.recalculation import Since
from hub.supply.journal.trips import UNLOADING_S
from hub.supply.shipments.door_issues import left_since, left_unscanned, waiting_for
from hub.supply.shipments.reconciliation import rework
from hub.supply.shipments.states import AT_THE_WAREHOUSE
from hub.supply.stock.shipment_choice import still_issued

_LINES = select(shipments.c.id).join(shipment_lines).order_by(shipments.c.id)


def going_out(tx: Transaction, warehouse: str, to_warehouse: str | None, item: str, units: int, at: float) -> str:
    """For an issue, or a transfer `to_warehouse`. Shipments that have left are checked for a discrepancy."""
    waiting = [each.id for each in waiting_for(tx, warehouse, item)]
    gone = left_unscanned(tx, warehouse, item, at, units)
    if to_warehouse:
        bound = set(tx.scalars(select(shipments.c.id).where(shipments.c.to_warehouse == to_warehouse)))
        waiting, gone = ([number for number in numbers if number in bound] for numbers in (waiting, gone))
    _check_again(tx, warehouse, [*gone, *(left_since(tx, warehouse, item, at) if at < tx.now else ())])
    if waiting:
        return _("If this is for shipment %(number)s, undo it and press Load.", number=waiting[0])
    return _counts_twice(gone[-1]) if gone else ""


def coming_in(tx: Transaction, mode: Mode, warehouse: str, item: str, units: int, at: float) -> str:
    """For a typed receipt or return."""
    if mode == Mode.RETURN:
        if still_issued(tx, warehouse, item) >= 0:
            return ""
        return _("More has now come back than went out from here. Undo this if it was booked before.")
    line, lines = shipment_lines.c, _LINES.where(shipment_lines.c.item == item)
    expected = shipments.c.to_warehouse == warehouse, func.coalesce(shipments.c.delivered_at, at) >= at - UNLOADING_S
    if transfers := tx.scalars(lines.where(*expected, line.reserved + line.aboard + line.received > 0)):
        _check_again(tx, warehouse, list(transfers))
        return _counts_twice(transfers[0])
    due = (line.due_back >= units) & shipments.c.state.not_in(AT_THE_WAREHOUSE)
    just_back = (line.returned == units) & (shipments.c.returned_at >= at - UNLOADING_S)
    number = tx.scalar(lines.where(shipments.c.warehouse == warehouse, due | just_back).limit(1))
    return _counts_twice(number) if number else ""


def _check_again(tx: Transaction, warehouse: str, numbers: list[int]) -> None:
    if numbers:
        with on_own_evidence(tx, [warehouse]):
            rework(tx, Since(), numbers)


def _counts_twice(number: int) -> str:
    return _("If these are the goods of shipment %(number)s, undo this, or they will count twice.", number=number)
