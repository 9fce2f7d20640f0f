"""The ways in which a task ends."""

from sqlalchemy import ColumnElement

from hub.core.language import N_
from hub.core.phrases import phrase, sentences
from hub.core.requests import Done, Id, Note, Request
from hub.core.words import count, listed
from hub.incident.notices import mark_settled, tell_coordinators, tell_responder
from hub.incident.responders.duty import locate
from hub.response.tasks.changes import NO_PROMISE, UNTROUBLED, end_assignments, log, set_assignment, set_task, task_url
from hub.response.tasks.records import Assignment, Task, list_tasks
from hub.response.tasks.states import AssignmentState, TaskState
from hub.response.tasks.submission import changeable
from hub.store import Transaction
from hub.store.tables.tasks import tasks


class CloseTask(Request, kw_only=True):
    task: Id
    note: Note = ""


def cancel_task(tx: Transaction, request: CloseTask) -> Done:
    """Cancel a task, and tell those who hold it."""
    task = changeable(tx, request.task)
    why = sentences(phrase(N_("%(task)s is cancelled."), task=task.name), request.note)
    end_assignments(tx, task.team, AssignmentState.CANCELLED, why)
    reason = f"Cancelled by {tx.actor.name}. {request.note}".strip()
    set_task(tx, task.id, **NO_PROMISE, state=TaskState.CANCELLED, closed_at=tx.now, reason=reason, would_start_at=None)
    log(tx, task.id, reason)
    mark_settled(tx, task_url(task.id))
    return Done(str(why))


def finish_task(tx: Transaction, request: CloseTask) -> Done:
    """Mark a task as done, whoever did it."""
    task = changeable(tx, request.task)
    finish(tx, task, None, request.note)
    return Done(f"{task.name} is done.")


def finish(tx: Transaction, task: Task, reporter: Assignment | None, note: str) -> None:
    """One member's word finishes it for the whole team. Whoever had not arrived is called off.

    A coordinator's word, with no `reporter`, counts for all who had accepted.
    """
    at, news = max(tx.happened_at, task.arrived_at), phrase(N_("%(task)s is done."), task=task.name)
    name = reporter.name if reporter else tx.actor.name
    for member in (member for member in task.team if member != reporter):
        was_there = member.state is AssignmentState.ARRIVED
        took_part = was_there or (reporter is None and member.state is not AssignmentState.OFFERED)
        set_assignment(
            tx, member, state=AssignmentState.DONE if took_part else AssignmentState.CALLED_OFF, changed_at=at
        )
        tell_responder(tx, member.responder, news)
        if was_there:
            locate(tx, member.responder, task.point, at)
        if not took_part:
            log(tx, task.id, f"{member.name} is called off.")
    mark_settled(tx, task_url(task.id))
    if reporter:
        set_assignment(tx, reporter, state=AssignmentState.DONE, changed_at=at, note=note)
        locate(tx, reporter.responder, task.point, at)
        if reporter not in task.team:
            late = "%(name)s has done %(task)s after all, so nobody else need go."
            tell_coordinators(tx, phrase(late, name=name, task=task.name), task_url(task.id))
        pass_on(tx, task, reporter, note)
    begun_at = min(task.begun_at or max(at - task.left_min * 60, task.arrived_at), at)
    ended = {"closed_at": at, "begun_at": begun_at, "would_start_at": None, **UNTROUBLED}
    set_task(tx, task.id, state=TaskState.DONE, **ended)
    log(tx, task.id, f"Done, says {name}. {note}".strip())


def pass_on(tx: Transaction, task: Task, member: Assignment, note: str) -> None:
    """Nobody opens the page of a finished task to look for a note."""
    if note and tx.actor.responder:
        news = phrase("%(name)s says of %(task)s: “%(note)s”", name=member.name, task=task.name, note=note)
        tell_coordinators(tx, news, task_url(task.id))


def too_late(tx: Transaction) -> ColumnElement[bool]:
    """Waiting tasks that can no longer be finished within their window."""
    left_s = (tasks.c.duration_min - tasks.c.worked_min) * 60
    return (tasks.c.state == TaskState.WAITING) & ((tasks.c.latest_at - left_s < tx.now) | (tasks.c.latest_at < tx.now))


def expire(tx: Transaction) -> None:
    expired = list_tasks(tx, too_late(tx))
    for task in expired:
        set_task(tx, task.id, state=TaskState.EXPIRED, closed_at=tx.now)
        log(tx, task.id, "Its window closed before anyone could take it.")
    if expired:
        names = listed([task.name for task in expired], 3)
        url = task_url(expired[0].id) if len(expired) == 1 else "/tasks?show=missed"
        urgent = any(task.promised or task.priority > 1 for task in expired)
        news = "%(tasks)s ran out of time with nobody to go: %(names)s."
        tell_coordinators(tx, phrase(news, tasks=count(len(expired), "task"), names=names), url, urgent=urgent)
