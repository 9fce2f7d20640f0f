"""Cartons that have only their product's barcode, scanned out at one warehouse's gateway and in at another's."""

from itertools import permutations

import pytest
from sqlalchemy import select

from hub.store.tables.ledger import balances, sources
from hub.store.tables.sites import warehouses
from hub.supply.shipments.changes import MakeShipment, Wanted, make_shipment
from hub.supply.shipments.states import Event, State

CARTON = "(01)09506000134352"


@pytest.fixture
def stocked(depot):
    depot.name(CARTON, quantity=10)
    depot.gateway("receive", *[CARTON] * 5)
    return depot


def transfer(depot, units):
    request = MakeShipment(warehouse="W1", to_warehouse="W2", goods=[Wanted(item="rice", quantity=units)])
    return depot.do(make_shipment, request).shipment


def test_they_are_in_transit_until_another_warehouse_scans_them_in(stocked):
    stocked.gateway("transfer", CARTON, CARTON)
    assert stocked.balance() == (50, 30, 20, 0, 0)
    stocked.gateway("receive", CARTON, warehouse="W2")
    assert stocked.balance() == (50, 40, 10, 0, 0)
    assert "from another warehouse" in stocked.scan("receive", CARTON, "W2").message
    assert (stocked.balance(), stocked.stock(warehouse="W2")) == ((50, 50, 0, 0, 0), 20)
    stocked.gateway("receive", CARTON, warehouse="W2")
    assert stocked.balance() == (60, 60, 0, 0, 0), "one more than was sent is new"


def test_another_lot_and_a_receipt_at_the_sender_are_new_goods(stocked):
    stocked.gateway("transfer", CARTON)
    stocked.gateway("receive", CARTON)
    stocked.gateway("receive", f"{CARTON}(10)B", warehouse="W2")
    assert stocked.balance() == (70, 60, 10, 0, 0)


def test_one_carton_arrives_at_only_one_warehouse(stocked):
    stocked.do(lambda tx, _: tx.add(warehouses, id="W3", name="Warehouse 3"), None)
    stocked.gateway("transfer", CARTON)
    for warehouse in ("W2", "W3"):
        stocked.gateway("receive", CARTON, warehouse=warehouse)
    assert stocked.balance() == (60, 60, 0, 0, 0)


@pytest.mark.parametrize("with_shipment", [False, True])
@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_the_scans_may_reach_the_hub_in_any_order(stocked, clock, with_shipment, order):
    if with_shipment:
        transfer(stocked, 10)
    reads = [
        stocked.read(CARTON, mode, clock.now + 60 * minutes, warehouse=warehouse)
        for minutes, mode, warehouse in ((1, "transfer", "W1"), (30, "receive", "W2"), (31, "receive", "W2"))
    ]
    clock.advance(3600)
    for index in order:
        stocked.deliver_scans([reads[index]])
    assert (stocked.balance(), stocked.stock(warehouse="W2")) == ((60, 60, 0, 0, 0), 20)


def test_an_arrival_that_is_undone_is_in_transit_again(stocked):
    stocked.gateway("transfer", CARTON)
    stocked.gateway("receive", CARTON, warehouse="W2")
    stocked.undo_last_scan()
    assert stocked.balance() == (50, 40, 10, 0, 0)


def test_each_donors_cartons_stay_that_donors(depot):
    depot.name(CARTON, quantity=10)
    for donor in ("Red", "Blue"):
        depot.give(10, donor=donor)
    depot.gateway("transfer", CARTON, CARTON)
    depot.gateway("receive", CARTON, CARTON, warehouse="W2")
    held = select(sources.c.donor, balances.c.quantity).join(sources, sources.c.id == balances.c.source)
    assert dict(depot.ask(lambda tx: tx.rows(held.where(balances.c.warehouse == "W2")))) == {"Red": 10, "Blue": 10}


@pytest.mark.parametrize("mode", ["issue", "transfer"])
@pytest.mark.parametrize("said_to_have_left", [False, True])
@pytest.mark.parametrize("cartons", [2, 3])
def test_a_shipment_is_loaded_and_delivered_by_the_two_gateways(stocked, mode, said_to_have_left, cartons):
    number = transfer(stocked, 30)
    stocked.gateway(mode, *[CARTON] * cartons)
    assert stocked.line(number).aboard == 10 * cartons
    if said_to_have_left:
        stocked.report(number, Event.DEPART)
    stocked.gateway("receive", *[CARTON] * cartons, warehouse="W2")
    assert (stocked.shipment(number).state, stocked.open_shipments()) == (State.DELIVERED, set())
    assert (stocked.balance(), stocked.stock(warehouse="W2")) == ((50, 50, 0, 0, 0), 10 * cartons)


def test_a_transfer_scan_loads_no_shipment_that_goes_to_a_place(stocked):
    [number] = stocked.send(rice=10)
    stocked.gateway("transfer", CARTON)
    assert stocked.line(number).aboard == 0


def test_a_receipt_before_anything_was_loaded_is_new(stocked):
    number = transfer(stocked, 30)
    stocked.gateway("receive", CARTON, warehouse="W2")
    assert (stocked.shipment(number).state, stocked.balance()) == (State.PLANNED, (60, 60, 0, 0, 0))
