"""What tours carry besides the places' own needs: stock for forward warehouses, and what an item requires."""

from collections import Counter

import pytest

from hub.supply.ledger.levels import available
from tests.support.river import Desk, River


@pytest.fixture
def desk_of(client, sqlite_store, monkeypatch):
    monkeypatch.setattr("hub.supply.tours.proposals.quick_effort", lambda problem: 0.05)
    return lambda *arguments: Desk(client, River(sqlite_store, *arguments))


def unloaded(proposal):
    units = Counter()
    for stop in (stop for tour in proposal["tours"] for stop in tour["stops"]):
        for load in (load for load in stop["loads"] if load["role"] == "deliver"):
            units.update({(stop["name"], line["item"]): line["quantity"] for line in load["lines"]})
    return units


def with_forward_pier(desk, days=2):
    """The island, which only the pier's boat reaches, uses 10 sacks a day."""
    desk.client.act("/rations/set", item="rice", quantity=10, per="place", every="day", place="Island")
    desk.client.act("/plan/forward", warehouse="Pier", source="Depot", days=days)
    return desk


def test_a_forward_warehouse_is_stocked_after_the_places_and_only_once(desk_of, client):
    desk = with_forward_pier(desk_of({"Hill": 30}, ["Truck", "Boat"]))
    client.act("/plan/reserves", warehouse="Pier", item="pump", quantity=1)
    proposal = desk.plan()
    assert unloaded(proposal) == {
        ("Hill", "rice"): 30,
        ("Island", "rice"): 10,
        ("Pier", "rice"): 20,
        ("Pier", "pump"): 1,
    }
    assert [tour["stops"][-1]["name"] for tour in proposal["tours"] if tour["vehicle"] == "Truck"] == ["Pier"]
    desk.approve(proposal)
    assert not desk.plan()["tours"]
    desk.drive_all()
    assert desk.river.ask(available)["Pier", "rice"] == 20 and not desk.plan()["tours"]


def test_what_the_forward_warehouse_gives_out_is_replaced_the_same_day(desk_of, client):
    desk = with_forward_pier(desk_of({"Hill": 1}, ["Truck", "Boat"]))
    client.act("/stock/book", warehouse="Pier", mode="receive", item="rice", quantity=25)
    assert unloaded(desk.plan())["Pier", "rice"] == 20 - (25 - 10)


def test_a_restock_takes_no_stock_that_is_needed_today_or_earmarked(desk_of, client):
    desk = with_forward_pier(desk_of({"Hill": 485}, ["Truck", "Van", "Boat"]))
    client.act("/stock/book", warehouse="Depot", mode="receive", item="rice", quantity=50, district="Elsewhere")
    units = unloaded(desk.plan())
    assert (units["Hill", "rice"], units["Island", "rice"], units["Pier", "rice"]) == (485, 10, 5)


def test_a_locked_proposal_keeps_its_restock(desk_of, client):
    desk = desk_of({"Hill": 30}, ["Truck"])
    client.act("/plan/forward", warehouse="Pier", source="Depot")
    client.act("/plan/reserves", warehouse="Pier", item="rice", quantity=40)
    desk.plan()
    client.act("/tours/lock", vehicle="Truck")
    client.act("/vehicles/save", name="Spare", capacity_kg=2000, warehouse="Depot")
    proposal = desk.plan()
    assert [tour["vehicle"] for tour in proposal["tours"]] == ["Truck"]
    assert unloaded(proposal) == {("Hill", "rice"): 30, ("Pier", "rice"): 40}


def test_a_transfer_made_meanwhile_refuses_the_proposal_and_counts_in_the_next(desk_of, client):
    desk = with_forward_pier(desk_of({"Hill": 30}, ["Truck", "Boat"]))
    proposal = desk.plan()
    client.act("/shipments/make", warehouse="Depot", to_warehouse="Pier", goods=[{"item": "rice", "quantity": 12}])
    desk.approve(proposal, expect=409)
    assert unloaded(desk.plan())["Pier", "rice"] == 20


def test_the_plan_says_when_nothing_can_stock_a_forward_warehouse(desk_of):
    notes = with_forward_pier(desk_of({"Hill": 30}, ["Boat"])).plan()["notes"]
    assert notes[0] == "Pier will lack 20 × Rice for the days ahead. No vehicle can go there from Depot."


