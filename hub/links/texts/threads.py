"""Keeps the texts of each responder who is reached by text in step with what their phone would show."""

import secrets
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from functools import partial

import msgspec
from msgspec import Struct
from sqlalchemy import ColumnElement, or_, select, update

from hub.core.language import _, speaking
from hub.incident.notices import Notice, unseen_by_responders
from hub.incident.responders.roster import Responder, list_responders
from hub.incident.responders.text_addresses import carrier_for
from hub.links.texts.outbox import DAY_S, IS_WAITING, language_of, queue, withdraw
from hub.links.texts.outgoing_text import assignment_text, shortened
from hub.links.texts.replies import Reply
from hub.links.texts.steps import TextStep, replies_ahead, steps_by_reply
from hub.response.assignments import Assignment
from hub.response.phones.queues import FOLLOWED_TABLES, Queues
from hub.store import Store, Transaction
from hub.store.database import versions
from hub.store.tables.civilians import reports
from hub.store.tables.notices import notices
from hub.store.tables.responders import responders
from hub.store.tables.texts import text_threads, texts

FOLLOWS = tuple(dict.fromkeys((*FOLLOWED_TABLES, responders, notices, reports)))

# No character that is easily taken for another.
_DIGITS, _LETTERS = "23456789", "ACDEFGHJKMNPRTUVWXY"
_MOVED_S = 15 * 60  # a smaller change of the start is not worth a text
_FRESH_NEWS_S = 3600
_STALE = (texts.c.thread.is_(None), texts.c.carrier != "radio")

Change = Callable[[Transaction], None]


class Thread(Struct):
    id: int
    responder: str
    assignment: str
    code: str
    title: str
    gist: str
    starts_at: float
    steps: dict[Reply, TextStep]
    replies: list[Reply]
    closed_at: float | None

    @property
    def is_next_stop(self) -> bool:
        return self.closed_at is None and self.gist.startswith("delivery")


def list_threads(tx: Transaction, *where: ColumnElement[bool]) -> list[Thread]:
    return tx.all(Thread, select(text_threads).where(*where).order_by(text_threads.c.id))


class Composer:
    """A job for one store. It takes the write lock only when there is something to say."""

    def __init__(self) -> None:
        self._queues = Queues()

    def __call__(self, store: Store) -> None:
        with store.read() as tx:
            if not list(self._changes(tx)):
                return
        with store.write() as tx:
            for change in list(self._changes(tx)):
                change(tx)

    def _changes(self, tx: Transaction) -> Iterator[Change]:
        threads = defaultdict(list)
        for thread in list_threads(tx, text_threads.c.closed_at.is_(None)):
            threads[thread.responder].append(thread)
        known, news = versions(tx), dict[str, dict[str | None, list[Notice]]]()
        for person in list_responders(tx, responders.c.by_text, responders.c.phone != ""):
            code = language_of(tx, person)
            with speaking(code):
                if code not in news:
                    news[code] = _untold_news(tx)
                work = self._queues.of(tx, known, person.id)
                changes = _changes_for(person, work, threads.pop(person.id, []), news[code].get(person.id, []), tx.now)
            yield from changes
        for no_longer_by_text in threads.values():
            yield from (partial(_close, thread=thread) for thread in no_longer_by_text)
        yield from _replies_to_civilians(tx)
        stale = (*_STALE, texts.c.at < tx.now - DAY_S)
        if tx.row(select(texts.c.id).where(IS_WAITING, *stale)):
            yield lambda tx: withdraw(tx, "It could not be sent within a day.", *stale)


def _replies_to_civilians(tx: Transaction) -> Iterator[Change]:
    """What a coordinator wrote for the sender of a report that came by text. One reply to several reports goes once."""
    by_text = select(texts.c.id).where(texts.c.address == reports.c.contact, texts.c.state == "report").exists()
    lately = (reports.c.reply != "", reports.c.handled_at > tx.now - _FRESH_NEWS_S, by_text)
    for row in tx.rows(select(*reports.c["contact", "reply", "handled_at"]).where(*lately).distinct()):
        key = f"reply {row.contact} {row.handled_at}"
        if not tx.row(select(texts.c.id).where(texts.c.key == key)):
            text = shortened(row.reply, carrier_for(row.contact))
            yield partial(queue, to=row.contact, text=text, kind="written", key=key)


def _untold_news(tx: Transaction) -> dict[str | None, list[Notice]]:
    told = set(tx.scalars(select(texts.c.key).where(texts.c.kind == "news", texts.c.at > tx.now - DAY_S)))
    return {
        responder: [one for one in theirs[::-1] if one.at > tx.now - _FRESH_NEWS_S and _key(one) not in told]
        for responder, theirs in unseen_by_responders(tx).items()
    }


