"""Departures, arrivals and ETAs from positions. W1 is at 21.10 and P1 due north at 21.20; 0.001° is 111 m."""

import pytest
from sqlalchemy import select

from edge.events import Fix
from hub.incident import positions
from hub.store.tables.shipments import shipment_events
from hub.store.tables.sites import routes
from hub.supply.shipments import gps_events, overview
from hub.supply.shipments.layers import FindTrack, shipment_layers, vehicle_track
from hub.supply.shipments.monitor import VehicleMonitor
from hub.supply.shipments.states import Event, State
from hub.supply.shipments.vehicle_changes import Assign, assign


class Drive:
    def __init__(self, depot, loaded=True):
        self.depot, self.watch = depot, VehicleMonitor()
        depot.type("receive", 100)
        depot.vehicle("T1", capacity_kg=1000, driver="Driver 1")
        depot.fix(21.10)
        [self.number] = depot.send(rice=40)
        if loaded:
            depot.type("issue", 40, shipment=self.number)

    def __call__(self, *latitudes, **more):
        for lat in latitudes:
            self.depot.fix(lat, **more)
            self.look()
        return self.depot.shipment(self.number)

    def look(self):
        for _ in range(2):  # the job runs again after it has changed a shipment
            self.watch(self.depot.store)
        return self.depot.shipment(self.number)

    def events(self):
        return self.depot.ask(lambda tx: tx.scalars(select(shipment_events.c.event).order_by(shipment_events.c.at)))


@pytest.fixture
def drive(depot):
    return Drive(depot)


def test_gps_marks_departure_and_arrival_and_gives_an_eta(either_depot, clock):
    drive = Drive(either_depot)
    assert drive(21.101, 21.103).state == State.LOADING
    shipment = drive(21.15)
    assert (shipment.state, shipment.departed_at, either_depot.stock()) == (State.ON_THE_WAY, clock.now, 60)
    assert shipment.travel_min == pytest.approx(11.12 * 1.3 / 25 * 60, abs=0.1)
    assert shipment.eta - clock.now == 17 * 60
    assert drive(21.20).state == State.ON_THE_WAY
    assert drive(21.20).arrived_at == clock.now - 60


def test_a_fix_that_wanders_across_the_boundary_is_one_arrival(drive):
    shipment = drive(21.15, *[21.1983, 21.1979] * 5, 21.19, 21.1983, 21.1983)
    assert shipment.state == State.ARRIVED
    assert drive.events() == [Event.DEPART, Event.ARRIVE]


def test_a_fix_that_wanders_at_the_warehouse_is_no_departure(drive):
    assert drive(*[21.1017, 21.1025] * 3).state == State.LOADING


def test_far_from_both_ends_the_track_is_read_seldom_and_the_arrival_is_still_seen(drive, depot, clock, monkeypatch):
    drive(21.15)
    readings, read = [], gps_events.passage
    monkeypatch.setattr(gps_events, "passage", lambda *given: readings.append(1) or read(*given))
    for lat in (*[21.16 + step / 10_000 for step in range(8)], 21.2):
        clock.advance(5)
        with depot.store.write() as tx:
            positions.record(tx, "vehicle", "T1", [Fix(lat, depot.shipment(drive.number).point.lon, speed_kmh=0)])
        if lat == 21.2:
            assert len(readings) == 2
        shipment = drive.look()
    assert shipment.state == State.ARRIVED


def test_driving_past_is_no_arrival(drive):
    assert drive(21.15, 21.1985, 21.2015, 21.21, speed_kmh=20).state == State.ON_THE_WAY


def test_a_run_to_the_fuel_pump_is_withdrawn(drive, depot):
    drive(21.11)
    assert (drive(21.10).state, depot.stock(), depot.free()) == (State.LOADING, 60, 60)


def test_an_errand_books_out_no_shipment_that_was_never_loaded(depot):
    drive = Drive(depot, loaded=False)
    depot.report(drive.number, Event.ACCEPT)
    assert (drive(21.10, 21.05, 21.00, 21.00).state, depot.stock()) == (State.ACCEPTED, 100)
    assert drive(21.10, 21.15).state == State.ACCEPTED
    assert (drive(21.20, 21.20).state, depot.stock()) == (State.ARRIVED, 60), "a stop at its place shows that it went"


