"""What a responder reports about an assignment, from a phone or through a coordinator."""

from typing import Literal

from sqlalchemy import select, update

from hub.core.errors import Forbidden, NotFound
from hub.core.language import N_, _
from hub.core.phrases import phrase, sentences
from hub.core.requests import Done, Note, Request, Serial
from hub.incident.responders.duty import locate, note_answered
from hub.response.help.calls import Caller, call_for_help, close
from hub.response.refusals import Overtaken
from hub.response.tasks.changes import follow_team, log, set_assignment, task_url
from hub.response.tasks.outcomes import finish, pass_on
from hub.response.tasks.records import Assignment, Task, get_task, list_assignments
from hub.response.tasks.states import ACTIVE, FINAL, PROGRESS, SET_OFF, AssignmentState, TaskState
from hub.response.tasks.vacancies import Vacancy, fill
from hub.store import Transaction
from hub.store.tables.help import help_calls
from hub.store.tables.tasks import task_assignments, tasks

StepName = Literal["accept", "decline", "on_way", "arrived", "done", "help"]
ON_SITE = ("arrived", "done")

_SLACK_S = 2  # a phone gives its wait in whole seconds
_LEADS_TO = {
    "accept": (AssignmentState.ACCEPTED, "accepted"),
    "on_way": (AssignmentState.ON_WAY, "is on the way"),
    "arrived": (AssignmentState.ARRIVED, "has arrived"),
}
_WHY_STALE = {
    AssignmentState.DECLINED: N_("%(task)s was declined, and is no longer yours."),
    AssignmentState.TAKEN_OFF: N_("A coordinator took you off %(task)s."),
    AssignmentState.UNANSWERED: N_("%(task)s was taken back, since no answer came in time."),
    AssignmentState.OFF_DUTY: N_("%(task)s was taken back when you went off duty."),
    AssignmentState.HANDED_OVER: N_("%(task)s was reassigned."),
    AssignmentState.DISPLACED: N_("%(task)s was taken back for more urgent work."),
    AssignmentState.CANCELLED: N_("%(task)s was cancelled."),
}


class TakeStep(Request, kw_only=True):
    """`moved_at` is the task's as the sender last saw it, or 0: a phone with no signal does not hear of a move."""

    assignment: Serial
    step: StepName
    note: Note = ""
    moved_at: float | None = None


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
    if request.step in ON_SITE and not _is_on_site(tx, task, request) and task.state not in FINAL:
        raise _overtaken(task, member, request, N_("%(task)s has been moved to another place since. Look at it again."))
    if member.state is AssignmentState.CALLED_OFF and _is_on_site(tx, task, request):
        set_assignment(tx, member, state=AssignmentState.DONE)  # they were there after all
        log(tx, task.id, f"{member.name} was there too.")
    elif member.state not in (*PROGRESS, AssignmentState.CALLED_OFF) and request.step != "decline":
        # Work that was done is done, whoever holds the task by now. Only someone who is there knows better.
        is_taken_up = any(other.state is AssignmentState.ARRIVED for other in task.team)
        if request.step != "done" or task.state in FINAL or is_taken_up:
            raise _overtaken(task, member, request, _WHY_STALE[member.state])
    if request.step == "done" and task.state is not TaskState.DONE:
        finish(tx, task, member, note)
        return Done(_("%(task)s is done.", task=task.name))
    if request.step == "decline" and member.state in ACTIVE:
        _leave(tx, task, member, note)
        return Done(_("%(name)s is no longer on %(task)s.", task=task.name, name=member.name))
    if member.state in ACTIVE:
        _advance(tx, task, member, *_LEADS_TO[request.step])
    if note and note not in member.note:
        log(tx, task.id, f"{member.name} adds: {note}")
        pass_on(tx, task, member, note)
    return Done(_("%(task)s: noted for %(name)s.", task=task.name, name=member.name))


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


def _is_on_site(tx: Transaction, task: Task, request: TakeStep) -> bool:
    """The step puts its sender where the task is now, and not where it was before a move."""
    known_at = tx.happened_at if request.moved_at is None else request.moved_at
    return request.step in ON_SITE and known_at >= (task.moved_at or 0)


def _leave(tx: Transaction, task: Task, member: Assignment, note: str) -> None:
    key, state = N_("%(name)s took %(member)s off %(task)s."), AssignmentState.TAKEN_OFF
    if tx.actor.responder:
        key = "%(member)s left %(task)s." if member.set_off else "%(member)s declined %(task)s."
        state = AssignmentState.DECLINED
    why = sentences(phrase(key, name=tx.actor.name, member=member.name, task=task.name), note and f"“{note}”")
    fill(tx, Vacancy(task, [member], state, why, firm=True))


def _overtaken(task: Task, member: Assignment, request: TakeStep, reason: str) -> Overtaken:
    why = _(reason, task=task.name)
    if task.state is TaskState.DONE:
        why += f" {_('It has been done.')}"
    elif task.state is TaskState.CANCELLED and member.state is not AssignmentState.CANCELLED:
        why += f" {_('%(task)s was cancelled.', task=task.name)}"
    elif task.team and member not in task.team:
        why += f" {_('It is now with %(names)s.', names=task.who)}"

    def record(tx: Transaction) -> None:
        note_answered(tx, member.responder)
        words = _LEADS_TO[request.step][1] if request.step in _LEADS_TO else "has finished"
        log(tx, task.id, f"Came too late to be applied: {member.name} {words}. {request.note}".strip())
        if _is_on_site(tx, task, request):
            locate(tx, member.responder, task.point, tx.happened_at)

    return Overtaken(why, task_url(task.id), record)


def _advance(tx: Transaction, task: Task, member: Assignment, state: AssignmentState, words: str) -> None:
    """A step that was overtaken by a later one changes nothing."""
    if PROGRESS.index(state) <= PROGRESS.index(member.state):
        return
    at = max(tx.happened_at, member.changed_at)
    if state is not AssignmentState.ACCEPTED and _has_moved_on(tx, member):
        state, words = AssignmentState.ACCEPTED, f"{words}, but has set off for another task since"
    if state is not AssignmentState.ACCEPTED:
        _turn_back(tx, member)
    set_assignment(tx, member, state=state, changed_at=at)
    if state is AssignmentState.ARRIVED:
        locate(tx, member.responder, task.point, at)
    follow_team(tx, task.id)
    relayed = "" if tx.actor.responder else f", says {tx.actor.name}"
    log(tx, task.id, f"{member.name} {words}{relayed}.")


def _has_moved_on(tx: Transaction, member: Assignment) -> bool:
    """A step that waited on a phone must not undo a newer one that came by radio."""
    held = task_assignments.c
    newer = (held.responder == member.responder, held.state.in_(SET_OFF), held.changed_at > tx.happened_at + _SLACK_S)
    return not member.set_off and tx.row(select(held.id).where(*newer, held.id != member.id)) is not None


def _turn_back(tx: Transaction, member: Assignment) -> None:
    """Nobody is on the way to two tasks, or waits at one while going to another. Work that has begun stays."""
    held = task_assignments.c
    others = (held.responder == member.responder, held.state.in_(SET_OFF), held.id != member.id)
    for task in tx.scalars(select(held.task).join(tasks).where(*others, tasks.c.begun_at.is_(None))):
        tx.execute(update(task_assignments).where(*others, held.task == task).values(state=AssignmentState.ACCEPTED))
        follow_team(tx, task)
