"""The store as a board for the policies. Minute 0 is now."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random

from hub.incident.roads import TRAVEL_TABLES, travel
from hub.planning.dispatch import model
from hub.planning.dispatch.model import Board, Period, Placement, Promise
from hub.planning.dispatch.policies import POLICIES, decide, rush
from hub.planning.dispatch.reasons import Rejection
from hub.planning.geo import Point
from hub.planning.travel import Travel
from hub.response.tasks.availability import Person, load_people, most_central
from hub.response.tasks.other_work import OTHER_WORK_TABLES
from hub.response.tasks.records import Assignment, Task, list_tasks
from hub.response.tasks.settings import DISPATCH, DispatchSettings
from hub.response.tasks.states import PROMISED, AssignmentState
from hub.store import Transaction
from hub.store.database import versions
from hub.store.tables.help import help_calls
from hub.store.tables.responders import responder_skills, responders, shifts
from hub.store.tables.tasks import task_assignments, tasks

URGENT = 3  # from this priority on, a task goes as soon as anyone can get there, whatever its deadline

# A change to one of these can make room for a task.
CAPACITY_TABLES = (
    responders,
    responder_skills,
    shifts,
    task_assignments,
    help_calls,
    *TRAVEL_TABLES,
    *OTHER_WORK_TABLES,
)

# Minutes of travel that a hand-over must save. Taking back a task costs attention, and more once it is accepted.
_RELUCTANCE = {AssignmentState.OFFERED: 5, AssignmentState.ACCEPTED: 15}
# Someone who has accepted and should leave within this time may have left without a signal to say so.
_ABOUT_TO_LEAVE_S = 120
_URGENT_PLAY_MIN = 2  # stored starts are good to a minute
_NOBODY: frozenset[str] = frozenset()


def stamp(tx: Transaction) -> tuple[int, ...]:
    """The cache key of a decision: the versions of the tables that it depends on, with that of `tasks` last."""
    counts = versions(tx)
    return tuple(counts.get(table.name, 0) for table in (*CAPACITY_TABLES, tasks))


@dataclass(frozen=True)
class Situation:
    now: float
    settings: DispatchSettings
    people: dict[str, Person]
    promised: dict[str, Task]
    travel: Travel
    base: Point  # where those without a position are taken to be

    def minute(self, at: float) -> float:
        return (at - self.now) / 60

    def epoch(self, minute: float) -> float:
        return self.now + minute * 60

    def decide(self, board: Board, task: model.Task) -> Placement | Rejection:
        policy, rng = POLICIES[self.settings.policy], Random(f"{task.id} {self.now}")
        at_once = rush(board, task, policy, rng) if task.priority >= URGENT else None
        return at_once or decide(board, task, policy, rng)

    @cached_property
    def board(self) -> Board:
        """For decisions: who is silent or needs help gets nothing new, and a blocked task is no stop."""
        people = [
            self.responder(p, math.inf if p.in_distress or p.is_passed_over(self.now) else p.free_at)
            for p in self.people.values()
        ]
        promises = [self.promise(task) for task in self.promised.values() if not task.blocked]
        return Board(0, people, promises, self.travel, self.settings.interrupt)

    def without(self, task: Task) -> Board:
        board = self.board
        if task.id not in self.promised:
            return board
        return replace(board, promises=[promise for promise in board.promises if promise.task.id != task.id])

    def responder(self, person: Person, free_at: float) -> model.Responder:
        known = person.responder
        free_at = free_at if free_at > self.now else -math.inf
        periods = (Period(max(period.start, free_at), period.end) for period in person.duty)
        return model.Responder(
            known.id,
            person.point or self.base,
            frozenset(known.skills),
            known.speed_kmh,
            tuple(Period(self.minute(start), self.minute(end)) for start, end in periods if start < end),
            known.name,
            person.absence(self.now),
        )

    def task(self, task: Task) -> model.Task:
        members, declined = _NOBODY, frozenset(task.refused) if task.refused else _NOBODY
        for member in task.team:
            if member.by_hand:
                members |= {member.responder}
            if declined:
                declined -= {member.responder}
        earliest, latest = self.minute(task.earliest_at), self.minute(task.latest_at)
        needs = task.left_min, frozenset(task.skills), task.priority, task.team_size
        return model.Task(task.id, task.point, earliest, latest, *needs, members, declined, task.name)

    @cached_property
    def days(self) -> dict[str, list[tuple[Task, Assignment]]]:
        """Each responder's assignments in the order of work."""
        days: dict[str, list[tuple[Task, Assignment]]] = {responder: [] for responder in self.people}
        for task in self.promised.values():
            for member in task.team:
                days[member.responder].append((task, member))
        for day in days.values():
            day.sort(key=lambda entry: (not entry[1].set_off, entry[0].begins_at))
        return days

    def is_next(self, member: Assignment) -> bool:
        return self.days[member.responder][0][1] is member

    def is_due(self, task: Task, member: Assignment) -> bool:
        return self.is_next(member) and task.leave_at(member) <= self.now + _ABOUT_TO_LEAVE_S

    def promise(self, task: Task) -> Promise:
        wanted, set_off, pinned = self.task(task), _NOBODY, task.pinned or task.short
        for member in task.team:
            if member.state is AssignmentState.OFFERED:
                continue
            if member.set_off or self.is_due(task, member):
                set_off |= {member.responder}
            # Without a phone they would not hear of a change.
            pinned = pinned or (not member.set_off and not self.people[member.responder].has_phone)
        # Work that overruns is taken to end now.
        start = max(self.minute(task.begins_at), -wanted.duration if task.begun_at else 0)
        if task.priority >= URGENT:  # it may be brought forward or handed over, but not put off for other work
            wanted = replace(wanted, latest=min(wanted.latest, start + wanted.duration + _URGENT_PLAY_MIN))
        team = tuple(sorted([member.responder for member in task.team]))
        return Promise(wanted, team, start, set_off, pinned, _RELUCTANCE.get(task.team[0].state, 0))


def load_situation(tx: Transaction, near: Iterable[Point] = ()) -> Situation:
    """`near` are the tasks about to be decided."""
    people = load_people(tx)
    promised = {task.id: task for task in list_tasks(tx, tasks.c.state.in_(PROMISED))}
    base = most_central(person.point for person in people.values()) or most_central(
        [*near, *(task.point for task in promised.values())]
    )
    return Situation(tx.now, DISPATCH.get(tx), people, promised, travel(tx), base or Point(0, 0))
