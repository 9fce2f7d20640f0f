"""Bookings that name no shipment, though they may be one's goods, never count twice in silence."""

import pytest

from hub.core.actor import Actor, Role
from hub.supply.shipments.changes import MakeShipment, Split, Wanted, make_shipment, split
from hub.supply.stock.settlement import Settle, list_discrepancies, settle

STAFF_2 = Actor("Sam", Role.WAREHOUSE, warehouses=frozenset({"W2"}))


def transfer(depot, units):
    depot.type("receive", 100)
    request = MakeShipment(warehouse="W1", to_warehouse="W2", goods=[Wanted(item="rice", quantity=units)])
    return depot.do(make_shipment, request).shipment


def rule(depot, ruling):
    [case] = depot.ask(list_discrepancies)
    depot.do(settle, Settle(id=case.id, ruling=ruling))
    assert depot.disputes() == {}


@pytest.mark.parametrize("confirmed_first", [False, True])
@pytest.mark.parametrize(("ruling", "there"), [("same_goods", 40), ("other_goods", 78)])
def test_a_receipt_typed_beside_a_transfer(depot, confirmed_first, ruling, there):
    number = transfer(depot, 40)
    depot.report(number, "deliver" if confirmed_first else "depart")
    answer = depot.type("receive", 38, warehouse="W2", actor=STAFF_2)
    assert (answer.tone, f"shipment {number}" in answer.message) == ("warn", True)
    if not confirmed_first:
        depot.report(number, "deliver", STAFF_2)
    assert depot.disputes() == {"received_twice": 38}
    rule(depot, ruling)
    assert depot.balance()[1] == 60 + there == 60 + depot.stock(warehouse="W2")


def test_an_instant_transfer_typed_beside_a_transfer_by_road(either_depot):
    depot = either_depot
    number = transfer(depot, 40)
    assert "press Load" in depot.type("transfer", 40, to_warehouse="W2").message
    depot.report(number, "deliver")
    assert depot.disputes() == {"issued_twice": 40}
    rule(depot, "same_goods")
    assert depot.shelves() == {("W1", "rice"): 60, ("W2", "rice"): 40}


@pytest.mark.parametrize("step", ["finish_loading", "depart", "deliver"])
def test_the_load_is_issued_after_the_shipment_has_taken_it(depot, step):
    depot.type("receive", 10, lot="A")
    depot.type("receive", 50, lot="B")
    depot.type("receive", 40, lot="C")
    [number] = depot.send(rice=40)
    depot.report(number, step)
    assert (depot.type("issue", 3).tone, depot.disputes()) == ("good", {})
    assert (depot.type("issue", 40).tone, depot.disputes()) == ("warn", {"issued_twice": 40})
    rule(depot, "same_goods")
    assert depot.stock() == 57


def test_undo_removes_the_discrepancy(depot):
    depot.report(transfer(depot, 40), "deliver")
    depot.type("receive", 38, warehouse="W2")
    depot.undo_last_scan()
    assert (depot.stock(warehouse="W2"), depot.disputes()) == (40, {})


def test_goods_that_come_back_as_a_receipt_or_once_too_often_are_questioned(depot):
    depot.type("receive", 100, "pump")
    [number] = depot.send(pump=40)
    depot.report(number, "deliver")
    assert f"shipment {number}" in depot.type("receive", 40, "pump").message
    depot.undo_last_scan()
    assert depot.type("return", 40, "pump").tone == "good"
    assert "More has now come back than went out" in depot.type("return", 40, "pump").message


def test_a_delivery_that_had_not_heard_of_a_split_takes_no_more_off_the_shelf(depot):
    depot.type("receive", 100)
    [number] = depot.send(rice=40)
    depot.report(number, "depart")
    depot.do(split, Split(shipment=number, amounts={"rice": 15}))
    depot.report(number, "deliver", amounts={"rice": 40})
    assert (depot.balance(), depot.disputes()) == ((100, 60, 15, 25, 0), {"more_delivered": 15})


def test_a_count_with_no_lot_says_that_the_lots_are_on_top(depot):
    depot.type("receive", 102, lot="X1")
    depot.type("receive", 1)
    answer = depot.type("count", 103)
    assert (answer.tone, "With the lots there are now 205" in answer.message) == ("bad", True)


def test_undo_takes_back_a_typed_quantity_from_all_its_lots(depot):
    for lot in "AB":
        depot.type("receive", 60, lot=lot)
    depot.type("issue", 1)
    depot.type("issue", 110)
    depot.undo_last_scan()
    assert depot.lots() == {"A": 59, "B": 60}
