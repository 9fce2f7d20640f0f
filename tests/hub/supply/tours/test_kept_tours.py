"""A replan leaves the approved tours alone, unless they cannot be driven or it gains."""

import pytest

from tests.support.files import Files
from tests.support.river import Desk, River


@pytest.fixture
def desk_of(client, sqlite_store, monkeypatch):
    monkeypatch.setattr("hub.supply.tours.proposals.quick_effort", lambda problem: 0.05)
    return lambda *arguments: Desk(client, River(sqlite_store, *arguments))


def test_full_tours_with_a_handover_stay_while_they_are_not_late(desk_of, clock):
    desk = desk_of({"Island": 150, "Hill": 170, "Mill": 90, "Farm": 90})
    Files(desk.river.store).load("vehicles", "id,until_min\nTruck,12:00\nVan,12:00")
    first = desk.plan()
    desk.approve(first)
    assert first["left"] and any(load.role == "take" for stop in desk.river.ahead()["Boat"] for load in stop.loads)
    for seconds in (0, 60, 600):
        clock.advance(seconds)
        again = desk.plan()
        assert (again["tours"], again["replaced"], again["relief"]) == ([], [], first["relief"])
        assert not any("locked" in each["reason"] or "no open way" in each["reason"] for each in again["left"])
    clock.advance(3600)
    assert desk.plan()["tours"]


def test_a_new_need_changes_the_tours_that_meet(desk_of, client):
    desk = desk_of({"Island": 20})
    desk.approve()
    client.act("/needs/add", place="Island", item="pump", quantity=1)
    proposal = desk.plan()
    assert "Boat" in {tour["vehicle"] for tour in proposal["tours"]} and not proposal["left"]


def test_a_truck_has_room_again_once_it_has_handed_over_what_is_aboard(desk_of, client):
    desk = desk_of({"Island": 30}, ["Van", "Boat"])
    desk.approve()
    desk.finish(desk.river.ahead()["Van"][0])
    client.act("/needs/add", place="Hill", item="rice", quantity=60)
    (van,) = (tour for tour in desk.plan()["tours"] if tour["vehicle"] == "Van")
    assert [stop["weight_kg"] for stop in van["stops"] if stop["name"] == "Hill"] == [1500]


def test_a_truck_with_no_gps_is_not_late_for_being_between_two_stops(desk_of, clock):
    desk = desk_of({"Hill": 500}, ["Truck"])
    Files(desk.river.store).load("vehicles", "id,until_min\nTruck,17:00")
    desk.approve()
    load, unload, *_ = desk.river.ahead()["Truck"]
    clock.now = load.leave_at - 60
    desk.finish(load)
    clock.now = unload.leave_at - 60
    assert desk.plan()["tours"] == []
    clock.advance(3600)
    assert desk.plan()["tours"]
