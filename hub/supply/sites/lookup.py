"""Finding a warehouse, place or item from what a user typed: its id, or its name if only one has it."""

from collections import Counter
from typing import NamedTuple

from sqlalchemy import Table, select

from hub.core.errors import AidlineError, NotFound
from hub.core.language import N_, _
from hub.core.words import listed, loosely, meant_by
from hub.store import Transaction
from hub.store.collation import NameOrder
from hub.store.tables.sites import places, warehouses
from hub.store.tables.stock import items

_REFUSALS = {
    warehouses: (
        N_("There is no warehouse “%(name)s”."),
        N_("Several warehouses are called “%(name)s”. Use an id: %(ids)s."),
    ),
    places: (N_("There is no place “%(name)s”."), N_("Several places are called “%(name)s”. Use an id: %(ids)s.")),
    items: (N_("There is no item “%(name)s”."), N_("Several items are called “%(name)s”. Use an id: %(ids)s.")),
}


class Named(NamedTuple):
    id: str
    name: str


def find_warehouse(tx: Transaction, typed: str) -> Named:
    return _find(tx, warehouses, typed)


def find_place(tx: Transaction, typed: str) -> Named:
    return _find(tx, places, typed)


def find_item(tx: Transaction, typed: str) -> Named:
    return _find(tx, items, typed)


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
    return Choices(*(_names(tx, table) for table in (warehouses, places, items)))


def item_names(tx: Transaction) -> Names:
    return _names(tx, items)


def _names(tx: Transaction, table: Table) -> Names:
    return Names(map(tuple, tx.rows(select(table.c.id, table.c.name).order_by(NameOrder(table.c.name)))))


def matching_rows(tx: Transaction, table: Table, typed: str) -> list[Named]:
    """The row with this id, or else all those whose id or name it is, whatever the case, spacing or accents."""
    query = select(table.c.id, table.c.name)
    names = dict(map(tuple, tx.rows(query.where(table.c.id == typed)) or tx.rows(query.order_by(table.c.id))))
    return [Named(key, names[key] or key) for key in meant_by(typed, {pair[0]: pair for pair in names.items()})]


def _find(tx: Transaction, table: Table, typed: str) -> Named:
    rows, (none, several) = matching_rows(tx, table, typed), _REFUSALS[table]
    if not rows:
        raise NotFound(_(none, name=typed))
    if rows[1:]:
        raise AidlineError(_(several, name=typed, ids=listed([row.id for row in rows])))
    return rows[0]
