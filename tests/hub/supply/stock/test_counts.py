"""Counts beside other bookings and wrong clocks, Undo, and spellings."""

from datetime import UTC, date, datetime

import pytest

from hub.core.errors import AidlineError
from hub.supply.journal.outcomes import scans_at
from hub.supply.shipments.states import Event
from hub.supply.stock.counts import EndCount, counts_under_way, end_count
from hub.supply.stock.labels import MakeLabels, make_labels
from hub.supply.stock.manual_entry import BookQuantity, book_quantity
from hub.supply.stock.reversals import UndoScan, undo_scan
from tests.support.files import Files

BOXES = ("A", "B", "C", "D")
GTIN = "09506000134352"


def finish(depot):
    [shown] = depot.ask(counts_under_way, "W1")
    done = depot.do(end_count, EndCount(warehouse="W1"))
    assert depot.stock() == shown.found, "what was shown is what is booked"
    return done.message


def undo(depot, back=0):
    depot.do(undo_scan, UndoScan(scan=depot.ask(scans_at, "W1")[back].id))


@pytest.mark.parametrize("back_s", [600, 400 * 86_400])
def test_a_clock_that_is_set_back_neither_hides_bookings_nor_freezes_the_item(either_depot, clock, back_s):
    depot = either_depot
    depot.name("A", quantity=5)
    depot.type("count", 100)
    clock.advance(-back_s)
    depot.type("issue", 30)
    depot.type("receive", 7)
    assert depot.stock() == 77
    depot.gateway("receive", "A")
    assert depot.stock() == 82
    depot.type("count", 80)
    depot.type("issue", 1)
    assert depot.balance() == (112, 79, 0, 31, 2)


def test_a_count_takes_in_what_was_booked_while_the_clock_was_ahead(depot, clock):
    depot.type("receive", 100)
    clock.advance(-86_400)
    depot.type("count", 90)
    assert depot.stock() == 90


@pytest.mark.parametrize("boxes_known", [True, False])
@pytest.mark.parametrize("loose_first", [True, False])
def test_loose_goods_and_tagged_boxes_add_up_in_either_order(depot, boxes_known, loose_first):
    depot.name(*BOXES, quantity=6)
    depot.type("receive", 100)
    if boxes_known:
        depot.gateway("receive", *BOXES)
    for loose in (loose_first, not loose_first):
        depot.type("count", 100) if loose else depot.gateway("count", *BOXES)
    finish(depot)
    assert depot.balance() == (124, 124, 0, 0, 0)


def test_what_comes_and_goes_during_a_count_stays_booked(either_depot, clock):
    depot = either_depot
    depot.name(*BOXES, "E", quantity=6)
    depot.gateway("receive", *BOXES)
    depot.gateway("count", "A", "B")
    depot.type("receive", 500)
    depot.gateway("receive", "E")
    depot.gateway("issue", "A", "C")
    clock.advance(86_400)
    depot.type("transfer", 200, to_warehouse="W2")
    finish(depot)
    assert (depot.stock(), depot.balance()) == (312, (530, 512, 0, 12, 6))


@pytest.mark.parametrize("steps", [(("issue", 40), ("count", 60)), (("count", 100), ("issue", 40))])
def test_loose_goods_that_leave_during_a_count_are_taken_off_once(depot, steps):
    depot.name("A", "B", quantity=6)
    depot.gateway("receive", "A", "B")
    depot.type("receive", 100)
    depot.gateway("count", "A", "B")
    for mode, units in steps:
        depot.type(mode, units)
    finish(depot)
    assert depot.stock() == 72


@pytest.mark.parametrize("way", ["offline", "sheet"])
def test_yesterdays_count_leaves_what_has_moved_since(depot, clock, way):
    depot.type("receive", 1000)
    yesterday = clock.now + 1
    clock.advance(86_400)
    depot.type("transfer", 200, to_warehouse="W2")
    if way == "sheet":
        day = datetime.fromtimestamp(yesterday, UTC).date()
        Files(depot.store).load("stock", f"warehouse,item,quantity,date\nW1,rice,990,{day}")
    else:
        depot.do(book_quantity, BookQuantity(warehouse="W1", mode="count", item="rice", quantity=990), at=yesterday)
    assert depot.stock() == 790


def test_a_sheet_dated_in_the_future_is_refused(depot, clock):
    day = datetime.fromtimestamp(clock.now + 3 * 86_400, UTC).date()
    with pytest.raises(AidlineError, match="has not come yet"):
        Files(depot.store).load("stock", f"warehouse,item,quantity,count date\nW1,rice,990,{day}")


