"""Sums over the movements of any period, for reports."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Table, func, select, union_all

from hub.store import AnyRow, Transaction
from hub.store.tables.ledger import movements
from hub.supply.ledger.model import Account
from hub.supply.ledger.rows import FLOW_TABLES

_NULLABLE = ("warehouse", "place", "reason")
_KEYS = ("item", "source", "kind", "origin", "destination", *_NULLABLE)
_OF_FLOWS: dict[Table, dict[str, ColumnElement[Any]]] = {
    table: {
        name: func.nullif(table.c[name], "") if name in _NULLABLE else table.c[name] for name in (*_KEYS, "quantity")
    }
    for table, _ in FLOW_TABLES
}
# Concatenating makes the index on `at` the one that is used.
_OF_MOVEMENTS: dict[str, ColumnElement[Any]] = {name: movements.c[name].concat("") for name in _KEYS}
_OF_MOVEMENTS["quantity"] = movements.c.quantity


class Stretch(NamedTuple):
    columns: Mapping[str, ColumnElement[Any]]
    where: list[ColumnElement[bool]]


def totals(
    tx: Transaction, by: Sequence[str], since: float | None = None, until: float | None = None, **equal: str | set[str]
) -> Sequence[AnyRow]:
    """Rows of (*by, quantity) for `since` <= at < `until`. `by` and `equal` name columns of `flows`."""
    parts = []
    for columns, where in stretches(since, until):
        keys = [columns[name].label(name) for name in by]
        same = [columns[name].in_({value} if isinstance(value, str) else value) for name, value in equal.items()]
        sums = select(*keys, func.sum(columns["quantity"]).label("quantity"))
        parts.append(sums.where(*where, *same).group_by(*keys))
    each = union_all(*parts).subquery()
    groups, units = [each.c[name] for name in by], func.sum(each.c.quantity)
    return tx.rows(select(*groups, units.label("quantity")).group_by(*groups).having(units != 0).order_by(*groups))


def stretches(since: float | None, until: float | None) -> list[Stretch]:
    """The rows that make up a period: sums of whole days, then of quarters of an hour, and movements at its edges."""
    start = since if since is not None and since > 0 else None
    end = until if until is not None and until < math.inf else None
    return _stretches(start, end, FLOW_TABLES)


def _stretches(start: float | None, end: float | None, tables: Sequence[tuple[Table, int]]) -> list[Stretch]:
    if not tables:
        return [Stretch(_OF_MOVEMENTS, [movements.c.at >= start, movements.c.at < end])]
    (table, span), *finer = tables
    first = None if start is None else math.ceil(start / span)
    last = None if end is None else math.floor(end / span)
    if first is not None and last is not None and first >= last:
        return _stretches(start, end, finer)
    found = [whole := Stretch(_OF_FLOWS[table], [])]
    if first is not None:
        whole.where.append(table.c[0] >= first)
        found += _stretches(start, first * span, finer) if start != first * span else []
    if last is not None:
        whole.where.append(table.c[0] < last)
        found += _stretches(last * span, end, finer) if end != last * span else []
    return found


class ItemBalance(NamedTuple):
    """`received` is the sum of the other four."""

    item: str
    received: int
    on_shelves: int
    aboard: int
    handed_over: int
    lost: int


_COLUMNS: dict[str, str] = {
    Account.SHELF: "on_shelves",
    Account.TRANSIT: "aboard",
    Account.SHIPMENT: "aboard",
    Account.PLACE: "handed_over",
    Account.HOUSEHOLDS: "handed_over",
    Account.ISSUED: "handed_over",
    Account.LOSS: "lost",
}


def item_balances(tx: Transaction, since: float | None = None, until: float | None = None) -> list[ItemBalance]:
    """Where all that came in has gone. With `since`, each figure is its change over the period.

    A warehouse's counts of an item are lost goods if they found less on the whole, and received goods if more.
    Parts that went into kits are taken off `received`, and the kits are added to it.
    """
    held: Counter[tuple[str, str, str | None]] = Counter()
    for item, origin, destination, warehouse, units in totals(
        tx, ("item", "origin", "destination", "warehouse"), since, until
    ):
        held[item, origin, warehouse] -= units
        held[item, destination, warehouse] += units
    figures: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for (item, account, _), units in held.items():
        if column := "lost" if account == Account.COUNT and units > 0 else _COLUMNS.get(account):
            figures[item][column] += units
        else:
            figures[item]["received"] -= units
    return [ItemBalance(item, *(figures[item][name] for name in ItemBalance._fields[1:])) for item in sorted(figures)]
