"""The small changes that every use case of tasks is made of."""

from collections.abc import Iterable
from urllib.parse import urlencode

from sqlalchemy import update

from hub.core.phrases import Phrase
from hub.incident.notices import tell_responder
from hub.response.tasks.records import Assignment, Task, get_task
from hub.response.tasks.states import AssignmentState, TaskState
from hub.store import Transaction
from hub.store.tables.tasks import task_assignments, task_events, tasks

UNTROUBLED = {"short": False, "blocked": False, "risk": ""}
NO_PROMISE = {"start_at": None, "expected_at": None, "begun_at": None, "pinned": False, **UNTROUBLED}


def task_url(task: str) -> str:
    return f"/task?{urlencode({'id': task})}"


def log(tx: Transaction, task: str, text: str) -> None:
    tx.add(task_events, task=task, at=tx.happened_at, text=text)


def set_task(tx: Transaction, task: str, **values: object) -> None:
    tx.execute(update(tasks).where(tasks.c.id == task).values(values))


def set_assignment(tx: Transaction, member: Assignment, **values: object) -> None:
    tx.execute(update(task_assignments).where(task_assignments.c.id == member.id).values(values))


def end_assignments(tx: Transaction, members: Iterable[Assignment], state: AssignmentState, why: Phrase) -> None:
    for member in members:
        set_assignment(tx, member, state=state, changed_at=tx.now, note=why)
        if member.responder != tx.actor.responder or state is not AssignmentState.DECLINED:
            tell_responder(tx, member.responder, why)


def worked_min(tx: Transaction, task: Task) -> float:
    return task.worked_min + (max(0, tx.now - task.begun_at) / 60 if task.begun_at else 0)


def requeue(tx: Transaction, task: Task, reason: str) -> None:
    """Its assignments must have ended. The work done so far is credited."""
    state = TaskState.WAITING
    set_task(tx, task.id, **NO_PROMISE, state=state, reason=reason, waits=True, worked_min=worked_min(tx, task))


def follow_team(tx: Transaction, task_id: str) -> None:
    """Brings a promised task's state into line with its assignments."""
    task = get_task(tx, task_id)
    state = TaskState.UNDER_WAY if any(member.set_off for member in task.team) else TaskState.ASSIGNED
    if task.short or any(member.state is not AssignmentState.ARRIVED for member in task.team):
        set_task(tx, task.id, state=state, begun_at=None, worked_min=worked_min(tx, task))
    else:
        # After an interruption the work goes on from now, and not from when they first arrived.
        arrived_at = max(member.changed_at for member in task.team)
        since = max(arrived_at, task.earliest_at, tx.happened_at if task.worked_min else 0)
        set_task(tx, task.id, state=state, begun_at=task.begun_at or since)
