"""Submitting a task, and changing it."""

from collections.abc import Callable
from datetime import datetime
from itertools import count
from typing import Annotated

import msgspec
from msgspec import Meta, structs
from sqlalchemy import delete, func, select

from hub.core.errors import AidlineError, Conflict
from hub.core.language import N_
from hub.core.phrases import phrase
from hub.core.requests import Done, Id, Latitude, Longitude, Name, Note, Request
from hub.core.words import duration
from hub.incident.notices import tell_responder
from hub.incident.positions.recorder import fault
from hub.incident.responders.roster import get_responder
from hub.incident.responders.skills import chosen_skills
from hub.incident.settings import epoch, when
from hub.planning.dispatch.model import MAX_TASK_SKILLS, MAX_TEAM_SIZE, Placement
from hub.planning.dispatch.reasons import Rejection, explain
from hub.planning.geo import km
from hub.response.tasks.changes import NO_PROMISE, follow_team, log, set_assignment, set_task, task_url
from hub.response.tasks.promises import promise
from hub.response.tasks.records import Task, get_task
from hub.response.tasks.situation import Situation, load_situation, stamp
from hub.response.tasks.states import FINAL, AssignmentState, TaskState
from hub.response.tasks.vacancies import Vacancy, can_hurry, find_people, is_worth_taking, outcome, reject
from hub.store import Transaction
from hub.store.tables.tasks import task_assignments, task_skills, tasks

USUAL_WAIT_H = 4  # without a deadline, a task must start within this time of its earliest start
_MARGIN_S = 15 * 60  # added to a window that would only just work
_SAME_PLACE_KM = 0.1
_WORTH_HURRYING_MIN = 2
_WHO_AND_WHEN = ("lat", "lon", "earliest_at", "latest_at", "duration_min", "team_size", "skills")
ASKED_FOR = ("name", "notes", "priority", "waits", *_WHO_AND_WHEN[:-1])


class SubmitTask(Request, kw_only=True):
    """`latest` is when it must be finished. Without `team_size`, as few go as cover the skills.

    The responder `without` is not asked: the task is to help them.
    """

    name: Name
    lat: Latitude
    lon: Longitude
    duration_min: Annotated[float, Meta(ge=1, le=10_080)] = 30
    earliest: datetime | None = None
    latest: datetime | None = None
    skills: Annotated[list[Name], Meta(max_length=MAX_TASK_SKILLS)] = []
    priority: Annotated[float, Meta(gt=0, le=1_000_000)] = 1
    team_size: Annotated[int, Meta(ge=1, le=MAX_TEAM_SIZE)] | None = None
    notes: Note = ""
    wait: bool = True
    without: Id | None = None


class ChangeTask(SubmitTask, kw_only=True):
    task: Id


class WhichTask(Request, kw_only=True):
    task: Id


class Answer(Done, kw_only=True):
    """`start_at` is the promised start. If nobody can take it, `would_start_at` is the first that would work."""

    id: str
    state: TaskState
    responders: list[str]
    start_at: float | None
    reason: str
    would_start_at: float | None


def submit_task(tx: Transaction, request: SubmitTask) -> Answer:
    return prepare_task(tx, request)(tx)


def prepare_task(reading: Transaction, request: SubmitTask) -> Callable[[Transaction], Answer]:
    """Submit a task. The answer says who does it and when, or why nobody can and which window would work."""
    task = _checked(reading, request, _free_id(reading))
    if task.latest_at - task.duration_min * 60 < reading.now:
        takes, deadline = duration(task.duration_min * 60), when(reading, task.latest_at)
        raise AidlineError(f"The work takes {takes}, so it cannot be finished by {deadline}.")
    task.refused = [get_responder(reading, request.without).id] if request.without else []
    seen, situation = stamp(reading), load_situation(reading, [task.point])
    answer = find_people(situation, Vacancy(task))

    def store(tx: Transaction) -> Answer:
        if tx is not reading and stamp(tx) != seen:
            return submit_task(tx, request)
        tx.add(tasks, id=task.id, arrived_at=tx.now, state=task.state, **_fields(task))
        _set_skills(tx, task)
        for responder in task.refused:
            left_out = {"state": AssignmentState.TAKEN_OFF, "assigned_at": tx.now, "changed_at": tx.now}
            tx.add(task_assignments, task=task.id, responder=responder, **left_out)
        log(tx, task.id, f"Submitted by {tx.actor.name}.")
        return _store_answer(tx, situation, task, answer)

    return store


def change_task(tx: Transaction, request: ChangeTask) -> Answer:
    """Change a task. A change that would break its promise is refused."""
    return revise(tx, changeable(tx, request.task), _checked(tx, request, request.task, get_task(tx, request.task)))


def take_window(tx: Transaction, request: WhichTask) -> Answer:
    """Move a task's deadline to the earliest that would work."""
    task = changeable(tx, request.task)
    if task.team:
        raise Conflict(f"{task.name} has been assigned to {task.who} in the meantime.")
    situation = load_situation(tx, [task.point])
    rejection = explain(situation.board, situation.task(task))
    if rejection.window is None:
        raise Conflict(f"No later window would work. {rejection.reason}")
    latest_at = max(task.latest_at, situation.epoch(rejection.window.end) + _MARGIN_S)
    return revise(tx, task, structs.replace(task, latest_at=latest_at, waits=True))


def changeable(tx: Transaction, task_id: str) -> Task:
    task = get_task(tx, task_id)
    if task.state in FINAL:
        raise Conflict(f"{task.name} is {task.state} already.")
    return task


