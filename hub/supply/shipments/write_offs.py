"""Taking back a write-off from a shipment."""

from collections import Counter

from sqlalchemy import select, update

from hub.store import Transaction
from hub.store.tables.ledger import movements
from hub.store.tables.shipments import shipment_events
from hub.supply import ledger
from hub.supply.shipments.reconciliation import rework_shipment
from hub.supply.shipments.records import get_shipment
from hub.supply.shipments.states import Event


def withdraw_write_off(tx: Transaction, shipment: int, at: float, item: str, why: str) -> int:
    """The step of that time stays in the history, with none of `item`. Returns the units that it had taken."""
    lost: Counter[str] = Counter()
    same = movements.c.shipment == shipment, movements.c.at == at, movements.c.destination == ledger.Account.LOSS
    for move in ledger.standing(tx, *same).values():
        lost[move.item] += move.quantity
    remark = f"Withdrawn by {tx.actor.name}: {lost[item]:,} × {get_shipment(tx, shipment).item_names[item]}."
    for step in tx.rows(select(shipment_events).filter_by(shipment=shipment, at=at, event=Event.WRITE_OFF)):
        if item in (amounts := step.amounts or dict(lost)):  # a step with no amounts wrote off all that was due
            values = {"amounts": amounts | {item: 0}, "note": f"{step.note} {remark}".strip()}
            tx.execute(update(shipment_events).filter_by(id=step.id).values(values))
    rework_shipment(tx, shipment, why)
    return lost[item]
