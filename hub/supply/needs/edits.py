"""What places ask for. A need's quantity is all that was asked for, so a delivery never has to change it."""

import datetime
from typing import Annotated

from msgspec import Meta
from sqlalchemy import delete, select

from hub.core.errors import AidlineError, NotFound
from hub.core.requests import MAX_QUANTITY, Done, Id, Latitude, Longitude, Quantity, Request
from hub.incident.settings import today
from hub.planning.allocation.scenario import MAX_DAYS
from hub.planning.needs.account import Account, Asked, Entry, whole
from hub.store import Transaction
from hub.store.tables.needs import dated_needs, needs
from hub.supply.needs.accounts import STEERING, read_account
from hub.supply.sites.edits import Priority, SavePlace, add_place
from hub.supply.sites.lookup import Named, find_item, find_place
from hub.supply.stock.catalogue import ensure_items


class NeedKey(Request, kw_only=True):
    """Without a `date`, the need is the place's running total."""

    place: Id
    item: Id
    date: datetime.date | None = None


class AddNeed(NeedKey, kw_only=True):
    quantity: Annotated[int, Meta(ge=1, le=MAX_QUANTITY)]


class RecordNeed(AddNeed, kw_only=True):
    """The position and the people are used only if the place is new."""

    lat: Latitude | None = None
    lon: Longitude | None = None
    people: Quantity | None = None


class NeedAdded(Done, kw_only=True):
    place: str


class SetNeed(NeedKey, kw_only=True):
    """`people` and `priority` replace the place's own for this item."""

    quantity: Quantity
    people: Quantity | None = None
    priority: Priority | None = None


def add_need(tx: Transaction, request: AddNeed) -> NeedAdded:
    """Record that a place needs more of an item, on a date or in all. An unknown item is added to the catalogue."""
    place, (item, note) = find_place(tx, request.place), find_or_add_item(tx, request.item)
    account = read_account(tx, place.id, item.id)
    by_the_day = account.daily or account.once or any(entry.asked.date for entry in account.entries)
    day = request.date or (today(tx) if by_the_day else None)
    asked, covered = _entry(account, day)
    waiting = day is not None or asked.quantity > covered
    since = asked.since if waiting and asked.quantity else tx.now
    total = max(asked.quantity, covered) + request.quantity
    _store(tx, place.id, item.id, day, total, since)
    # A surplus sent that day must not hide the new need. What the need takes from the days ahead is needed again then.
    after = read_account(tx, place.id, item.id)
    hidden = _entry(after, day).covered - covered - whole(account.kept - after.kept)
    if hidden > 0 and (day is None or day <= today(tx)):
        _store(tx, place.id, item.id, day, total + hidden, since)
    days = STEERING.get(tx).days
    past_the_plan = day and days and (day - today(tx)).days >= days
    needed = read_account(tx, place.id, item.id).needed(None if past_the_plan else days)
    if past_the_plan:
        note += f" The need of {day} lies past the days that the plan covers, so it is not planned yet."
    return NeedAdded(f"{place.name} now needs {needed:,} of {item.name}.{note}", place=place.id)


def record_need(tx: Transaction, request: RecordNeed) -> NeedAdded:
    """`add_need`, after adding the place if there is none of that id or name."""
    try:
        find_place(tx, request.place)
    except NotFound:
        added = add_place(tx, SavePlace(name=request.place, lat=request.lat, lon=request.lon, people=request.people))
        return NeedAdded(f"{added.message} {add_need(tx, request).message}", place=added.id)
    return add_need(tx, request)


def set_need(tx: Transaction, request: SetNeed) -> Done:
    """Set what a place has asked for of an item, on a date or in all, counting what has been sent."""
    place, (item, note) = find_place(tx, request.place), find_or_add_item(tx, request.item)
    asked, covered = _entry(read_account(tx, place.id, item.id), request.date)
    waiting = asked.quantity and (request.date or asked.quantity > covered or request.quantity <= covered)
    own = {"people": request.people, "priority": request.priority}
    _store(tx, place.id, item.id, request.date, request.quantity, asked.since if waiting else tx.now, **own)
    covered = min(request.quantity, _entry(read_account(tx, place.id, item.id), request.date).covered)
    words = f"{place.name} has asked for {request.quantity:,} of {item.name}"
    words += f" for {request.date}" if request.date else ""
    words += f", of which shipments cover {covered:,}." if covered else "."
    if request.date is None and covered == request.quantity > 0:
        words += " So nothing is outstanding. If this is a new need, add it with a date."
    return Done(words + note)


def remove_need(tx: Transaction, request: NeedKey) -> Done:
    """Remove a need. Shipments that are approved for it still go."""
    place, item = find_place(tx, request.place), find_item(tx, request.item)
    if request.date is None:
        tx.execute(delete(needs).filter_by(place=place.id, item=item.id))
    else:
        tx.execute(delete(dated_needs).filter_by(place=place.id, item=item.id, date=request.date))
    if left := read_account(tx, place.id, item.id).needed(None):
        return Done(f"Removed that need. By its other needs or its ration, {place.name} needs {left:,} of {item.name}.")
    return Done(f"{place.name} no longer needs {item.name}.")


def stored_need(tx: Transaction, place: str, item: str, day: str) -> object:
    """What a form that changes the need shows."""
    table = dated_needs if day else needs
    rows = tx.rows(select(table).filter_by(place=place, item=item))
    return [(row.quantity, row.people, row.priority) for row in rows if not day or str(row.date) == day]


def find_or_add_item(tx: Transaction, typed: str) -> tuple[Named, str]:
    """The item, and a sentence to add if it is new."""
    try:
        return find_item(tx, typed), ""
    except NotFound:
        if not (name := " ".join(typed.split())):
            raise
        ensure_items(tx, [name])
        return Named(name, name), f" “{name}” is a new item, which no warehouse has yet."


def _entry(account: Account, day: datetime.date | None) -> Entry:
    nothing = Entry(Asked("", "", 0), 0 if day else account.towards_total)
    return next((entry for entry in account.entries if entry.asked.date == day), nothing)


def _store(
    tx: Transaction, place: str, item: str, day: datetime.date | None, quantity: int, since: float, **own: object
) -> None:
    if quantity > MAX_QUANTITY:
        raise AidlineError(f"That would make {quantity:,} in all, and a need can be at most {MAX_QUANTITY:,}.")
    row = {"place": place, "item": item, "quantity": quantity, "since": since, **own}
    if day is None:
        tx.upsert(needs, [row])
    elif abs((day - today(tx)).days) > MAX_DAYS:
        raise AidlineError(f"{day} is more than a year from today, {today(tx)}. Check the year.")
    else:
        tx.upsert(dated_needs, [row | {"date": day}])
