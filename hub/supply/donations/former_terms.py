"""What pledges said before they were changed, so that a past period's report shows them as they stood."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import select

from hub.store import Transaction
from hub.store.chunks import chunks
from hub.store.tables.donations import former_terms, pledges
from hub.store.tables.sites import warehouses

Values = Mapping[str, Any]

_TERMS = "warehouse", "quantity", "due", "district", "value", "currency", "closed_at", "closed_because"


def write_pledges(tx: Transaction, rows: Sequence[Values]) -> None:
    """Each of `rows` has an `id`. What it leaves out of a stored pledge stays as it is."""
    for chunk in chunks(rows, 500):
        found = tx.rows(select(pledges).where(pledges.c.id.in_([row["id"] for row in chunk])))
        stored, blank = {row.id: row._asdict() for row in found}, dict.fromkeys(pledges.c.keys())
        saved = [stored.get(row["id"], blank | {"entered_at": tx.now}) | dict(row) for row in chunk]
        former = [
            {"pledge": new["id"], "until": tx.now} | {name: old[name] for name in _TERMS}
            for new in saved
            if (old := stored.get(new["id"])) and any(old[name] != new[name] for name in _TERMS)
        ]
        tx.add_all(former_terms, former)
        tx.upsert(pledges, saved)


def terms_before(tx: Transaction, until: float) -> dict[str, Values]:
    """By pledge, for those that have been changed since."""
    query = select(former_terms.c.pledge, *former_terms.c[_TERMS], warehouses.c.name.label("warehouse_name"))
    later = query.join(warehouses).where(former_terms.c.until >= until).order_by(former_terms.c.id.desc())
    return {row.pledge: dict(zip((*_TERMS, "warehouse_name"), row[1:], strict=True)) for row in tx.rows(later)}
