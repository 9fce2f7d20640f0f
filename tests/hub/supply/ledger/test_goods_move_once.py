"""Orders of reports that once made or destroyed goods. `balance` is received, on shelves, aboard, handed over, lost."""

import pytest

from hub.core.errors import AidlineError, Conflict
from hub.supply import ledger
from hub.supply.ledger import Account, Kind, Move
from hub.supply.shipments.states import Event
from hub.supply.stock import orphans, settlement
from hub.supply.stock.catalogue import SaveItem, save_item
from hub.supply.stock.manual_entry import BookQuantity, book_quantity
from hub.supply.stock.settlement import Settle


def sent(depot, item="rice", units=40):
    depot.type("receive", 100, item)
    return depot.send(**{item: units})[0]


def rule(depot, ruling):
    [case] = depot.ask(settlement.list_discrepancies)
    assert depot.ask(settlement.alerts)[0].url == "/discrepancies"
    depot.do(settlement.settle, request := Settle(id=case.id, ruling=ruling, quantity=case.quantity))
    assert depot.ask(settlement.list_discrepancies) == []
    with pytest.raises(Conflict, match="settled already"):
        depot.do(settlement.settle, request)


@pytest.mark.parametrize("ways", ["word", "typed", "word typed", "typed word"])
def test_a_load_that_is_cancelled_at_the_dock_comes_back(depot, ways):
    number = sent(depot)
    depot.type("issue", 30, shipment=number)
    depot.report(number, Event.CANCEL)
    assert depot.balance() == (100, 70, 30, 0, 0)
    for way in ways.split():
        depot.report(number, Event.RETURN) if way == "word" else depot.type("return", 30, shipment=number)
        assert depot.balance() == (100, 100, 0, 0, 0)


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("hours", [0, 5])
def test_the_drivers_word_and_the_stores_booking_are_one_return(depot, clock, named, hours):
    number = sent(depot, "pump")
    depot.report(number, Event.DELIVER)
    depot.report(number, Event.RETURN)
    clock.advance(hours * 3600)
    depot.type("return", 40, "pump", shipment=number if named else None)
    assert (depot.balance("pump"), depot.disputes()) == ((100, 100, 0, 0, 0), {})
    with pytest.raises(AidlineError, match="makes 41 of Water pump, but only 40"):
        depot.type("return", 1, "pump", shipment=number)


@pytest.mark.parametrize("way", ["word", "numbers", "typed"])
@pytest.mark.parametrize("offline", [True, False])
@pytest.mark.parametrize(("ruling", "shelf"), [("delivered", 60), ("came_back", 100)])
def test_goods_said_to_be_delivered_and_back_move_once(depot, clock, way, offline, ruling, shelf):
    number = sent(depot)
    depot.report(number, Event.DEPART)
    tapped = clock.now + 1
    depot.report(number, Event.CANCEL)
    if way == "typed":
        depot.type("return", 40)
    else:
        depot.report(number, Event.RETURN, amounts={"rice": 40} if way == "numbers" else {})
    assert "A coordinator will settle it" in depot.report(number, Event.DELIVER, at=tapped if offline else None).message
    assert (depot.balance(), depot.disputes()) == ((100, 100, 0, 0, 0), {"delivered_and_back": 40})
    rule(depot, ruling)
    depot.report(number, Event.DELIVER)
    assert (depot.balance(), depot.covered(), depot.disputes()) == ((100, shelf, 0, 100 - shelf, 0), 100 - shelf, {})


@pytest.mark.parametrize("way", ["named", "plain", "word"])
def test_goods_that_are_taken_back_no_longer_cover_the_need(depot, clock, way):
    number = sent(depot, units=86)
    depot.report(number, Event.DELIVER)
    clock.advance(3 * 3600)
    if way == "word":
        depot.report(number, Event.RETURN, amounts={"rice": 86})
    else:
        depot.type("return", 86, shipment=number if way == "named" else None)
    assert (depot.balance(), depot.covered(), depot.disputes()) == ((100, 100, 0, 0, 0), 0, {})


@pytest.mark.parametrize(("end", "lost"), [("typed", 0), ("word", 0), ("write off", 1)])
def test_the_rest_of_a_partial_return_stays_due(either_depot, end, lost):
    depot = either_depot
    number = sent(depot, "pump", 3)
    depot.report(number, Event.DELIVER)
    assert "Due back: Water pump (1)." in depot.report(number, Event.RETURN, amounts={"pump": 2}).message
    depot.type("return", 2, "pump", shipment=number)
    assert (depot.balance("pump"), depot.shipment(number).closed_at) == ((100, 99, 0, 1, 0), None)
    if end == "typed":
        depot.type("return", 1, "pump", shipment=number)
    else:
        depot.report(number, Event.RETURN if end == "word" else Event.WRITE_OFF, reason="sunk")
    assert depot.balance("pump") == (100, 100 - lost, 0, 0, lost)
    assert depot.shipment(number).closed_at


