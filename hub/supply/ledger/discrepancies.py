"""Keeps the list of reports that cannot all be true."""

import secrets
from collections.abc import Mapping, Sequence
from enum import StrEnum

from sqlalchemy import delete, func, select, update

from hub.store import AnyRow, Transaction
from hub.store.tables.ledger import discrepancies, place_balances


class Dispute(StrEnum):
    DELIVERED_AND_BACK = "delivered_and_back"  # the same goods are said to be at the place, and back in stock
    MORE_BACK = "more_back"  # more came back from a shipment than it took
    MORE_DELIVERED = "more_delivered"  # more was scanned at the destination than the shipment held
    ISSUED_TWICE = "issued_twice"  # issued at the door while a shipment waited for the same item
    RECEIVED_TWICE = "received_twice"  # typed in as a receipt where a transfer brought the same item
    HANDED_OUT_MORE = "handed_out_more"  # by a place, than it is now said to have got
    # These two are found only in what the first release stored.
    RETURN_NOT_BOOKED = "return_not_booked"
    RETURNED_TWICE = "returned_twice"


class Ruling(StrEnum):
    DELIVERED = "delivered"
    CAME_BACK = "came_back"
    NOT_BACK = "not_back"
    EXTRA = "extra"  # the goods exist, though the books did not have them
    SAME_GOODS = "same_goods"
    OTHER_GOODS = "other_goods"
    MISTAKE = "mistake"


# After these the reports still contradict each other. The other rulings change a report.
_ACCEPTING = (Ruling.CAME_BACK, Ruling.EXTRA, Ruling.MISTAKE)

Found = Mapping[tuple[str, str], int]  # units, by dispute and item


def restate_discrepancies(tx: Transaction, shipment: AnyRow, stored: Sequence[AnyRow], found: Found) -> None:
    """Makes a shipment's open discrepancies those `found`, less the units on which someone has ruled."""
    left = dict(found)
    for row in stored:
        if row.ruling in _ACCEPTING and (row.kind, row.item) in left:
            left[row.kind, row.item] -= row.quantity
    for row in stored:
        if row.settled_at is not None:
            continue
        if (units := left.pop((row.kind, row.item), 0)) <= 0:
            tx.execute(delete(discrepancies).where(discrepancies.c.id == row.id))
        elif units != row.quantity:
            tx.execute(update(discrepancies).where(discrepancies.c.id == row.id).values(quantity=units))
    where = {"shipment": shipment.id, "warehouse": shipment.warehouse, "found_at": tx.now}
    for (kind, item), units in left.items():
        if units > 0:
            tx.add(discrepancies, id=secrets.token_hex(8), kind=kind, item=item, quantity=units, **where)


def mark_settled(tx: Transaction, key: str, ruling: Ruling) -> None:
    settled = {"settled_at": tx.now, "settled_by": tx.actor.name, "ruling": ruling}
    tx.execute(update(discrepancies).where(discrepancies.c.id == key).values(settled))


def has_open_discrepancy(tx: Transaction, shipment: int) -> bool:
    return tx.row(select(discrepancies.c.id).filter_by(shipment=shipment, settled_at=None).limit(1)) is not None


def overdrawn_at(tx: Transaction, place: str | None) -> int:
    """Units that a place is said to have handed out, beyond what it is now said to have got."""
    owed = select(-func.sum(place_balances.c.quantity)).where(place_balances.c.quantity < 0)
    return tx.scalar(owed.where(place_balances.c.place == place)) or 0
