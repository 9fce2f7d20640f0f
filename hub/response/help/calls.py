"""Taking a call for help, answering it and closing it. No call replaces another."""

from typing import Annotated, Literal, NamedTuple

from msgspec import Meta, Struct
from sqlalchemy import ColumnElement, select, update

from edge.events import Fix
from hub.core.errors import NotFound
from hub.core.language import N_, _
from hub.core.phrases import Phrase, phrase, sentences
from hub.core.requests import Done, Latitude, Longitude, Note, Request, Serial
from hub.incident.notices import tell_responder
from hub.incident.positions.recorder import accuracy_of, fault
from hub.store import Transaction
from hub.store.tables.help import help_calls
from hub.store.tables.rescue import team_members, teams
from hub.store.tables.responders import responders
from hub.store.tables.vehicles import vehicles

Kind = Literal["responder", "vehicle", "team", "stranger"]

IS_OPEN = help_calls.c.closed_at.is_(None)
_NAMED_IN = {"responder": responders, "vehicle": vehicles, "team": teams}
_LONGEST_NOTE = 2000
_RETRY_S = 120


class Caller(NamedTuple):
    """A stranger's `id` is their number, or whatever else tells them apart."""

    kind: Kind
    id: str


class Call(Struct):
    """`at` is when it was made, and `via` how it came."""

    id: int
    kind: Kind
    caller: str
    name: str
    via: str
    note: str
    at: float
    received_at: float
    lat: float | None
    lon: float | None
    accuracy_m: float | None
    assignment: int | None
    answered_at: float | None
    answered_by: str
    reply: str
    closed_at: float | None
    outcome: str


class Sos(Request, kw_only=True):
    note: Note = ""
    lat: Latitude | None = None
    lon: Longitude | None = None
    accuracy_m: Annotated[float, Meta(ge=0)] | None = None


class SeeToCalls(Request, kw_only=True):
    """It covers this call and the caller's earlier ones, so that a later one is never answered unseen."""

    call: Serial
    note: Note = ""


def call_for_help(
    tx: Transaction,
    caller: Caller,
    *,
    via: str,
    note: str = "",
    fix: Fix | None = None,
    key: str | None = None,
    assignment: int | None = None,
) -> int:
    """Returns the call's id. It refuses nothing: a bad position is left out.

    A `key` that comes again adds nothing while its call sounds, or is open and has only just come. After that it is a
    new call, since a tracker with no new fix sends its last one again.
    """
    if key is not None:
        is_retry = help_calls.c.answered_at.is_(None) | (help_calls.c.received_at > tx.now - _RETRY_S)
        if earlier := tx.scalar(select(help_calls.c.id).where(help_calls.c.key == key, IS_OPEN, is_retry)):
            return int(earlier)
        tx.execute(update(help_calls).where(help_calls.c.key == key).values(key=None))
    table = _NAMED_IN.get(caller.kind)
    name = None if table is None else tx.scalar(select(table.c.name).where(table.c.id == caller.id))
    who = {"kind": caller.kind, "caller": caller.id, "name": name or caller.id, "assignment": assignment}
    where = {}
    if fix is not None and not fault(fix.lat, fix.lon):
        where = {"lat": fix.lat, "lon": fix.lon, "accuracy_m": accuracy_of(fix)}
    note = note.replace("\0", "").strip()[:_LONGEST_NOTE]
    return int(tx.add(help_calls, key=key, via=via, note=note, at=tx.happened_at, received_at=tx.now, **who, **where))


def press_sos(tx: Transaction, sos: Sos) -> Done:
    """Call for help, on duty or off."""
    fix = None if sos.lat is None or sos.lon is None else Fix(sos.lat, sos.lon, accuracy_m=sos.accuracy_m)
    call_for_help(tx, Caller("responder", tx.actor.require_responder()), via="phone app", note=sos.note, fix=fix)
    return Done(_("Your call for help has reached the hub."))


def list_calls(tx: Transaction, *where: ColumnElement[bool]) -> list[Call]:
    return tx.all(Call, select(help_calls).where(*where).order_by(help_calls.c.id))


def open_calls(tx: Transaction) -> list[Call]:
    return list_calls(tx, IS_OPEN)


def answer_calls(tx: Transaction, request: SeeToCalls) -> Done:
    """Say that you are seeing to a call for help. The alarm stops, and the caller is told, with your `note`."""
    call, reply = _call(tx, request.call), request.note.strip()
    answer = {"answered_at": tx.now, "answered_by": tx.actor.name, "reply": reply}
    waiting = update(help_calls).where(_up_to(call), help_calls.c.answered_at.is_(None))
    is_first = tx.execute(waiting.values(answer)).rowcount > 0
    if is_first or reply:
        heard = phrase(N_("%(name)s has heard your call for help."), name=tx.actor.name)
        _tell(tx, Caller(call.kind, call.caller), sentences(heard, reply))
    if is_first:
        return Done(f"You are seeing to the call for help from {call.name}. {reply}".strip())
    passed_on = f" Yours is passed on too: {reply}" if reply else ""
    return Done(f"{call.answered_by} has answered the call for help from {call.name} already.{passed_on}")


def close_calls(tx: Transaction, request: SeeToCalls) -> Done:
    """Say that a caller needs no more help. `note` is for the record."""
    call = _call(tx, request.call)
    close(tx, _up_to(call), request.note)
    return Done(f"The call for help from {call.name} is closed. {request.note}".strip())


def close(tx: Transaction, which: ColumnElement[bool], note: str = "") -> bool:
    """False if none of these calls was open."""
    callers = {Caller(call.kind, call.caller) for call in list_calls(tx, IS_OPEN, which)}
    closing = update(help_calls).where(IS_OPEN, which)
    tx.execute(closing.where(help_calls.c.answered_at.is_(None)).values(answered_at=tx.now, answered_by=tx.actor.name))
    tx.execute(closing.values(closed_at=tx.now, outcome=f"Closed by {tx.actor.name}. {note}".strip()))
    for caller in callers:
        news = N_("%(name)s has closed your call for help. If you still need help, call again.")
        _tell(tx, caller, phrase(news, name=tx.actor.name))
    return bool(callers)


def people_of(tx: Transaction, caller: Caller) -> list[str]:
    """The responders to speak to: the caller, a vehicle's driver, or a team's members."""
    if caller.kind == "stranger":
        return []
    ids = {
        "responder": select(responders.c.id).where(responders.c.id == caller.id),
        "vehicle": select(vehicles.c.driver).where(vehicles.c.id == caller.id),
        "team": select(team_members.c.responder).where(team_members.c.team == caller.id),
    }
    return sorted(filter(None, tx.scalars(ids[caller.kind])))


def _tell(tx: Transaction, caller: Caller, news: Phrase) -> None:
    for responder in people_of(tx, caller):
        tell_responder(tx, responder, news)


def _call(tx: Transaction, number: int) -> Call:
    for call in list_calls(tx, help_calls.c.id == number):
        return call
    raise NotFound(f"There is no call for help {number}.")


def _up_to(call: Call) -> ColumnElement[bool]:
    return (help_calls.c.kind == call.kind) & (help_calls.c.caller == call.caller) & (help_calls.c.id <= call.id)
