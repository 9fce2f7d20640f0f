"""Reading the audit log."""

from msgspec import Struct
from sqlalchemy import select

from hub.store import Transaction
from hub.store.pagination import Browse, Page, page_of_query
from hub.store.tables.store import audit


class Entry(Struct):
    id: int
    at: float
    actor: str
    action: str
    message: str


def audit_log(tx: Transaction, browse: Browse) -> Page[Entry]:
    """List who decided or changed what, newest first."""
    searched = (audit.c.actor, audit.c.action, audit.c.message)
    return page_of_query(tx, Entry, select(audit).order_by(audit.c.id.desc()), browse, searched)
