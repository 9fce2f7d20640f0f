"""Finding a warehouse, place or item from what a user typed: its id, or its name if only one has it."""

import unicodedata
from collections import Counter
from typing import NamedTuple

from sqlalchemy import Table, select

from hub.core.errors import AidlineError, NotFound
from hub.core.words import listed
from hub.store import Transaction
from hub.store.collation import NameOrder
from hub.store.tables.sites import places, warehouses
from hub.store.tables.stock import items


class Named(NamedTuple):
    id: str
    name: str


def find_warehouse(tx: Transaction, typed: str) -> Named:
    return _find(tx, warehouses, "warehouse", typed)


def find_place(tx: Transaction, typed: str) -> Named:
    return _find(tx, places, "place", typed)


def find_item(tx: Transaction, typed: str) -> Named:
    return _find(tx, items, "item", typed)


class Names(dict[str, str]):
    """Ids with their names. An id that has been removed stands for itself."""

    def __missing__(self, key: str) -> str:
        return key

    def typeable(self) -> list[tuple[str, str]]:
        """What to type to find each one, and a hint: its name alone where that is clear, or else its id."""
        uses = Counter(word for pair in self.items() for word in set(map(loosely, pair)))
        return [(name, "") if uses[loosely(name)] == 1 else (key, name) for key, name in self.items()]


class Choices(NamedTuple):
    """Each in the order of the names."""

    warehouses: Names
    places: Names
    items: Names


def choices(tx: Transaction) -> Choices:
    queries = (
        select(table.c.id, table.c.name).order_by(NameOrder(table.c.name)) for table in (warehouses, places, items)
    )
    return Choices(*(Names(map(tuple, tx.rows(query))) for query in queries))


def loosely(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).casefold().split())


def _find(tx: Transaction, table: Table, noun: str, typed: str) -> Named:
    query = select(table.c.id, table.c.name)
    # Compared here, since SQLite knows the case of ASCII letters only.
    rows = tx.rows(query.where(table.c.id == typed)) or [
        row for row in tx.rows(query.order_by(table.c.id)) if loosely(typed) in (loosely(row.id), loosely(row.name))
    ]
    if not rows:
        raise NotFound(f"There is no {noun} “{typed}”.")
    if rows[1:]:
        raise AidlineError(f"Several {noun}s are called “{typed}”. Use an id: {listed([row.id for row in rows])}.")
    return Named(rows[0].id, rows[0].name or rows[0].id)
