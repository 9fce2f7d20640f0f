"""Texts that wait for a carrier, and the limits on sending them."""

from collections import Counter
from typing import Annotated, Literal

from msgspec import Meta, Struct
from sqlalchemy import ColumnElement, func, select, update

from hub.core.errors import AidlineError, Conflict, NotFound
from hub.core.language import languages
from hub.core.requests import Done, Id, Note, Request, Serial
from hub.incident.responders.roster import Responder, get_responder
from hub.incident.responders.text_addresses import Carrier, carrier_for, dialled, same_address
from hub.links.texts.outgoing_text import fits, plain, shortened
from hub.store import Transaction
from hub.store.settings import Setting
from hub.store.tables.texts import text_threads, texts

DAY_S = 86_400

Address = Annotated[str, Meta(min_length=1, max_length=60)]
Kind = Literal["assignment", "news", "answer", "written"]

IS_WAITING = texts.c.state == "waiting"

# However another machine answers our answers, the exchange ends here.
_ANSWERS_AN_HOUR = 3
_ANSWERS_A_DAY = 10
_LONGEST_PAUSE_S = 600
_MOST_MESSAGES = 4


class TextSettings(Request, kw_only=True):
    """The limits are on SMS, which costs money, and which networks block a SIM for sending too fast."""

    language: Annotated[str, Meta(max_length=20)] = "en"
    a_minute: Annotated[int, Meta(ge=1, le=10_000)] = 30
    a_day: Annotated[int, Meta(ge=0, le=1_000_000)] = 1000
    a_day_to_one: Annotated[int, Meta(ge=1, le=10_000)] = 50


TEXT_SETTINGS = Setting("texts", TextSettings)


class Outgoing(Struct):
    """`code` is the assignment's, and empty for any other text."""

    id: int
    to: str
    text: str
    code: str


class Outbox(Struct):
    """`held` says why other texts wait for longer, if any do."""

    rows: list[Outgoing]
    held: str = ""


class Sent(Request, kw_only=True):
    id: Serial
    error: Note = ""


class WhichText(Request, kw_only=True):
    id: Serial


class Write(Request, kw_only=True):
    """To a responder, or to any address."""

    responder: Id | None = None
    to: Address | None = None
    text: Annotated[str, Meta(min_length=1, max_length=2000)]


def set_text_settings(tx: Transaction, request: TextSettings) -> Done:
    """Set the usual language of texts, and the limits on SMS."""
    if request.language not in languages():
        raise AidlineError(f"There is no language “{request.language}”. There are {', '.join(languages())}.")
    TEXT_SETTINGS.set(tx, request)
    return Done(f"At most {request.a_minute:,} texts a minute and {request.a_day:,} a day go out by SMS.")


def language_of(tx: Transaction, responder: Responder) -> str:
    return next((code for code in (responder.language, TEXT_SETTINGS.get(tx).language) if code in languages()), "en")


def queue(tx: Transaction, to: str, text: str, kind: Kind, **links: object) -> None:
    """`links` are the columns `responder`, `thread` and `key`."""
    carrier = carrier_for(to)
    tx.add(
        texts, at=tx.now, incoming=False, address=to, text=text, kind=kind, state="waiting", carrier=carrier, **links
    )


def answer(tx: Transaction, responder: Responder, to: str, text: str) -> None:
    """An automatic answer, unless this address has had the same one lately, or too many."""
    text = shortened(text, carrier_for(to), _MOST_MESSAGES)
    lately = (texts.c.address == to, texts.c.at > tx.now - DAY_S, texts.c.kind == "answer")
    today = tx.rows(select(texts.c.at, texts.c.text).where(*lately))
    this_hour = [row.text for row in today if row.at > tx.now - 3600]
    if len(today) < _ANSWERS_A_DAY and len(this_hour) < _ANSWERS_AN_HOUR and text not in this_hour:
        queue(tx, to, text, "answer", responder=responder.id)


def write_text(tx: Transaction, request: Write) -> Done:
    """Send a text of your own."""
    responder = get_responder(tx, request.responder) if request.responder else None
    if not (to := (request.to or "").strip() or (responder.phone if responder else "")):
        raise AidlineError(f"{responder.name} has no phone number." if responder else "Say whom the text is for.")
    if not (text := plain(request.text)):
        raise AidlineError("The text is empty.")
    if not fits(text, carrier_for(to), _MOST_MESSAGES):
        raise AidlineError("The text is too long. Keep to about 600 letters for SMS, and 200 for the mesh.")
    queue(tx, to, text, "written", responder=request.responder)
    return Done(f"A text to {responder.name if responder else to} is waiting to be sent.")


