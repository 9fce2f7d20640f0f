"""What coordinators see of texts."""

from msgspec import Struct
from sqlalchemy import ColumnElement, func, select

from hub.core.overview import Alert
from hub.core.words import count, duration
from hub.links.texts.inbox import IN_INBOX
from hub.links.texts.outbox import IS_WAITING, due
from hub.store import AnySelect, Transaction
from hub.store.pagination import Browse, Page, page_of_query
from hub.store.tables.responders import responders
from hub.store.tables.texts import text_threads, texts

_LONG_WAIT_S = 180


class TextLine(Struct):
    """An outgoing text is waiting, sent, answered, failed or withdrawn.

    An incoming one is applied, a repeat, a report, overheard, in the inbox or handled.
    """

    id: int
    at: float
    incoming: bool
    address: str
    responder: str | None
    name: str | None
    code: str | None
    text: str
    state: str
    carrier: str
    outcome: str
    tries: int


class OpenThread(Struct):
    id: int
    responder: str
    name: str
    phone: str
    code: str
    title: str
    replies: list[str]


def list_texts(tx: Transaction, browse: Browse) -> Page[TextLine]:
    """List the texts in both directions, newest first."""
    searched = (texts.c.text, texts.c.address, texts.c.state, responders.c.name, text_threads.c.code)
    return page_of_query(tx, TextLine, _lines().order_by(texts.c.id.desc()), browse, searched)


def list_inbox(tx: Transaction, browse: Browse) -> Page[TextLine]:
    """List the texts that need a person, oldest first."""
    searched = (texts.c.text, texts.c.address, responders.c.name)
    return page_of_query(tx, TextLine, _lines(IN_INBOX).order_by(texts.c.id), browse, searched)


def to_read_out(tx: Transaction) -> list[TextLine]:
    """Those for call signs first. Any other that is still waiting can be read out too."""
    waiting = tx.all(TextLine, _lines(IS_WAITING).order_by(texts.c.id))
    return sorted(waiting, key=lambda line: line.carrier != "radio")


def open_threads(tx: Transaction) -> list[OpenThread]:
    query = select(*text_threads.c["id", "responder", "code", "title", "replies"], *responders.c["name", "phone"])
    told = (text_threads.c.closed_at.is_(None), text_threads.c.gist != "")
    return tx.all(OpenThread, query.join(responders).where(*told).order_by(responders.c.name, text_threads.c.id))


def count_states(tx: Transaction) -> dict[str, int]:
    return {row[0]: row[1] for row in tx.rows(select(texts.c.state, func.count()).group_by(texts.c.state))}


def text_alerts(tx: Transaction) -> list[Alert]:
    alerts = []
    if unread := tx.scalar(select(func.count()).where(IN_INBOX)):
        alerts.append(Alert("warning", f"{count(unread, 'text')} to read", "The hub could not settle them.", "/texts"))
    waiting = tx.all(TextLine, _lines(IS_WAITING).order_by(texts.c.id))
    if by_radio := sum(line.carrier == "radio" for line in waiting):
        alerts.append(Alert("warning", f"{count(by_radio, 'text')} to read out by radio", "", "/texts/radio"))
    if late := [line for line in waiting if line.carrier != "radio" and tx.now - line.at > _LONG_WAIT_S]:
        why = due(tx, "sms").held or late[0].outcome or "No modem, mesh node or SMS gateway has taken them."
        title = f"{count(len(late), 'text')} not sent for up to {duration(tx.now - late[0].at)}"
        alerts.append(Alert("urgent", title, why, "/texts"))
    failed = tx.all(TextLine, _lines(texts.c.state == "failed", texts.c.at > tx.now - 3600))
    if failed:
        detail = f"To {failed[0].name or failed[0].address}. {failed[0].outcome}"
        alerts.append(Alert("warning", f"{count(len(failed), 'text')} failed", detail, "/texts?log_q=failed"))
    return alerts


def _lines(*where: ColumnElement[bool]) -> AnySelect:
    own = [texts.c[name] for name in TextLine.__struct_fields__ if name not in ("name", "code")]
    joined = texts.outerjoin(responders, texts.c.responder == responders.c.id).outerjoin(
        text_threads, texts.c.thread == text_threads.c.id
    )
    return select(*own, responders.c.name, text_threads.c.code).select_from(joined).where(*where)
