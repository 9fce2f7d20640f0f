"""Sums over the movements of any period, for reports."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, FromClause, func, select, union_all

from hub.store import AnyRow, AnySelect, Transaction
from hub.store.tables.ledger import flows, movements
from hub.supply.ledger.model import Account
from hub.supply.ledger.rows import DAY_S

_NULLABLE = ("warehouse", "place", "reason")


def totals(
    tx: Transaction, by: Sequence[str], since: float | None = None, until: float | None = None, **equal: str
) -> Sequence[AnyRow]:
    """Rows of (*by, quantity) for `since` <= at < `until`. `by` and `equal` name columns of `flows`.

    Whole days come from `flows`, and only the two days at the edges from the movements themselves.
    """
    start = since if since is not None and since > 0 else None
    end = until if until is not None and until < math.inf else None
    first = None if start is None else math.ceil(start / DAY_S)
    last = None if end is None else math.floor(end / DAY_S)

    def part(table: FromClause, *where: ColumnElement[bool]) -> AnySelect:
        def column(name: str) -> ColumnElement[Any]:
            if table is flows:
                return func.nullif(table.c[name], "") if name in _NULLABLE else table.c[name]
            return table.c[name].concat("")  # so that the index on `at` is the one used

        columns = [column(name).label(name) for name in by]
        same = [column(name) == value for name, value in equal.items()]
        return select(*columns, func.sum(table.c.quantity).label("quantity")).where(*where, *same).group_by(*columns)

    at = movements.c.at
    if first is not None and last is not None and first > last:
        parts = [part(movements, at >= start, at < end)]
    else:
        days = [] if first is None else [flows.c.day >= first]
        parts = [part(flows, *days, *([] if last is None else [flows.c.day < last]))]
        parts += [] if first is None else [part(movements, at >= start, at < first * DAY_S)]
        parts += [] if last is None else [part(movements, at >= last * DAY_S, at < end)]
    each = union_all(*parts).subquery()
    keys, units = [each.c[name] for name in by], func.sum(each.c.quantity)
    return tx.rows(select(*keys, units.label("quantity")).group_by(*keys).having(units != 0).order_by(*keys))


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
