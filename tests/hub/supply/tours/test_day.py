"""A day of tours through the API: planning, overruling, approving, driving and planning again."""

from csv import DictReader
from random import Random

import pytest

from hub.core.sheet_rows import StockRow
from hub.response.tour_cards import assignments
from hub.supply.allocation.overrides import Reserve, set_reserve
from hub.supply.allocation.refresh import approve_current
from hub.supply.ledger.levels import available
from hub.supply.shipments.monitor import VehicleMonitor
from hub.supply.shipments.records import get_shipment, list_shipments
from hub.supply.stock.counts import book_sheet
from hub.supply.tours.approval import ApproveTours, approve_tours
from hub.supply.tours.day import alerts
from hub.supply.tours.edits import PlanDay, plan_day
from hub.supply.tours.etas import follow_tours
from hub.supply.tours.layers import approved_layer
from hub.supply.tours.progress import ReportStop, report_stop
from hub.supply.tours.records import get_tour
from tests.support.river import SITES, Desk, River
from tests.support.supplies import do


@pytest.fixture
def desk_of(client, sqlite_store, monkeypatch):
    monkeypatch.setattr("hub.supply.tours.proposals.quick_effort", lambda problem: 0.05)
    return lambda *arguments, **options: Desk(client, River(sqlite_store, *arguments, **options))


def stops(proposal, vehicle):
    return next([stop["name"] for stop in tour["stops"]] for tour in proposal["tours"] if tour["vehicle"] == vehicle)


def test_a_tour_that_cannot_go_on_is_an_open_decline_until_it_is_seen(desk_of, client):
    def declined():
        return [row[0] for row in client.ask("/situation")[-1]["rows"]]

    desk = desk_of({"Hill": 30}, ["Truck"])
    desk.approve()
    client.act("/tours/report", stop=desk.river.ahead()["Truck"][0].id, event="decline", note="Flat tyre")
    assert declined() == ["Tour of Truck"]
    client.act("/notices/dismiss", notices=[notice["id"] for notice in client.ask("/notices")])
    assert declined() == []


def test_nothing_is_reserved_before_approval_and_a_second_approval_changes_nothing(desk_of):
    desk = desk_of({"Hill": 30, "Island": 10}, ["Truck"])
    proposal = desk.plan()
    assert desk.river.ask(available)["Depot", "rice"] == 500
    assert [(left["place"], "flooded" in left["reason"]) for left in proposal["left"]] == [("Island", True)]
    assert len(desk.approve(proposal)["shipments"]) == 1
    desk.approve(proposal, expect=409)
    assert desk.river.ask(available)["Depot", "rice"] == 470
    assert not desk.plan()["tours"], "nothing has changed, so the approved tour stays"


@pytest.mark.parametrize("change", ["flood", "need", "stock", "place", "another plan", "an hour"])
def test_a_proposal_that_was_overtaken_is_refused_whole(desk_of, client, clock, change):
    desk = desk_of()
    proposal = desk.plan()
    {
        "flood": lambda: desk.river.flood(*SITES["Hill"]),
        "need": lambda: client.act("/needs/set", place="Mill", item="rice", quantity=5),
        "stock": lambda: do(desk.river.store, set_reserve, Reserve(warehouse="Depot", item="rice", quantity=480)),
        "place": lambda: client.act("/places/remove", id="Mill"),
        "another plan": desk.plan,
        "an hour": lambda: clock.advance(3600),
    }[change]()
    desk.approve(proposal, expect=409)
    assert not desk.river.ask(list_shipments) and not desk.river.ahead()


def test_a_truck_and_a_boat_are_approved_together_and_the_boat_may_report_first(desk_of, client_as):
    desk = desk_of({"Island": 20}, ["Truck", "Boat"])
    assert len(desk.approve(vehicle="Boat")["tours"]) == 2
    truck, boat = client_as(responder="Truck driver"), client_as(responder="Boat driver")
    (load, leave), (take, deliver) = (desk.river.ahead()[vehicle] for vehicle in ("Truck", "Boat"))
    desk.finish(take, truck, expect=403)
    desk.finish(load, truck)
    for stop, driver in ((take, boat), (leave, truck), (deliver, boat), (deliver, boat)):
        desk.finish(stop, driver)
    assert desk.river.received() == {"Island": 20} and not desk.river.ahead()
    desk.river.verify()


