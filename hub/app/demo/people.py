"""The demo's people: they drive, take tasks and dig. Whoever a visitor has opened a phone for is left to them."""

import logging
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any

from hub.app.demo import surat
from hub.app.demo.drivers import Act, Drivers
from hub.app.demo.fleet import Fleet
from hub.app.demo.seed import VISITORS_DRIVER
from hub.core.actor import HUB, Actor, Role
from hub.core.errors import AidlineError
from hub.core.threads import in_background
from hub.incident.access.credentials import Kind, list_credentials
from hub.incident.responders.phone_contact import Here, report_here
from hub.incident.responders.roster import list_responders
from hub.response.rescue.assignments import IS_OPEN, list_assignments
from hub.response.rescue.progress import ReportProgress, ReportStep, report_progress, report_step
from hub.response.rescue.worksites import list_worksites
from hub.response.tasks.records import list_tasks
from hub.response.tasks.states import PROMISED, AssignmentState
from hub.response.tasks.steps import TakeStep, take_step
from hub.response.tasks.submission import SubmitTask, submit_task
from hub.store import Store, Transaction

log = logging.getLogger(__name__)

_TICK_S = 2
_TICKS_BETWEEN = {"tasks": 90, "rescues": 45, "calls": 30}


def playing(store: Store, fleet: Fleet) -> AbstractContextManager[None]:
    return in_background("extras", _Extras(store, fleet).play)


class _Extras:
    def __init__(self, store: Store, fleet: Fleet) -> None:
        self._store, self._fleet = store, fleet
        self._drivers, self._tick = Drivers(fleet), 0

    def play(self, stop: threading.Event) -> None:
        while not stop.is_set():
            with self._store.read() as tx:
                taken = {one.responder for one in list_credentials(tx) if one.kind is Kind.PHONE}
                people = {
                    one.id: Actor(one.name, Role.RESPONDER, responder=one.id)
                    for one in list_responders(tx)
                    if one.id not in taken and one.id != VISITORS_DRIVER and not one.by_text
                }
                acts = [*self._drivers.drive(tx, people), *self._work(tx, people), *self._dig(tx, people)]
            for act in acts:
                try:
                    with self._store.write(act.actor) as tx:
                        act.use_case(tx, act.request)
                except AidlineError as error:
                    log.debug("A visitor was quicker: %s", error)
            self._fleet.follow_range()
            self._fleet.radios.answer_texts()
            self._tick += 1
            stop.wait(_TICK_S)

    def _due(self, what: str) -> bool:
        return self._tick % _TICKS_BETWEEN[what] == 0

    def _work(self, tx: Transaction, people: dict[str, Actor]) -> Iterator[Act]:
        known = list_tasks(tx)
        if self._due("calls"):
            yield from (Act(person, report_here, Here()) for person in people.values())
        if self._due("tasks") or len(known) < len(surat.TASKS):
            name, skills, minutes = surat.TASKS[len(known) % len(surat.TASKS)]
            place = list(surat.PLACES.values())[(3 + len(known) * 7) % len(surat.PLACES)]
            new = SubmitTask(name=f"{name}, {place.name}", lat=place.point.lat + 0.004, lon=place.point.lon)
            new.skills, new.duration_min = list(skills), minutes
            yield Act(HUB, submit_task, new)
        for task in (task for task in known if task.state in PROMISED):
            for member in (member for member in task.team if member.responder in people):
                due: dict[AssignmentState, tuple[Any, float]] = {
                    AssignmentState.OFFERED: ("accept", member.assigned_at + 4),
                    AssignmentState.ACCEPTED: ("on_way", task.leave_at(member)),
                    AssignmentState.ON_WAY: ("arrived", member.changed_at + member.travel_min * 60),
                    AssignmentState.ARRIVED: ("done", task.ends_at),
                }
                if member.state in due and due[member.state][1] <= tx.now:
                    step = TakeStep(assignment=member.id, step=due[member.state][0])
                    yield Act(people[member.responder], take_step, step)

    def _dig(self, tx: Transaction, people: dict[str, Actor]) -> Iterator[Act]:
        leaders = {name.casefold(): actor for actor in people.values() for name in [actor.name.partition(" of ")[2]]}
        sites = {site.id: site for site in list_worksites(tx)}
        for sent in list_assignments(tx, IS_OPEN):
            if (leader := leaders.get(sent.team_name.casefold())) is None:
                continue
            if sent.started_at is None:
                step = ReportStep(assignment=sent.id, step="digging" if tx.now > sent.sent_at + 20 else "accepted")
                if step.step != sent.state:
                    yield Act(leader, report_step, step)
            elif self._due("rescues"):
                progress = ReportProgress(assignment=sent.id, rescued=1, finished=sites[sent.worksite].alive < 2)
                yield Act(leader, report_progress, progress)
