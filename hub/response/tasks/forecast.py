"""When each promise will really be kept, and which are at risk."""

import math
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

from hub.core.words import listed
from hub.incident.settings import clock_time
from hub.planning.dispatch.forecast import forecast
from hub.planning.dispatch.model import EPSILON, Board, Promise
from hub.response.tasks.records import Assignment, Task
from hub.response.tasks.situation import URGENT, Situation
from hub.response.tasks.states import AssignmentState
from hub.response.tasks.vacancies import short_handed

_GRACE_S = 60
# An assignment need not be answered until its departure is this near.
_ANSWER_AHEAD_S = 30 * 60


@dataclass(frozen=True)
class Prospect:
    start_at: float
    expected_at: float
    risk: str
    broken: bool  # as things stand it cannot be kept
    blocked: bool = False

    def differs_from(self, task: Task) -> bool:
        moved = max(abs(self.start_at - (task.start_at or 0)), abs(self.expected_at - (task.expected_at or 0)))
        return moved >= _GRACE_S or (self.risk, self.blocked) != (task.risk, task.blocked)


class Outlook:
    def __init__(self, situation: Situation, zone: ZoneInfo) -> None:
        self._situation, self._zone = situation, zone
        people = [situation.responder(person, person.free_at) for person in situation.people.values()]
        board = Board(0, people, [self._in_turn(task) for task in situation.promised.values()], situation.travel)
        self._starts, self.legs = forecast(board, self._not_before, self._left_at())
        self.prospects = {task.id: self._prospect(task) for task in situation.promised.values()}

    def _in_turn(self, task: Task) -> Promise:
        """The task's promise, with a start time that sorts it correctly in its members' schedules."""
        situation, promise = self._situation, self._situation.promise(task)
        if task.blocked and not any(member.set_off for member in task.team):  # other work may have been given its time
            return replace(promise, start=math.inf)
        if task.begun_at or len(task.team) == 1:
            return promise
        # A task that one member has set off for is first for the whole team, or two teams could deadlock.
        start, set_off = promise.start, promise.set_off
        for member in task.team:
            in_hand = [other for other, one in situation.days[member.responder] if one.set_off]
            for other in () if member.set_off else in_hand:
                ahead = situation.promise(other)
                if promise.set_off.intersection(ahead.responders) - ahead.set_off:  # each waits for the other
                    if (promise.start, task.id) < (ahead.start, other.id):
                        continue
                    set_off = frozenset()
                start = max(start, ahead.start + EPSILON)
        return replace(promise, start=start, set_off=set_off)

    def _not_before(self, promise: Promise) -> float:
        """`best` brings work forward when there is time; the other policies never move a slot."""
        task = self._situation.promised[promise.task.id]
        if task.begun_at:
            return promise.start
        early = not promise.pinned and self._situation.settings.policy == "best"
        if early or any(member.set_off for member in task.team):
            return max(0, promise.task.earliest)
        return max(0, self._situation.minute(task.start_at or 0))

    def _left_at(self) -> dict[str, float]:
        situation, left = self._situation, {}
        for responder, day in situation.days.items():
            if day and day[0][1].state is AssignmentState.ON_WAY:
                left[responder] = situation.minute(max(day[0][1].changed_at, situation.people[responder].located_at))
            elif day and day[0][1].state is AssignmentState.ACCEPTED:
                left[responder] = 0
        return left

    def _prospect(self, task: Task) -> Prospect:
        situation = self._situation
        planned, expected = task.start_at or task.begins_at, situation.epoch(self._starts[task.id])
        if not math.isfinite(expected):
            return Prospect(planned, task.begins_at, self._hindrance(task), broken=True, blocked=True)
        end = expected + task.left_min * 60
        if task.begun_at:
            overdue = situation.now > max(task.latest_at, task.ends_at + _GRACE_S)
            risk = f"{task.who} should have finished by {self._clock(task.latest_at)}." if overdue else ""
            return Prospect(planned, task.begun_at, risk, broken=False)
        # The plan follows the forecast until someone should be on the way; from then on, a delay is lateness.
        # For urgent work it always is.
        due = task.pinned or task.priority >= URGENT
        due = due or any(member.set_off or situation.is_due(task, member) for member in task.team)
        planned = min(planned, expected) if due else expected
        broken = end > task.latest_at + _GRACE_S
        if task.short:
            risk = short_handed(task.reason)
        elif broken:
            risk = (
                f"{task.who} would finish at {self._clock(end)}, after the deadline of {self._clock(task.latest_at)}."
            )
        else:
            risk = self._silence(task) or self._lateness(task, planned, expected)
        return Prospect(planned, expected, risk, broken)

    def _hindrance(self, task: Task) -> str:
        if cut_off := [m.name for m in task.team if math.isinf(self.legs[task.id, m.responder])]:
            return f"No open road leads there for {listed(cut_off)}."
        people = self._situation.people
        for member in task.team:
            person = people[member.responder]
            if person.elsewhere or not person.duty:
                return f"{member.name} is {person.absence(self._situation.now)}."
        bound = [member.name for member in task.team if people[member.responder].shifts]
        return f"It no longer fits into the shift of {listed(bound) if bound else task.who}."

    def _silence(self, task: Task) -> str:
        situation = self._situation
        if calling := [member.name for member in task.team if situation.people[member.responder].in_distress]:
            return f"{listed(calling)} called for help."
        if silent := unanswered(situation, task):
            return f"No answer from {listed([member.name for member in silent])}."
        for member in task.team:
            person = situation.people[member.responder]
            quiet = situation.now - person.heard_at > situation.settings.silent_min * 60
            if quiet and person.has_phone and member.state is AssignmentState.ON_WAY:
                return f"Nothing heard from {member.name} since {self._clock(person.heard_at)}."
        return ""

    def _lateness(self, task: Task, planned: float, expected: float) -> str:
        if expected - planned <= self._situation.settings.late_min * 60:
            return ""
        waiting = [member.name for member in task.team if not member.set_off]
        who = f"{listed(waiting)} not set off" if waiting else "Running late"
        for member in task.team:
            if (in_hand := self._situation.days[member.responder][0])[0] is not task and in_hand[1].set_off:
                who = f"{member.name} is held up by {in_hand[0].name}"
        return f"{who}: expected at {self._clock(expected)}, and not at {self._clock(planned)} as promised."

    def _clock(self, at: float) -> str:
        return clock_time(at, self._situation.now, self._zone)


def unanswered(situation: Situation, task: Task) -> list[Assignment]:
    """Those whose time to answer is up. It runs only for someone on duty, with a phone and free hands."""
    overdue = []
    for member in task.team:
        person = situation.people[member.responder]
        can_answer = (person.has_phone or person.responder.by_text) and person.responder.on_duty
        if member.state is not AssignmentState.OFFERED or not can_answer:
            continue
        since = max(member.assigned_at, person.responder.duty_changed_at, person.responder.answered_at)
        if (
            situation.now - since > situation.settings.answer_min * 60
            and task.leave_at(member) - situation.now < _ANSWER_AHEAD_S
            and not situation.days[member.responder][0][1].set_off
        ):
            overdue.append(member)
    return overdue