def _changes_for(
    person: Responder, work: list[Assignment], threads: list[Thread], news: list[Notice], now: float
) -> list[Change]:
    carrier, changes = carrier_for(person.phone), list[Change]()
    for notice in news:
        text = shortened(notice.text, carrier)
        changes.append(partial(queue, to=person.phone, text=text, kind="news", responder=person.id, key=_key(notice)))
    by_assignment, to_tell = {thread.assignment: thread for thread in threads}, _to_tell(work)
    for assignment in work:
        thread = by_assignment.pop(assignment.id, None)
        gist = _gist(person, assignment) if assignment.id in to_tell else ""
        if thread is None and not gist:
            continue
        # A step that lies ahead again has been undone, so its reply is no longer a repeat.
        undone = (replies_ahead(assignment) - {"decline"}).intersection(thread.replies) if thread else set()
        if thread and undone:
            changes.append(
                partial(_update, thread=thread, replies=[one for one in thread.replies if one not in undone])
            )
        if not thread or gist != thread.gist or _ends(thread, undone) or _was_changed(thread, assignment, news, now):
            changes.append(partial(_tell, person=person, assignment=assignment, thread=thread, gist=gist))
    for thread in by_assignment.values():
        # A notice gives the reason. Without one, and unless they ended it themselves, they must still hear of it.
        unexplained = not news and not _ends(thread, thread.replies)
        text = _("%(code)s is closed, and needs nothing more: %(title)s", code=thread.code, title=thread.title)
        changes.append(partial(_close, thread=thread, to=person.phone if unexplained else "", text=text))
    return changes


def _ends(thread: Thread, replies: Collection[Reply]) -> bool:
    return any(reply == "done" or thread.steps[reply].ends for reply in replies)


def _to_tell(work: list[Assignment]) -> set[str]:
    """Of a driver's deliveries only the next stop, and what to bring back only after the last stop."""
    deliveries = [one for one in work if one.kind == "delivery"]
    stops = [one for one in deliveries if "done" in replies_ahead(one)]
    return {one.id for one in (*(one for one in work if one.kind != "delivery"), *(stops[:1] or deliveries))}


def _gist(person: Responder, assignment: Assignment) -> str:
    point = assignment.point and f"{assignment.point.lat:.4f},{assignment.point.lon:.4f}"
    leg = "out" if "done" in replies_ahead(assignment) else "back"
    return f"{assignment.kind} {person.phone} {leg} {point} {assignment.title}"


def _was_changed(thread: Thread, assignment: Assignment, news: list[Notice], now: float) -> bool:
    """A phone shows the new details by itself, but a text has to be sent again."""
    if not thread.gist or assignment.kind == "delivery":
        return False
    moved = not assignment.under_way and thread.starts_at > now and abs(assignment.at - thread.starts_at) > _MOVED_S
    return moved or any(assignment.title in notice.text for notice in news)


def _tell(tx: Transaction, person: Responder, assignment: Assignment, thread: Thread | None, gist: str) -> None:
    """An empty `gist` is for a stop that is no longer the next one."""
    steps = steps_by_reply(assignment)
    if thread and "done" in replies_ahead(assignment) and _done_values(thread.steps) != _done_values(steps):
        # It is other work now, as after a diversion. A reply to the earlier text must still mean what that said.
        _close(tx, thread)
        thread = None
    values = {"title": assignment.title, "gist": gist, "starts_at": assignment.at}
    if thread is None:
        code = _new_code(tx, person.id)
        new = {"responder": person.id, "assignment": assignment.id, "code": code, "replies": []}
        id = tx.add(text_threads, steps=msgspec.to_builtins(steps), **new, **values)
    else:
        id, code = thread.id, thread.code
        _update(tx, thread, **values)
        withdraw(tx, "The assignment changed first.", texts.c.thread == id)
    if gist:
        with speaking(language_of(tx, person)):
            text = assignment_text(assignment, code, carrier_for(person.phone))
        queue(tx, person.phone, text, "assignment", responder=person.id, thread=id)


def _done_values(steps: dict[Reply, TextStep]) -> dict[str, str]:
    return steps["done"].values if "done" in steps else {}


def _close(tx: Transaction, thread: Thread, to: str = "", text: str = "") -> None:
    _update(tx, thread, closed_at=tx.now)
    withdraw(tx, "The assignment ended first.", texts.c.thread == thread.id)
    if to and tx.row(select(texts.c.id).where(texts.c.thread == thread.id, texts.c.state.in_(("sent", "answered")))):
        queue(tx, to, shortened(text, carrier_for(to)), "news", responder=thread.responder)


def _update(tx: Transaction, thread: Thread, **values: object) -> None:
    tx.execute(update(text_threads).where(text_threads.c.id == thread.id).values(values))


def _new_code(tx: Transaction, responder: str) -> str:
    """Never one that is open, or that this responder has ever had: a late reply must not hit other work."""
    in_use = or_(text_threads.c.closed_at.is_(None), text_threads.c.responder == responder)
    return _free_code(set(tx.scalars(select(text_threads.c.code).where(in_use))))


def _free_code(taken: Collection[str]) -> str:
    for tries in range(1000):
        letters = "".join(secrets.choice(_LETTERS) for _ in range(1 if tries < 10 else 2))
        if (code := f"{secrets.choice(_DIGITS)}{letters}{secrets.choice(_DIGITS)}") not in taken:
            return code
    raise RuntimeError("no short code is free")


def _key(notice: Notice) -> str:
    return f"notice {notice.id}"
