"""Needs by the day in a hub. Its clock starts at 08:00 UTC on 15 January 2027."""

from datetime import date

import pytest

from hub.core.errors import AidlineError
from hub.supply.allocation.approval import Approve, approve
from hub.supply.allocation.overrides import SetDays, SetMinShare, SetSharing, set_days, set_min_share, set_sharing
from hub.supply.allocation.refresh import approve_current, replan
from hub.supply.coverage.needs import BrowseNeeds, need_page
from hub.supply.needs.edits import AddNeed, SetNeed, add_need, set_need
from hub.supply.needs.rations import RationKey, SetRation, list_rations, remove_ration, set_ration
from hub.supply.needs.sphere import StartRations, start_rations
from hub.supply.shipments.progress import Report, report
from hub.supply.shipments.states import Event
from hub.supply.sites.edits import SavePlace, SaveWarehouse, add_place, add_warehouse, change_place
from hub.supply.stock.catalogue import SaveItem, find_item, save_item
from tests.support.files import Files
from tests.support.supplies import do, planned, receive, sends

DAY = 86_400


def camp(store, water=100_000):
    do(store, add_warehouse, SaveWarehouse(id="N", name="North", lat=21.25, lon=72.8))
    do(store, add_place, SavePlace(id="A", name="Alder", lat=21.24, lon=72.82, people=294, households=60))
    do(store, save_item, SaveItem(id="water", name="Water", unit="litre"))
    receive(store, ("N", "water", water))
    return store


@pytest.fixture
def hub(sqlite_store):
    return camp(sqlite_store)


def deliver(store):
    for shipment in approve_current(store).shipments:
        do(store, report, Report(shipment=shipment, event=Event.DELIVER))


def count_people(store, people):
    do(store, change_place, SavePlace(id="A", name="Alder", lat=21.24, lon=72.82, people=people))


def test_tomorrows_need_is_not_hidden_by_todays_delivery(store):
    camp(store)
    do(store, set_need, SetNeed(place="A", item="water", quantity=4410, date=date(2027, 1, 15)))
    deliver(store)
    do(store, set_need, SetNeed(place="A", item="water", quantity=4410, date=date(2027, 1, 16)))
    assert sends(store) == {"NA": 4410}
    assert [(row["date"], row["covered"]) for row in Files(store).table("needs")] == [
        ("2027-01-15", "4410"),
        ("2027-01-16", "0"),
    ]
    do(store, set_days, SetDays(days=1))
    assert sends(store) == {}
    do(store, set_days, SetDays(days=2))
    deliver(store)
    with store.read() as tx:
        [row] = need_page(tx, BrowseNeeds()).rows
    assert (sends(store), row.quantity, row.delivered) == ({}, 8820, 8820)


def test_an_undated_need_stays_a_running_total_and_warns_where_it_hides_a_new_one(hub, clock):
    files, sheet = Files(hub), "place,item,quantity\nA,water,4410"
    assert not files.load("needs", sheet).hides_needs
    deliver(hub)
    clock.advance(DAY)
    assert "add it with a date" in do(hub, set_need, SetNeed(place="A", item="water", quantity=4410)).message
    assert files.load("needs", sheet).hides_needs
    assert sends(hub) == {}
    do(hub, add_need, AddNeed(place="A", item="water", quantity=4410, date=date(2027, 1, 16)))
    assert sends(hub) == {"NA": 4410}


def test_a_ration_is_needed_again_each_day_and_a_missed_day_lapses(store, clock):
    camp(store)
    do(store, set_ration, SetRation(item="water", quantity=15))
    deliver(store)
    assert sends(store) == {}
    for days in (1, 3):
        clock.advance(days * DAY)
        assert sends(store) == {"NA": 4410}


def test_a_new_headcount_or_ration_changes_the_future_only(store, clock):
    camp(store)
    do(store, set_ration, SetRation(item="water", quantity=10))
    do(store, set_days, SetDays(days=3))
    deliver(store)
    clock.advance(2 * DAY)
    count_people(store, 1)
    count_people(store, 100)
    do(store, set_ration, SetRation(item="water", quantity=20))
    # Two days at 2,940 are drunk, and the third day's 2,940 count towards three days at 2,000.
    assert sends(store) == {"NA": 6000 - 2940}
    assert planned(store).outlook.places[0].days == 1.4


