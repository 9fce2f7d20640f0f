"""Earmarks, shelf life, items that stay, cut-off shipments and forward warehouses, in a hub."""

from datetime import date

import pytest

from hub.core.errors import AidlineError, Conflict
from hub.supply.allocation.approval import Approve, approve
from hub.supply.allocation.forwards import SetForward, set_forward
from hub.supply.allocation.overrides import SetPin, set_pin
from hub.supply.allocation.refresh import approve_current, replan
from hub.supply.needs.edits import AddNeed, add_need
from hub.supply.needs.rations import SetRation, set_ration
from hub.supply.needs.releases import KeepItem, ReleaseItem, keep_item, release_item
from hub.supply.shipments.commitments import returning
from hub.supply.shipments.monitor import VehicleMonitor
from hub.supply.shipments.progress import Report, report
from hub.supply.shipments.states import Event
from hub.supply.sites.edits import SetRoute, set_route
from hub.supply.stock.catalogue import SaveItem, save_item
from tests.support.files import Files
from tests.support.supplies import do, planned, receive, sends


def two_banks(store):
    files = Files(store)
    files.load("warehouses", "id,lat,lon\nN,21.25,72.8\nS,21.1,72.8")
    files.load("places", "id,lat,lon,people,district\nA,21.24,72.82,90,Léogâne\nB,21.12,72.82,10,Jacmel")
    files.load("routes", "warehouse,place,reachable\nN,B,no\nS,A,no")
    files.load("items", "id\nwater\npump\nfuel")
    return store


@pytest.fixture
def hub(sqlite_store):
    return two_banks(sqlite_store)


def deliver(store, shipments):
    for shipment in shipments:
        do(store, report, Report(shipment=shipment, event=Event.DELIVER))


def test_goods_given_for_one_district_are_never_planned_for_another(hub):
    do(hub, set_route, SetRoute(warehouse="N", place="B", reachable=True))
    Files(hub).load("stock", "warehouse,item,quantity,district\nN,tarp,600,leogane\nN,tarp,50,", booking="add")
    for place, units in (("A", 100), ("B", 500)):
        do(hub, add_need, AddNeed(place=place, item="tarp", quantity=units))
    assert sends(hub, "tarp") == {"NA": 100, "NB": 50}
    approve_current(hub, places=["A"])
    assert sends(hub, "tarp") == {"NB": 50}
    approve_current(hub)
    assert "earmarked for another district" in planned(hub).decisions("B")["tarp"].reason


def test_a_short_dated_lot_is_not_planned_before_or_after_an_approval(hub):
    do(hub, save_item, SaveItem(id="water", name="Water", shelf_life_days=30))
    receive(hub, ("N", "water", 40), expiry=date(2027, 2, 1))
    receive(hub, ("N", "water", 25), expiry=date(2027, 6, 1))
    do(hub, add_need, AddNeed(place="A", item="water", quantity=100))
    assert sends(hub) == {"NA": 25}
    approve_current(hub)
    assert sends(hub) == {}


def test_a_pump_stays_and_burns_fuel_until_it_is_released(store, clock):
    hub = two_banks(store)
    receive(hub, ("N", "fuel", 500), ("N", "pump", 2))
    do(
        hub,
        save_item,
        SaveItem(id="pump", name="Pump", reusable=True, stays=True, requires="fuel", requires_quantity=10),
    )
    do(hub, add_need, AddNeed(place="A", item="pump", quantity=3))
    assert (sends(hub, "pump"), sends(hub, "fuel")) == ({"NA": 2}, {"NA": 20})
    shipments = approve_current(hub).shipments
    assert planned(hub).plan.lines == []
    deliver(hub, shipments)

    def expected_back():
        with hub.read() as tx:
            return sum(due.quantity for due in returning(tx))

    clock.advance(86_400)
    assert (expected_back(), planned(hub).plan.schedule, sends(hub, "fuel")) == (0, [], {"NA": 20})
    do(hub, release_item, ReleaseItem(place="A", item="pump", quantity=1))
    assert (expected_back(), sends(hub, "fuel")) == (1, {"NA": 10})
    with pytest.raises(Conflict, match="has 1 of Pump in use, not 2"):
        do(hub, release_item, ReleaseItem(place="A", item="pump", quantity=2))
    do(hub, keep_item, KeepItem(place="A", item="pump"))
    assert (expected_back(), sends(hub, "fuel")) == (0, {"NA": 20})


def test_an_item_cannot_require_one_that_requires_another(hub):
    do(hub, save_item, SaveItem(id="fuel", name="fuel"))
    do(hub, save_item, SaveItem(id="pump", name="pump", requires="fuel"))
    with pytest.raises(AidlineError, match="itself requires"):
        do(hub, save_item, SaveItem(id="fuel", name="fuel", requires="pump"))


def test_a_shipment_that_cannot_arrive_covers_nothing(hub):
    receive(hub, ("N", "water", 100))
    do(hub, add_need, AddNeed(place="A", item="water", quantity=100))
    approve_current(hub)
    do(hub, set_route, SetRoute(warehouse="N", place="A", reachable=False))
    do(hub, set_route, SetRoute(warehouse="S", place="A", reachable=True))
    VehicleMonitor()(hub)
    plan = planned(hub).plan
    assert [(short.quantity, short.best_warehouse) for short in plan.shortages] == [(100, "S")]
    assert any("cut off" in note for note in plan.notes)
    receive(hub, ("S", "water", 100))
    approve_current(hub)
    assert planned(hub).plan.shortages == []


