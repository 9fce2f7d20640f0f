"""The part of an approval that is transfers to forward warehouses."""

from collections.abc import Sequence

from sqlalchemy import select

from hub.core.errors import Conflict
from hub.planning.allocation.plan import Restock
from hub.store import Transaction
from hub.store.tables.allocation import approved_transfers
from hub.supply.allocation import stored
from hub.supply.sites.lookup import choices


def not_yet_approved(tx: Transaction, seen: stored.Header, moves: Sequence[Restock]) -> list[Restock]:
    since = select(approved_transfers).where(approved_transfers.c.approval > seen.after_approval)
    taken = {(row.to_warehouse, row.item) for row in tx.rows(since)}
    return [move for move in moves if (move.to_warehouse, move.item) not in taken]


def check_still_proposed(tx: Transaction, moves: Sequence[Restock], live: stored.Header, advice: str) -> None:
    now = {(move.warehouse, move.to_warehouse, move.item): move.quantity for move in stored.restocks_of(tx, live.id)}
    for move in moves:
        if (units := now.get((move.warehouse, move.to_warehouse, move.item), 0)) < move.quantity:
            names = choices(tx)
            raise Conflict(
                f"The plan has moved on: it now transfers {units:,} of {names.items[move.item]} to "
                f"{names.warehouses[move.to_warehouse]}, not {move.quantity:,}. {advice}"
            )


def record_restocks(tx: Transaction, approval: int, moves: Sequence[Restock]) -> None:
    names = "warehouse", "to_warehouse", "item", "quantity"
    rows = [{"approval": approval} | {name: getattr(move, name) for name in names} for move in moves]
    tx.add_all(approved_transfers, rows)
