"""Reading tasks and their assignments."""

from itertools import starmap
from operator import attrgetter

from msgspec import Struct
from sqlalchemy import ColumnElement, func, select

from hub.core.errors import NotFound
from hub.core.words import listed
from hub.planning.geo import Point
from hub.response.tasks.states import ACTIVE, PROGRESS, REFUSED, SET_OFF, AssignmentState, TaskState
from hub.store import Transaction
from hub.store.tables.help import help_calls
from hub.store.tables.responders import responders
from hub.store.tables.tasks import task_assignments, task_events, task_skills, tasks

# However far an interrupted task had come, whoever resumes it needs this long.
_LEAST_LEFT_MIN = 5


class Assignment(Struct):
    id: int
    task: str
    responder: str
    state: AssignmentState
    by_hand: bool
    assigned_at: float
    changed_at: float
    travel_min: float
    note: str
    name: str
    phone: str
    help: str | None  # what its open calls for help say

    @property
    def set_off(self) -> bool:
        return self.state in SET_OFF


class Task(Struct):
    """`team` holds the assignments that are active or done; `refused`, who declined or did not answer."""

    id: str
    name: str
    notes: str
    lat: float
    lon: float
    arrived_at: float
    earliest_at: float
    latest_at: float
    duration_min: float
    priority: float
    team_size: int | None
    waits: bool
    state: TaskState
    reason: str
    would_start_at: float | None
    promised: bool
    start_at: float | None
    expected_at: float | None
    begun_at: float | None
    worked_min: float
    pinned: bool
    short: bool
    blocked: bool
    risk: str
    closed_at: float | None
    moved_at: float | None = None
    skills: list[str] = []
    team: list[Assignment] = []
    refused: list[str] = []

    @property
    def point(self) -> Point:
        return Point(self.lat, self.lon)

    @property
    def left_min(self) -> float:
        if not self.worked_min:
            return self.duration_min
        return max(self.duration_min - self.worked_min, min(self.duration_min, _LEAST_LEFT_MIN))

    @property
    def begins_at(self) -> float:
        """When the work began, or is expected to."""
        return self.begun_at or self.expected_at or self.earliest_at

    @property
    def ends_at(self) -> float:
        return self.closed_at or self.begins_at + self.left_min * 60

    @property
    def who(self) -> str:
        return listed([member.name for member in self.team])

    def leave_at(self, member: Assignment) -> float:
        return (self.start_at or self.earliest_at) - member.travel_min * 60


class Event(Struct):
    at: float
    text: str


# Rows become records by position, which is three times as quick as by name. Each decision reads all promised tasks.
_TASKS = select(*tasks.c[Task.__struct_fields__[:-3]])
_HELP = (
    select(func.aggregate_strings(help_calls.c.note, " "))
    .where(help_calls.c.assignment == task_assignments.c.id, func.coalesce(help_calls.c.closed_at, 0) == 0)
    .scalar_subquery()
)
_ASSIGNMENTS = select(*task_assignments.c[Assignment.__struct_fields__[:-3]], *responders.c["name", "phone"], _HELP)
_TASK_STATES = {state.value: state for state in TaskState}
_ASSIGNMENT_STATES = {state.value: state for state in AssignmentState}


def list_assignments(tx: Transaction, *where: ColumnElement[bool]) -> list[Assignment]:
    query = _ASSIGNMENTS.select_from(task_assignments.join(responders).join(tasks)).where(*where)
    found = sorted(starmap(Assignment, tx.rows(query)), key=attrgetter("id"))
    for assignment in found:
        assignment.state = _ASSIGNMENT_STATES[assignment.state]
    return found


def list_tasks(tx: Transaction, *where: ColumnElement[bool]) -> list[Task]:
    """In order of arrival."""
    query = _TASKS.where(*where).order_by(tasks.c.arrived_at, func.length(tasks.c.id), tasks.c.id)
    found = {task.id: task for task in starmap(Task, tx.rows(query))}
    for task in found.values():
        task.state = _TASK_STATES[task.state]
    for row in tx.rows(select(task_skills).join(tasks).where(*where).order_by(task_skills.c.skill)):
        found[row[0]].skills.append(row[1])
    for assignment in list_assignments(tx, task_assignments.c.state.in_(PROGRESS + REFUSED), *where):
        if assignment.state in REFUSED:
            found[assignment.task].refused.append(assignment.responder)
        else:
            found[assignment.task].team.append(assignment)
    return list(found.values())


def get_task(tx: Transaction, task: str) -> Task:
    for found in list_tasks(tx, tasks.c.id == task):
        return found
    raise NotFound(f"There is no task “{task}”.")


def tasks_of(tx: Transaction, responder: str, states: tuple[AssignmentState, ...] = ACTIVE) -> list[Task]:
    """In order of work."""
    held = task_assignments.alias()
    theirs = select(held.c.task).where(held.c.responder == responder, held.c.state.in_(states))
    return sorted(list_tasks(tx, tasks.c.id.in_(theirs)), key=lambda task: task.begins_at)


def history(tx: Transaction, task: str) -> list[Event]:
    query = select(task_events.c.at, task_events.c.text).where(task_events.c.task == task)
    return tx.all(Event, query.order_by(task_events.c.id))


def busy_responders(tx: Transaction) -> dict[str, float | None]:
    """Who holds tasks, and when the last of them is expected to end."""
    end = func.coalesce(tasks.c.begun_at, tasks.c.expected_at) + (tasks.c.duration_min - tasks.c.worked_min) * 60
    query = (
        select(task_assignments.c.responder, func.max(end))
        .join(tasks)
        .where(task_assignments.c.state.in_(ACTIVE))
        .group_by(task_assignments.c.responder)
    )
    return {row[0]: max(row[1], tx.now) for row in tx.rows(query)}