def test_goods_left_at_the_pier_are_planned_from_there(desk_of):
    desk = desk_of({"Island": 20}, ["Truck", "Boat"])
    desk.approve()
    for stop in desk.river.ahead()["Truck"]:
        desk.finish(stop)
    proposal = desk.plan()
    assert not proposal["tours"] and not proposal["left"]
    desk.drive_all()
    assert desk.river.received() == {"Island": 20}


def test_a_flood_sends_a_load_back_and_the_changes_say_so(desk_of, sqlite_store):
    desk = desk_of(vehicles=["Truck"])
    desk.approve()
    desk.finish(desk.river.ahead()["Truck"][0])
    desk.river.flood(*SITES["Mill"])
    follow_tours(sqlite_store)
    assert "no open way to Mill" in desk.river.ask(alerts)[0].detail
    proposal = desk.plan()
    assert proposal["changes"][0]["words"][:2] == [
        "No longer delivers to Mill.",
        "Now brings back to Depot: 20 × Rice.",
    ]
    desk.approve(proposal)
    desk.drive_all()
    assert desk.river.received() == {"Hill": 30, "Farm": 25}
    assert desk.river.ask(available)["Depot", "rice"] == 445


def test_after_a_breakdown_another_vehicle_fetches_the_load_where_it_stands(desk_of, client):
    desk = desk_of({"Hill": 30, "Mill": 20}, ["Truck"])
    desk.approve()
    desk.finish(desk.river.ahead()["Truck"][0])
    desk.river.store.clock.advance(600)
    desk.river.seen("Truck", -1, 4)
    client.act("/vehicles/save", name="Spare", capacity_kg=2000, warehouse="Depot")
    proposal = desk.plan("/tours/breakdown", vehicle="Truck")
    assert stops(proposal, "Spare")[0] == "Truck's position" and stops(proposal, "Truck") == []
    assert not desk.approve(proposal)["shipments"], "the same shipments go on"
    desk.drive_all()
    assert desk.river.received() == {"Hill": 30, "Mill": 20}
    assert {shipment.vehicle for shipment in desk.river.ask(list_shipments)} == {"Spare"}


def test_an_urgent_need_replaces_what_is_not_loaded_and_a_driver_who_had_not_heard_is_still_believed(desk_of, client):
    desk = desk_of({"Hill": 500}, ["Van"])
    desk.approve()
    _, first, *_, last = desk.river.ahead()["Van"]
    desk.finish(desk.river.ahead()["Van"][0])
    client.act("/needs/set", place="Farm", item="rice", quantity=300, priority=50)
    proposal = desk.plan()
    assert first.loads[0].number not in proposal["replaced"] and last.loads[0].number in proposal["replaced"]
    desk.approve(proposal)
    assert desk.river.ahead()["Van"][0].id == first.id
    desk.finish(last, shipments=str(last.loads[0].number))
    assert desk.river.ask(get_shipment, last.loads[0].number).state == "delivered"
    desk.river.verify()


def test_stops_are_moved_and_a_locked_tour_stays(desk_of, client):
    desk = desk_of(vehicles=["Truck", "Van"])
    proposal = desk.plan()
    _, first, second, third = stops(proposal, "Truck")
    client.act("/tours/move", vehicle="Truck", stop=1, site=first, direction="earlier", expect=400)
    client.act("/tours/move", vehicle="Truck", stop=1, site=third, direction="later", expect=409)
    assert "Leave it out today" in client.page(f"/tours?move=Truck-1-{first}")
    moved = desk.plan("/tours/move", vehicle="Truck", stop=1, site=first, direction="later")
    assert stops(moved, "Truck") == stops(desk.plan(), "Truck") == ["Depot", second, first, third]
    shared = desk.plan("/tours/assign", place=third, vehicle="Van")
    assert (stops(shared, "Truck"), stops(shared, "Van")) == (["Depot", second, first], ["Depot", third])
    desk.approve(shared, vehicle="Van")
    assert list(desk.river.ahead()) == ["Van"]
    assert desk.plan("/tours/assign", place=first)["left"][0]["reason"] == "It is left out today."
    page = client.page("/tours")
    assert f"{first}: left out" in page and f"{third}: Van" in page


def test_the_page_opens_after_a_vehicle_that_was_chosen_by_hand_is_removed(desk_of, client):
    desk = desk_of({"Hill": 30}, ["Truck", "Van"])
    desk.plan("/tours/assign", place="Hill", vehicle="Van")
    client.act("/vehicles/remove", vehicle="Van")
    client.page("/tours")
    assert stops(desk.plan(), "Truck") == ["Depot", "Hill"]


