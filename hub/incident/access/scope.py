"""The one rule for warehouse staff: they see and change only their own warehouses."""

from typing import Any

from sqlalchemy import ColumnElement

from hub.core.actor import Role
from hub.store import Transaction


def within(tx: Transaction, column: ColumnElement[Any], warehouse: str | None = None) -> list[ColumnElement[bool]]:
    """WHERE conditions that keep a query to the chosen warehouse, or else to those that the actor may see."""
    if warehouse:
        tx.actor.require_warehouse(warehouse)
        return [column == warehouse]
    return [column.in_(tx.actor.warehouses)] if tx.actor.role is Role.WAREHOUSE else []
