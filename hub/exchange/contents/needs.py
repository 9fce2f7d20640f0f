"""The needs that were recorded, each with how much of it shipments cover."""

from collections.abc import Iterator

from sqlalchemy import select

from hub.store import Transaction
from hub.store.tables.stock import items
from hub.supply.needs.accounts import read_accounts

HEADINGS = ["place", "item", "quantity", "people", "priority", "item_name", "covered", "date"]


def need_rows(tx: Transaction) -> Iterator[tuple[object, ...]]:
    names = {row.id: row.name for row in tx.rows(select(items.c.id, items.c.name))}
    for (place, item), account in sorted(read_accounts(tx).accounts.items()):
        for asked, covered in account.entries:
            yield place, item, asked.quantity, asked.people, asked.priority, names.get(item), covered, asked.date
