"""Setting many needs at once, as an import does."""

from collections.abc import Sequence

from hub.core.sheet_rows import NeedRow
from hub.store import Transaction
from hub.store.tables.needs import dated_needs, needs
from hub.store.tables.sites import places
from hub.supply.needs.accounts import read_accounts
from hub.supply.sites.bulk import merge_rows, require_known


def upsert_needs(tx: Transaction, rows: Sequence[NeedRow]) -> None:
    """Sets what each place has asked for: on a date, or in all. The items must exist."""
    require_known(tx, places, "place", rows)
    totals = [row for row in rows if row.date is None]
    accounts = read_accounts(tx).accounts if totals else {}
    merge_rows(tx, needs, totals, since=tx.now)
    merge_rows(tx, dated_needs, [row for row in rows if row.date is not None], since=tx.now)
    # If a need that was met is raised, its place has waited from now, not from when it first asked.
    raised = [
        {"place": row.place, "item": row.item, "quantity": row.quantity, "since": tx.now}
        for row in totals
        if (account := accounts.get((row.place, row.item))) and account.entries
        if account.entries[0].asked.quantity <= account.towards_total < row.quantity
    ]
    tx.upsert(needs, raised, ["since"])
