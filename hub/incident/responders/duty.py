"""Who is on duty: by their own word, a badge scan, a coordinator's, or a planned shift."""

from collections import defaultdict
from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Annotated

from msgspec import Meta, Struct
from sqlalchemy import delete, func, select, update

from hub.core.errors import AidlineError, NotFound
from hub.core.language import _
from hub.core.requests import Done, Id, Request, Serial
from hub.incident.responders.roster import get_responder
from hub.incident.settings import epoch, when
from hub.planning.geo import Point
from hub.store import Transaction
from hub.store.tables.responders import responders, shifts


class Shift(Struct):
    id: int
    responder: str
    start_at: float
    end_at: float
    begun: bool


class SetDuty(Request, kw_only=True):
    responder: Id
    on_duty: bool


class AddShift(Request, kw_only=True):
    responder: Id
    start: datetime
    end: datetime
    days: Annotated[int, Meta(ge=1, le=31)] = 1


class RemoveShift(Request, kw_only=True):
    shift: Serial


def set_duty(tx: Transaction, request: SetDuty) -> Done:
    """Put a responder on or off duty. The tasks of one who goes off duty are given to others."""
    name = get_responder(tx, request.responder).name
    _switch(tx, request.responder, request.on_duty, tx.happened_at)
    if get_responder(tx, request.responder).on_duty:
        return Done(_("%(name)s is on duty.", name=name))
    return Done(_("%(name)s is off duty.", name=name))


def check_in(tx: Transaction, responder: str, at: float | None = None, point: Point | None = None) -> None:
    """A badge was scanned, perhaps long ago: it changes only what has not changed since. Strangers are ignored."""
    at = tx.now if at is None else min(at, tx.now)
    _switch(tx, responder, True, at)
    if point is not None:
        locate(tx, responder, point, at)


def locate(tx: Transaction, responder: str, point: Point, at: float) -> None:
    newer = func.coalesce(responders.c.located_at, 0) <= at
    where = {"lat": point.lat, "lon": point.lon, "located_at": at}
    tx.execute(update(responders).where(responders.c.id == responder, newer).values(where))


def _switch(tx: Transaction, responder: str, on_duty: bool, at: float) -> None:
    newer = responders.c.duty_changed_at <= at
    tx.execute(
        update(responders).where(responders.c.id == responder, newer).values(on_duty=on_duty, duty_changed_at=at)
    )


def list_shifts(tx: Transaction) -> dict[str, list[Shift]]:
    """Each responder's present and coming shifts, in order."""
    planned = defaultdict(list)
    for shift in tx.all(Shift, select(shifts).order_by(shifts.c.start_at)):
        planned[shift.responder].append(shift)
    return planned


def add_shift(tx: Transaction, request: AddShift) -> Done:
    """Plan a shift, for one day or several in a row. It puts the responder on duty at its start and off at its end."""
    name = get_responder(tx, request.responder).name
    start, end = epoch(tx, request.start), epoch(tx, request.end)
    if end <= start:
        raise AidlineError("A shift must end after it starts.")
    if end <= tx.now:
        raise AidlineError(f"That shift ended at {when(tx, end)}.")
    for day in map(timedelta, range(request.days)):
        _plan_shift(tx, request.responder, epoch(tx, request.start + day), epoch(tx, request.end + day))
    again = f", and the same each day for {request.days} days in all" if request.days > 1 else ""
    return Done(f"{name} has a shift from {when(tx, start)} to {when(tx, end)}{again}.")


def _plan_shift(tx: Transaction, responder: str, start: float, end: float) -> None:
    """Shifts that touch become one."""
    touching = (shifts.c.responder == responder, shifts.c.start_at <= end, shifts.c.end_at >= start)
    for other in tx.rows(select(shifts).where(*touching)):
        start, end = min(start, other.start_at), max(end, other.end_at)
    tx.execute(delete(shifts).where(*touching))
    tx.add(shifts, responder=responder, start_at=start, end_at=end, begun=start <= tx.now)
    if start <= tx.now:
        _switch(tx, responder, True, tx.now)


def remove_shift(tx: Transaction, request: RemoveShift) -> Done:
    """Take a shift off the plan. Someone who is on duty stays on duty."""
    shift = tx.first(Shift, select(shifts).where(shifts.c.id == request.shift))
    if shift is None:
        raise NotFound("That shift has ended or has been removed.")
    tx.execute(delete(shifts).where(shifts.c.id == shift.id))
    return Done(f"The shift of {get_responder(tx, shift.responder).name} from {when(tx, shift.start_at)} is removed.")


def shifts_due(tx: Transaction, working: Collection[str] = ()) -> list[Shift]:
    """Those that start or end. The shift of someone who is `working` ends when they have finished."""
    ended = (shifts.c.end_at <= tx.now) & shifts.c.responder.not_in(working)
    due = ended | (~shifts.c.begun & (shifts.c.start_at <= tx.now) & (shifts.c.end_at > tx.now))
    return tx.all(Shift, select(shifts).where(due).order_by(shifts.c.start_at))


def follow_shifts(tx: Transaction, working: Collection[str] = ()) -> None:
    for shift in shifts_due(tx, working):
        if shift.end_at <= tx.now:
            _switch(tx, shift.responder, False, shift.end_at)
            tx.execute(delete(shifts).where(shifts.c.id == shift.id))
        else:
            _switch(tx, shift.responder, True, tx.now)
            tx.execute(update(shifts).where(shifts.c.id == shift.id).values(begun=True))


def note_answered(tx: Transaction, responder: str) -> None:
    tx.execute(update(responders).where(responders.c.id == responder).values(answered_at=tx.now))


def note_missed(tx: Transaction, silent: Collection[str]) -> None:
    tx.execute(update(responders).where(responders.c.id.in_(silent)).values(missed_at=tx.now))
