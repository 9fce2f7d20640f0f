"""Things that happened and that someone must hear of. A lasting state is an alert instead (see overview.py)."""

from collections import defaultdict
from typing import Annotated

from msgspec import Meta, Struct
from sqlalchemy import select, update

from hub.core.requests import Done, Request, Serial
from hub.store import Transaction
from hub.store.tables.notices import notices


class Notice(Struct):
    id: int
    at: float
    responder: str | None
    text: str
    url: str
    urgent: bool


class Dismiss(Request, kw_only=True):
    notices: Annotated[list[Serial], Meta(max_length=1000)]


def tell_coordinators(tx: Transaction, text: str, url: str = "", *, urgent: bool = False) -> None:
    tx.add(notices, at=tx.now, responder=None, text=text, url=url, urgent=urgent)


def tell_responder(tx: Transaction, responder: str, text: str) -> None:
    tx.add(notices, at=tx.now, responder=responder, text=text, url="", urgent=False)


def unseen(tx: Transaction, most: int = 100) -> list[Notice]:
    """The coordinators' notices: the urgent first, then the newest."""
    query = select(notices).where(~notices.c.seen, notices.c.responder.is_(None))
    return tx.all(Notice, query.order_by(notices.c.urgent.desc(), notices.c.id.desc()).limit(most))


def unseen_by_responders(tx: Transaction) -> dict[str | None, list[Notice]]:
    """The newest first."""
    found = defaultdict(list)
    query = select(notices).where(~notices.c.seen, notices.c.responder.is_not(None))
    for notice in tx.all(Notice, query.order_by(notices.c.id.desc())):
        found[notice.responder].append(notice)
    return found


def dismiss(tx: Transaction, request: Dismiss) -> Done:
    """Mark your notices as seen."""
    yours = notices.c.responder == tx.actor.responder
    tx.execute(update(notices).where(notices.c.id.in_(request.notices), yours).values(seen=True))
    return Done("")
