"""Lists and counts of tasks, for pages that must stay quick with thousands."""

from typing import Literal

from msgspec import Struct
from sqlalchemy import ColumnElement, case, func, select, true

from hub.response.tasks.states import OPEN, PROGRESS, TaskState
from hub.store import Transaction
from hub.store.pagination import Browse, Page, page_of_query
from hub.store.tables.responders import responders
from hub.store.tables.tasks import task_assignments, task_skills, tasks

Show = Literal["open", "waiting", "risk", "assigned", "under_way", "done", "missed", "all"]

SHOWN: dict[Show, ColumnElement[bool]] = {
    "open": tasks.c.state.in_(OPEN),
    "waiting": tasks.c.state == TaskState.WAITING,
    "risk": tasks.c.state.in_(OPEN) & (tasks.c.risk != ""),
    "assigned": tasks.c.state == TaskState.ASSIGNED,
    "under_way": tasks.c.state == TaskState.UNDER_WAY,
    "done": tasks.c.state == TaskState.DONE,
    "missed": tasks.c.state.in_((TaskState.REJECTED, TaskState.EXPIRED)),
    "all": true(),
}


class BrowseTasks(Browse, kw_only=True):
    show: Show = "open"


class TaskLine(Struct):
    id: str
    name: str
    lat: float
    lon: float
    state: TaskState
    priority: float
    skills: str
    who: str
    begins_at: float | None
    latest_at: float
    reason: str
    risk: str


_SKILLS = func.coalesce(
    select(func.aggregate_strings(task_skills.c.skill, ", ")).where(task_skills.c.task == tasks.c.id).scalar_subquery(),
    "",
)
_WHO = func.coalesce(
    select(func.aggregate_strings(responders.c.name, ", "))
    .join_from(task_assignments, responders)
    # Concatenating disables the index on state, which SQLite would otherwise scan for each task.
    .where(task_assignments.c.task == tasks.c.id, task_assignments.c.state.concat("").in_(PROGRESS))
    .scalar_subquery(),
    "",
)
_BEGINS = func.coalesce(tasks.c.begun_at, tasks.c.expected_at)
_NEEDS_A_LOOK = case((tasks.c.risk != "", 0), (tasks.c.state == TaskState.WAITING, 1), else_=2)
_LINES = select(
    *tasks.c["id", "name", "lat", "lon", "state", "priority", "latest_at", "reason", "risk"],
    _SKILLS.label("skills"),
    _WHO.label("who"),
    _BEGINS.label("begins_at"),
).order_by(
    tasks.c.closed_at.desc().nulls_first(),
    _NEEDS_A_LOOK,
    case((_NEEDS_A_LOOK < 2, -tasks.c.priority), else_=0),
    func.coalesce(_BEGINS, tasks.c.latest_at),
    tasks.c.id,
)


def browse_tasks(tx: Transaction, browse: BrowseTasks) -> Page[TaskLine]:
    """List tasks: those at risk, those that wait, the promised in order of start, then the closed."""
    searched = (tasks.c.id, tasks.c.name, tasks.c.notes, _SKILLS, _WHO)
    return page_of_query(tx, TaskLine, _LINES.where(SHOWN[browse.show]), browse, searched)


def task_lines(tx: Transaction, *where: ColumnElement[bool], most: int | None = None) -> list[TaskLine]:
    return tx.all(TaskLine, _LINES.where(*where).limit(most))


def task_counts(tx: Transaction) -> dict[Show, int]:
    counts = tx.execute(select(*(func.count().filter(where) for where in SHOWN.values())).select_from(tasks)).one()
    return dict(zip(SHOWN, counts, strict=True))
