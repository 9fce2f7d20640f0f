"""Sources that follow the goods, sums over periods, and `aidline verify`."""

from itertools import combinations_with_replacement

import pytest
from click.testing import CliRunner
from sqlalchemy import text

from hub.app.cli import main
from hub.supply import ledger
from hub.supply.ledger.levels import available_by_district
from hub.supply.ledger.rows import DAY_S, QUARTER_S
from hub.supply.shipments.states import Event
from hub.supply.stock.scans import book_scans, correct_times


def donors(depot, **account):
    return {each.donor: each.quantity for each in depot.ask(lambda tx: ledger.held(tx, "rice", **account))}


def test_donors_and_earmarks_follow_the_goods(either_depot):
    depot = either_depot
    depot.give(30, donor="A", district="North")
    depot.give(50, donor="B")
    [north], [south] = depot.send(rice=40), depot.send("P2", rice=10)
    assert depot.ask(available_by_district) == {("W1", "rice", None): 30}
    depot.report(south, Event.DELIVER)
    depot.report(north, Event.DELIVER)
    depot.type("transfer", 5, to_warehouse="W2")
    assert (donors(depot, place="P1"), donors(depot, place="P2")) == ({"A": 30, "B": 10}, {"B": 10})
    depot.type("count", 20)
    assert (donors(depot, warehouse="W1"), donors(depot, warehouse="W2")) == ({"B": 20}, {"B": 5})
    assert depot.balance() == (80, 25, 0, 50, 5)


def test_goods_that_left_before_their_receipt_was_booked_are_taken_from_it(depot):
    depot.type("issue", 10)
    depot.give(30, donor="A")
    assert (donors(depot, warehouse="W1"), depot.balance()) == ({"A": 20}, (30, 20, 0, 10, 0))


@pytest.mark.parametrize("gap", [DAY_S / 2, QUARTER_S / 2])
def test_the_sums_of_any_period_are_those_of_its_movements(either_depot, clock, gap):
    depot, times = either_depot, []
    clock.now = clock.now // DAY_S * DAY_S + DAY_S - 60
    for step in range(6):
        depot.type("receive", 2**step)
        times.append(clock.now)
        clock.advance(gap - 60)
    for first, last in combinations_with_replacement([times[0] - 1, *times[1:], times[2] + 1, times[-1] + 1], 2):
        expected = sum(2**step for step, at in enumerate(times) if first <= at < last)
        found = depot.ask(lambda tx: ledger.totals(tx, ["item", "place"], first, last, warehouse="W1"))  # noqa: B023
        assert [tuple(row) for row in found] == [("rice", None, expected)] * bool(expected)


def test_a_corrected_time_moves_the_days_sum(depot, clock):
    depot.name("A", quantity=10)
    depot.do(book_scans, [scan := depot.read("A", "receive", at=clock.now - 3 * DAY_S)])
    depot.do(correct_times, {scan.key: clock.now})
    assert depot.ask(ledger.totals, ["item"], None, clock.now - DAY_S) == []
    assert depot.balance() == (10, 10, 0, 0, 0)


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        (
            "UPDATE balances SET quantity = 61",
            "(warehouse W1, item rice) is stored as 61, but its movements add up to 60",
        ),
        ("DELETE FROM place_balances", "The place (place P1, item rice) is stored as 0"),
        ("UPDATE flows SET day = day - 1", "The day's sum"),
        ("UPDATE quarter_flows SET quarter = quarter - 1000", "The quarter's sum"),
        ("UPDATE shipment_lines SET received = 39", "What was received (shipment 1, item rice) is stored as 39"),
        ("UPDATE movements SET change = 99 WHERE id = 1", "Movement 1 changes its shelf by another number"),
        ("DELETE FROM movements WHERE id = 3", "What is aboard (shipment 1, item rice) is stored as 0"),
    ],
)
def test_verify_names_each_sum_that_differs_from_the_ledger(depot, damage, fault):
    def verify():
        return CliRunner().invoke(main, ["verify", "--data", str(depot.store.data)])

    depot.type("receive", 100)
    depot.report(depot.send(rice=40)[0], Event.DELIVER)
    assert verify().exit_code == 0
    depot.do(lambda tx, statement: tx.execute(text(statement)), damage)
    result = verify()
    assert (result.exit_code, fault in result.output) == (1, True), result.output
