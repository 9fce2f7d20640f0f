"""Incoming texts. Each is stored with what came of it, and one that needs a person waits in the inbox."""

import hashlib
import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Annotated, Literal

from msgspec import Meta
from sqlalchemy import func, select, update
from sqlalchemy.exc import InterfaceError, OperationalError

from edge.events import Fix
from hub.core.actor import Actor, Role
from hub.core.errors import AidlineError, NotFound
from hub.core.language import _, keeping_originals, speaking
from hub.core.requests import Done, Id, Request, Serial
from hub.incident import positions
from hub.incident.responders.phone_contact import Here, report_here
from hub.incident.responders.roster import Responder, get_responder, list_responders
from hub.links.texts import strangers
from hub.links.texts.addresses import Carrier, carrier_for, is_service, same_address
from hub.links.texts.outbox import DAY_S, Address, WhichText, answer, language_of
from hub.links.texts.replies import Reading, Reply, keyword, read_text
from hub.links.texts.steps import Perform
from hub.links.texts.threads import Thread, list_threads
from hub.planning.geo import Point, km
from hub.response.help.calls import Caller, call_for_help
from hub.store import Transaction
from hub.store.tables.texts import text_threads, texts

log = logging.getLogger(__name__)

State = Literal["applied", "repeat", "report", "inbox", "handled", "overheard"]
Text = Annotated[str, Meta(max_length=5000)]

CARRIER_NAMES: dict[Carrier, str] = {"sms": "SMS", "mesh": "mesh", "radio": "radio"}
IN_INBOX = texts.c.state == "inbox"

_FARTHEST_KM = 300  # from where they last were; further than that, digits are wrong or swapped


class Receive(Request, kw_only=True):
    """`id` is the gateway's own for this text, if it has one."""

    sender: Address
    text: Text
    id: Id | int | None = None


class Relay(Request, kw_only=True):
    """`code` counts if the text has none. `settles` is a text in the inbox that this one puts in plain words."""

    responder: Id
    text: Annotated[str, Meta(min_length=1, max_length=2000)]
    code: Annotated[str, Meta(max_length=10)] = ""
    settles: Serial | None = None


class Received(Done, kw_only=True):
    state: State


@dataclass(frozen=True)
class Incoming:
    """`key` is the carrier's name for this very message. `doubt` says why `sender` may not be who sent it.

    `responders` are those to whom the sending device is enrolled. An `overheard` text was for the whole channel.
    """

    sender: str
    text: str
    carrier: Carrier
    key: str | None = None
    doubt: str = ""
    responders: Sequence[str] = ()
    overheard: bool = False


@dataclass
class _Outcome:
    state: State = "applied"
    sentences: list[str] = field(default_factory=list)
    responder: str | None = None
    thread: int | None = None

    def needs_person(self, why: str) -> None:
        self.state = "inbox"
        self.sentences.append(why)


def from_gateway(tx: Transaction, request: Receive, perform: Perform) -> Received:
    key = None if request.id is None else str(request.id)
    carrier: Carrier = "mesh" if carrier_for(request.sender) == "mesh" else "sms"
    return receive(tx, Incoming(request.sender.strip(), request.text, carrier, key), perform)


def from_operator(tx: Transaction, request: Relay, perform: Perform) -> Received:
    """A person vouches for the sender, and is there to correct the text, so one that is unclear is refused."""
    person = get_responder(tx, request.responder)
    threads = list_threads(tx, text_threads.c.responder == person.id)
    reading = read_text(request.text, {thread.code for thread in threads})
    still_open = [thread.code for thread in threads if thread.closed_at is None]
    code = request.code or (still_open[0] if len(still_open) == 1 else "")
    if code and not reading.code:
        reading = read_text(f"{code} {request.text}", {code})
    incoming = Incoming(person.phone or person.name, request.text, "radio")
    outcome = _from_responder(tx, incoming, person, threads, reading, perform)
    if request.settles is not None:
        if outcome.state == "inbox" and not reading.note:
            raise AidlineError(" ".join(outcome.sentences))
        mark_handled(tx, WhichText(id=request.settles))
    outcome.sentences.append(f"Typed by {tx.actor.name}.")
    return _store(tx, incoming, outcome)


