"""Transfers, and what a coordinator does to shipments by hand."""

from datetime import UTC, datetime

import pytest

from hub.core.actor import Actor, Role
from hub.core.errors import AidlineError, Conflict, Forbidden
from hub.supply import ledger
from hub.supply.shipments import changes
from hub.supply.shipments.changes import AssignSeveral, CancelSeveral, Divert, MakeShipment, Split, Wanted
from hub.supply.shipments.lists import FindShipments, find_shipments
from hub.supply.shipments.states import Event, State
from hub.supply.shipments.vehicle_changes import Assign, assign
from hub.supply.stock.whereabouts import last_spot

RECEIVER = Actor("Storekeeper 2", Role.WAREHOUSE, warehouses=frozenset({"W2"}))


def make(depot, units=40, **more):
    request = MakeShipment(warehouse="W1", goods=[Wanted(item="Rice", quantity=units), Wanted()], **more)
    return depot.do(changes.make_shipment, request).shipment


def clock_time(at):
    return datetime.fromtimestamp(at, UTC)


@pytest.mark.parametrize("ways", ["word", "typed", "word typed", "typed word", "plain", "word plain"])
def test_a_transfer_is_in_transit_until_it_is_received_once(depot, ways):
    depot.type("receive", 100, lot="L")
    number = make(depot, to_warehouse="W2")
    depot.report(number, Event.DEPART)
    assert depot.balance() == (100, 60, 40, 0, 0)
    for way in ways.split():
        if way == "word":
            depot.report(number, Event.DELIVER, RECEIVER)
        else:
            depot.type("receive", 40, warehouse="W2", actor=RECEIVER, shipment=number if way == "typed" else None)
        assert (depot.balance(), depot.lots(warehouse="W2")) == ((100, 100, 0, 0, 0), {"L": 40})
    assert depot.shipment(number).closed_at


@pytest.mark.parametrize("scanned_out", [True, False])
@pytest.mark.parametrize("ways", ["scan", "scan word", "word scan"])
def test_tagged_boxes_on_a_transfer_move_once(depot, scanned_out, ways):
    depot.name("A", "B", "C", quantity=20)
    depot.gateway("receive", "A", "B", "C")
    number = make(depot, to_warehouse="W2")
    if scanned_out:
        depot.gateway("issue", "A", "B")
    depot.report(number, Event.DEPART)
    for way in ways.split():
        depot.gateway("receive", "A", "B", warehouse="W2") if way == "scan" else depot.report(number, Event.DELIVER)
    assert (depot.balance(), depot.stock(warehouse="W2"), depot.disputes()) == ((60, 60, 0, 0, 0), 40, {})
    assert depot.ask(last_spot, "A").spot[:2] == ("warehouse", "W2")


def test_those_who_receive_a_transfer_see_it_but_do_not_load_it(depot):
    depot.type("receive", 100)
    number, _ = make(depot, to_warehouse="W2"), make(depot, place="P1")
    assert [each.id for each in depot.do(find_shipments, FindShipments(), RECEIVER).rows] == [number]
    with pytest.raises(Forbidden):
        depot.report(number, Event.DEPART, RECEIVER)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({}, "either a place or a warehouse"),
        ({"place": "P1", "to_warehouse": "W2"}, "either a place or a warehouse"),
        ({"to_warehouse": "W1"}, "another warehouse"),
        ({"place": "P1", "units": 101}, "100 of rice free, not 101"),
        ({"place": "P1", "units": None}, "both an item and a quantity"),
        ({"place": "P1", "at": datetime(2100, 1, 1, tzinfo=UTC)}, "has not come yet"),
    ],
)
def test_a_shipment_that_cannot_be_made_says_why(depot, more, cause):
    depot.type("receive", 100)
    with pytest.raises(AidlineError, match=cause):
        make(depot, **more)
    assert depot.free() == 100


@pytest.mark.parametrize("step", [Event.ACCEPT, Event.FINISH_LOADING, Event.DEPART])
def test_a_split_keeps_the_goods_and_their_lots(either_depot, step):
    depot = either_depot
    depot.type("receive", 30, lot="A")
    depot.type("receive", 70, lot="B")
    first = make(depot, place="P1")
    depot.report(first, step)
    second = depot.do(changes.split, Split(shipment=first, amounts={"rice": 15})).shipment
    assert (depot.free(), depot.covered()) == (60, 40)
    depot.do(changes.divert, Divert(shipment=second, place="P2"))
    for number in (first, second):
        depot.report(number, Event.DELIVER)
    assert (depot.balance(), depot.lots()) == ((100, 60, 0, 40, 0), {"B": 60})
    assert (depot.covered(), depot.covered(place="P2"), depot.shipment(first).short) == (25, 15, 0)
    with pytest.raises(Conflict, match="is delivered, so it cannot be split"):
        depot.do(changes.split, Split(shipment=first, amounts={"rice": 1}))