def test_all_is_back_does_not_mean_what_stays_at_the_place(depot):
    depot.do(save_item, SaveItem(id="tank", name="Tank", reusable=True, stays=True))
    for item in ("tank", "pump"):
        depot.type("receive", 5, item)
    [number] = depot.send(tank=2, pump=2)
    depot.report(number, Event.DELIVER)
    depot.report(number, Event.RETURN)
    assert (depot.stock("tank"), depot.stock("pump")) == (3, 5)


def test_what_is_neither_received_nor_missing_is_still_aboard(depot):
    number = sent(depot)
    depot.report(number, Event.DELIVER, amounts={"rice": 30}, damaged={"rice": 2}, missing={"rice": 3})
    assert (depot.balance(), depot.shipment(number).due_back) == ((100, 60, 5, 30, 5), 5)
    depot.type("return", 7, shipment=number)
    assert depot.balance() == (100, 67, 0, 30, 3), "two of the missing have turned up"


def test_a_plain_issue_of_a_shipments_goods_loads_it(depot):
    number = sent(depot)
    assert depot.type("issue", 40).message == "Loaded 40 × Rice on shipment 1."
    depot.report(number, Event.DELIVER)
    assert (depot.balance(), depot.disputes()) == ((100, 60, 0, 40, 0), {})


@pytest.mark.parametrize(("ruling", "shelf"), [("same_goods", 50), ("other_goods", 10), (None, 10)])
def test_a_plain_issue_that_may_be_a_shipments_is_asked_about(depot, ruling, shelf):
    number = sent(depot)
    assert ("If this is for shipment 1" in depot.type("issue", 50, handed_out=ruling is None).message) == bool(ruling)
    depot.report(number, Event.DEPART)
    assert depot.disputes() == ({"issued_twice": 40} if ruling else {})
    if ruling:
        rule(depot, ruling)
    assert depot.balance() == (100, shelf, 40, 60 - shelf, 0)


@pytest.mark.parametrize(("ruling", "shelf"), [("mistake", 100), ("extra", 110)])
def test_an_offline_return_of_more_than_left_is_kept_as_a_discrepancy(depot, clock, ruling, shelf):
    number = sent(depot, "pump")
    depot.report(number, Event.DELIVER)
    typed = BookQuantity(warehouse="W1", mode="return", item="pump", quantity=50, shipment=number)
    depot.do(book_quantity, typed, at=clock.now + 1)
    assert (depot.stock("pump"), depot.disputes()) == (100, {"more_back": 10})
    rule(depot, ruling)
    assert depot.balance("pump") == (shelf, shelf, 0, 0, 0)


def test_a_place_gives_no_more_than_it_holds(either_depot, clock):
    depot = either_depot
    number = sent(depot)
    depot.report(number, Event.DELIVER)

    def hand_out(tx, units):
        ledger.post(
            tx, [Move(tx.now, Kind.DISTRIBUTE, "rice", "", units, Account.PLACE, Account.HOUSEHOLDS, place="P1")]
        )

    with pytest.raises(Conflict, match="Camp 1 holds 40 of Rice, so it cannot give 41"):
        depot.do(hand_out, 41)
    depot.do(hand_out, 35)
    with pytest.raises(AidlineError, match="already handed out 5"):
        depot.report(number, Event.DELIVER, missing={"rice": 10})
    with pytest.raises(AidlineError, match="already handed out 15"):
        depot.type("return", 20, shipment=number)
    depot.report(number, Event.DELIVER, at=clock.now, missing={"rice": 10})
    rule(depot, "extra")
    assert depot.balance() == (105, 60, 0, 35, 10)


def test_a_lot_that_is_taken_back_was_not_the_one_handed_out(depot):
    for lot in "AB":
        depot.type("receive", 10, lot=lot)
        depot.report(depot.send(rice=10)[0], Event.DELIVER)
    depot.do(
        ledger.post,
        [Move(depot.clock.now, Kind.DISTRIBUTE, "rice", "A", 10, Account.PLACE, Account.HOUSEHOLDS, place="P1")],
    )
    depot.type("return", 10, shipment=1)
    assert (depot.balance(), depot.ask(settlement.list_discrepancies)) == ((20, 10, 0, 10, 0), [])


def test_scans_that_were_booked_nowhere_can_be_given_a_warehouse(either_depot):
    depot = either_depot
    depot.name("A", "B", "C", quantity=10)
    depot.gateway("receive", "A", "B", "C", warehouse="removed")
    depot.gateway("issue", "A")
    [reader] = depot.ask(orphans.list_orphans)
    first, second, third = (scan.id for scan in reader.scans)
    depot.do(orphans.book_orphans, request := orphans.ChooseScans(scans=[first, second], warehouse="W1"))
    depot.do(orphans.ignore_orphans, orphans.ChooseScans(scans=[third]))
    assert (depot.balance(), depot.ask(orphans.alerts)) == ((20, 10, 0, 10, 0), [])
    with pytest.raises(Conflict, match="meanwhile"):
        depot.do(orphans.book_orphans, request)
