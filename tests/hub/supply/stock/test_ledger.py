"""Booking by gateway and by hand, counts, and putting mistakes right."""

from datetime import date

import pytest

from hub.core.actor import Actor, Role
from hub.core.errors import AidlineError, Conflict, Forbidden, NotFound
from hub.core.sheet_rows import StockRow
from hub.supply.stock.counts import EndCount, book_sheet, counts_under_way, end_count
from hub.supply.stock.lists import FindLevels, list_levels
from hub.supply.stock.reversals import Reverse, reverse_movement
from hub.supply.stock.scans import book_scans, correct_times
from hub.supply.stock.whereabouts import last_spot

STAFF = Actor("Storekeeper 1", Role.WAREHOUSE, warehouses=frozenset({"W1"}))


def sheet(depot, *rows, add=False):
    rows = [StockRow(warehouse="W1", item="rice", **row) for row in rows]
    return depot.do(lambda tx, rows: book_sheet(tx, rows, add=add), rows)


def test_a_tagged_thing_is_in_one_place_however_often_it_is_scanned(either_depot):
    depot = either_depot
    depot.name("A", quantity=10)
    depot.gateway("receive", "A", "A")
    assert depot.stock() == 10
    depot.gateway("receive", "A", warehouse="W2")
    assert (depot.stock(), depot.stock(warehouse="W2")) == (0, 10)
    depot.gateway("issue", "A", "A", warehouse="W2")
    assert depot.stock(warehouse="W2") == 0
    depot.gateway("return", "A")
    assert depot.stock() == 10
    depot.gateway("write_off", "A", "A")
    assert [(row.kind, row.warehouse, row.change) for row in depot.ledger()] == [
        ("receive", "W1", 10),
        ("transfer", "W1", -10),
        ("transfer", "W2", 10),
        ("issue", "W2", -10),
        ("return", "W1", 10),
        ("write_off", "W1", -10),
    ]


def test_a_scan_that_is_sent_twice_counts_once(depot):
    depot.name("(01)09506000134352")
    scan = depot.read("(01)09506000134352", "receive")
    depot.do(book_scans, [scan, scan])
    depot.do(book_scans, [scan])
    assert depot.stock() == 1


def test_a_scan_that_makes_no_sense_is_kept_and_books_nothing(depot):
    depot.name("A")
    depot.gateway("deliver", "A")
    depot.gateway("receive", "A", warehouse="since deleted")
    depot.gateway("count", "A", vehicle="T9")
    depot.gateway("issue", "A", place="P1")
    depot.gateway("receive", "(01)123", "urn:epc:id:nonsense")
    assert depot.ledger() == []


def test_stock_that_goes_negative_is_recorded_and_flagged(depot):
    depot.type("receive", 3)
    answer = depot.type("issue", 5)
    assert answer.tone == "bad"
    assert "The books now show -2" in answer.message
    [level] = depot.ask(list_levels, FindLevels()).rows
    assert (level.on_hand, level.overdrawn, level.free) == (-2, 2, 0)


def test_typed_goods_leave_by_earliest_expiry_and_expired_stock_is_not_free(either_depot):
    depot = either_depot
    depot.type("receive", 5, lot="late", expiry=date(2028, 1, 1))
    depot.type("receive", 5, lot="today", expiry=date(2027, 1, 15))
    depot.type("receive", 5, lot="gone", expiry=date(2027, 1, 14))
    depot.type("receive", 5)
    [level] = depot.ask(list_levels, FindLevels()).rows
    assert (level.free, level.expired, level.expiring, level.next_expiry) == (15, 5, 5, date(2027, 1, 14))
    depot.type("transfer", 7, to_warehouse="W2")
    assert depot.lots(warehouse="W2") == {"today": 5, "late": 2}
    depot.type("write_off", 5)
    assert depot.lots() == {"late": 3, "": 5}


def test_a_sheet_books_only_the_difference(either_depot):
    depot = either_depot
    assert sheet(depot, {"quantity": 60}, {"quantity": 40}).gained == 100
    assert sheet(depot, {"quantity": 100}).changed == 0
    assert sheet(depot, {"quantity": 90}).lost == 10
    sheet(depot, {"quantity": 5}, {"quantity": 1, "expiry": date(2028, 3, 1)}, add=True)
    assert depot.lots() == {"": 95, "2028-03-01": 1}


def test_a_sheet_with_two_dates_for_one_lot_is_refused(depot):
    rows = [{"quantity": 1, "lot": "L", "expiry": date(2028, month, 1)} for month in (1, 2)]
    with pytest.raises(AidlineError, match="two expiry dates"):
        sheet(depot, *rows)


def test_late_news_of_an_issue_before_a_count_does_not_count_twice(either_depot, clock):
    depot = either_depot
    depot.name("A", quantity=10)
    sheet(depot, {"quantity": 100})
    before_the_count = clock.now + 1
    sheet(depot, {"quantity": 90})
    depot.gateway("issue", "A", at=before_the_count)
    assert depot.stock() == 90
    depot.do(reverse_movement, Reverse(movement=depot.ledger()[1].id))
    assert depot.stock() == 90, "without the count, the issue itself explains it"


