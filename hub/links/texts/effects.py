"""What a responder's text does: a step, a position or a call for help."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import select, update
from sqlalchemy.exc import InterfaceError, OperationalError

from edge.events import Fix
from hub.core.actor import Actor, Role
from hub.core.errors import AidlineError
from hub.core.language import _, keeping_originals, speaking
from hub.incident import positions
from hub.incident.responders.phone_contact import Here, report_here
from hub.incident.responders.roster import Responder
from hub.links.texts.incoming_text import Incoming, Outcome, raise_call, storable
from hub.links.texts.outbox import language_of
from hub.links.texts.outgoing_text import details_text
from hub.links.texts.replies import Reading, Reply, keyword, read_losses
from hub.links.texts.steps import Perform, loss_fields
from hub.links.texts.threads import Thread
from hub.planning.geo import Point, km
from hub.response.assignments import Assignment
from hub.response.help.calls import Caller
from hub.response.phones.queues import Queues
from hub.store import Transaction
from hub.store.database import versions
from hub.store.tables.texts import text_threads, texts
from hub.store.tables.vehicles import vehicles

log = logging.getLogger(__name__)

_FARTHEST_KM = 300  # from where they last were; further than that, digits are wrong or swapped


def from_responder(
    tx: Transaction, incoming: Incoming, person: Responder, threads: list[Thread], reading: Reading, perform: Perform
) -> Outcome:
    thread = next((thread for thread in reversed(threads) if thread.code == reading.code), None)
    outcome = Outcome(responder=person.id, thread=thread.id if thread else None)
    if reading.calls_for_help:  # whoever may have sent it: a false alarm costs less than a missed one
        raise_call(tx, Caller("responder", person.id), incoming, reading)
        outcome.sentences.append("A call for help.")
    if incoming.doubt:
        outcome.needs_person(incoming.doubt)
        return outcome
    if reading.point:
        _locate(tx, person, threads, reading.point, outcome)
    with speaking(language_of(tx, person)), keeping_originals() as in_english:
        if reading.reply == "more" and thread:
            refusal = _tell_more(tx, thread, outcome)
        elif reading.reply and thread:
            is_copy = reading.reply in thread.replies and _was_applied(tx, thread, incoming)
            refusal = _take_step(tx, person, thread, reading.reply, "" if is_copy else reading.note, perform, outcome)
        else:
            refusal = _explanation(reading, threads) if reading.reply or reading.unclear else ""
        if refusal:
            outcome.needs_person(refusal)
            outcome.answer = refusal
        outcome.sentences = [in_english(sentence) for sentence in outcome.sentences]
    return outcome


def _explanation(reading: Reading, threads: list[Thread]) -> str:
    still_open = [thread.code for thread in threads if thread.closed_at is None]
    example = f"{keyword(reading.reply or 'accept')} {still_open[0] if len(still_open) == 1 else '7K2'}"
    if reading.reply is None:
        return _("Not understood, so it is left for a coordinator to read.")
    if reading.code:
        return _("Not applied: %(code)s is not one of your codes.", code=reading.code)
    return _("Not applied: add the assignment's code, as in %(example)s.", example=example)


def _open_assignment(tx: Transaction, thread: Thread) -> Assignment | None:
    work = Queues().of(tx, versions(tx), thread.responder) if thread.closed_at is None else []
    return next((assignment for assignment in work if assignment.id == thread.assignment), None)


def _was_applied(tx: Transaction, thread: Thread, incoming: Incoming) -> bool:
    same = (texts.c.thread == thread.id, texts.c.text == storable(incoming.text), texts.c.state == "applied")
    return tx.row(select(texts.c.id).where(*same)) is not None


def _tell_more(tx: Transaction, thread: Thread, outcome: Outcome) -> str:
    """Returns why there is nothing to tell."""
    if assignment := _open_assignment(tx, thread):
        outcome.answer = details_text(assignment, thread.code)
        outcome.sentences.append(f"They asked for the details: {outcome.answer}")
        return ""
    return _("%(code)s is closed, and needs nothing more: %(title)s", code=thread.code, title=thread.title)


def _take_step(
    tx: Transaction, person: Responder, thread: Thread, reply: Reply, note: str, perform: Perform, outcome: Outcome
) -> str:
    """Returns why it was refused, in the responder's language."""
    mine = (texts.c.thread == thread.id, ~texts.c.incoming, texts.c.state.in_(("waiting", "sent")))
    if reply in ("go", "arrived", "start") and reply not in thread.steps and thread.closed_at is None:
        reply = "accept"  # all that there is to record of "GO" between two stops of a tour
    if reply in thread.replies:
        outcome.state = "repeat" if outcome.state == "applied" and not outcome.sentences else outcome.state
        outcome.sentences.append("It had been applied already.")
    elif (step := thread.steps.get(reply)) is None:
        return _("Not applied: %(code)s has no step %(reply)s.", code=thread.code, reply=keyword(reply))
    else:
        fields = dict(step.values)
        if note and step.books_in_full:  # the note may say that it was not in full
            assignment = _open_assignment(tx, thread) if reply == "done" else None
            if not (losses := assignment and loss_fields(assignment, read_losses(note))):
                bare = f"{keyword(reply)} {thread.code}"
                return _(
                    "Not applied, since it says more. A coordinator will read it. "
                    "If all went as planned, reply only %(reply)s.",
                    reply=bare,
                )
            fields, note = fields | losses, ""
        elif note and step.note:
            fields[step.note] = storable(note)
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
    if note and (reply != "decline" or reply in thread.replies):  # "DONE 7K2, two are hurt" is not only "done"
        outcome.needs_person("It says more than that.")
    return ""


def _locate(tx: Transaction, person: Responder, threads: list[Thread], point: Point, outcome: Outcome) -> None:
    """The position of a driver with a delivery is also the vehicle's."""
    delivering = any(thread.is_next_stop for thread in threads)
    driven = tx.scalars(select(vehicles.c.id).where(vehicles.c.driver == person.id)) if delivering else []
    vehicle = driven[0] if len(driven) == 1 else None
    fixes = (positions.latest(tx, "responder").get(person.id), positions.latest(tx, "vehicle").get(vehicle or ""))
    known = [fix.point for fix in fixes if fix]
    known += [Point(person.lat, person.lon)] if person.lat is not None and person.lon is not None else []
    if known and (apart := min(km(point, other) for other in known)) > _FARTHEST_KM:
        outcome.needs_person(f"The position is {apart:,.0f} km from where {person.name} last was, so it was not used.")
    elif not (person.on_duty or vehicle):
        outcome.needs_person(f"{person.name} is off duty, so the position is not on the map.")
    else:
        with _acting_as(tx, person):
            report_here(tx, Here(lat=point.lat, lon=point.lon))
        if vehicle:
            positions.record(tx, "vehicle", vehicle, [Fix(*point)])
        outcome.sentences.append("The position is on the map.")


@contextmanager
def _acting_as(tx: Transaction, person: Responder) -> Iterator[None]:
    before, tx.actor = tx.actor, Actor(person.name, Role.RESPONDER, responder=person.id)
    try:
        yield
    finally:
        tx.actor = before
