"""From approval to delivery and back."""

import threading
from datetime import date

import pytest

from hub.core.actor import Actor, Role
from hub.core.errors import AidlineError, Conflict, Forbidden
from hub.supply.shipments.commitments import returning
from hub.supply.shipments.creation import Line, create_shipments
from hub.supply.shipments.pick_lists import pick
from hub.supply.shipments.states import Event, State
from hub.supply.stock.catalogue import SaveItem, save_item
from hub.supply.stock.whereabouts import last_spot


def boxes(depot, *tags, item="rice", quantity=5):
    depot.name(*tags, item=item, quantity=quantity)
    depot.gateway("receive", *tags)


def test_approval_reserves_and_cancelling_frees(either_depot):
    depot = either_depot
    depot.type("receive", 10)
    [number] = depot.send(rice=8)
    assert (depot.stock(), depot.free(), depot.covered()) == (10, 2, 8)
    with pytest.raises(Conflict, match="has 2 of rice free, not 3"):
        depot.send(rice=3)
    depot.report(number, Event.CANCEL)
    depot.report(number, Event.CANCEL)
    assert (depot.stock(), depot.free(), depot.covered()) == (10, 10, 0)
    assert depot.shipment(number).closed_at
    with pytest.raises(Conflict, match="is cancelled"):
        depot.report(number, Event.DEPART)