def test_what_the_driver_said_is_not_withdrawn(drive, depot):
    drive(21.11)
    depot.report(drive.number, Event.DEPART)
    assert drive(21.10).state == State.ON_THE_WAY


def test_a_backlog_puts_the_times_right(drive, depot, clock):
    start = clock.now
    clock.advance(7200)
    assert drive(21.20, speed_kmh=0).departed_at == clock.now
    backlog = [Fix(lat, 72.8, start + 600 * step) for step, lat in enumerate((21.10, 21.13, 21.17, 21.2, 21.2), 1)]
    depot.do(lambda tx, fixes: positions.record(tx, "vehicle", "T1", fixes), backlog)
    shipment = drive.look()
    assert (shipment.departed_at, shipment.arrived_at) == (start + 1200, start + 2400)


def test_a_vehicles_second_trip_starts_only_when_it_has_been_back(drive, depot):
    [second] = depot.send(rice=40)
    drive(21.15, 21.20, 21.20, 21.20)
    depot.report(drive.number, Event.DELIVER)
    drive(21.20, 21.15, 21.10)
    assert depot.shipment(second).state == State.PLANNED
    depot.report(second, Event.FINISH_LOADING)
    drive(21.15, 21.16)
    assert depot.shipment(second).state == State.ON_THE_WAY


def test_goods_made_ready_while_the_vehicle_is_out_have_not_left(drive, depot, clock):
    [second] = depot.send(rice=40)
    drive(21.15, 21.20, 21.20)
    clock.advance(3600)
    depot.report(second, Event.FINISH_LOADING)
    drive(21.20, 21.20, 21.15)
    assert depot.shipment(second).state == State.LOADED


def test_a_shipment_stays_departed_when_another_vehicle_takes_it_over(drive, depot):
    departed_at = drive(21.15).departed_at
    depot.vehicle("T2")
    depot.fix(21.10, vehicle="T2")
    depot.do(assign, Assign(shipment=drive.number, vehicle="T2"))
    shipment = drive(21.10, 21.15, 21.20, 21.20, vehicle="T2")
    assert (shipment.state, shipment.departed_at) == (State.ARRIVED, departed_at)


def test_a_vehicle_that_is_stuck_is_late_before_it_is_due(drive, depot, clock):
    assert not drive(21.11).late_s
    clock.advance(20 * 60)
    assert drive(21.11).late_s == pytest.approx(17 * 60, abs=60)
    [alert] = depot.ask(overview.alerts)
    assert (alert.title, alert.url) == ("1 shipment is late", "/shipment?id=1")


def test_a_timed_route_sets_the_eta_and_a_closed_one_raises_an_alert(drive, depot, clock):
    def set_route(tx, values):
        tx.upsert(routes, [{"warehouse": "W1", "place": "P1"} | values])

    depot.do(set_route, {"reachable": True, "minutes": 120})
    assert drive(21.15).eta - clock.now == 3600
    depot.do(set_route, {"reachable": False})
    assert (drive.look().eta, depot.ask(overview.alerts)[0].title) == (None, "1 shipment has no open road")


def test_the_drivers_phone_serves_for_a_vehicle_without_gps(depot):
    depot.type("receive", 1)
    depot.vehicle("T1", driver="Driver 1")
    [number] = depot.send(rice=1)
    driver = depot.shipment(number).driver
    depot.report(number, Event.FINISH_LOADING)
    for lat in (21.10, 21.15, 21.18):
        depot.do(lambda tx, fixes: positions.record(tx, "responder", driver, fixes), [Fix(lat, 72.8)])
    VehicleMonitor()(depot.store)
    assert depot.shipment(number).state == State.ON_THE_WAY
    depot.report(number, Event.DELIVER)
    depot.do(lambda tx, fixes: positions.record(tx, "responder", driver, fixes), [Fix(21.5, 72.8)])
    track = depot.ask(vehicle_track, FindTrack(id="T1"))
    assert [fix.lat for fix in track.positions] == [21.15, 21.18], "the trip is kept, and the driver's way home is not"
    assert [shape.id for shape in depot.ask(shipment_layers, depot.shipment(number))[0].shapes][-1] == "track"