def receive(tx: Transaction, incoming: Incoming, perform: Perform) -> Received:
    """Raises nothing for what a text says, so that no text can block a carrier."""
    if incoming.key and tx.row(select(texts.c.id).where(texts.c.key == _key(incoming))):
        return Received("This text has been received before.", state="repeat")
    if incoming.overheard and not ((heard := read_text(incoming.text)).calls_for_help or (heard.reply and heard.code)):
        return _store(tx, incoming, _Outcome("overheard", ["It was for the whole channel."]))
    people = [
        one for one in list_responders(tx) if one.id in incoming.responders or same_address(one.phone, incoming.sender)
    ]
    if not people:
        return _store(tx, incoming, _from_stranger(tx, incoming))
    threads = list_threads(tx, text_threads.c.responder.in_([one.id for one in people]))
    reading = read_text(incoming.text, {thread.code for thread in threads})
    # A team may share one phone. The code then says whose text it is.
    owners = [thread.responder for thread in threads if thread.code == reading.code][-1:]
    person = max(people, key=lambda one: (one.id in owners, one.by_text, one.on_duty))
    threads = [thread for thread in threads if thread.responder == person.id]
    return _store(tx, incoming, _from_responder(tx, incoming, person, threads, reading, perform))


def file_unreadable(tx: Transaction, incoming: Incoming) -> None:
    if not tx.row(select(texts.c.id).where(texts.c.key == _key(incoming))):
        _store(tx, incoming, _Outcome("inbox", ["It is not a text."]))


def mark_handled(tx: Transaction, request: WhichText) -> Done:
    """Take a text out of the inbox. It stays in the log."""
    if not tx.row(select(texts.c.id).where(texts.c.id == request.id, texts.c.incoming)):
        raise NotFound(f"There is no incoming text {request.id}.")
    outcome = texts.c.outcome + f" Handled by {tx.actor.name}."
    tx.execute(update(texts).where(texts.c.id == request.id, IN_INBOX).values(state="handled", outcome=outcome))
    return Done("The text is handled.")


def _from_responder(
    tx: Transaction, incoming: Incoming, person: Responder, threads: list[Thread], reading: Reading, perform: Perform
) -> _Outcome:
    thread = next((thread for thread in reversed(threads) if thread.code == reading.code), None)
    outcome = _Outcome(responder=person.id, thread=thread.id if thread else None)
    if reading.calls_for_help:  # whoever may have sent it: a false alarm costs less than a missed one
        _raise_call(tx, Caller("responder", person.id), incoming, reading)
        outcome.sentences.append("A call for help.")
    if incoming.doubt:
        outcome.needs_person(incoming.doubt)
        return outcome
    if reading.point:
        _locate(tx, person, reading.point, outcome)
    with speaking(language_of(tx, person)), keeping_originals() as in_english:
        if reading.reply and thread:
            refusal = _take_step(tx, person, thread, reading.reply, reading.note, perform, outcome)
        else:
            refusal = _explanation(reading, threads) if reading.reply or reading.unclear else ""
        if refusal:
            outcome.needs_person(refusal)
        outcome.sentences = [in_english(sentence) for sentence in outcome.sentences]
    if refusal and incoming.carrier != "radio":
        answer(tx, person, incoming.sender if incoming.carrier == "mesh" else person.phone, refusal)
    return outcome


def _explanation(reading: Reading, threads: list[Thread]) -> str:
    still_open = [thread.code for thread in threads if thread.closed_at is None]
    example = f"{keyword(reading.reply or 'accept')} {still_open[0] if len(still_open) == 1 else '7K2'}"
    if reading.reply is None:
        return _("Not understood, so it is left for a coordinator to read.")
    if reading.code:
        return _("Not applied: %(code)s is not one of your codes.", code=reading.code)
    return _("Not applied: add the assignment's code, as in %(example)s.", example=example)


def _take_step(
    tx: Transaction, person: Responder, thread: Thread, reply: Reply, note: str, perform: Perform, outcome: _Outcome
) -> str:
    """Returns why it was refused, in the responder's language."""
    mine = (texts.c.thread == thread.id, ~texts.c.incoming, texts.c.state.in_(("waiting", "sent")))
    if reply in thread.replies:
        outcome.state = "repeat" if outcome.state == "applied" and not outcome.sentences else outcome.state
        outcome.sentences.append("It had been applied already.")
    elif (step := thread.steps.get(reply)) is None:
        return _("Not applied: %(code)s has no step %(reply)s.", code=thread.code, reply=keyword(reply))
    else:
        fields = step.values | ({step.note: _clean(note)} if note and step.note else {})
        try:
            with tx.connection.begin_nested(), _acting_as(tx, person):
                outcome.sentences.append(perform(tx, step.action, fields).message)
        except (OperationalError, InterfaceError):
            raise
        except AidlineError as error:
            return str(error)
        except Exception:
            log.exception("A reply could not be applied.")
            return _("Not applied, because of a fault in the hub. A coordinator will read it.")
        tx.execute(update(text_threads).where(text_threads.c.id == thread.id).values(replies=[*thread.replies, reply]))
        tx.execute(update(texts).where(*mine).values(state="answered", outcome=""))
    if note and (reply != "decline" or reply in thread.replies):  # "DONE 7K2, 3 boxes wet" is not only "done"
        outcome.needs_person("It says more than that.")
    return ""


