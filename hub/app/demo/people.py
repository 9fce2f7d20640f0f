"""The demo's people: they drive, take tasks and dig. Whoever a visitor has opened a phone for is left to them."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from hub.app.demo import surat
from hub.app.demo.fleet import Fleet
from hub.app.demo.seed import VISITORS_DRIVER
from hub.core.actor import HUB, Actor, Role
from hub.core.errors import AidlineError
from hub.incident.access.credentials import Kind, list_credentials
from hub.incident.responders.phone_contact import Here, report_here
from hub.incident.responders.roster import list_responders
from hub.incident.roads import travel
from hub.planning.geo import Point, km
from hub.response.rescue.assignments import IS_OPEN, list_assignments
from hub.response.rescue.progress import ReportProgress, ReportStep, report_progress, report_step
from hub.response.rescue.worksites import list_worksites
from hub.response.tasks.records import list_tasks
from hub.response.tasks.states import PROMISED, AssignmentState
from hub.response.tasks.steps import TakeStep, take_step
from hub.response.tasks.submission import SubmitTask, submit_task
from hub.store import Store, Transaction
from hub.supply.shipments.progress import Report, report
from hub.supply.shipments.records import Shipment, open_shipments
from hub.supply.shipments.states import UNDELIVERED, Event, State
from hub.supply.vehicles import Vehicle, list_vehicles

log = logging.getLogger(__name__)

TRUCK_KMH = 110  # far too fast for a flood, so that a visitor need not wait
_TICK_S = 2
_UNLOADING_S = 12
_TICKS_BETWEEN = {"tasks": 90, "rescues": 45, "calls": 30}

Act = Callable[[], object]


@contextmanager
def playing(store: Store, fleet: Fleet) -> Iterator[None]:
    stop = threading.Event()
    thread = threading.Thread(target=_Extras(store, fleet).play, args=(stop,), name="extras")
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


class _Extras:
    def __init__(self, store: Store, fleet: Fleet) -> None:
        self._store, self._fleet = store, fleet
        self._tick = 0

    def play(self, stop: threading.Event) -> None:
        while not stop.is_set():
            with self._store.read() as tx:
                taken = {one.responder for one in list_credentials(tx) if one.kind is Kind.PHONE}
                people = {
                    one.id: Actor(one.name, Role.RESPONDER, responder=one.id)
                    for one in list_responders(tx)
                    if one.id not in taken and one.id != VISITORS_DRIVER and not one.by_text
                }
                acts = [*self._drive(tx, people), *self._work(tx, people), *self._dig(tx, people)]
            for act in acts:
                try:
                    act()
                except AidlineError as error:
                    log.debug("A visitor was quicker: %s", error)
            self._fleet.follow_range()
            self._fleet.radios.answer_texts()
            self._tick += 1
            stop.wait(_TICK_S)

    def _due(self, what: str) -> bool:
        return self._tick % _TICKS_BETWEEN[what] == 0

    def _act(self, actor: Actor, use_case: Callable[[Transaction, Any], object], request: object) -> Act:
        def act() -> None:
            with self._store.write(actor) as tx:
                use_case(tx, request)

        return act

    def _drive(self, tx: Transaction, people: dict[str, Actor]) -> Iterator[Act]:
        shipments = open_shipments(tx)
        for truck in list_vehicles(tx):
            rig = self._fleet.rigs.get(truck.id)
            if rig is None or rig.gps is None or rig.gps.driving or rig.gps.position is None:
                continue
            theirs = [one for one in shipments if one.vehicle == truck.id and one.warehouse in surat.WAREHOUSES]
            here, driver = Point(*rig.gps.position), people.get(truck.driver or "")
            goal, step = _next_move(truck, theirs, here, tx.now)
            if step and driver:
                yield self._act(driver, report, step)
            elif goal and km(here, goal) > 0.05 and (route := travel(tx).route(here, goal)):
                yield partial(rig.gps.drive, [*route.points, goal], TRUCK_KMH)

    def _work(self, tx: Transaction, people: dict[str, Actor]) -> Iterator[Act]:
        known = list_tasks(tx)
        if self._due("calls"):
            yield from (self._act(person, report_here, Here()) for person in people.values())
        if self._due("tasks") or len(known) < len(surat.TASKS):
            name, skills, minutes = surat.TASKS[len(known) % len(surat.TASKS)]
            place = list(surat.PLACES.values())[(3 + len(known) * 7) % len(surat.PLACES)]
            new = SubmitTask(name=f"{name}, {place.name}", lat=place.point.lat + 0.004, lon=place.point.lon)
            new.skills, new.duration_min = list(skills), minutes
            yield self._act(HUB, submit_task, new)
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
                    yield self._act(people[member.responder], take_step, step)

    def _dig(self, tx: Transaction, people: dict[str, Actor]) -> Iterator[Act]:
        leaders = {name.casefold(): actor for actor in people.values() for name in [actor.name.partition(" of ")[2]]}
        sites = {site.id: site for site in list_worksites(tx)}
        for sent in list_assignments(tx, IS_OPEN):
            if (leader := leaders.get(sent.team_name.casefold())) is None:
                continue
            if sent.started_at is None:
                step = ReportStep(assignment=sent.id, step="digging" if tx.now > sent.sent_at + 20 else "accepted")
                if step.step != sent.state:
                    yield self._act(leader, report_step, step)
            elif self._due("rescues"):
                progress = ReportProgress(assignment=sent.id, rescued=1, finished=sites[sent.worksite].alive < 2)
                yield self._act(leader, report_progress, progress)


def _next_move(truck: Vehicle, theirs: list[Shipment], here: Point, now: float) -> tuple[Point | None, Report | None]:
    """Where the truck goes, or what its driver reports first. Its GPS tells the hub of leaving and arriving."""
    out = next((one for one in theirs if one.state in UNDELIVERED and one.state is not State.PLANNED), None)
    waiting = out or next((one for one in theirs if one.state is State.PLANNED), None)
    base = surat.WAREHOUSES.get(waiting.warehouse if waiting else truck.warehouse or "")
    at_base = base is not None and km(here, base.point) < 0.1
    if out and out.state is State.ARRIVED:
        unloaded = now > (out.arrived_at or now) + _UNLOADING_S
        return None, Report(shipment=out.id, event=Event.DELIVER) if unloaded else None
    if out and at_base and out.state is State.ACCEPTED:
        return None, Report(shipment=out.id, event=Event.FINISH_LOADING)
    if out and out.lat is not None and out.lon is not None and (at_base or out.state is State.ON_THE_WAY):
        return Point(out.lat, out.lon), None
    if at_base and (back := next((one for one in theirs if one.due_back), None)):
        return None, Report(shipment=back.id, event=Event.RETURN)
    if at_base and waiting:
        return None, Report(shipment=waiting.id, event=Event.ACCEPT)
    return base and base.point, None
