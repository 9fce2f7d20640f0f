"""Things that happened and that someone must hear of. A lasting state is an alert instead (hub.core.overview)."""

from collections import defaultdict
from typing import Annotated

from msgspec import Meta, Struct
from sqlalchemy import select, update

from hub.core.phrases import Phrase, translated
from hub.core.requests import Done, Request, Serial
from hub.store import AnyRow, Transaction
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


def tell_coordinators(tx: Transaction, text: Phrase, url: str = "", *, urgent: bool = False) -> None:
    _add(tx, text, responder=None, url=url, urgent=urgent)


def tell_responder(tx: Transaction, responder: str, text: Phrase) -> None:
    _add(tx, text, responder=responder, url="", urgent=False)


def mark_settled(tx: Transaction, url: str) -> None:
    """The trouble at this page is over, so the notices about it are no longer urgent."""
    tx.execute(update(notices).where(~notices.c.seen, notices.c.urgent, notices.c.url == url).values(urgent=False))


def unseen(tx: Transaction, most: int = 100) -> list[Notice]:
    """The coordinators' notices: the urgent first, then the newest."""
    query = select(notices).where(~notices.c.seen, notices.c.responder.is_(None))
    return [_shown(row) for row in tx.rows(query.order_by(notices.c.urgent.desc(), notices.c.id.desc()).limit(most))]


def unseen_by_responders(tx: Transaction) -> dict[str | None, list[Notice]]:
    """The newest first, in the current language."""
    found = defaultdict(list)
    query = select(notices).where(~notices.c.seen, notices.c.responder.is_not(None))
    for row in tx.rows(query.order_by(notices.c.id.desc())):
        found[row.responder].append(_shown(row))
    return found


def dismiss(tx: Transaction, request: Dismiss) -> Done:
    """Mark your notices as seen."""
    yours = notices.c.responder == tx.actor.responder
    tx.execute(update(notices).where(notices.c.id.in_(request.notices), yours).values(seen=True))
    return Done("")


def _add(tx: Transaction, text: Phrase, **values: object) -> None:
    tx.add(notices, at=tx.now, key=text.key, parameters=text.parameters, text=str(text), **values)


def _shown(row: AnyRow) -> Notice:
    text = row.text if row.key is None else translated(row.key, row.parameters)
    return Notice(row.id, row.at, row.responder, text, row.url, row.urgent)