def test_the_plan_stocks_a_forward_warehouse_once_and_sends_on_from_there(store):
    hub = two_banks(store)
    receive(hub, ("N", "water", 5000))
    do(hub, set_ration, SetRation(item="water", quantity=10))
    do(hub, set_forward, SetForward(warehouse="S", source="N", days=2))
    assert [(move.quantity, move.awaited) for move in planned(hub).plan.restocks] == [(300, 100)]
    request = Approve(plan=replan(hub), to_warehouse="S")
    transfer = do(hub, approve, request).shipments
    with pytest.raises(Conflict, match="approved already"):
        do(hub, approve, request)
    assert (planned(hub).plan.restocks, sends(hub)) == ([], {"NA": 900})
    deliver(hub, transfer)
    assert (planned(hub).plan.restocks, sends(hub)) == ([], {"NA": 900, "SB": 100})
    with pytest.raises(AidlineError, match="does not stock a further one"):
        do(hub, set_forward, SetForward(warehouse="N", source="S"))


def pumps_and_fuel(store, fuel):
    Files(store).load("items", "id,reusable,stays,requires,requires_quantity\npump,yes,yes,fuel,10")
    receive(store, ("N", "pump", 3), ("N", "fuel", fuel))
    do(store, add_need, AddNeed(place="A", item="pump", quantity=3))


@pytest.mark.parametrize("own_need", [0, 100])
@pytest.mark.parametrize("delivered", [False, True])
def test_fuel_that_is_approved_before_its_pumps_still_goes_with_them(hub, own_need, delivered):
    pumps_and_fuel(hub, 20)
    if own_need:
        do(hub, add_need, AddNeed(place="A", item="fuel", quantity=own_need))
    shipments = do(hub, approve, Approve(plan=replan(hub), item="fuel")).shipments
    deliver(hub, shipments if delivered else [])
    assert (sends(hub, "pump"), sends(hub, "fuel")) == ({"NA": 2}, {})
    approve_current(hub)
    receive(hub, ("N", "fuel", 500))
    assert (sends(hub, "pump"), sends(hub, "fuel")) == ({"NA": 1}, {"NA": 10 + own_need})


def test_stock_that_waits_for_fuel_or_for_a_useful_share_is_not_requested_again(hub):
    pumps_and_fuel(hub, 5)
    Files(hub).load("items", "id,min_share\nwater,0.5")
    receive(hub, ("N", "water", 40), ("S", "water", 7))
    do(hub, add_need, AddNeed(place="A", item="water", quantity=100))
    shortages = {short.item: (short.quantity, short.held, short.stranded) for short in planned(hub).plan.shortages}
    assert shortages == {"pump": (0, 3, 0), "fuel": (25, 5, 0), "water": (60, 40, 7)}


def test_an_approval_of_another_item_does_not_change_what_is_left_of_a_partly_approved_one(sqlite_store):
    hub, files = sqlite_store, Files(sqlite_store)
    files.load("places", "id,people\nA,68\nB,34\nC,241\nD,376")
    files.load("items", "id,pack,min_share\nkit,6,0.3")
    files.load("stock", "warehouse,item,quantity\nN,kit,6\nS,kit,54\nS,water,5")
    files.load("routes", "warehouse,place,reachable\nN,B,no\nS,C,no")
    files.load("needs", "place,item,quantity\nA,kit,60\nB,kit,20\nC,kit,171\nD,kit,266\nB,water,5")
    assert sends(hub, "kit") == {"NA": 6, "SA": 54}
    for part in ({"warehouse": "N"}, {"item": "water"}):
        do(hub, approve, Approve(plan=replan(hub), **part))
        assert sends(hub, "kit") == {"SA": 54}


def test_a_forward_warehouse_takes_nothing_from_what_is_left_of_a_partly_approved_item(sqlite_store):
    hub, files = sqlite_store, Files(sqlite_store)
    files.load("places", "id,people\nA,61\nB,23\nC,33\nD,101")
    files.load("items", "id,pack,min_share\nkit,6,0.3")
    files.load("stock", "warehouse,item,quantity\nN,kit,36\nS,kit,30")
    files.load("routes", "warehouse,place,reachable\nN,B,no\nS,C,no")
    files.load("needs", "place,item,quantity\nA,kit,60\nB,kit,20\nC,kit,31\nD,kit,94")
    do(hub, set_forward, SetForward(warehouse="S", source="N"))
    whole = {pair: units for pair, units in sends(hub, "kit").items() if pair[1] != "D"}
    approve_current(hub, places=["D"])
    assert (sends(hub, "kit"), planned(hub).plan.restocks) == (whole, [])
    assert sum(whole.values()) == 18


@pytest.mark.parametrize(("fixed", "fuel"), [(10, {"SA": 10, "NA": 20}), (30, {"SA": 30})])
def test_a_line_of_fuel_that_only_pumps_ask_for_can_be_fixed(hub, fixed, fuel):
    pumps_and_fuel(hub, 100)
    receive(hub, ("S", "fuel", 100))
    do(hub, set_route, SetRoute(warehouse="S", place="A", reachable=True))
    do(hub, set_pin, SetPin(warehouse="S", place="A", item="fuel", quantity=fixed))
    assert (sends(hub, "pump"), sends(hub, "fuel")) == ({"NA": 3}, fuel)
    with pytest.raises(AidlineError, match="has not asked for fuel"):
        do(hub, set_pin, SetPin(warehouse="S", place="B", item="fuel", quantity=fixed))


def test_a_plan_from_before_an_import_is_not_approved_from_a_page_but_is_by_a_released_program(hub):
    pumps_and_fuel(hub, 100)
    seen = replan(hub)
    Files(hub).load("needs", "place,item,quantity\nA,fuel,500")
    with pytest.raises(Conflict, match="being made again"):
        do(hub, approve, Approve(plan=seen, after_imports=True))
    assert do(hub, approve, Approve(plan=seen)).shipments
