"""Finding people for a task: a new one, a waiting one, or one that somebody leaves.

Deciding needs only a `Situation`, so it can be done on a snapshot while others write.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from msgspec import structs

from hub.core.phrases import Phrase, phrase, sentences
from hub.incident.notices import tell_coordinators
from hub.incident.responders.duty import note_missed
from hub.incident.settings import when
from hub.planning.dispatch.model import Placement
from hub.planning.dispatch.reasons import Rejection
from hub.response.tasks.changes import end_assignments, follow_team, log, requeue, set_task, task_url
from hub.response.tasks.promises import promise
from hub.response.tasks.records import Assignment, Task
from hub.response.tasks.situation import Situation, load_situation
from hub.response.tasks.states import REFUSED, AssignmentState, TaskState
from hub.store import Transaction


@dataclass(frozen=True)
class Vacancy:
    """Unless it is `firm`, those who are `leaving` stay on if nobody can replace them."""

    task: Task
    leaving: Sequence[Assignment] = ()
    state: AssignmentState = AssignmentState.HANDED_OVER  # in which their assignments end
    why: Phrase = field(default_factory=sentences)
    firm: bool = False
    must_gain_min: float | None = None  # of a promise that is sound: it changes only to start this much sooner

    @property
    def remainder(self) -> Task:
        """The task once they have left."""
        task = self.task
        refusing = [member.responder for member in self.leaving] if self.state in REFUSED else []
        team = [member for member in task.team if member not in self.leaving]
        return structs.replace(task, team=team, refused=[*task.refused, *refusing])


def find_people(situation: Situation, vacancy: Vacancy) -> Placement | Rejection:
    """What is left of a team is kept together if it can be, and always once one of them has set off."""
    task = vacancy.remainder
    board, wanted = situation.without(task), situation.task(task)
    if task.begun_at:
        done = max(0, -situation.minute(task.begun_at))
        wanted = replace(wanted, duration=structs.replace(task, worked_min=task.worked_min + done).left_min)
    if task.team and (vacancy.leaving or task.short):
        answer = situation.decide(board, replace(wanted, members=frozenset(m.responder for m in task.team)))
        if isinstance(answer, Placement) or any(member.set_off for member in task.team):
            return answer
    return situation.decide(board, wanted)


def can_hurry(situation: Situation, task: Task) -> bool:
    """Someone who accepted and is due to leave may be on the way without a signal."""
    accepted = (member for member in task.team if member.state is AssignmentState.ACCEPTED)
    on_the_way = any(member.set_off for member in task.team) or any(situation.is_due(task, one) for one in accepted)
    return bool(task.team) and not (on_the_way or task.pinned or task.short)


def is_worth_taking(situation: Situation, vacancy: Vacancy, answer: Placement | Rejection) -> bool:
    if not isinstance(answer, Placement):
        return False
    gain_min = situation.minute(vacancy.task.begins_at) - answer.promise.start
    return vacancy.must_gain_min is None or gain_min > vacancy.must_gain_min


def settle(tx: Transaction, situation: Situation, vacancy: Vacancy, answer: Placement | Rejection) -> None:
    task = vacancy.remainder
    if isinstance(answer, Placement):
        if not is_worth_taking(situation, vacancy, answer):
            return
        _release(tx, vacancy)
        promise(tx, situation, task, answer)
        _report_change(tx, situation, vacancy, answer)
    elif vacancy.firm:
        _release(tx, vacancy)
        _leave_unfilled(tx, situation, vacancy, answer)
    elif not vacancy.task.team:
        reject(tx, situation, task, answer)


def fill(tx: Transaction, vacancy: Vacancy) -> None:
    situation = load_situation(tx, [vacancy.task.point])
    settle(tx, situation, vacancy, find_people(situation, vacancy))


def is_news(situation: Situation, task: Task, rejection: Rejection) -> bool:
    """Whether storing this no would change what a waiting task says."""
    would_start = _would_start(situation, rejection)
    return rejection.reason != task.reason or abs((would_start or 0) - (task.would_start_at or 0)) >= 60


def reject(tx: Transaction, situation: Situation, task: Task, rejection: Rejection) -> None:
    state, closed_at = (TaskState.WAITING, None) if task.waits else (TaskState.REJECTED, tx.now)
    would_start = _would_start(situation, rejection)
    set_task(tx, task.id, state=state, closed_at=closed_at, reason=rejection.reason, would_start_at=would_start)


def outcome(tx: Transaction, task: Task) -> str:
    """The answer in a sentence or two: who and when, or why not and what would work."""
    if task.team:
        return f"{task.name} goes to {task.who}, from {when(tx, task.begins_at)} to {when(tx, task.ends_at)}."
    verdict = "waits" if task.state is TaskState.WAITING else "is rejected"
    if task.would_start_at is None:
        return f"{task.name} {verdict}. {task.reason}"
    window = f"{when(tx, task.would_start_at)} to {when(tx, task.would_start_at + task.left_min * 60)}"
    return f"{task.name} {verdict}. {task.reason} The earliest window that would work is {window}."


def _would_start(situation: Situation, rejection: Rejection) -> float | None:
    return situation.epoch(rejection.window.start) if rejection.window else None


def _release(tx: Transaction, vacancy: Vacancy) -> None:
    if not vacancy.leaving:
        return
    end_assignments(tx, vacancy.leaving, vacancy.state, vacancy.why)
    log(tx, vacancy.task.id, vacancy.why)
    if vacancy.state is AssignmentState.UNANSWERED:
        note_missed(tx, [member.responder for member in vacancy.leaving])


def _report_change(tx: Transaction, situation: Situation, vacancy: Vacancy, placement: Placement) -> None:
    task, team = vacancy.task, placement.promise.responders
    is_new_team = set(team) != {member.responder for member in task.team}
    if (is_new_team or vacancy.must_gain_min) and (task.promised or vacancy.why):
        key = f"{'It' if vacancy.why else '%(task)s'} now goes to %(names)s, at %(time)s."
        start = when(tx, situation.epoch(placement.promise.start))
        news = phrase(key, task=task.name, names=situation.board.names(team), time=start)
        tell_coordinators(tx, sentences(vacancy.why, news), task_url(task.id))


def _leave_unfilled(tx: Transaction, situation: Situation, vacancy: Vacancy, rejection: Rejection) -> None:
    task = vacancy.remainder
    if task.team:
        set_task(tx, task.id, short=True, reason=rejection.reason, risk=short_handed(rejection.reason))
        follow_team(tx, task.id)
    else:
        requeue(tx, task, rejection.reason)
        set_task(tx, task.id, would_start_at=_would_start(situation, rejection))
    news = phrase("Nobody can take their place yet. %(reason)s", reason=rejection.reason)
    log(tx, task.id, news)
    tell_coordinators(tx, sentences(vacancy.why, news), task_url(task.id), urgent=task.priority > 1)


def short_handed(reason: str) -> str:
    return f"Its team is incomplete. {reason}"