@pytest.mark.parametrize("late", [True, False])
def test_a_driver_who_has_not_heard_of_a_diversion_delivers_to_the_first_place(depot, clock, late):
    depot.type("receive", 100)
    number = make(depot, place="P1")
    depot.report(number, Event.DEPART)
    before = clock.now + 1
    depot.do(changes.divert, Divert(shipment=number, place="P2"))
    assert (depot.covered(), depot.covered(place="P2")) == (0, 40)
    depot.report(number, Event.DELIVER, at=before if late else None, place="P1")
    assert (depot.covered(), depot.covered(place="P2"), depot.balance()) == (40, 0, (100, 60, 0, 40, 0))
    assert depot.shipment(number).waybill.destination == "Camp 1"


def test_earmarked_goods_are_not_diverted_to_another_district(depot):
    depot.give(100, district="North")
    number = make(depot, place="P1")
    for step in (Event.ACCEPT, Event.DEPART):
        depot.report(number, step)
        with pytest.raises(Conflict, match="earmarked for North"):
            depot.do(changes.divert, Divert(shipment=number, place="P2"))
    with pytest.raises(Conflict, match="earmarked for another district"):
        make(depot, place="P2")
    assert [each.district for each in depot.ask(lambda tx: ledger.held(tx, "rice", shipment=number))] == ["North"]


def test_many_are_changed_at_once_and_those_that_are_over_are_named(depot):
    depot.type("receive", 100)
    depot.vehicle("T1", capacity_kg=1000)
    numbers = [make(depot, 10, place="P1") for _ in range(3)]
    depot.report(numbers[0], Event.DELIVER)
    depot.report(numbers[1], Event.DEPART)
    done = depot.do(changes.assign_several, AssignSeveral(shipments=numbers, vehicle="T1"))
    assert done.message == "Reassigned 2 shipments. Left as they were: 1 (delivered)."
    assert [depot.shipment(number).vehicle for number in numbers] == [None, "T1", "T1"]
    depot.do(changes.cancel_several, CancelSeveral(shipments=numbers))
    assert (depot.balance(), depot.free()) == ((100, 80, 10, 10, 0), 80)


def test_a_cancelled_shipment_was_delivered_after_all_at_the_time_given(depot, clock):
    depot.type("receive", 100)
    number, then = make(depot, place="P1"), clock.now + 600
    clock.advance(3600)
    depot.report(number, Event.CANCEL)
    for wrong, cause in ((clock.now + 3600, "has not come yet"), (then - 7200, "was only made at")):
        with pytest.raises(AidlineError, match=cause):
            depot.step_at(number, Event.DELIVER, clock_time(wrong))
    depot.step_at(number, Event.DELIVER, clock_time(then))
    shipment = depot.shipment(number)
    assert (shipment.state, shipment.delivered_at, depot.covered()) == (State.DELIVERED, pytest.approx(then, abs=1), 40)


def test_a_waybill_keeps_the_names_with_which_it_left(depot):
    depot.type("receive", 100)
    depot.vehicle("T1", driver="Driver 1")
    depot.vehicle("T2", driver="Driver 2")
    first, second = make(depot, place="P1", vehicle="T1"), make(depot, place="P1", vehicle="T1")
    depot.report(first, Event.DELIVER)
    depot.report(second, Event.DEPART)
    depot.do(assign, Assign(shipment=second, vehicle="T2"))
    depot.vehicle("T1", driver="Driver 3")
    assert [depot.shipment(number).waybill.driver for number in (first, second)] == ["Driver 1", "Driver 2"]


def test_a_slip_is_questioned_and_an_impossible_correction_refused(depot):
    depot.type("receive", 5000)
    number = make(depot, 250, place="P1")
    with pytest.raises(AidlineError, match="2,500 of Rice is far more than the 250"):
        depot.report(number, Event.FINISH_LOADING, amounts={"rice": 2500})
    depot.report(number, Event.FINISH_LOADING, amounts={"rice": 2500}, confirmed=True)
    depot.report(number, Event.DELIVER, amounts={"rice": 2500})
    with pytest.raises(AidlineError, match=r"250 of Rice cannot be right.*2,500"):
        depot.report(number, Event.FINISH_LOADING, amounts={"rice": 250})
    depot.report(number, Event.DELIVER, amounts={"rice": 250})
    depot.report(number, Event.FINISH_LOADING, amounts={"rice": 250})
    assert (depot.balance(), depot.shipment(number).closed_at is not None) == ((5000, 4750, 0, 250, 0), True)
