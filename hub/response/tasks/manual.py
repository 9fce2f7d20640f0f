"""A coordinator chooses who does a task, and perhaps when."""

from dataclasses import replace
from datetime import datetime
from typing import Annotated

from msgspec import Meta

from hub.core.errors import AidlineError, Conflict
from hub.core.requests import Id, Request
from hub.incident.responders.roster import get_responder
from hub.incident.settings import epoch, when
from hub.planning.dispatch import model
from hub.planning.dispatch.model import ALWAYS, MAX_TEAM_SIZE, Board, Placement, Promise
from hub.planning.dispatch.reasons import Rejection, first_start
from hub.response.tasks.changes import set_task
from hub.response.tasks.promises import promise
from hub.response.tasks.records import Task
from hub.response.tasks.situation import Situation, load_situation
from hub.response.tasks.submission import Answer, answered, changeable
from hub.store import Transaction


class AssignTask(Request, kw_only=True):
    """The hub fills up a team that these responders leave incomplete. With `anyway`, they go alone, even if they
    lack a skill, will be late or have other work."""

    task: Id
    responders: Annotated[list[Id], Meta(max_length=MAX_TEAM_SIZE)]
    start: datetime | None = None
    anyway: bool = False


def assign_task(tx: Transaction, request: AssignTask) -> Answer:
    """Give a task to the responders named. The hub does not hand it to others to save travel."""
    task = changeable(tx, request.task)
    if not (chosen := frozenset(get_responder(tx, responder).id for responder in request.responders)):
        raise AidlineError("Choose at least one responder.")
    start = epoch(tx, request.start) if request.start else None
    if start is not None and start < tx.now - 60:
        raise AidlineError(f"{when(tx, start)} has passed. Leave the start empty for as soon as possible.")
    situation = load_situation(tx, [task.point])
    board = _answering(situation, task, chosen)
    larger = len(chosen) > (task.team_size or 1)
    size = len(chosen) if larger and (task.team_size or len(chosen) >= len(task.skills)) else task.team_size
    wanted = replace(situation.task(task), members=chosen, declined=frozenset(task.refused) - chosen, team_size=size)
    minute = None if start is None else max(0, situation.minute(start))
    if request.anyway:
        placement = _forced(situation, board, wanted, minute)
    else:
        placement = _fitted(situation, board, wanted, minute)
    kept = replace(placement.promise, task=wanted, pinned=start is not None)
    more = placement.why if placement.displaced else ""
    if added := sorted(set(kept.responders) - chosen):
        more = f"The hub added {board.names(added)} to complete the team. {more}".strip()
    why = f"{tx.actor.name} chose {board.names(sorted(chosen))}{', overruling the hub' * request.anyway}. {more}"
    set_task(tx, task.id, team_size=size)
    promise(tx, situation, task, replace(placement, promise=kept, why=why.strip()), by_hand=chosen)
    return answered(tx, task.id, more)


def _answering(situation: Situation, task: Task, chosen: frozenset[str]) -> Board:
    """A coordinator who chooses someone that missed an assignment has reached them some other way."""
    board = situation.without(task)
    people = situation.people
    reached = [
        situation.responder(people[r.id], people[r.id].free_at) if r.id in chosen else r for r in board.responders
    ]
    return replace(board, responders=reached)


def _fitted(situation: Situation, board: Board, task: model.Task, start: float | None) -> Placement:
    advice = "Tick “Assign anyway” to overrule this."
    if start is not None:
        if not task.earliest - 1 <= start <= task.last_start:
            raise Conflict(f"From that start, the work would not lie within the task's window. {advice}")
        task = replace(task, earliest=start, latest=start + task.duration)
    answer = situation.decide(board, task)
    if isinstance(answer, Rejection):
        raise Conflict(f"{answer.reason} {advice}")
    return answer


def _forced(situation: Situation, board: Board, task: model.Task, start: float | None) -> Placement:
    """Clashes with other promises show in the next forecast, which hands those over or warns of them."""
    team = sorted(task.members)
    tireless = replace(board, responders=[replace(responder, shifts=ALWAYS) for responder in board.responders])
    under_way = replace(tireless, promises=[promise for promise in board.promises if promise.set_off])
    soonest = first_start(under_way, replace(task, skills=frozenset(), team_size=len(team)))
    if soonest is None:
        raise Conflict(f"No open road leads there for {board.names(team)}.")
    start = soonest if start is None else start
    at = situation.epoch(start)
    for responder in team:
        person = situation.people[responder]
        if not (person.responder.on_duty or any(period.start <= at < period.end for period in person.duty)):
            raise Conflict(f"{person.responder.name} is off duty then. Put them on duty first.")
    return Placement(Promise(task, tuple(team), start), "")
