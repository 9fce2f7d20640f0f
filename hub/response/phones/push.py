"""Telling locked phones of a new assignment, through an ntfy server or a webhook. Off until one is configured."""

import hmac
import http.client
import re
import secrets
import urllib.request
from typing import Annotated

import msgspec
from msgspec import Meta, Struct
from sqlalchemy import delete, select

from hub.core.errors import AidlineError
from hub.core.language import languages, speaking
from hub.core.requests import Done, Request
from hub.incident.addresses import WEB_ADDRESSES
from hub.incident.responders.roster import get_responder
from hub.response.assignments import Assignment
from hub.response.phones.queues import SOURCES
from hub.store import Store, Transaction
from hub.store.settings import Setting
from hub.store.tables.phones import announcements

_TIMEOUT_S = 5
Url = Annotated[str, Meta(max_length=500)]


class Push(Request, kw_only=True):
    ntfy: Url = ""
    webhook: Url = ""


class Announcement(Struct):
    """What a webhook receives."""

    version: int
    responder: str
    name: str
    phone: str
    assignment: str
    title: str
    details: list[str]
    url: str


PUSH = Setting("push", Push)
_TOPIC_KEY = Setting("push_topic_key", str)


def set_push(tx: Transaction, request: Push) -> Done:
    """Set the ntfy server and the webhook that are told of new assignments. Empty ones are off."""
    push = Push(ntfy=request.ntfy.strip().rstrip("/"), webhook=request.webhook.strip())
    for url in (push.ntfy, push.webhook):
        if url and not re.fullmatch(r"https?://[\w.:\[\]-]+(/[!-~]*)?", url, re.ASCII):
            raise AidlineError("An address must look like http://192.168.1.20:8080, without a name and password.")
    PUSH.set(tx, push)
    if not _TOPIC_KEY.get(tx):
        _TOPIC_KEY.set(tx, secrets.token_hex())
    ways = " and ".join(name for name, url in (("ntfy", push.ntfy), ("a webhook", push.webhook)) if url)
    return Done(f"New assignments are announced through {ways}." if ways else "New assignments are not announced.")


def subscription(tx: Transaction, responder: str) -> str | None:
    server = PUSH.get(tx).ntfy
    return f"{server}/{_topic(tx, responder)}" if server else None


def announce(store: Store) -> None:
    """What fails is tried again, so a receiver may hear of one assignment twice, but never misses it."""
    with store.read() as tx:
        if (push := PUSH.get(tx)) == Push():
            return
        open_now = _open_assignments(tx)
        told = {(row.responder, row.assignment) for row in tx.rows(select(announcements))}
        spoken = {key: get_responder(tx, key[0]).language for key in open_now if key not in told}
        for code in set(spoken.values()).intersection(languages()[1:]):
            with speaking(code):
                open_now |= {key: one for key, one in _open_assignments(tx).items() if spoken.get(key) == code}
        due = {key: _messages(tx, push, open_now[key]) for key in spoken}
    for responder, assignment in told - open_now.keys():
        with store.write() as tx:
            tx.execute(delete(announcements).filter_by(responder=responder, assignment=assignment))
    for (responder, assignment), messages in due.items():
        for name, url, body in messages:
            _post(name, url, body)
        with store.write() as tx:
            tx.upsert(announcements, [{"responder": responder, "assignment": assignment}])


def _open_assignments(tx: Transaction) -> dict[tuple[str, str], Assignment]:
    return {(one.responder, one.id): one for source in SOURCES for one in source.assignments(tx)}


def _messages(tx: Transaction, push: Push, one: Assignment) -> list[tuple[str, str, object]]:
    who, app = get_responder(tx, one.responder), f"{WEB_ADDRESSES.get(tx).main}/phone"
    # As JSON, so that users' text stays out of ntfy's headers.
    for_ntfy = {
        "topic": _topic(tx, who.id),
        "title": one.title,
        "message": "\n".join(one.details)[:1000] or one.title,
        "click": app,
        "priority": 5 if one.urgent else 4,
    }
    for_webhook = Announcement(1, who.id, who.name, who.phone, one.id, one.title, one.details, app)
    both = [("The ntfy server", push.ntfy, for_ntfy), ("The webhook", push.webhook, for_webhook)]
    return [(name, url, body) for name, url, body in both if url]


def _topic(tx: Transaction, responder: str) -> str:
    """Knowing a topic is all it takes to read it, so it cannot be guessed."""
    return f"aidline-{hmac.digest(_TOPIC_KEY.get(tx).encode(), responder.encode(), 'sha256').hex()[:20]}"


def _post(name: str, url: str, body: object) -> None:
    request = urllib.request.Request(url, msgspec.json.encode(body), {"Content-Type": "application/json"})
    try:
        urllib.request.urlopen(request, timeout=_TIMEOUT_S).close()
    except (OSError, http.client.HTTPException, ValueError) as error:
        raise AidlineError(f"{name} did not take a message: {getattr(error, 'reason', error)}.") from error
