"""Setting many needs at once, as an import does."""

from collections import Counter
from collections.abc import Sequence

from msgspec import Struct
from sqlalchemy import select

from hub.store import Transaction
from hub.store.tables.needs import needs
from hub.store.tables.sites import places
from hub.supply.shipments.commitments import commitments
from hub.supply.sites.bulk import merge_rows, require_known


def upsert_needs(tx: Transaction, rows: Sequence[Struct]) -> None:
    """Sets all that each place has asked for. The items must exist."""
    require_known(tx, places, "place", rows)
    met = _met_needs(tx)
    merge_rows(tx, needs, rows, since=tx.now)
    # If one of these is asked for again, its place has waited from now, not from when it first asked.
    tx.upsert(needs, [{"place": place, "item": item, "quantity": 0, "since": tx.now} for place, item in met], ["since"])


def _met_needs(tx: Transaction) -> list[tuple[str, str]]:
    covered: Counter[tuple[str, str]] = Counter()
    for line in commitments(tx):
        covered[line.place, line.item] += line.quantity
    asked = map(tuple, tx.rows(select(needs.c.place, needs.c.item, needs.c.quantity)))
    return [(place, item) for place, item, quantity in asked if quantity <= covered[place, item]]
