"""Scans that were acknowledged but booked nowhere, since their reader had no warehouse or it had been removed."""

from typing import Annotated

from msgspec import Meta, Struct, field
from sqlalchemy import func, literal_column, select

from hub.core.actor import Role
from hub.core.errors import AidlineError, Conflict
from hub.core.overview import Alert
from hub.core.requests import Done, Id, Request, Serial
from hub.core.words import count
from hub.store import Transaction
from hub.store.tables.journal import scans
from hub.supply.journal.model import Outcome
from hub.supply.journal.outcomes import Scanned, latest_scans
from hub.supply.journal.recalculation import Since
from hub.supply.journal.records import amend_scans, mark_undone
from hub.supply.shipments.reconciliation import rework
from hub.supply.sites.lookup import find_warehouse

MOST_SCANS = 500

# A literal, so that the database sees that its index of these scans will do.
_ORPHANED = scans.c.outcome == literal_column(f"'{Outcome.NO_WAREHOUSE}'")


class Reader(Struct):
    who: str | None
    scans: list[Scanned]


class ChooseScans(Request, kw_only=True):
    """`warehouse` is needed to book them."""

    scans: Annotated[list[Serial], Meta(max_length=MOST_SCANS)] = field(default_factory=list)
    warehouse: Id | None = None


def count_orphans(tx: Transaction) -> int:
    return 0 if tx.actor.role == Role.WAREHOUSE else int(tx.scalar(select(func.count()).where(_ORPHANED)))


def list_orphans(tx: Transaction) -> list[Reader]:
    """List the latest 500 scans that were made outside any warehouse, by reader and oldest first."""
    readers: dict[str | None, Reader] = {}
    for scan in reversed(latest_scans(tx, _ORPHANED, most=MOST_SCANS) if count_orphans(tx) else []):
        readers.setdefault(scan.who, Reader(scan.who, [])).scans.append(scan)
    return list(readers.values())


def book_orphans(tx: Transaction, request: ChooseScans) -> Done:
    """Book such scans in a warehouse, each at the time at which it was made."""
    if request.warehouse is None:
        raise AidlineError("Choose the warehouse in which they were made.")
    warehouse, found = find_warehouse(tx, request.warehouse), _still_orphaned(tx, request)
    amend_scans(tx, [{"number": number, "warehouse": warehouse.id} for number in found])
    since = Since(map(tuple, tx.rows(select(scans.c.item, scans.c.at).where(scans.c.id.in_(found)))))
    rework(tx, since, why="Earlier scans were given a warehouse.")
    return Done(f"Booked {count(len(found), 'scan')} in {warehouse.name}.")


def ignore_orphans(tx: Transaction, request: ChooseScans) -> Done:
    """Take such scans off the list. They will never count."""
    return Done(f"Ignored {count(mark_undone(tx, scans.c.id.in_(_still_orphaned(tx, request))), 'scan')}.")


def alerts(tx: Transaction) -> list[Alert]:
    if not (waiting := count_orphans(tx)):
        return []
    title = f"{count(waiting, 'scan is', 'scans are')} booked nowhere"
    return [Alert("warning", title, "The reader had no warehouse. Choose one, and they count.", "/discrepancies")]


def _still_orphaned(tx: Transaction, request: ChooseScans) -> list[int]:
    if not request.scans:
        raise AidlineError("Tick at least one scan.")
    if not (found := list(tx.scalars(select(scans.c.id).where(scans.c.id.in_(request.scans), _ORPHANED)))):
        raise Conflict("Those scans have been booked or ignored meanwhile.")
    return found
