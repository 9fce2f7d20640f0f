"""The movements behind a figure, each with what it adds to it."""

from collections.abc import Collection, Mapping, Sequence
from functools import reduce
from operator import add
from typing import Any

from msgspec import Struct
from sqlalchemy import ColumnElement, and_, case, false, func, or_, select

from hub.store import Transaction
from hub.store.pagination import Browse, Page, page_of_query
from hub.store.tables.ledger import movements
from hub.supply.ledger.sums import stretches
from hub.supply.reports.flows import Term

Columns = Mapping[str, ColumnElement[Any]]  # of the movements, or of a table of their sums
_OF_MOVEMENTS: Columns = dict(movements.c.items())


class Traced(Struct):
    """`effect` is what it adds to the figure. For a kit, that is the units of the part in it."""

    id: int
    at: float
    item: str
    lot: str
    source: str
    origin: str
    destination: str
    quantity: int
    warehouse: str | None
    place: str | None
    shipment: int | None
    document: str | None
    reason: str | None
    actor: str | None
    device: str | None
    reverses: int | None
    note: str | None
    effect: int


def movements_behind(tx: Transaction, terms: Sequence[Term], browse: Browse) -> tuple[Page[Traced], int]:
    """A page of them, the latest first, and the sum of all."""
    chosen = [and_(*_holding(term, _OF_MOVEMENTS), *term.period.holds(movements.c.at)) for term in terms]
    effect = reduce(
        add, (case((its, _signed(term, _OF_MOVEMENTS)), else_=0) for term, its in zip(terms, chosen, strict=True))
    )
    query = select(*movements.c[Traced.__struct_fields__[:-1]], effect.label("effect")).where(or_(*chosen), effect != 0)
    return page_of_query(tx, Traced, query.order_by(movements.c.id.desc()), browse), sum(
        _total(tx, term) for term in terms
    )


def _total(tx: Transaction, term: Term) -> int:
    parts = stretches(term.period.since, term.period.until)
    sums = (
        select(func.sum(_signed(term, columns))).where(*where, *_holding(term, columns)) for columns, where in parts
    )
    return sum(int(tx.scalar(query) or 0) for query in sums)


def _signed(term: Term, columns: Columns) -> ColumnElement[Any]:
    leg = columns["origin"] + " " + columns["destination"]
    signs = {f"{origin} {destination}": sign * term.factor for (origin, destination), sign in term.signs.items()}
    return columns["quantity"] * case(signs or {"": 0}, value=leg, else_=0)


def _holding(term: Term, columns: Columns) -> list[ColumnElement[bool]]:
    def holds(column: ColumnElement[Any], value: str | Collection[str] | None) -> ColumnElement[bool]:
        if value is None or isinstance(value, str):
            return column == value
        return column.in_(value) if value else false()

    return [holds(columns[name], value) for name, value in term.where.items()]
