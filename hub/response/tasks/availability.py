"""Where each responder is, and when they can be called."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import select

from hub.incident import positions
from hub.incident.access.credentials import Kind
from hub.incident.responders.duty import Shift, list_shifts
from hub.incident.responders.phone_contact import last_heard
from hub.incident.responders.roster import Responder, list_responders
from hub.planning.dispatch.model import Period
from hub.planning.geo import Point, as_array, km_between
from hub.response.help.calls import open_calls
from hub.response.tasks.other_work import Elsewhere, other_work
from hub.store import Transaction
from hub.store.tables.access import credentials

# Someone who let an assignment go unanswered gets no new one for this long, unless they answer something.
PASSED_OVER_S = 30 * 60


@dataclass(frozen=True)
class Person:
    """Times are epoch seconds."""

    responder: Responder
    point: Point | None
    located_at: float
    shifts: Sequence[Shift]
    has_phone: bool  # has joined the phone app, and so can be expected to answer
    phone_open_at: float
    elsewhere: Elsewhere | None
    accuracy_m: float | None  # of `point`, if it is a fix that says
    in_distress: bool  # has an open call for help, by SOS or on a task

    @property
    def heard_at(self) -> float:
        return max(self.located_at, self.phone_open_at, self.responder.answered_at, self.responder.duty_changed_at)

    def is_passed_over(self, now: float) -> bool:
        responder = self.responder
        heard_at = max(responder.answered_at, responder.duty_changed_at)
        return responder.on_duty and responder.missed_at > max(heard_at, now - PASSED_OVER_S)

    @property
    def duty(self) -> list[Period]:
        """Someone who is on duty stays so until their next shift ends."""
        if not self.responder.on_duty:
            return [Period(shift.start_at, shift.end_at) for shift in self.shifts if not shift.begun]
        first_end = self.shifts[0].end_at if self.shifts else math.inf
        return [Period(-math.inf, first_end), *(Period(shift.start_at, shift.end_at) for shift in self.shifts[1:])]

    @property
    def free_at(self) -> float:
        """From other work than tasks."""
        return self.elsewhere.until if self.elsewhere else -math.inf

    def absence(self, now: float) -> str:
        if self.elsewhere:
            return self.elsewhere.doing
        if self.in_distress:
            return "calling for help"
        return "not answering" if self.is_passed_over(now) else "off duty"


def load_people(tx: Transaction) -> dict[str, Person]:
    fixes, shifts, elsewhere = positions.latest(tx, "responder"), list_shifts(tx), other_work(tx)
    phones = set(tx.scalars(select(credentials.c.responder).where(credentials.c.kind == Kind.PHONE)))
    in_distress = {call.caller for call in open_calls(tx) if call.kind == "responder"}
    heard, people = last_heard(tx), {}
    for responder in list_responders(tx):
        point, located_at, accuracy_m = None, responder.located_at or 0, None
        if responder.lat is not None and responder.lon is not None:
            point = Point(responder.lat, responder.lon)
        if (fix := fixes.get(responder.id)) and (point is None or fix.improves_on(point, located_at)):
            point, located_at, accuracy_m = fix.point, fix.at, fix.accuracy_m
        people[responder.id] = Person(
            responder,
            point,
            located_at,
            shifts[responder.id],
            responder.id in phones,
            heard.get(responder.id, 0),
            elsewhere.get(responder.id),
            accuracy_m,
            responder.id in in_distress,
        )
    return people


def most_central(points: Iterable[Point | None]) -> Point | None:
    """One of the points themselves, since their middle may be in a river."""
    if not (known := [point for point in points if point]):
        return None
    array = as_array(known)
    return known[int(km_between(array, np.median(array, axis=0)).argmin())]