def test_correcting_a_clock_moves_a_scan_past_a_count(depot, clock):
    depot.name("A", quantity=10)
    sheet(depot, {"quantity": 100})
    scan = depot.read("A", "issue", at=clock.now - 3 * 86_400)
    depot.do(book_scans, [scan])
    assert depot.stock() == 100
    depot.do(correct_times, {scan.key: clock.now, "never heard of": 1})
    assert depot.stock() == 90


def test_a_mistake_is_reversed_and_not_erased(either_depot):
    depot = either_depot
    depot.type("receive", 10)
    depot.type("transfer", 8, to_warehouse="W2")
    depot.do(reverse_movement, Reverse(movement=2, note="Wrong warehouse"))
    assert (depot.stock(), depot.stock(warehouse="W2")) == (10, 0)
    assert [(row.change, row.reverses, row.note) for row in depot.ledger()[1:]] == [
        (-8, None, None),
        (8, None, None),
        (8, 2, "Wrong warehouse"),
        (-8, 3, "Wrong warehouse"),
    ]
    for movement, cause in ((2, "reversed already"), (4, "itself a reversal")):
        with pytest.raises(Conflict, match=cause):
            depot.do(reverse_movement, Reverse(movement=movement))


def test_a_count_by_scanning_finds_what_is_missing_and_can_be_reversed(either_depot):
    depot = either_depot
    depot.name("A", "B", "C", "D", quantity=10)
    depot.gateway("receive", "A", "B")
    depot.gateway("receive", "C", warehouse="W2")
    depot.gateway("count", "A", "A", "C", "D")
    [count] = depot.ask(counts_under_way, "W1")
    assert (count.found, count.booked) == (30, 30)
    depot.gateway("issue", "D")
    depot.do(end_count, EndCount(warehouse="W1"))
    assert (depot.stock(), depot.stock(warehouse="W2")) == (20, 0)
    assert depot.ask(last_spot, "B").spot.holder == "missing"
    assert depot.ask(counts_under_way, "W1") == []
    counted = depot.ledger()[-1]

    depot.gateway("count", "B")
    assert depot.stock() == 30, "the missing box has turned up"
    depot.do(reverse_movement, Reverse(movement=counted.id))
    assert depot.stock() == 20


def test_loose_goods_are_typed_into_a_count_by_scanning(depot):
    depot.name("A", quantity=10)
    depot.type("receive", 30)
    depot.scan("count", "A")
    depot.type("count", 15)
    depot.do(end_count, EndCount(warehouse="W1", apply=False))
    assert depot.stock() == 30
    depot.scan("count", "A")
    depot.type("count", 15)
    depot.do(end_count, EndCount(warehouse="W1"))
    assert depot.stock() == 25


def test_a_typed_count_asks_which_lot_only_when_there_are_several(depot):
    depot.type("receive", 5, lot="L1")
    assert "The books had 5" in depot.type("count", 4).message
    depot.type("receive", 5, lot="L2")
    with pytest.raises(AidlineError, match="Count each by itself: L1, L2"):
        depot.type("count", 4)
    depot.type("count", 0, lot="L2")
    assert depot.lots() == {"L1": 4}


def test_a_persons_scan_follows_that_of_a_gateway_whose_clock_is_ahead(depot, clock):
    depot.name("A")
    depot.gateway("receive", "A", at=clock.now + 150)
    assert depot.scan("issue", "A").message == "Issued 1 × Rice."
    assert depot.stock() == 0


@pytest.mark.parametrize(
    ("mode", "more", "error", "cause"),
    [
        ("receive", {"warehouse": "W2"}, Forbidden, "not one of your warehouses"),
        ("receive", {"item": "gold"}, NotFound, "no item “gold”"),
        ("receive", {"quantity": 0}, AidlineError, "at least 1"),
        ("receive", {"lot": "L", "expiry": date(2029, 1, 1)}, Conflict, "known to expire on 2028-01-01"),
        ("receive", {"expiry": date(27, 1, 1)}, AidlineError, "year 27"),
        ("transfer", {}, AidlineError, "Choose the warehouse"),
        ("transfer", {"to_warehouse": "W1"}, AidlineError, "Choose the warehouse"),
        ("transfer", {"to_warehouse": "W9"}, NotFound, "no warehouse “W9”"),
        ("issue", {"shipment": 7}, NotFound, "no shipment 7"),
        ("deliver", {}, AidlineError, "at a place"),
    ],
)
def test_bad_input_names_its_cause_and_books_nothing(depot, mode, more, error, cause):
    depot.type("receive", 5, lot="L", expiry=date(2028, 1, 1))
    with pytest.raises(error, match=cause):
        depot.type(mode, **{"quantity": 1} | more, actor=STAFF)
    assert len(depot.ledger()) == 1