def test_rations_by_household_and_place_with_an_exception(hub):
    do(hub, add_place, SavePlace(id="B", name="Birch", people=49))
    for ration in (
        SetRation(item="water", quantity=2, per="household", every="once"),
        SetRation(item="water", quantity=70, per="place", every="week"),
        SetRation(item="water", quantity=1, place="Alder"),
    ):
        do(hub, set_ration, ration)
    assert sends(hub) == {"NA": 294, "NB": 2 * 10 + 10}
    do(hub, remove_ration, RationKey(item="water", place="A"))
    assert sends(hub)["NA"] == 2 * 60 + 10


def test_a_need_on_top_of_a_ration_is_not_met_from_the_days_ahead(hub, clock):
    do(hub, set_ration, SetRation(item="water", quantity=10))
    do(hub, set_days, SetDays(days=3))
    deliver(hub)
    clock.advance(60)
    do(hub, set_days, SetDays(days=1))
    do(hub, add_need, AddNeed(place="A", item="water", quantity=500))
    assert sends(hub) == {"NA": 500}


def test_days_of_cover_and_the_day_on_which_an_item_runs_out(sqlite_store):
    hub = camp(sqlite_store, water=10_000)
    do(hub, set_ration, SetRation(item="water", quantity=10))
    do(hub, set_days, SetDays(days=2))
    approve_current(hub)
    outlook = planned(hub).outlook
    assert (outlook.places[0].days, outlook.places[0].days_with_shipments) == (0, 2)
    assert outlook.items[0].runs_out == date(2027, 1, 18)


def test_the_sphere_figures_become_rations_in_each_items_units(hub):
    do(hub, save_item, SaveItem(name="Rice", unit="sack"))
    with pytest.raises(AidlineError, match="how many kcal one sack of Rice holds"):
        do(hub, start_rations, StartRations(water="Water", food="Rice"))
    do(
        hub,
        start_rations,
        StartRations(water="Water", water_level="survival", soap="Soap", food="rice", food_holds=84_000),
    )
    with hub.read() as tx:
        rations = [(row.item_name, row.quantity, row.every) for row in list_rations(tx).rows]
    assert rations == [("Rice", 0.025, "day"), ("Soap", 1, "month"), ("Water", 7.5, "day")]


def test_a_program_that_knows_no_packs_or_districts_leaves_them_alone(hub):
    do(hub, save_item, SaveItem(id="water", name="Water", pack=20))
    do(hub, save_item, SaveItem(id="water", name="Eau"))
    count_people(hub, 5)
    with hub.read() as tx:
        assert (find_item(tx, "water").pack, Files(hub).table("places")[0]["households"]) == (20, "60")


@pytest.mark.parametrize("min_share", [0, 0.3])
@pytest.mark.parametrize("share", [0.5, 1])
def test_approving_place_by_place_gives_the_same_as_approving_the_whole(sqlite_store, share, min_share):
    hub = camp(sqlite_store, water=203)
    do(hub, save_item, SaveItem(id="water", name="Water", pack=4))
    do(hub, set_sharing, SetSharing(fair_share=share, fair_share_reusable=0))
    do(hub, set_min_share, SetMinShare(min_share=min_share))
    for place, people, units in (("B", 294, 100), ("C", 80, 131), ("D", 500, 57), ("E", 80, 131)):
        do(hub, add_place, SavePlace(id=place, name=place, people=people))
        do(hub, add_need, AddNeed(place=place, item="water", quantity=units))
    whole = sends(hub)
    for line in sorted(whole, reverse=True):
        [shipment] = do(hub, approve, Approve(plan=replan(hub), places=[line[1]])).shipments
        do(hub, report, Report(shipment=shipment, event=Event.DELIVER))
        del whole[line]
        assert sends(hub) == whole


def test_equal_places_end_equal_when_stock_comes_in_steps(sqlite_store):
    hub = camp(sqlite_store, water=50)
    do(hub, set_sharing, SetSharing(fair_share=1, fair_share_reusable=0))
    do(hub, add_need, AddNeed(place="A", item="water", quantity=100))
    deliver(hub)
    do(hub, add_place, SavePlace(id="B", name="Birch", people=294))
    do(hub, add_need, AddNeed(place="B", item="water", quantity=100))
    receive(hub, ("N", "water", 50))
    assert sends(hub) == {"NB": 50}


def test_a_need_added_while_rations_for_days_ahead_are_on_their_way_counts_once(hub):
    do(hub, set_ration, SetRation(item="water", quantity=15))
    do(hub, set_days, SetDays(days=3))
    approve_current(hub)
    assert do(hub, add_need, AddNeed(place="A", item="water", quantity=500)).message == "Alder now needs 500 of Water."
    assert sends(hub) == {"NA": 500}