def with_pumps(desk, places, cans, can_kg=18):
    desk.client.act("/items/save", id="fuel", name="Diesel", weight_kg=can_kg)
    pump = {"reusable": True, "stays": True, "requires": "fuel", "requires_quantity": 2}
    desk.client.act("/items/save", id="pump", name="Pump", weight_kg=40, **pump)
    desk.client.act("/stock/book", warehouse="Depot", mode="receive", item="fuel", quantity=cans)
    for place in places:
        desk.client.act("/needs/add", place=place, item="pump", quantity=1)
    return desk


def test_a_pump_that_changes_to_a_boat_takes_its_fuel_along(desk_of):
    desk = with_pumps(desk_of({"Hill": 1}, ["Truck", "Boat"]), ["Island"], 9)
    units = unloaded(desk.plan())
    assert (units["Island", "pump"], units["Island", "fuel"]) == (1, 2)
    desk.approve()
    assert not desk.plan()["tours"]


def test_a_pump_with_no_fuel_is_left_behind_and_listed(desk_of):
    proposal = with_pumps(desk_of({"Hill": 9, "Mill": 9}, ["Truck"]), ["Hill", "Mill"], 3).plan()
    (left,) = proposal["left"]
    assert left["reason"] == "It goes only with Diesel, and too little of the two can come here."
    (served,) = {"Hill", "Mill"} - {left["place"]}
    assert {key: n for key, n in unloaded(proposal).items() if key[1] != "rice"} == {
        (served, "pump"): 1,
        (served, "fuel"): 2,
    }


@pytest.mark.parametrize(("capacity_kg", "can_kg"), [(100, 120), (30, 18)])
def test_neither_goes_if_one_of_them_fits_no_vehicle(desk_of, client, capacity_kg, can_kg):
    desk = with_pumps(desk_of({"Hill": 1}, []), ["Hill"], 9, can_kg)
    client.act("/vehicles/save", name="Bike", capacity_kg=capacity_kg, warehouse="Depot")
    client.act("/plan/sharing", fair_share=1, fair_share_reusable=0)
    assert unloaded(desk.plan()) == {("Hill", "rice"): 1}


def test_a_little_stock_at_the_pier_does_not_keep_the_rest_from_coming(desk_of, client):
    desk = desk_of({"Island": 20}, ["Truck", "Boat"])
    client.act("/stock/book", warehouse="Pier", mode="receive", item="rice", quantity=2)
    assert unloaded(desk.plan()) == {("Island", "rice"): 20}


def test_no_vehicle_stands_idle_while_another_makes_a_second_trip(desk_of, client):
    desk = desk_of({"Hill": 240, "Farm": 240}, ["Truck"])
    for name in ("Second", "Third", "Fourth"):
        client.act("/vehicles/save", name=name, capacity_kg=3000, warehouse="Depot")
    assert [len(tour["stops"]) for tour in desk.plan()["tours"]] == [2, 2, 2, 2]
    desk.approve()
    assert not desk.plan()["tours"]


def test_only_the_pumps_that_are_released_are_collected(desk_of, client, clock):
    desk = with_pumps(desk_of({"Hill": 9}, ["Truck"]), ["Hill", "Hill"], 4)
    desk.approve()
    desk.drive_all()
    clock.advance(4 * 3600)
    assert not desk.plan()["tours"]
    client.act("/needs/release", place="Hill", item="pump", quantity=1)
    desk.approve()
    desk.drive_all()
    assert desk.river.ask(available)["Depot", "pump"] == 1 and not desk.plan()["tours"]


def test_a_loaded_truck_is_not_sent_back_for_a_handover_that_an_empty_one_can_bring(desk_of, client):
    desk = desk_of({"Hill": 30}, ["Truck", "Boat"])
    desk.approve()
    desk.finish(desk.river.ahead()["Truck"][0])
    client.act("/vehicles/save", name="Slow", capacity_kg=2000, warehouse="Depot", speed_kmh=15)
    client.act("/needs/add", place="Island", item="rice", quantity=10)
    assert {tour["vehicle"] for tour in desk.plan()["tours"]} == {"Slow", "Boat"}


def test_what_must_pass_through_the_forward_warehouses_source_says_so(desk_of, client):
    desk = with_forward_pier(desk_of({"Hill": 1}, ["Boat"]))
    client.act("/warehouses/add", name="Jetty", lat=1, lon=30.1)
    client.act("/plan/forward", warehouse="Pier", source="Jetty")
    reasons = {left["place"]: left["reason"] for left in desk.plan()["left"]}
    assert reasons["Island"] == "It can come here only by way of Jetty. Transfer some to there."