def test_a_loose_total_with_no_lot_keeps_the_lots_and_their_dates(depot):
    depot.name("A", quantity=6, lot="good")
    depot.type("receive", 40, lot="gone", expiry=date(2020, 1, 1))
    depot.type("receive", 66, lot="good", expiry=date(2030, 1, 1))
    depot.scan("count", "A")
    depot.type("count", 95)
    assert [(lot.lot, lot.booked, lot.found) for lot in depot.ask(counts_under_way, "W1")[0].lots] == [("good", 66, 61)]
    assert finish(depot) == "Counted 1 item. 1 differed from the books."
    assert (depot.lots(), depot.free()) == ({"gone": 40, "good": 61}, 61)


def test_a_tagged_box_with_no_lot_is_not_put_down_to_one(depot):
    depot.name("A", quantity=6)
    depot.type("receive", 50, lot="L")
    depot.scan("receive", "A")
    depot.scan("count", "A")
    depot.type("count", 45)
    finish(depot)
    assert depot.lots() == {"L": 45, "": 6}


@pytest.mark.parametrize("which", [0, 1])
def test_undo_after_a_double_scan_takes_back_the_booking(depot, which):
    depot.name("A", quantity=6)
    depot.scan("receive", "A")
    depot.scan("receive", "A")
    undo(depot, which)
    assert depot.balance() == (0, 0, 0, 0, 0)


def test_undoing_a_stray_scan_leaves_last_weeks_booking(depot, clock):
    depot.name("A", quantity=6)
    depot.scan("receive", "A")
    clock.advance(7 * 86_400)
    depot.scan("receive", "A")
    undo(depot)
    assert depot.stock() == 6


def test_a_typed_count_can_be_undone(depot):
    depot.type("receive", 100)
    depot.type("count", 10)
    depot.type("issue", 5)
    undo(depot, 1)
    assert depot.balance() == (100, 95, 0, 5, 0)


def test_a_typed_transfer_takes_loose_goods_first_and_no_box_moves_twice(either_depot):
    depot = either_depot
    depot.name(*BOXES, quantity=6, lot="soon", expiry=date(2028, 1, 1))
    depot.gateway("receive", *BOXES)
    depot.type("receive", 10, lot="late", expiry=date(2029, 1, 1))
    assert (depot.type("transfer", 10, to_warehouse="W2").tone, depot.lots()) == ("good", {"soon": 24})
    assert "tagged boxes went too" in depot.type("transfer", 12, to_warehouse="W2").message
    depot.gateway("receive", "C", "D", warehouse="W2")
    depot.scan("issue", "A")
    assert (depot.lots(), depot.lots(warehouse="W2")) == ({"soon": 6}, {"soon": 12, "late": 10})


def test_lots_and_our_own_labels_match_whatever_their_case(either_depot):
    depot = either_depot
    depot.name(GTIN)
    depot.type("receive", 5, lot="X1")
    depot.type("issue", 2, lot="x1")
    depot.scan("receive", f"(01){GTIN}(10)x1")
    [label] = depot.do(make_labels, MakeLabels(count=1, item="rice", quantity=4, lot="x1")).tags
    assert [depot.scan("receive", code).outcome for code in (label.lower(), label)] == ["booked", "already_here"]
    assert depot.lots() == {"X1": 8}


def test_an_expired_carton_of_a_known_lot_is_received_in_red(depot):
    depot.name(GTIN)
    assert depot.scan("receive", f"(01){GTIN}(17)301231(10)L1").tone == "good"
    answer = depot.scan("receive", f"(01){GTIN}(17)201231(10)L1")
    assert (answer.tone, "It expired on 2020-12-31. Its label says" in answer.message) == ("bad", True)


def test_a_count_of_none_that_is_typed_again_keeps_the_lot(depot):
    depot.type("receive", 60, lot="X1")
    depot.type("count", 0)
    depot.type("count", 60)
    assert depot.lots() == {"X1": 60}


@pytest.mark.parametrize("mistake", ["issue", "receive"])
def test_a_quantity_that_is_undone_during_a_count_adds_nothing_to_it(depot, mistake):
    depot.name("A", quantity=10)
    depot.gateway("receive", "A")
    depot.type("receive", 40)
    depot.scan("count", "A")
    depot.type(mistake, 7)
    depot.undo_last_scan()
    depot.type("count", 40)
    finish(depot)
    assert depot.stock() == 50


def test_a_count_stands_when_a_delivery_shows_that_an_unknown_lot_had_left_before_it(depot):
    depot.name("A", quantity=3, lot="L1")
    depot.type("receive", 40)
    [number] = depot.send(rice=3)
    depot.report(number, Event.DEPART)
    depot.name("B", quantity=37)
    depot.scan("count", "B")
    finish(depot)
    depot.gateway("deliver", "A", place="P1")
    assert (depot.line(number).received, depot.lots()) == (3, {"": 37})
