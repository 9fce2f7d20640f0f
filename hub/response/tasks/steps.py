"""What a responder reports about an assignment, from a phone or through a coordinator."""

from typing import Literal

from sqlalchemy import select, update

from hub.core.errors import Conflict, Forbidden, NotFound
from hub.core.language import N_, _
from hub.core.phrases import phrase, sentences
from hub.core.requests import Done, Note, Request, Serial
from hub.incident.responders.duty import locate, note_answered
from hub.response.help.calls import Caller, call_for_help, close
from hub.response.tasks.changes import follow_team, log, set_assignment
from hub.response.tasks.outcomes import finish
from hub.response.tasks.records import Assignment, Task, get_task, list_assignments
from hub.response.tasks.states import PROGRESS, SET_OFF, AssignmentState, TaskState
from hub.response.tasks.vacancies import Vacancy, fill
from hub.store import Transaction
from hub.store.tables.help import help_calls
from hub.store.tables.tasks import task_assignments, tasks

StepName = Literal["accept", "decline", "on_way", "arrived", "done", "help"]

_LEADS_TO = {
    "accept": (AssignmentState.ACCEPTED, "accepted"),
    "on_way": (AssignmentState.ON_WAY, "is on the way"),
    "arrived": (AssignmentState.ARRIVED, "has arrived"),
}
_WHY_STALE = {
    AssignmentState.DECLINED: N_("%(task)s was declined, and is no longer yours."),
    AssignmentState.UNANSWERED: N_("%(task)s was taken back, since no answer came in time."),
    AssignmentState.OFF_DUTY: N_("%(task)s was taken back when you went off duty."),
    AssignmentState.HANDED_OVER: N_("%(task)s was reassigned."),
    AssignmentState.DISPLACED: N_("%(task)s was taken back for more urgent work."),
    AssignmentState.CANCELLED: N_("%(task)s was cancelled."),
}


class TakeStep(Request, kw_only=True):
    assignment: Serial
    step: StepName
    note: Note = ""


class WhichAssignment(Request, kw_only=True):
    assignment: Serial


def take_step(tx: Transaction, request: TakeStep) -> Done:
    """Accept or decline a task, report being on the way, there or done, or call for help."""
    task, member = _find(tx, request.assignment)
    note = request.note.strip()
    note_answered(tx, member.responder)
    if request.step == "help":  # never out of date
        via = "phone app" if tx.actor.responder else f"word of {tx.actor.name}"
        call_for_help(tx, Caller("responder", member.responder), via=via, note=note, assignment=member.id)
        log(tx, task.id, f"{member.name} needs help. {note}".strip())
        return Done(_("The coordinator is told that %(name)s needs help.", name=member.name))
    noted = Done(_("%(task)s: noted for %(name)s.", task=task.name, name=member.name))
    if member.state not in PROGRESS:
        if request.step == "decline":
            return noted
        raise Conflict(_stale(task, member))
    if task.state is TaskState.DONE:
        if note and note != member.note:
            log(tx, task.id, f"{member.name} adds: {note}")
        return noted
    if request.step == "decline":
        key = N_("%(name)s took %(member)s off %(task)s.")
        if tx.actor.responder:
            key = "%(member)s left %(task)s." if member.set_off else "%(member)s declined %(task)s."
        why = sentences(phrase(key, name=tx.actor.name, member=member.name, task=task.name), note and f"“{note}”")
        fill(tx, Vacancy(task, [member], AssignmentState.DECLINED, why, firm=True))
        return Done(_("%(name)s is no longer on %(task)s.", task=task.name, name=member.name))
    if request.step == "done":
        finish(tx, task, member.responder, note)
        return Done(_("%(task)s is done.", task=task.name))
    _advance(tx, task, member, *_LEADS_TO[request.step])
    return noted


def close_call(tx: Transaction, request: WhichAssignment) -> Done:
    """Note that a responder's call for help has been seen to."""
    task, member = _find(tx, request.assignment, follow=False)
    if close(tx, help_calls.c.assignment == member.id):
        log(tx, task.id, f"{tx.actor.name} saw to the call for help from {member.name}.")
    return Done(f"The call for help from {member.name} is closed.")


def _find(tx: Transaction, assignment: int, *, follow: bool = True) -> tuple[Task, Assignment]:
    """If the task was taken away and given back, a step for the old assignment counts for the new one."""
    if not (found := list_assignments(tx, task_assignments.c.id == assignment)):
        raise NotFound(_("The hub does not know this assignment."))
    member = found[0]
    if tx.actor.responder not in (None, member.responder):
        raise Forbidden(_("This is someone else's assignment."))
    task = get_task(tx, member.task)
    return task, next((m for m in task.team if follow and m.responder == member.responder), member)


def _stale(task: Task, member: Assignment) -> str:
    why = _(_WHY_STALE[member.state], task=task.name)
    if task.state is TaskState.DONE:
        return f"{why} {_('It has been done.')}"
    return f"{why} {_('It is now with %(names)s.', names=task.who)}" if task.team else why


def _advance(tx: Transaction, task: Task, member: Assignment, state: AssignmentState, words: str) -> None:
    """A step that was overtaken by a later one changes nothing."""
    if PROGRESS.index(state) <= PROGRESS.index(member.state):
        return
    at = max(tx.happened_at, member.changed_at)
    if state is not AssignmentState.ACCEPTED:
        _turn_back(tx, member)
    set_assignment(tx, member, state=state, changed_at=at)
    if state is AssignmentState.ARRIVED:
        locate(tx, member.responder, task.point, at)
    follow_team(tx, task.id)
    relayed = "" if tx.actor.responder else f", says {tx.actor.name}"
    log(tx, task.id, f"{member.name} {words}{relayed}.")


def _turn_back(tx: Transaction, member: Assignment) -> None:
    """Nobody is on the way to two tasks, or waits at one while going to another. Work that has begun stays."""
    held = task_assignments.c
    others = (held.responder == member.responder, held.state.in_(SET_OFF), held.id != member.id)
    for task in tx.scalars(select(held.task).join(tasks).where(*others, tasks.c.begun_at.is_(None))):
        tx.execute(update(task_assignments).where(*others, held.task == task).values(state=AssignmentState.ACCEPTED))
        follow_team(tx, task)
