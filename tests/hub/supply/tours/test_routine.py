"""The day's steps on the first page, with printed sheets and those that come back."""

from datetime import UTC, datetime

import pytest

from hub.supply.ledger.levels import available
from hub.supply.shipments.records import list_shipments
from hub.supply.tours.etas import follow_tours
from hub.supply.tours.printed_sheets import edition
from hub.supply.tours.records import open_tours
from hub.supply.tours.routine import plan_once, routine
from tests.support.files import Files
from tests.support.river import River

DAY_S = 86_400


@pytest.fixture
def river(sqlite_store, monkeypatch):
    monkeypatch.setattr("hub.supply.tours.proposals.quick_effort", lambda problem: 0.05)
    return River(sqlite_store, vehicles=["Truck"])


def next_step(river):
    return next((step.name for step in river.ask(routine).steps if step.state == "next"), None)


def assess(river, sacks):
    Files(river.store).load("needs", f"place,item,quantity\nHill,rice,{sacks}")


def approve(client, river):
    client.act("/tours/approve", proposal=client.act("/tours/plan")["proposal"])
    return river.ask(open_tours)[-1]


def print_sheet(client, tour):
    client.act("/tours/printed", editions={tour.id: edition(tour)})


def test_each_step_leads_to_the_next_and_the_same_file_again_changes_nothing(river, client):
    seen = [next_step(river)]
    assess(river, 40)
    seen.append(next_step(river))
    proposal = client.act("/tours/plan")["proposal"]
    seen.append(next_step(river))
    client.act("/tours/approve", proposal=proposal)
    seen.append(next_step(river))
    print_sheet(client, *river.ask(open_tours))
    assess(river, 40)
    assert [*seen, next_step(river)] == ["assessment", "plan", "approve", "print", "sheets"]


def test_an_assessment_that_overtakes_a_proposal_leads_to_new_tours_and_new_paper(river, client, client_as):
    proposal = client.act("/tours/plan")["proposal"]
    assess(river, 10)
    assess(river, 70)
    assert next_step(river) == "plan"
    assert "The needs have changed" in client.page("/tours")
    client.act("/tours/approve", proposal=proposal)  # from a page that has not followed yet
    client_as("coordinator").act("/tours/approve", 409, proposal=proposal)
    [old] = river.ask(open_tours)
    assert next_step(river) == "plan"
    new = approve(client, river)
    print_sheet(client, old)
    assert next_step(river) == "print"
    print_sheet(client, new)
    assert next_step(river) == "sheets"


def test_a_sheet_that_is_entered_the_next_morning_counts_for_its_own_day(river, client, clock):
    tour, stock = approve(client, river), river.ask(available)["Depot", "rice"]
    clock.advance(DAY_S)
    follow_tours(river.store)
    assert next_step(river) == "earlier_sheets"
    assert "No word of setting off from Truck" in client.page("/")
    assert client.page(f"/tours/enter?id={tour.id}").count('value="done" checked') == len(tour.stops)
    special = {"Hill": {"missing": {"rice": 4}}, "Mill": {"outcome": "called_off"}}
    stops = [{"stop": stop.id, **special.get(stop.name, {})} for stop in tour.stops]
    for _ in range(2):
        client.act("/tours/enter-sheet", tour=tour.id, stops=stops)
        assert river.received() == {"Hill": 26, "Farm": 25}
        assert river.ask(available)["Depot", "rice"] == stock + 20
    assert max(each.delivered_at or 0 for each in river.ask(list_shipments)) < tour.back_at
    assert next_step(river) == "assessment"
    assert client.ask("/tours")["vehicles"] == []
    river.verify()


def test_goods_that_came_back_are_not_added_to_a_count_that_included_them(river, client, clock):
    tour = approve(client, river)
    clock.advance(DAY_S / 2)
    client.act("/stock/book", warehouse="Depot", mode="count", item="rice", quantity=445)
    clock.advance(DAY_S / 2)
    stops = [{"stop": stop.id, "outcome": "called_off" if stop.name == "Mill" else "done"} for stop in tour.stops]
    client.act("/tours/enter-sheet", tour=tour.id, stops=stops)
    assert river.ask(available)["Depot", "rice"] == 445
    assert "to Mill" in client.page(f"/tours/enter?id={tour.id}").partition("No longer on this tour")[2]
    river.verify()


def test_losses_on_a_sheet_are_never_dropped_without_a_word(river, client, clock):
    tour = approve(client, river)
    hill = next(stop.id for stop in tour.stops if stop.name == "Hill")
    clock.advance(DAY_S / 2)

    def enter(status=200, **entry):
        return client.act("/tours/enter-sheet", status, tour=tour.id, stops=[{"stop": hill, **entry}])

    assert "only if it is done" in enter(400, outcome="not_yet", missing={"rice": 4})["error"]
    client.act("/tours/report", stop=hill, event="deliver")
    enter(missing={"rice": 4})
    assert "Your numbers for Hill were not entered" in enter(damaged={"rice": 9})["message"]
    assert "Hill is not called off" in enter(outcome="called_off")["message"]
    assert river.received() == {"Hill": 26}
    river.verify()


def test_a_sheet_with_a_wrong_time_or_of_a_changed_tour_enters_nothing(river, client, clock):
    tour = approve(client, river)
    clock.advance(3600)
    for shift, why in ((DAY_S, "has not come yet"), (-DAY_S, "only approved at")):
        wrong = {"stop": tour.stops[1].id, "at": datetime.fromtimestamp(clock() + shift, UTC).isoformat()}
        stops = [{"stop": tour.stops[0].id}, wrong]
        assert why in client.act("/tours/enter-sheet", 400, tour=tour.id, stops=stops)["error"]
    client.act("/shipments/report", shipment=tour.stops[1].loads[0].number, event="cancel")
    client.act("/tours/enter-sheet", 409, tour=tour.id, edition=edition(tour), stops=stops[:1])
    assert not any(each.departed_at for each in river.ask(list_shipments))


def test_a_breakdown_sounds_until_another_vehicle_is_sent_and_a_repair_is_one_step(sqlite_store, client):
    river = River(sqlite_store, {"Hill": 30}, ["Truck"])
    client.act("/tours/report", stop=approve(client, river).stops[0].id, event="depart")
    client.act("/vehicles/save", name="Van", capacity_kg=1500, warehouse="Depot")
    proposal = client.act("/tours/breakdown", vehicle="Truck")["proposal"]
    assert "on a vehicle out of service" in client.page("/")
    client.act("/tours/approve", proposal=proposal)
    assert "on a vehicle out of service" not in client.page("/")
    assert "Back in service" in client.page("/tours")
    client.act("/vehicles/repaired", vehicle="Truck")
    assert "Back in service" not in client.page("/tours")


def test_in_the_evening_neither_paper_nor_a_new_need_comes_before_the_sheets(river, client, clock):
    tour = approve(client, river)
    assess(river, 70)
    clock.advance(tour.back_at - clock() + 60)
    assert next_step(river) == "sheets"
    client.act("/tours/enter-sheet", tour=tour.id, stops=[{"stop": stop.id} for stop in tour.stops])
    assert next_step(river) is None
    assert "steps are done" in client.page("/")


def test_two_coordinators_who_plan_at_once_get_one_proposal(river, client):
    slower = river.ask(plan_once)
    proposal = client.act("/tours/plan-once")["proposal"]
    with river.store.write() as tx:
        assert slower(tx).go == "/tours"
    client.act("/tours/approve", proposal=proposal)
    assert "proposal" not in client.act("/tours/plan-once")
    assess(river, 70)
    assert client.act("/tours/plan-once")["proposal"] > proposal