def test_coordinators_who_approve_at_once_cannot_reserve_the_same_unit(either_depot):
    depot = either_depot
    depot.type("receive", 10)
    start, results = threading.Barrier(4), []

    def approve():
        start.wait()
        try:
            with depot.store.write() as tx:
                results.append(len(create_shipments(tx, [Line("W1", "P1", "rice", 8)])))
        except Conflict:
            results.append(0)

    threads = [threading.Thread(target=approve) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(results) == [0, 0, 0, 1]
    assert depot.free() == 2


def test_pick_lists_take_the_earliest_expiry_and_the_ledger_follows_them(either_depot):
    depot = either_depot
    for lot, year in (("late", 2029), ("expired", 2026), ("soon", 2028)):
        depot.type("receive", 5, lot=lot, expiry=date(year, 1, 1))
    [first], [second] = depot.send(rice=4), depot.send("P2", rice=4)
    assert depot.ask(pick, first, "W1", "rice", 4) == {"soon": 4}
    assert depot.ask(pick, second, "W1", "rice", 4) == {"soon": 1, "late": 3}
    depot.report(second, Event.DEPART)
    assert depot.lots() == {"expired": 5, "soon": 4, "late": 2}


def test_a_shortfall_and_damage_go_back_to_the_planner(either_depot):
    depot = either_depot
    depot.type("receive", 10)
    [number] = depot.send(rice=8)
    done = depot.report(number, Event.DELIVER, amounts={"rice": 5}, damaged={"rice": 1})
    assert "planner: Rice (3" in done.message
    assert (depot.stock(), depot.free(), depot.covered()) == (2, 2, 5)
    depot.report(number, Event.DELIVER)
    assert depot.covered() == 5, "a bare repeat does not wipe out the shortfall"
    depot.report(number, Event.DELIVER, amounts={"rice": 7}, damaged={"rice": 1})
    assert (depot.stock(), depot.covered()) == (2, 7)


@pytest.mark.parametrize("scanned_out", [True, False])
@pytest.mark.parametrize("ways", [("phone", "phone"), ("scan", "phone"), ("phone", "scan"), ("scan", "scan")])
def test_a_shipment_delivered_twice_or_by_scan_and_phone_is_booked_once(depot, ways, scanned_out):
    boxes(depot, "A", "B", "C")
    [number] = depot.send(rice=10)
    if scanned_out:
        depot.gateway("issue", "A", "B")
    for way in ways:
        if way == "scan":
            depot.gateway("deliver", "A", "B", place="P1")
        else:
            depot.report(number, Event.DELIVER)
        assert (depot.stock(), depot.covered(), depot.shipment(number).state) == (5, 10, State.DELIVERED)
    assert not any(row.reverses for row in depot.ledger())


def test_scanning_out_flags_wrong_and_missing_goods(either_depot):
    depot = either_depot
    boxes(depot, "A", "B", "C")
    boxes(depot, "S", item="soap")
    [number] = depot.send(rice=10)
    outcomes = [depot.scan("issue", tag, shipment=number).outcome for tag in "AASBC"]
    assert outcomes == ["loaded", "already_out", "not_listed", "loaded", "too_many"]
    assert [depot.scan("return", tag).outcome for tag in "SBC"] == ["unloaded"] * 3
    assert (depot.stock(), depot.free(), depot.stock("soap")) == (10, 5, 5)
    assert "planner: Rice (5" in depot.report(number, Event.FINISH_LOADING).message
    assert (depot.free(), depot.covered(), depot.covered("soap")) == (10, 5, 0)


def test_a_gateway_fills_shipments_in_turn_unless_one_is_at_the_dock(depot):
    boxes(depot, "A", "B", "C")
    boxes(depot, "S", item="soap")
    first, second, third = (depot.send(rice=5)[0] for _ in range(3))
    depot.gateway("issue", "A")
    depot.report(third, Event.START_LOADING)
    depot.gateway("issue", "B", "S")
    depot.report(third, Event.FINISH_LOADING)
    depot.gateway("issue", "C")
    assert [depot.ask(last_spot, tag).spot.shipment for tag in "ABSC"] == [first, third, third, second]


def test_scans_that_arrive_after_the_departure_replace_what_was_assumed(either_depot, clock):
    depot = either_depot
    boxes(depot, "A", "B", "C")
    [number] = depot.send(rice=10)
    while_loading = clock.now + 1
    depot.report(number, Event.DEPART)
    assert depot.stock() == 5
    depot.gateway("issue", "A", at=while_loading)
    assert (depot.stock(), depot.covered()) == (10, 5)
    depot.gateway("issue", "B", at=while_loading + 1)
    assert (depot.stock(), depot.covered()) == (5, 10)


@pytest.mark.parametrize("scanned_out", [True, False])
@pytest.mark.parametrize("ways", [("scan",), ("word",), ("scan", "word"), ("word", "scan")])
def test_reusable_items_come_back_once(depot, ways, scanned_out):
    boxes(depot, "A", "B", item="pump", quantity=1)
    [number] = depot.send(pump=2)
    if scanned_out:
        depot.gateway("issue", "A", "B")
    depot.report(number, Event.DELIVER)
    assert (depot.stock("pump"), [due.quantity for due in depot.ask(returning)]) == (0, [2])
    for way in ways:
        if way == "scan":
            depot.gateway("receive", "A", "B")
        else:
            depot.report(number, Event.RETURN)
        assert (depot.stock("pump"), depot.covered("pump"), depot.ask(returning)) == (2, 2, [])
    assert depot.shipment(number).state == State.RETURNED


def test_what_was_sent_is_due_back_once_the_item_is_called_reusable(depot):
    depot.type("receive", 5, "soap")
    [number] = depot.send(soap=5)
    depot.report(number, Event.DELIVER)
    depot.do(save_item, SaveItem(id="soap", name="Soap", reusable=True))
    assert depot.shipment(number).due_back == 5
    depot.type("return", 3, "soap")
    assert (depot.shipment(number).due_back, depot.stock("soap")) == (2, 3)


def test_goods_of_a_shipment_cancelled_on_the_way_are_free_only_when_back(either_depot):
    depot = either_depot
    depot.type("receive", 10, lot="L")
    [number] = depot.send(rice=8)
    depot.report(number, Event.DEPART)
    assert "Due back: Rice (8" in depot.report(number, Event.CANCEL).message
    assert (depot.free(), depot.covered()) == (2, 0)
    depot.report(number, Event.RETURN, amounts={"rice": 7})
    assert (depot.lots(), depot.shipment(number).due_back, depot.shipment(number).closed_at) == ({"L": 9}, 1, None)
    depot.report(number, Event.WRITE_OFF, reason="stolen")
    assert depot.shipment(number).closed_at
    assert depot.balance() == (10, 9, 0, 0, 1)


def test_a_driver_without_signal_who_delivers_a_cancelled_shipment_has_delivered_it(depot, clock):
    depot.type("receive", 10)
    [number] = depot.send(rice=8)
    before_the_cancelling = clock.now + 1
    depot.report(number, Event.CANCEL)
    depot.report(number, Event.DEPART, at=before_the_cancelling)
    depot.report(number, Event.DELIVER)
    assert (depot.stock(), depot.covered(), depot.shipment(number).state) == (2, 8, State.DELIVERED)
    with pytest.raises(Conflict, match="in the state “Delivered”"):
        depot.report(number, Event.CANCEL)


@pytest.mark.parametrize(
    ("event", "more", "error", "cause"),
    [
        (Event.DELIVER, {"amounts": {"rice": 8}, "damaged": {"rice": 1}}, AidlineError, "9 of Rice, but only 8"),
        (Event.DELIVER, {"amounts": {"soap": 1}}, AidlineError, "carries no “soap”"),
        (Event.DEPART, {"amounts": {"rice": 1}}, AidlineError, "Amounts are reported with"),
        (Event.RETURN, {}, Conflict, "in the state “Planned”"),
        (Event.DELIVER, {"actor": Actor("x", Role.RESPONDER, responder="other")}, Forbidden, "not yours"),
        (Event.DEPART, {"actor": Actor("x", Role.WAREHOUSE, warehouses={"W2"})}, Forbidden, "your warehouses"),
        (Event.CANCEL, {"actor": Actor("x", Role.WAREHOUSE, warehouses={"W1"})}, Forbidden, "Ask a coordinator"),
    ],
)
def test_a_bad_report_names_its_cause_and_changes_nothing(depot, event, more, error, cause):
    depot.type("receive", 10)
    [number] = depot.send(rice=8)
    with pytest.raises(error, match=cause):
        depot.report(number, event, **more)
    assert (depot.shipment(number).state, depot.stock()) == (State.PLANNED, 10)
