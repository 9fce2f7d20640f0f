"""The shift log: what happened, what must be followed up, and who took over when."""

from datetime import datetime

from msgspec import Struct
from sqlalchemy import ColumnElement, select, update

from hub.core.errors import AidlineError, Conflict, NotFound
from hub.core.overview import Alert, Hit
from hub.core.requests import Done, Note, Request, Serial
from hub.core.words import count
from hub.incident.settings import epoch, when
from hub.store import Transaction
from hub.store.pagination import Browse, Page, matching, page_of_query
from hub.store.tables.shift_log import shift_entries

OPEN = shift_entries.c.follow_up & shift_entries.c.closed_at.is_(None)
_NEWEST_FIRST = select(shift_entries).order_by(shift_entries.c.id.desc())


class ShiftEntry(Struct):
    id: int
    at: float
    author: str
    text: str
    starts_shift: bool
    follow_up: bool
    due_at: float | None
    closed_at: float | None
    closed_by: str | None
    outcome: str | None


class WriteEntry(Request, kw_only=True):
    """An entry with a `due` time needs following up."""

    text: Note
    follow_up: bool = False
    due: datetime | None = None


class CloseEntry(Request, kw_only=True):
    id: Serial
    outcome: Note = ""


class TakeOver(Request, kw_only=True):
    note: Note = ""


def write_entry(tx: Transaction, request: WriteEntry) -> Done:
    """Add an entry to the shift log."""
    if not (text := request.text.strip()):
        raise AidlineError("Write what happened, or what must be done.")
    due_at = None if request.due is None else epoch(tx, request.due)
    follow_up = request.follow_up or due_at is not None
    _add(tx, text, follow_up=follow_up, due_at=due_at)
    return Done("Written in the shift log" + (", to follow up." if follow_up else "."))


def close_entry(tx: Transaction, request: CloseEntry) -> Done:
    """Mark an entry of the shift log as followed up."""
    entry = next(iter(list_entries(tx, shift_entries.c.id == request.id, shift_entries.c.follow_up)), None)
    if entry is None:
        raise NotFound(f"The shift log has no entry {request.id} to follow up.")
    if entry.closed_at is not None:
        raise Conflict(f"{entry.closed_by} closed this at {when(tx, entry.closed_at)}. Write a new entry to add to it.")
    closed = {"closed_at": tx.now, "closed_by": tx.actor.name, "outcome": request.outcome.strip() or None}
    tx.execute(update(shift_entries).where(shift_entries.c.id == entry.id).values(closed))
    return Done(f"Followed up: “{entry.text[:80]}”.")


def take_over(tx: Transaction, request: TakeOver) -> Done:
    """Start a shift. The handover page then shows what changes from now on."""
    _add(tx, f"{tx.actor.name} took over. {request.note.strip()}".strip(), starts_shift=True)
    return Done(f"{tx.actor.name} has taken over.", "/handover")


def list_entries(tx: Transaction, *where: ColumnElement[bool], most: int | None = None) -> list[ShiftEntry]:
    return tx.all(ShiftEntry, _NEWEST_FIRST.where(*where).limit(most))


def browse_entries(tx: Transaction, browse: Browse) -> Page[ShiftEntry]:
    """List the shift log, newest first."""
    return page_of_query(tx, ShiftEntry, _NEWEST_FIRST, browse, shift_entries.c["text", "author", "outcome"].values())


def overdue_entries(tx: Transaction) -> list[ShiftEntry]:
    return list_entries(tx, OPEN, shift_entries.c.due_at < tx.now)


def alerts(tx: Transaction) -> list[Alert]:
    if not (overdue := overdue_entries(tx)):
        return []
    title = f"{count(len(overdue), 'follow-up is', 'follow-ups are')} overdue"
    return [Alert("warning", title, overdue[-1].text[:200], "/handover")]


def search(tx: Transaction, words: str, most: int) -> list[Hit]:
    found = list_entries(tx, *matching(words, shift_entries.c.text), most=most)
    return [Hit("Shift log", one.text[:120], f"{one.author}, {when(tx, one.at)}", "/shift-log") for one in found]


def _add(
    tx: Transaction, text: str, *, starts_shift: bool = False, follow_up: bool = False, due_at: float | None = None
) -> None:
    entry = {"text": text, "starts_shift": starts_shift, "follow_up": follow_up, "due_at": due_at}
    tx.add(shift_entries, at=tx.happened_at, author=tx.actor.name, **entry)
