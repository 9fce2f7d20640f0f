"""Refusing to remove a row that others still refer to, and naming them."""

import json
from collections.abc import Iterator, Sequence

from sqlalchemy import ColumnElement, Table, func, or_, select

from hub.core.errors import Conflict
from hub.core.words import listed
from hub.store.tables import all_tables
from hub.store.tables.access import users
from hub.store.transaction import Transaction

_NAMED = 3
_COUNTED = 1000
# Tables whose names would mean nothing to a user.
_WORDS = {
    **dict.fromkeys(("movements", "balances", "place_balances", "flows", "quarter_flows", "mixings"), "the ledger"),
    **dict.fromkeys(("approved_lines", "approved_transfers", "queued_needs"), "an approved plan"),
    **dict.fromkeys(("shipments", "shipment_lines", "shipment_events", "releases"), "shipments"),
    **dict.fromkeys(("kit_parts", "kit_contents"), "a kit"),
    **dict.fromkeys(("needs", "dated_needs"), "needs"),
    **dict.fromkeys(("distributions", "distribution_lines"), "distributions"),
    "pins": "a fixed line of the plan",
    "stocktakes": "a count",
    "tracks": "recorded positions",
}


def refuse_if_referred_to(
    tx: Transaction, table: Table, key: str, name: str, *, advice: str = "", parts: tuple[Table, ...] = ()
) -> None:
    """Rows that go with it do not count: those deleted by a cascade, and the `parts` that the caller sees to."""
    if found := list(dict.fromkeys(_referrers(tx, table, key, parts))):
        raise Conflict(f"{name} cannot be removed. It is still named by {listed(found, 8)}. {advice}".strip())


def _referrers(tx: Transaction, table: Table, key: str, parts: tuple[Table, ...]) -> Iterator[str]:
    for other in all_tables().sorted_tables:
        if other is table or other in parts or not (conditions := list(_conditions(other, table, key))):
            continue
        first = select(other.c.get("name", other.c[0])).where(or_(*conditions)).limit(_COUNTED)
        if rows := tx.scalar(select(func.count()).select_from(first.subquery())):
            yield _described(other.name, rows, tx.scalars(first.limit(_NAMED)) if "name" in other.c else [])
    if table.name == "warehouses":
        staff = [user.name for user in tx.rows(select(users)) if key in json.loads(user.warehouses)]
        if staff:
            yield _described("users", len(staff), staff[:_NAMED])


def _conditions(other: Table, table: Table, key: str) -> Iterator[ColumnElement[bool]]:
    """A reference is a foreign key, a column named for the table (`to_warehouse`), or a `kind` with an `owner`."""
    noun = table.name.removesuffix("s")
    for column in other.c:
        links = [link for link in column.foreign_keys if link.column.table is table]
        if any(link.ondelete == "CASCADE" for link in column.foreign_keys):
            continue
        if links or (not column.foreign_keys and column.name.rpartition("_")[2] == noun):
            yield column == key
    if "kind" in other.c and "owner" in other.c:
        owned = (other.c.kind == noun) & (other.c.owner == key)
        yield owned & other.c.revoked_at.is_(None) if "revoked_at" in other.c else owned


def _described(table: str, rows: int, names: Sequence[str]) -> str:
    if table in _WORDS:
        return _WORDS[table]
    kind = table.replace("_", " ")
    if names:
        shown = ", ".join(f"“{name}”" for name in names) + (", …" if rows > len(names) else "")
        return f"the {kind.removesuffix('s') if rows == 1 else kind} {shown}"
    return f"{kind} ({rows:,}{' or more' if rows == _COUNTED else ''})"