def due(tx: Transaction, carrier: Carrier) -> Outbox:
    """What the carrier may send now, oldest first."""
    code = func.coalesce(text_threads.c.code, "").label("code")
    query = select(texts.c.id, texts.c.address.label("to"), texts.c.text, code).outerjoin_from(texts, text_threads)
    # A longer pause than any that is ever set comes from a clock that has since been put back.
    rested = (texts.c.retry_at <= tx.now) | (texts.c.retry_at > tx.now + _LONGEST_PAUSE_S + 60)
    rows = tx.all(Outgoing, query.where(IS_WAITING, texts.c.carrier == carrier, rested).order_by(texts.c.id))
    return _within_limits(tx, rows) if carrier == "sms" and rows else Outbox(rows)


def mark_sent(tx: Transaction, request: Sent) -> Done:
    """Say that a text from the outbox has been sent. With an `error`, it is offered again after a pause."""
    if request.error:
        note_failure(tx, request.id, request.error)
        return Done("The text will be offered again.")
    note_sent(tx, request.id)
    return Done("The text is sent.")


def mark_read_out(tx: Transaction, request: WhichText) -> Done:
    """Say that a text has been read out over the radio."""
    note_sent(tx, request.id, carrier="radio")
    return Done("Noted as read out.")


def withdraw_text(tx: Transaction, request: WhichText) -> Done:
    """Take back a text that has not been sent."""
    if _outgoing_state(tx, request.id) not in ("waiting", "failed", "withdrawn"):
        raise Conflict("This text has been sent already.")
    _change(tx, request.id, state="withdrawn", outcome=f"Taken back by {tx.actor.name}.")
    return Done("The text will not be sent.")


def note_sent(tx: Transaction, id: int, **changes: object) -> None:
    """Also for a text that was withdrawn while its carrier held it: it did go out, and counts against the limits."""
    state = _outgoing_state(tx, id)
    if tx.scalar(select(texts.c.sent_at).where(texts.c.id == id)) is None:
        _change(tx, id, state=state if state == "answered" else "sent", sent_at=tx.now, outcome="", **changes)


def note_answered(tx: Transaction, sender: str) -> str:
    """Marks what a coordinator wrote to this sender within a day as answered, and returns the last such text."""
    lately = (texts.c.kind == "written", texts.c.state == "sent", texts.c.sent_at > tx.now - DAY_S)
    written = tx.rows(select(*texts.c["id", "address", "text"]).where(*lately).order_by(texts.c.id))
    theirs = [row for row in written if same_address(row.address, sender)]
    for row in theirs:
        _change(tx, row.id, state="answered")
    return str(theirs[-1].text) if theirs else ""


def note_failure(tx: Transaction, id: int, cause: str, *, hopeless: bool = False) -> None:
    if _outgoing_state(tx, id) == "waiting":
        tries = tx.scalar(select(texts.c.tries).where(texts.c.id == id))
        retry_at = tx.now + min(_LONGEST_PAUSE_S, 15 * 2 ** min(tries, 10))
        state = "failed" if hopeless else "waiting"
        _change(tx, id, state=state, tries=tries + 1, retry_at=retry_at, outcome=f"Not sent: {cause.rstrip('.')}.")


def retry_now(tx: Transaction, address: str) -> None:
    """For an address that has just been heard from."""
    theirs = (IS_WAITING, func.lower(texts.c.address) == address, texts.c.retry_at > tx.now)
    tx.execute(update(texts).where(*theirs).values(retry_at=0))


def withdraw(tx: Transaction, why: str, *where: ColumnElement[bool]) -> None:
    tx.execute(update(texts).where(IS_WAITING, *where).values(state="withdrawn", outcome=why))


def _within_limits(tx: Transaction, rows: list[Outgoing]) -> Outbox:
    limits = TEXT_SETTINGS.get(tx)
    # Up to now only, so that texts dated by a clock that has since been set back hold up nothing.
    lately = (texts.c.sent_at > tx.now - DAY_S, texts.c.sent_at <= tx.now + 60, texts.c.carrier == "sms")
    sent = tx.rows(select(texts.c.address, texts.c.sent_at).where(*lately))
    to_each = Counter(dialled(row.address) for row in sent)
    outbox = Outbox([])
    for row in rows:
        to_each[dialled(row.to)] += 1
        if len(sent) + len(outbox.rows) >= limits.a_day:
            outbox.held = f"The limit of {limits.a_day:,} texts a day is reached."
        elif to_each[dialled(row.to)] > limits.a_day_to_one:
            outbox.held = f"The limit of {limits.a_day_to_one:,} texts a day to one number is reached for {row.to}."
        else:
            outbox.rows.append(row)
    del outbox.rows[max(0, limits.a_minute - sum(row.sent_at > tx.now - 60 for row in sent)) :]
    return outbox


def _outgoing_state(tx: Transaction, id: int) -> str:
    if (state := tx.scalar(select(texts.c.state).where(texts.c.id == id, ~texts.c.incoming))) is None:
        raise NotFound(f"There is no outgoing text {id}.")
    return str(state)


def _change(tx: Transaction, id: int, **values: object) -> None:
    tx.execute(update(texts).where(texts.c.id == id).values(values))
