"""The demo's drivers. Each follows its tour along the open roads, and then takes the shipments that are on no tour."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from hardware.emulators.gps import EmulatedGps
from hub.app.demo import surat
from hub.app.demo.fleet import Fleet
from hub.core.actor import Actor
from hub.incident.roads import travel
from hub.planning.geo import Point, km
from hub.planning.travel import Router
from hub.store import Transaction
from hub.supply.shipments.progress import Report, report
from hub.supply.shipments.records import Shipment, open_shipments
from hub.supply.shipments.states import UNDELIVERED, Event, State
from hub.supply.tours.model import Stop
from hub.supply.tours.progress import ReportStop, report_stop
from hub.supply.tours.proposals import current_proposal
from hub.supply.tours.records import open_tours
from hub.supply.vehicles import Vehicle, list_vehicles

TRUCK_KMH = 110  # far too fast for a flood, so that a visitor need not wait
_THERE_KM = 0.1
_UNLOADING_S = 12
_TIME_TO_APPROVE_S = 300


class Act(NamedTuple):
    actor: Actor
    use_case: Callable[[Transaction, Any], object]
    request: object


class Drivers:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._heading: dict[str, tuple[Point | None, Router]] = {}
        self._reached_at: dict[int, float] = {}

    def drive(self, tx: Transaction, people: dict[str, Actor]) -> Iterator[Act]:
        """Steers each truck, and yields the reports of those drivers who are among `people`."""
        shipments, router, proposal = open_shipments(tx), travel(tx), current_proposal(tx)
        next_stops = {tour.vehicle: tour.ahead[0] for tour in open_tours(tx) if tour.ahead}
        # Loading would outdate a proposal while the visitor is still reading it.
        may_load = not (proposal and proposal.is_waiting and tx.now < proposal.at + _TIME_TO_APPROVE_S)
        for truck in list_vehicles(tx):
            rig = self._fleet.rigs.get(truck.id)
            if rig is None or rig.gps is None or rig.gps.position is None:
                continue
            here, driver = Point(*rig.gps.position), people.get(truck.driver or "")
            if stop := next_stops.get(truck.id):
                goal, is_there = stop.point, km(here, stop.point or here) < _THERE_KM
                if driver and is_there and (may_load or stop.kind != "load") and (news := self._at(stop, tx.now)):
                    yield Act(driver, report_stop, news)
            else:
                theirs = [one for one in shipments if one.vehicle == truck.id and one.warehouse in surat.WAREHOUSES]
                goal, step = _next_move(truck, theirs, here, tx.now)
                if driver and step and (may_load or step.event is not Event.FINISH_LOADING):
                    yield Act(driver, report, step)
            self._steer(truck.id, rig.gps, here, goal if truck.in_service else None, router)

    def _at(self, stop: Stop, now: float) -> ReportStop | None:
        assert stop.id is not None
        if stop.kind == "load":
            return ReportStop(stop=stop.id, event="depart")
        if stop.id not in self._reached_at:
            self._reached_at[stop.id] = now
            return ReportStop(stop=stop.id, event="arrive")
        return ReportStop(stop=stop.id, event="deliver") if now > self._reached_at[stop.id] + _UNLOADING_S else None

    def _steer(self, truck: str, gps: EmulatedGps, here: Point, goal: Point | None, router: Router) -> None:
        """A closure makes a new router, so a truck on its way turns round. One with no open way stands still."""
        if self._heading.get(truck) != (goal, router):
            self._heading[truck] = goal, router
            route = router.route(here, goal) if goal and km(here, goal) > _THERE_KM / 2 else None
            gps.drive([*route.points, goal] if route and goal else [], TRUCK_KMH)


def _next_move(truck: Vehicle, theirs: list[Shipment], here: Point, now: float) -> tuple[Point | None, Report | None]:
    """Where the truck goes, or what its driver reports first. Its GPS tells the hub of leaving and arriving."""
    out = next((one for one in theirs if one.state in UNDELIVERED and one.state is not State.PLANNED), None)
    waiting = out or next((one for one in theirs if one.state is State.PLANNED), None)
    base = surat.WAREHOUSES.get(waiting.warehouse if waiting else truck.warehouse or "")
    at_base = base is not None and km(here, base.point) < _THERE_KM
    destination = Point(out.lat, out.lon) if out and out.lat is not None and out.lon is not None else None
    if out and out.state is State.ARRIVED:
        unloaded = now > (out.arrived_at or now) + _UNLOADING_S
        return destination, Report(shipment=out.id, event=Event.DELIVER) if unloaded else None
    if out and at_base and out.state is State.ACCEPTED:
        return None, Report(shipment=out.id, event=Event.FINISH_LOADING)
    if out and destination and out.state in (State.LOADED, State.ON_THE_WAY):
        return destination, None
    if at_base and (back := next((one for one in theirs if one.due_back), None)):
        return None, Report(shipment=back.id, event=Event.RETURN)
    if at_base and waiting:
        return None, Report(shipment=waiting.id, event=Event.ACCEPT)
    return base and base.point, None
