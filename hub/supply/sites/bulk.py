"""Adding or updating many rows at once, as an import does. A field that is `None` keeps its stored value."""

from collections.abc import Iterable, Mapping, Sequence

from msgspec import Struct
from sqlalchemy import Table, select

from hub.core.errors import NotFound
from hub.store import Transaction
from hub.store.tables.sites import places, routes, warehouses
from hub.supply.sites.headcounts import keep_former_headcounts


def upsert_warehouses(tx: Transaction, rows: Iterable[Struct]) -> None:
    """Here and below, a row is any Struct with fields named like the table's columns."""
    merge_rows(tx, warehouses, rows)


def upsert_places(tx: Transaction, rows: Iterable[Struct]) -> None:
    with keep_former_headcounts(tx):
        merge_rows(tx, places, rows)


def upsert_routes(tx: Transaction, rows: Sequence[Struct]) -> None:
    require_known(tx, warehouses, "warehouse", rows)
    require_known(tx, places, "place", rows)
    merge_rows(tx, routes, rows)


def require_known(tx: Transaction, table: Table, field: str, rows: Iterable[Struct]) -> None:
    if unknown := {getattr(row, field) for row in rows}.difference(tx.scalars(select(table.c.id))):
        raise NotFound(f"There is no {field} “{min(unknown)}”. Add it first.")


def merge_rows(tx: Transaction, table: Table, rows: Iterable[Struct], **when_new: object) -> None:
    """Rows that give the same columns go in one statement."""
    columns = table.columns.keys()
    batches: dict[tuple[str, ...], list[Mapping[str, object]]] = {}
    for row in rows:
        given = {name: value for name in columns if (value := getattr(row, name, None)) is not None}
        named = {"name": given["id"]} if "id" in given else {}
        batches.setdefault(tuple(given), []).append(named | when_new | given)
    for names, batch in batches.items():
        tx.upsert(table, batch, update=names)
