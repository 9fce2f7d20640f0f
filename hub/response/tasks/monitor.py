"""Keeping promises as things change: shifts end, people run late or fall silent, and room opens for waiting tasks.

Decisions are made on a snapshot and stored only if nothing has changed since, so they hold up no other writer.
"""

import math
import time
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

from sqlalchemy import bindparam, select, update

from hub.core.language import N_
from hub.core.phrases import Phrase, phrase
from hub.core.words import duration, listed
from hub.incident.responders.duty import follow_shifts, shifts_due
from hub.incident.settings import zone
from hub.planning.dispatch.model import Placement
from hub.planning.dispatch.policies import RUSH_MARGIN
from hub.planning.dispatch.reasons import Rejection
from hub.response.tasks.changes import log
from hub.response.tasks.forecast import Outlook, Prospect, unanswered
from hub.response.tasks.outcomes import expire, too_late
from hub.response.tasks.promises import store_legs
from hub.response.tasks.records import Assignment, Task, list_tasks
from hub.response.tasks.situation import URGENT, Situation, load_situation, stamp
from hub.response.tasks.states import SET_OFF, AssignmentState, TaskState
from hub.response.tasks.vacancies import Vacancy, can_hurry, find_people, is_news, is_worth_taking, settle
from hub.store import Store, Transaction
from hub.store.tables.tasks import task_assignments, tasks

BUDGET_S = 2.0  # for decisions in one round; those who waited longest go first in the next
_RETRY_S = 60  # when nothing has changed but the time and people's positions
# A promise that has just been mended rests until then, or a forecast that still faults it would keep the job writing.
_MENDED = object()


@dataclass
class _View:
    stamp: tuple[int, ...]
    situation: Situation
    waiting: list[Task]
    zone: ZoneInfo


@dataclass
class TaskMonitor:
    """Remembers what it has tried, so as not to decide again while nothing has changed."""

    _tried: dict[str, tuple[float, object]] = field(default_factory=dict)

    def run(self, store: Store) -> None:
        _follow_clock(store)
        view, broken = _follow_forecast(store)
        deadline = time.monotonic() + BUDGET_S
        open_tasks = view.situation.promised.keys() | {task.id for task in view.waiting}
        self._tried = {task: tried for task, tried in self._tried.items() if task in open_tasks}
        seen: set[str] = set()
        queue = self._queue(view, broken, seen)
        while queue and time.monotonic() < deadline:
            vacancy = queue.pop()
            task = vacancy.task
            answer = find_people(view.situation, vacancy)
            taken = is_worth_taking(view.situation, vacancy, answer)
            changes = taken or vacancy.firm
            if changes or (isinstance(answer, Rejection) and not task.team and is_news(view.situation, task, answer)):
                with store.write() as tx:
                    if stamp(tx) != view.stamp:
                        return  # whoever wrote has woken the next round
                    settle(tx, view.situation, vacancy, answer)
                view.stamp = (*view.stamp[:-1], view.stamp[-1] + 1)
            seen.add(task.id)
            mended = taken and (task.id in broken or vacancy.must_gain_min is not None)
            self._tried[task.id] = view.situation.now, _MENDED if mended else _circumstances(view, task, answer)
            if changes:
                view = _look(store)
                queue = self._queue(view, broken, seen)

    def _queue(self, view: _View, broken: set[str], seen: set[str]) -> list[Vacancy]:
        """The most pressing last."""
        situation = view.situation
        mending = (_vacancy(situation, task, task.id in broken) for task in situation.promised.values())
        due: list[tuple[tuple[float, ...], Vacancy]] = []
        for vacancy in [*filter(None, mending), *map(Vacancy, view.waiting)]:
            task = vacancy.task
            at, circumstances = self._tried.get(task.id, (-math.inf, None))
            waited = situation.now - at
            resting = circumstances is _MENDED and task.team
            fresh = waited >= _RETRY_S or (not resting and circumstances != _circumstances(view, task))
            if task.id not in seen and (vacancy.firm or fresh):
                rank = (vacancy.firm, waited * task.priority, task.priority, task.promised, -task.latest_at, -len(due))
                due.append((rank, vacancy))
        return [vacancy for _, vacancy in sorted(due)]


def _circumstances(view: _View, task: Task, answer: Placement | Rejection | None = None) -> object:
    """Whoever changes a waiting task changes its reason too, or has decided it again."""
    return view.stamp[:-1], answer.reason if isinstance(answer, Rejection) and not task.team else task.reason