def _locate(tx: Transaction, person: Responder, point: Point, outcome: _Outcome) -> None:
    known = [fix.point] if (fix := positions.latest(tx, "responder").get(person.id)) else []
    known += [Point(person.lat, person.lon)] if person.lat is not None and person.lon is not None else []
    if known and (apart := min(km(point, other) for other in known)) > _FARTHEST_KM:
        outcome.needs_person(f"The position is {apart:,.0f} km from where {person.name} last was, so it was not used.")
    elif not person.on_duty:
        outcome.needs_person(f"{person.name} is off duty, so the position is not on the map.")
    else:
        with _acting_as(tx, person):
            report_here(tx, Here(lat=point.lat, lon=point.lon))
        outcome.sentences.append("The position is on the map.")


def _from_stranger(tx: Transaction, incoming: Incoming) -> _Outcome:
    text = _clean(incoming.text)
    if incoming.carrier == "sms" and is_service(incoming.sender):
        return _Outcome("inbox", ["It is from the network or a service."])
    reading = read_text(text)
    if reading.alarm:
        _raise_call(tx, Caller("stranger", incoming.sender), incoming, reading)
    lately = (texts.c.address == incoming.sender, texts.c.at > tx.now - DAY_S, texts.c.state == "report")
    if tx.row(select(texts.c.id).where(*lately, texts.c.text == text, texts.c.at > tx.now - 3600)):
        return _Outcome("repeat", ["It is a report already."])
    if not text.strip() or tx.scalar(select(func.count()).where(*lately)) >= strangers.REPORTS_A_DAY:
        return _Outcome("inbox", ["This sender has made many reports today." if text.strip() else "It is empty."])
    strangers.file_report(tx, incoming.sender, text, reading.point)
    outcome = _Outcome("report", ["The sender is no responder, so it became a civilian's report."])
    still_open = (text_threads.c.code == reading.code, text_threads.c.closed_at.is_(None))
    if reading.reply and (threads := list_threads(tx, *still_open)):
        name = get_responder(tx, threads[0].responder).name
        outcome.sentences.append(f"It has the code of {name}, but comes from another number, so it was not applied.")
    return outcome


def _raise_call(tx: Transaction, caller: Caller, incoming: Incoming, reading: Reading) -> None:
    """The same words add nothing while their call is open."""
    key = hashlib.sha256(repr((caller, incoming.text)).encode()).hexdigest()
    fix = Fix(*reading.point) if reading.point else None
    call_for_help(tx, caller, via=CARRIER_NAMES[incoming.carrier], note=_clean(incoming.text), fix=fix, key=key)


def _store(tx: Transaction, incoming: Incoming, outcome: _Outcome) -> Received:
    text, words = _clean(incoming.text), " ".join(filter(None, outcome.sentences))
    same = (texts.c.address == incoming.sender, texts.c.at > tx.now - DAY_S, texts.c.text == text, IN_INBOX)
    if outcome.state == "inbox" and tx.execute(update(texts).where(*same).values(tries=texts.c.tries + 1)).rowcount:
        outcome.state = "repeat"
    tx.add(
        texts,
        at=tx.now,
        incoming=True,
        address=_clean(incoming.sender),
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


@contextmanager
def _acting_as(tx: Transaction, person: Responder) -> Iterator[None]:
    before, tx.actor = tx.actor, Actor(person.name, Role.RESPONDER, responder=person.id)
    try:
        yield
    finally:
        tx.actor = before


def _key(incoming: Incoming) -> str:
    return hashlib.sha256(repr((incoming.carrier, incoming.sender, incoming.key, incoming.text)).encode()).hexdigest()


def _clean(text: str) -> str:
    """PostgreSQL cannot store these."""
    return re.sub("[\x00\ud800-\udfff]", "\ufffd", text)