def test_coordinators_hear_when_a_late_report_takes_a_load_from_another_tour(desk_of, client, client_as):
    desk = desk_of({"Hill": 30}, ["Truck"])
    desk.approve()
    load, deliver = desk.river.ahead()["Truck"]
    client.act("/vehicles/save", name="Spare", capacity_kg=2000, warehouse="Depot")
    desk.approve(desk.plan("/tours/breakdown", vehicle="Truck"))
    for stop in (load, load, deliver):
        desk.finish(stop, client_as(responder="Truck driver"), shipments="1")
    (notice,) = client.ask("/notices")
    assert "Shipment 1 was planned for Spare, and is now with Truck." in notice["text"]
    assert desk.river.received() == {"Hill": 30} and not desk.river.ahead()
    desk.river.verify()


def test_a_cancelled_shipment_leaves_the_phone_and_is_marked_in_the_export(desk_of, client):
    desk = desk_of({"Hill": 30, "Mill": 20}, ["Truck"])
    desk.approve()
    _, dropped, kept = desk.river.ahead()["Truck"]
    number = str(dropped.loads[0].number)
    client.act("/shipments/report", shipment=int(number), event="cancel")
    assert [card.title for card in desk.river.ask(assignments)] == ["Load at Depot", f"Deliver to {kept.name}"]
    rows = DictReader(client.page("/files/export/tours.csv").splitlines())
    assert [row["cancelled_shipments"] for row in rows] == [number, number, ""]


def test_gps_keeps_times_current_and_a_closure_behind_the_truck_leaves_its_route(desk_of, sqlite_store, clock):
    desk = desk_of({"Hill": 30, "Mill": 20}, ["Truck"])
    desk.approve()
    load, first, second = desk.river.ahead()["Truck"]
    desk.finish(load)
    clock.advance(7200)
    desk.river.seen("Truck", *(km / 2 for km in SITES[first.name]))
    desk.river.flood(*SITES["Depot"])
    follow_tours(sqlite_store)
    VehicleMonitor()(sqlite_store)
    now_first, now_second = desk.river.ahead()["Truck"]
    assert now_first.eta == pytest.approx(clock() + 30 * first.drive_min, abs=30) and not now_first.cut_off
    assert now_second.eta - second.arrive_at == pytest.approx(now_first.eta - first.arrive_at, abs=5)
    assert desk.river.ask(get_shipment, second.loads[0].number).eta == pytest.approx(now_second.eta, abs=60)
    assert len(desk.river.ask(approved_layer).shapes) == 3 and "behind" in desk.river.ask(alerts)[0].detail


def test_the_way_back_goes_round_a_new_flood(desk_of, sqlite_store):
    desk = desk_of({"Hill": 30}, ["Truck"])
    (number,) = desk.approve()["tours"]
    assert len(desk.river.ask(get_tour, number).way_back) == 2
    desk.river.flood(0, 4, 2)
    follow_tours(sqlite_store)
    versions = sqlite_store.versions()
    follow_tours(sqlite_store)
    assert len(desk.river.ask(get_tour, number).way_back) == 4 and sqlite_store.versions() == versions


def test_the_sheet_and_the_phone_load_in_reverse_order(desk_of, client):
    desk = desk_of(vehicles=["Truck"])
    (number,) = desk.approve()["tours"]
    order = [stop.name for stop in desk.river.ahead()["Truck"][1:]]
    cards = desk.river.ask(assignments)
    assert [card.title for card in cards] == ["Load at Depot", *(f"Deliver to {name}" for name in order)]
    assert [line.split()[1].rstrip(":") for line in cards[0].details[2:]] == order[::-1]
    loading = client.page(f"/tour?id={number}").partition("Loading list")[2]
    assert sorted(order, key=loading.index) == order[::-1]
    assert client.page(f"/tour/waybills?id={number}").count('class="waybill"') == 3
    assert "tours" in client.page("/tours") and client.page("/files/export/tours.csv").count("\n") == 5


def test_what_is_missing_at_a_stop_is_needed_again(desk_of):
    desk = desk_of({"Hill": 30}, ["Truck"])
    desk.approve()
    load, deliver = desk.river.ahead()["Truck"]
    desk.finish(load)
    desk.finish(deliver, missing={"rice": 31}, expect=400)
    desk.finish(deliver, missing={"rice": 4}, damaged={"rice": 2})
    assert desk.river.received() == {"Hill": 24}
    assert desk.plan()["tours"][0]["stops"][-1]["loads"][0]["lines"][0]["quantity"] == 6