def _look(store: Store) -> _View:
    with store.read() as tx:
        waiting = list_tasks(tx, tasks.c.state == TaskState.WAITING)
        return _View(stamp(tx), load_situation(tx, [task.point for task in waiting]), waiting, zone(tx))


def _vacancy(situation: Situation, task: Task, broken: bool) -> Vacancy | None:
    people = situation.people
    if gone := [
        member
        for member in task.team
        if not people[member.responder].responder.on_duty
        and not any(
            period.end > task.begins_at and period.start < task.latest_at for period in people[member.responder].duty
        )
    ]:
        why = _taken(N_("%(task)s was taken from %(names)s, who went off duty."), task, gone)
        return Vacancy(task, gone, AssignmentState.OFF_DUTY, why, firm=True)
    if silent := unanswered(situation, task):
        why = _taken(N_("%(task)s was taken from %(names)s, who did not answer."), task, silent)
        return Vacancy(task, silent, AssignmentState.UNANSWERED, why)
    if calling := [member for member in task.team if people[member.responder].in_distress and not member.set_off]:
        why = _taken(N_("%(task)s was taken from %(names)s, who called for help."), task, calling)
        return Vacancy(task, calling, AssignmentState.HANDED_OVER, why)
    if task.short:
        return Vacancy(task)
    if any(member.set_off or member.by_hand for member in task.team):
        return _sooner(situation, task)
    if lost := set(task.skills).difference(*(people[member.responder].responder.skills for member in task.team)):
        key = N_("%(task)s was taken from %(names)s, since it needs %(skills)s.")
        why = phrase(key, task=task.name, names=task.who, skills=listed(sorted(lost)))
        return Vacancy(task, task.team, AssignmentState.HANDED_OVER, why, firm=True)
    # Someone who accepted and should have left may be on the way without a signal: that is for a person to settle.
    if broken and not any(m.state is AssignmentState.ACCEPTED and situation.is_due(task, m) for m in task.team):
        return Vacancy(task, why=phrase("%(task)s was at risk.", task=task.name))
    return _sooner(situation, task)


def _sooner(situation: Situation, task: Task) -> Vacancy | None:
    """Urgent work is decided again until someone sets off: its holder may be held up, or someone nearer may join."""
    if task.priority < URGENT or situation.minute(task.begins_at) <= RUSH_MARGIN or not can_hurry(situation, task):
        return None
    why = phrase(
        "%(task)s is urgent, and need not wait %(time)s.", task=task.name, time=duration(task.begins_at - situation.now)
    )
    return Vacancy(task, why=why, must_gain_min=RUSH_MARGIN)


def _follow_clock(store: Store) -> None:
    with store.read() as tx:
        if not (shifts_due(tx, _working(tx)) or tx.row(select(tasks.c.id).where(too_late(tx)).limit(1))):
            return
    with store.write() as tx:
        follow_shifts(tx, _working(tx))
        expire(tx)


def _working(tx: Transaction) -> set[str]:
    return set(tx.scalars(select(task_assignments.c.responder).where(task_assignments.c.state.in_(SET_OFF))))


def _follow_forecast(store: Store) -> tuple[_View, set[str]]:
    """Stores what differs. Returns how things then stand, and the tasks that cannot be kept as they are."""
    view = _look(store)
    situation, outlook = view.situation, Outlook(view.situation, view.zone)
    prospects = outlook.prospects
    if changed := {task: one for task, one in prospects.items() if one.differs_from(situation.promised[task])}:
        with store.write() as tx:
            if stamp(tx) == view.stamp:
                _store_prospects(tx, situation, changed)
                store_legs(tx, situation, outlook.legs)
        view = _look(store)
    return view, {task for task, prospect in prospects.items() if prospect.broken}


def _store_prospects(tx: Transaction, situation: Situation, prospects: dict[str, Prospect]) -> None:
    stored = ("start_at", "expected_at", "risk", "blocked")
    rows = [{"task": task} | {name: getattr(one, name) for name in stored} for task, one in prospects.items()]
    tx.execute(update(tasks).where(tasks.c.id == bindparam("task")), rows)
    for task, prospect in prospects.items():
        if bool(prospect.risk) != bool(situation.promised[task].risk):
            log(tx, task, f"At risk. {prospect.risk}" if prospect.risk else "No longer at risk.")


def _taken(key: str, task: Task, members: list[Assignment]) -> Phrase:
    return phrase(key, task=task.name, names=listed([member.name for member in members]))