def revise(tx: Transaction, old: Task, new: Task) -> Answer:
    set_task(tx, new.id, **_fields(new))
    _set_skills(tx, new)
    log(tx, new.id, f"Changed by {tx.actor.name}.")
    news = N_("%(task)s has been changed. Look at it again.")
    if km(old.point, new.point) > _SAME_PLACE_KM:
        news = N_("%(task)s has been moved to another place. Look at it again.")
        new = _start_again(tx, new)
    for member in old.team:
        tell_responder(tx, member.responder, phrase(news, task=old.name))
    answer = _decide_again(tx, old, new) if not new.team or _upsets_promise(old, new) else answered(tx, new.id)
    return _hurry(tx, new.id) if old.team and new.priority > old.priority else answer


def _start_again(tx: Transaction, task: Task) -> Task:
    """Nobody is at its new place yet, and no work has been done there."""
    for member in task.team:
        if member.state is AssignmentState.ARRIVED:
            set_assignment(tx, member, state=AssignmentState.ACCEPTED, changed_at=tx.now)
    set_task(tx, task.id, moved_at=tx.now, begun_at=None, worked_min=0)
    log(tx, task.id, "Moved to another place.")
    if task.team:
        follow_team(tx, task.id)
    return get_task(tx, task.id)


def _hurry(tx: Transaction, task_id: str) -> Answer:
    """With its higher priority it may go before other work, or to someone who can be there sooner."""
    situation = load_situation(tx)
    if can_hurry(situation, task := situation.promised[task_id]):
        vacancy = Vacancy(task, must_gain_min=_WORTH_HURRYING_MIN)
        answer = find_people(situation, vacancy)
        if is_worth_taking(situation, vacancy, answer):
            return _store_answer(tx, situation, task, answer)
    return answered(tx, task_id)


def _decide_again(tx: Transaction, old: Task, new: Task) -> Answer:
    situation = load_situation(tx, [new.point])
    # Those who hold it keep it, if they still can.
    answer = find_people(situation, Vacancy(structs.replace(new, short=bool(new.team))))
    if new.team and isinstance(answer, Rejection):
        raise Conflict(f"{old.name} is promised, and stays as it was: the change would break that. {answer.reason}")
    return _store_answer(tx, situation, new, answer)


def answered(tx: Transaction, task_id: str, more: str = "") -> Answer:
    task = get_task(tx, task_id)
    return Answer(
        f"{outcome(tx, task)} {more}".strip(),
        task_url(task.id),
        id=task.id,
        state=task.state,
        responders=[member.responder for member in task.team],
        start_at=task.start_at,
        reason=task.reason,
        would_start_at=task.would_start_at,
    )


def _store_answer(tx: Transaction, situation: Situation, task: Task, answer: Placement | Rejection) -> Answer:
    if isinstance(answer, Rejection):
        reject(tx, situation, task, answer)
        log(tx, task.id, answer.reason)
        return answered(tx, task.id)
    promise(tx, situation, task, answer)
    return answered(tx, task.id, answer.why if answer.displaced else "")


def _upsets_promise(old: Task, new: Task) -> bool:
    """Whether the edit invalidates the promise. A new window that still contains the planned work does not."""
    differs = {name for name in _WHO_AND_WHEN if getattr(old, name) != getattr(new, name)}
    if differs - {"earliest_at", "latest_at"}:
        return True
    return new.latest_at < min(old.latest_at, old.ends_at) or new.earliest_at > max(old.earliest_at, old.begins_at)


def _checked(tx: Transaction, request: SubmitTask, task_id: str, old: Task | None = None) -> Task:
    if not (name := " ".join(request.name.split())):
        raise AidlineError("A task needs a name.")
    if problem := fault(request.lat, request.lon):
        raise AidlineError(problem)
    earliest = _moment(tx, request.earliest, old.earliest_at if old else None) or tx.now
    usual = max(earliest, tx.now) + USUAL_WAIT_H * 3600 + request.duration_min * 60
    latest = _moment(tx, request.latest, old.latest_at if old else None) or usual
    if latest - earliest < request.duration_min * 60:
        raise AidlineError(
            f"The work takes {duration(request.duration_min * 60)}, which does not fit between "
            f"{when(tx, earliest)} and {when(tx, latest)}."
        )
    asked = {
        "name": name,
        "notes": request.notes.strip(),
        "lat": request.lat,
        "lon": request.lon,
        "earliest_at": earliest,
        "latest_at": latest,
        "duration_min": request.duration_min,
        "priority": request.priority,
        "team_size": request.team_size,
        "waits": request.wait,
        "skills": chosen_skills(tx, request.skills, kept=old.skills if old else ()),
    }
    if old:
        return structs.replace(old, **asked)
    undecided = {"state": TaskState.WAITING, "reason": "", "would_start_at": None, "promised": False, "closed_at": None}
    return msgspec.convert(
        {"id": task_id, "arrived_at": tx.now, "worked_min": 0} | undecided | NO_PROMISE | asked, Task
    )


def _moment(tx: Transaction, typed: datetime | None, stored: float | None) -> float | None:
    """A form shows whole minutes, so a time that comes back without its seconds has not been changed."""
    at = epoch(tx, typed) if typed else None
    return stored if stored and at in (None, stored // 60 * 60) else at


def _fields(task: Task) -> dict[str, object]:
    return {name: getattr(task, name) for name in ASKED_FOR}


def _set_skills(tx: Transaction, task: Task) -> None:
    tx.execute(delete(task_skills).where(task_skills.c.task == task.id))
    tx.add_all(task_skills, [{"task": task.id, "skill": skill} for skill in task.skills])


def _free_id(tx: Transaction) -> str:
    # Unlike the T1, T2 of most sheets, so that a later import does not overwrite a task that was typed in.
    names = (f"task-{number}" for number in count(tx.scalar(select(func.count()).select_from(tasks)) + 1))
    return next(name for name in names if not tx.row(select(tasks.c.id).where(tasks.c.id == name)))
