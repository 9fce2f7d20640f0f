"""Storing a policy's yes: the new promise, and what it moved and displaced."""

from collections.abc import Collection

from sqlalchemy import bindparam, update

from hub.core.language import N_
from hub.core.phrases import phrase, sentences
from hub.core.words import listed
from hub.incident.notices import mark_settled, tell_coordinators
from hub.incident.settings import when
from hub.planning.dispatch.forecast import legs
from hub.planning.dispatch.model import Placement, Promise
from hub.response.tasks.changes import (
    UNTROUBLED,
    end_assignments,
    follow_team,
    log,
    requeue,
    set_assignment,
    set_task,
    task_url,
)
from hub.response.tasks.records import Task
from hub.response.tasks.situation import Situation
from hub.response.tasks.states import AssignmentState, TaskState
from hub.store import Transaction
from hub.store.tables.tasks import task_assignments, tasks


def promise(
    tx: Transaction, situation: Situation, task: Task, placement: Placement, by_hand: Collection[str] | None = None
) -> None:
    """`task.team` are those who hold it now. Displaced tasks are left waiting, for the job to offer again."""
    for displaced in placement.displaced:
        _displace(tx, situation.promised[displaced.task.id], task)
    after = placement.applied_to(situation.without(task))
    changed = [placement.promise, *placement.moved]
    travel = legs(after, {responder for one in changed for responder in one.responders})
    retimed = []
    for moved in placement.moved:
        other = situation.promised[moved.task.id]
        if moved.responders == (other.team[0].responder,):
            retimed.append({"task": other.id, "at": situation.epoch(moved.start)})
        else:
            why = f"Handed over when {task.name} was planned, to make room or to save travel."
            _give(tx, situation, other, moved, why, travel)
    if retimed:
        one = update(tasks).where(tasks.c.id == bindparam("task"))
        tx.execute(one.values(start_at=bindparam("at"), expected_at=bindparam("at")), retimed)
    _give(tx, situation, task, placement.promise, placement.why, travel, by_hand)
    store_legs(tx, situation, travel)


def store_legs(tx: Transaction, situation: Situation, travel: dict[tuple[str, str], float]) -> None:
    """Only those of legs not yet begun that differ by a minute or more."""
    rows = [
        {"assignment": member.id, "minutes": minutes}
        for (task, responder), minutes in travel.items()
        if task in situation.promised
        for member in situation.promised[task].team
        if member.responder == responder and not member.set_off and 1 <= abs(minutes - member.travel_min) < 1e6
    ]
    if rows:
        one = update(task_assignments).where(task_assignments.c.id == bindparam("assignment"))
        tx.execute(one.values(travel_min=bindparam("minutes")), rows)


def _give(
    tx: Transaction,
    situation: Situation,
    task: Task,
    promise: Promise,
    why: str,
    travel: dict[tuple[str, str], float],
    by_hand: Collection[str] | None = None,
) -> None:
    names = situation.board.names(promise.responders)
    leaving = [member for member in task.team if member.responder not in promise.responders]
    gone = phrase(N_("%(task)s has gone to %(names)s."), task=task.name, names=names)
    end_assignments(tx, leaving, AssignmentState.HANDED_OVER, gone)
    held = {member.responder: member for member in task.team}
    for responder in promise.responders:
        chosen = responder in (by_hand or ())
        if responder not in held:
            tx.add(
                task_assignments,
                task=task.id,
                responder=responder,
                state=AssignmentState.OFFERED,
                by_hand=chosen,
                assigned_at=tx.now,
                changed_at=tx.now,
                travel_min=travel[task.id, responder],
            )
        elif by_hand is not None:
            set_assignment(tx, held[responder], by_hand=chosen)
    if unplaced := [responder for responder in promise.responders if situation.people[responder].point is None]:
        why += f" The position of {situation.board.names(unplaced)} is not known, so the time is a guess."
    start = situation.epoch(promise.start)
    planned = {"start_at": start, "expected_at": start, "pinned": promise.pinned, **UNTROUBLED}
    state = TaskState.ASSIGNED
    set_task(tx, task.id, **planned, state=state, reason=why, promised=True, would_start_at=None, closed_at=None)
    if task.begun_at or any(member.set_off for member in task.team):
        follow_team(tx, task.id)
    if not task.team or task.short:
        mark_settled(tx, task_url(task.id))
    log(tx, task.id, f"Assigned to {names} for {when(tx, start)}. {why}")


def _displace(tx: Transaction, task: Task, by: Task) -> None:
    key = N_("%(task)s was displaced by %(other)s, which has a higher priority.")
    if any(member.set_off for member in task.team):
        key = N_("%(task)s was interrupted by %(other)s, which has a higher priority.")
    why = phrase(key, task=task.name, other=by.name)
    end_assignments(tx, task.team, AssignmentState.DISPLACED, why)
    requeue(tx, task, why)
    log(tx, task.id, why)
    who = listed([member.name for member in task.team])
    requeued = phrase("It was taken from %(names)s, and is back in the queue.", names=who)
    tell_coordinators(tx, sentences(why, requeued), task_url(task.id))
