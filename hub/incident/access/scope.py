"""The one rule for warehouse staff: they see and change only their own warehouses.

Lists go through `within`. The ledger calls `require_own` on all that it writes, so no use case can forget the rule.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from sqlalchemy import ColumnElement, select

from hub.core.actor import Role
from hub.core.errors import Forbidden
from hub.core.language import _
from hub.core.words import listed
from hub.store import Transaction
from hub.store.tables.sites import warehouses


def within(tx: Transaction, column: ColumnElement[Any], warehouse: str | None = None) -> list[ColumnElement[bool]]:
    """WHERE conditions that keep a query to the chosen warehouse, or else to those that the actor may see."""
    if warehouse:
        tx.actor.require_warehouse(warehouse)
        return [column == warehouse]
    return [column.in_(tx.actor.warehouses)] if tx.actor.role is Role.WAREHOUSE else []


def require_own(tx: Transaction, affected: Iterable[str | None]) -> None:
    """Refuses a change that would reach the stock of a warehouse that is not the actor's."""
    if tx.actor.role is Role.WAREHOUSE and (foreign := set(filter(None, affected)) - tx.actor.warehouses):
        names = listed(sorted(tx.scalars(select(warehouses.c.name).where(warehouses.c.id.in_(foreign)))) or [*foreign])
        raise Forbidden(_("This would change the stock of %(names)s too. Ask a coordinator to do it.", names=names))


@contextmanager
def on_own_evidence(tx: Transaction, seen_at: Iterable[str | None]) -> Iterator[None]:
    """Lets what staff saw in their own warehouse reach others: a box that is scanned in here has left there."""
    require_own(tx, seen_at)
    actor = tx.actor
    if actor.role is Role.WAREHOUSE:
        tx.actor = replace(actor, role=Role.COORDINATOR)
    try:
        yield
    finally:
        tx.actor = actor