def test_a_pump_is_collected_once_its_stay_is_over(desk_of, client, clock):
    desk = desk_of({"Hill": 10}, ["Truck"])
    client.act("/needs/add", place="Hill", item="pump", quantity=2)
    desk.approve()
    desk.drive_all()
    assert not desk.plan()["tours"]
    clock.advance(2 * 3600)
    proposal = desk.plan()
    assert stops(proposal, "Truck") == ["Hill", "Depot"]
    desk.approve(proposal)
    desk.drive_all()
    assert desk.river.ask(available)["Depot", "pump"] == 2


def test_a_locked_tour_that_was_left_unreported_does_not_keep_its_vehicle_from_the_next_day(desk_of, client, clock):
    desk = desk_of({"Hill": 200}, ["Truck"])
    desk.approve()
    client.act("/tours/lock", vehicle="Truck")
    for stop in desk.river.ahead()["Truck"][:2]:
        desk.finish(stop)
    clock.advance(86_400)
    client.act("/needs/add", place="Farm", item="rice", quantity=20)
    assert "Farm" in stops(desk.plan(), "Truck")


def test_a_day_with_a_handover_runs_on_either_database(store):
    river = River(store, {"Island": 20, "Hill": 10})
    with store.read() as tx:
        save = plan_day(tx, PlanDay())
    with store.write() as tx:
        proposal = save(tx).proposal
    do(store, approve_tours, ApproveTours(proposal=proposal))
    while ahead := [stop for found in river.ahead().values() for stop in found]:
        follow_tours(store)
        VehicleMonitor()(store)
        stop = min(ahead, key=lambda stop: stop.start_at)
        do(store, report_stop, ReportStop(stop=stop.id, event="depart" if stop.kind == "load" else "deliver"))
    assert river.received() == {"Island": 20, "Hill": 10}
    river.verify()


def test_when_all_hours_are_over_the_plan_is_for_tomorrow(desk_of, client, clock):
    desk = desk_of(vehicles=[])
    client.act("/vehicles/save", name="Early", kind="truck", warehouse="Depot", from_time="00:00", until_time="03:00")
    clock.advance(86_400 - clock() % 86_400 + 12 * 3600)
    proposal = desk.plan()
    assert proposal["tours"][0]["depart_at"] == clock() + 12 * 3600 and "tomorrow" in proposal["notes"][0]


def test_the_released_plan_gives_each_load_to_a_vehicle_that_can_get_there(desk_of, client, sqlite_store):
    desk = desk_of({"Island": 10, "Hill": 10, "Farm": 10}, ["Truck", "Boat"])
    client.act("/vehicles/save", id="Boat", name="Boat", kind="boat")
    client.act("/vehicles/save", id="Truck", name="Truck", kind="truck")
    client.act("/access/set", id="Farm", vehicle_kinds="mule")
    with sqlite_store.write() as tx:
        book_sheet(tx, [StockRow(warehouse="Pier", item="rice", quantity=100)], add=True)
    approve_current(sqlite_store)
    carried = {(shipment.warehouse, shipment.place): shipment.vehicle for shipment in desk.river.ask(list_shipments)}
    assert carried == {("Pier", "Island"): "Boat", ("Depot", "Hill"): "Truck"}


@pytest.mark.parametrize("seed", range(2))
def test_any_day_ends_with_nothing_aboard_and_the_books_in_order(desk_of, client, sqlite_store, seed):
    rng, desk = Random(seed), desk_of({"Hill": 130, "Mill": 20, "Farm": 75, "Island": 40})
    desk.approve()
    for event in rng.sample(["flood", "breakdown", "need", "nothing"], 4):
        for _ in range(rng.randrange(4)):
            if ahead := [stop for found in desk.river.ahead().values() for stop in found]:
                desk.finish(min(ahead, key=lambda stop: stop.start_at))
        if event == "flood":
            desk.river.flood(*SITES[rng.choice(["Hill", "Mill", "Farm"])])
        elif event == "need":
            client.act("/needs/add", place="Mill", item="rice", quantity=50)
        follow_tours(sqlite_store)
        proposal = desk.plan("/tours/breakdown", vehicle="Van") if event == "breakdown" else desk.plan()
        client.page("/tours")
        if proposal["tours"] or proposal["replaced"]:
            desk.approve(proposal)
    desk.drive_all()
    stranded = {left["shipment"] for left in proposal["left"]}
    assert {shipment.id for shipment in desk.river.ask(list_shipments) if not shipment.closed_at} <= stranded
