"""The movements behind a figure, each with what it adds to it."""

from collections.abc import Collection, Sequence
from functools import reduce
from operator import add
from typing import Any

from msgspec import Struct
from sqlalchemy import ColumnElement, and_, case, false, func, or_, select

from hub.store import Transaction
from hub.store.pagination import Browse, Page, page_of_query
from hub.store.tables.ledger import movements
from hub.supply.reports.flows import Term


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
    effect = reduce(add, map(_effect, terms))
    where = or_(*(_chosen(term) for term in terms)), effect != 0
    query = select(*movements.c[Traced.__struct_fields__[:-1]], effect.label("effect")).where(*where)
    total = tx.scalar(select(func.sum(effect)).where(*where))
    return page_of_query(tx, Traced, query.order_by(movements.c.id.desc()), browse), int(total or 0)


def _effect(term: Term) -> ColumnElement[Any]:
    leg = movements.c.origin + " " + movements.c.destination
    signs = {f"{origin} {destination}": sign * term.factor for (origin, destination), sign in term.signs.items()}
    signed = movements.c.quantity * case(signs or {"": 0}, value=leg, else_=0)
    return case((_chosen(term), signed), else_=0)


def _chosen(term: Term) -> ColumnElement[bool]:
    def holds(name: str, value: str | Collection[str] | None) -> ColumnElement[bool]:
        column = movements.c[name]
        if value is None or isinstance(value, str):
            return column == value
        return column.in_(value) if value else false()

    return and_(*(holds(name, value) for name, value in term.where.items()), *term.period.holds(movements.c.at))
