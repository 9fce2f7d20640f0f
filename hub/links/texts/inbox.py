"""Incoming texts. Each is stored with what came of it, and one that needs a person waits in the inbox."""

import hashlib
from typing import Annotated

from msgspec import Meta
from sqlalchemy import select, update

from hub.core.errors import AidlineError, Conflict, NotFound
from hub.core.requests import Done, Forwarded, Id, Request, Serial
from hub.incident.responders.roster import get_responder, list_responders
from hub.incident.responders.text_addresses import Carrier, carrier_for, same_address
from hub.links.texts.effects import from_responder
from hub.links.texts.incoming_text import Incoming, Outcome, State, storable
from hub.links.texts.outbox import DAY_S, Address, WhichText, answer, note_answered
from hub.links.texts.replies import read_text
from hub.links.texts.steps import Perform
from hub.links.texts.strangers import from_stranger
from hub.links.texts.threads import list_threads
from hub.store import Transaction
from hub.store.tables.texts import text_threads, texts

Text = Annotated[str, Meta(max_length=40_000)]  # the longest SMS has 255 parts

IN_INBOX = texts.c.state == "inbox"


class Receive(Forwarded, kw_only=True):
    """`id` is the gateway's own for this text, if it has one."""

    sender: Address
    text: Text
    id: str = ""


class Relay(Request, kw_only=True):
    """`code` counts if the text has none. `settles` is a text in the inbox that this one puts in plain words."""

    responder: Id
    text: Annotated[str, Meta(min_length=1, max_length=2000)]
    code: Annotated[str, Meta(max_length=10)] = ""
    settles: Serial | None = None


class Received(Done, kw_only=True):
    state: State


def from_gateway(tx: Transaction, request: Receive, perform: Perform) -> Received:
    carrier: Carrier = "mesh" if carrier_for(request.sender) == "mesh" else "sms"
    return receive(tx, Incoming(request.sender.strip(), request.text, carrier, request.id or None), perform)


def from_operator(tx: Transaction, request: Relay, perform: Perform) -> Received:
    """A person vouches for the sender, and tells them the outcome."""
    person = get_responder(tx, request.responder)
    # Without a code, the same words from a second coordinator would finish the driver's next stop.
    if request.settles is not None and not tx.row(select(texts.c.id).where(texts.c.id == request.settles, IN_INBOX)):
        raise Conflict("This text is no longer in the inbox, so nothing was applied.")
    threads = list_threads(tx, text_threads.c.responder == person.id)
    reading = read_text(request.text, {thread.code for thread in threads})
    still_open = [thread.code for thread in threads if thread.closed_at is None]
    code = request.code or (still_open[0] if len(still_open) == 1 else "")
    if code and not reading.code:
        reading = read_text(f"{code} {request.text}", {code})
    incoming = Incoming(person.phone or person.name, request.text, "radio")
    outcome = from_responder(tx, incoming, person, threads, reading, perform)
    if request.settles is not None:
        if outcome.state == "inbox" and (outcome.answer or not reading.note):
            raise AidlineError(" ".join(outcome.sentences))
        mark_handled(tx, WhichText(id=request.settles))
    outcome.sentences.append(f"Typed by {tx.actor.name}.")
    return _store(tx, incoming, outcome)


def receive(tx: Transaction, incoming: Incoming, perform: Perform) -> Received:
    """Raises nothing for what a text says, so that no text can block a carrier."""
    if incoming.key and tx.row(select(texts.c.id).where(texts.c.key == _key(incoming))):
        return Received("This text has been received before.", state="repeat")
    if incoming.overheard and not ((heard := read_text(incoming.text)).calls_for_help or (heard.reply and heard.code)):
        return _store(tx, incoming, Outcome("overheard", ["It was for the whole channel."]))
    people = [
        one for one in list_responders(tx) if one.id in incoming.responders or same_address(one.phone, incoming.sender)
    ]
    if not people:
        note_answered(tx, incoming.sender)
        return _store(tx, incoming, from_stranger(tx, incoming))
    threads = list_threads(tx, text_threads.c.responder.in_([one.id for one in people]))
    reading = read_text(incoming.text, {thread.code for thread in threads})
    # A team may share one phone. The code then says whose text it is.
    owners = [thread.responder for thread in threads if thread.code == reading.code][-1:]
    person = max(people, key=lambda one: (one.id in owners, one.by_text, one.on_duty))
    threads = [thread for thread in threads if thread.responder == person.id]
    outcome = from_responder(tx, incoming, person, threads, reading, perform)
    if not (reading.code or incoming.doubt) and (question := note_answered(tx, incoming.sender)) and reading.unclear:
        outcome.sentences, outcome.answer = [f"It follows a coordinator's text: “{question}”"], ""
    received = _store(tx, incoming, outcome)
    if outcome.answer:
        answer(tx, person, incoming.sender if incoming.carrier == "mesh" else person.phone, outcome.answer)
    return received


def file_unreadable(tx: Transaction, incoming: Incoming) -> None:
    if not tx.row(select(texts.c.id).where(texts.c.key == _key(incoming))):
        _store(tx, incoming, Outcome("inbox", ["It is not a text."]))


def mark_handled(tx: Transaction, request: WhichText) -> Done:
    """Take a text out of the inbox. It stays in the log."""
    if not tx.row(select(texts.c.id).where(texts.c.id == request.id, texts.c.incoming)):
        raise NotFound(f"There is no incoming text {request.id}.")
    outcome = texts.c.outcome + f" Handled by {tx.actor.name}."
    tx.execute(update(texts).where(texts.c.id == request.id, IN_INBOX).values(state="handled", outcome=outcome))
    return Done("The text is handled.")


def _store(tx: Transaction, incoming: Incoming, outcome: Outcome) -> Received:
    text, words = storable(incoming.text), " ".join(filter(None, outcome.sentences))
    same = (texts.c.address == incoming.sender, texts.c.at > tx.now - DAY_S, texts.c.text == text, IN_INBOX)
    if outcome.state == "inbox" and tx.execute(update(texts).where(*same).values(tries=texts.c.tries + 1)).rowcount:
        outcome.state = "repeat"
    tx.add(
        texts,
        at=tx.now,
        incoming=True,
        address=storable(incoming.sender),
        responder=outcome.responder,
        thread=outcome.thread,
        text=text,
        kind="reply",
        state=outcome.state,
        carrier=incoming.carrier,
        outcome=words,
        key=incoming.key and _key(incoming),
    )
    return Received(f"{words} It is in the inbox." if outcome.state == "inbox" else words, state=outcome.state)


def _key(incoming: Incoming) -> str:
    return hashlib.sha256(repr((incoming.carrier, incoming.sender, incoming.key, incoming.text)).encode()).hexdigest()
