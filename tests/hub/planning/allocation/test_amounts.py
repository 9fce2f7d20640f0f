"""Amounts that can be handed out: packs, useful shares, earmarks, shelf life, required items, forward warehouses."""

import random
from collections import Counter
from dataclasses import replace
from datetime import UTC, date, datetime
from typing import get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import structs

from hub.planning.allocation.allocator import make_plan
from hub.planning.allocation.batches import Lot, usable_stock
from hub.planning.allocation.plan import Cause, Destination
from hub.planning.allocation.reasons import main_cause, reason
from hub.planning.allocation.scenario import Aim, Batch, Forward, Item, Need, Pin, Remainder, Transfer
from tests.support.integer_programme import best_worth, random_scenario, worth
from tests.support.scenarios import CLOSED, got, scenario


def with_item(case, **rules):
    return replace(case, items=[structs.replace(case.items[0], **rules)])


def in_districts(case, *districts):
    places = [structs.replace(place, district=name) for place, name in zip(case.places, districts, strict=True)]
    return replace(case, places=places)


def test_a_need_is_rounded_up_to_whole_packs_and_a_broken_pack_stays():
    plan = make_plan(with_item(scenario([41], [7, 40], people=[9, 5]), pack=12))
    assert got(plan) == [12, 24]
    assert [outcome.unmet for outcome in plan.outcomes] == [0, 16]
    assert plan.figures.demand_satisfaction == pytest.approx(31 / 47)
    assert "less than a whole pack" in reason(plan.outcomes[1])


def test_a_scarce_pack_goes_where_it_is_needed_in_full():
    assert got(make_plan(with_item(scenario([12], [1, 12], people=[9, 5]), pack=12))) == [0, 12]


def test_seven_kits_do_not_go_to_196_households():
    case = scenario([100], [500, 196, 704], people=[2500, 980, 900], share=0.5)
    assert got(make_plan(case)) == [68, 7, 25]
    assert "under 10% of their need" in make_plan(case).notes[0]
    plan = make_plan(with_item(case, min_share=0.25))
    assert got(plan) == [0, 100, 0]


def test_small_fair_shares_are_pooled_into_useful_ones():
    case = scenario([100], [100] * 5, people=[5, 4, 3, 2, 1], share=1)
    assert got(make_plan(with_item(case, min_share=0.25))) == [25, 25, 25, 25, 0]


def test_stock_that_makes_no_useful_share_waits_and_says_so():
    plan = make_plan(with_item(scenario([7], [196]), min_share=0.1))
    assert (got(plan), main_cause(plan.outcomes[0])) == ([0], "too little is left for a useful share")


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_the_plan_keeps_every_rule_and_is_within_a_hundredth_of_an_integer_programme(seed):
    case = random_scenario(seed, warehouses=3, places=8)
    plan = make_plan(case)
    assert worth(case, plan) >= 0.99 * best_worth(case, plan)
    assert all(bool(main_cause(outcome)) == bool(outcome.unmet) for outcome in plan.outcomes)


def test_earmarked_goods_go_to_their_district_alone_and_go_first():
    case = scenario(
        [600, 500], [400, 900], [[90, 1], [1, 1]], people=[1, 9], batches=[Batch("W0", "water", 600, "Léogâne")]
    )
    plan = make_plan(in_districts(case, "leogane", "Jacmel"))
    assert [(line.warehouse, line.place, line.quantity, line.earmarked) for line in plan.lines] == [
        ("W1", "P1", 500, 0),
        ("W0", "P0", 400, 400),
    ]
    assert Cause.BOUND in Cause(plan.outcomes[1].causes)
    plenty = make_plan(in_districts(replace(case, needs=case.needs[:1]), "Léogâne", None))
    assert [line.warehouse for line in plenty.lines] == ["W0"]


def test_a_fixed_shipment_does_not_break_an_earmark():
    case = scenario([50], [50], batches=[Batch("W0", "water", 30, "East")], pins=[Pin("W0", "P0", "water", 50)])
    assert got(make_plan(in_districts(case, "West"))) == [20]


def test_a_lot_goes_only_where_it_arrives_with_its_shelf_life():
    item, start = Item("water", "Water", shelf_life_days=30), datetime(2027, 1, 1, 20, tzinfo=UTC)
    lots = [Lot("W0", "water", 10, expiry=date(2027, 1, day)) for day in (30, 31)]
    usable = usable_stock(lots, [item], start)
    assert "10 of Water" in usable.notes[0]
    case = scenario([10], [10, 10], [[300, 200]], people=[9, 1], batches=usable.batches)
    assert (usable.stock, got(make_plan(case))) == (case.stock, [0, 10])


def test_fair_share_remembers_what_was_delivered():
    before = [Transfer("W0", "P0", "water", 50)]
    assert got(make_plan(scenario([50], [50, 100], share=1, covered=[50, 0], delivered=before))) == [0, 50]
    uneven = [Transfer("W0", "P0", "water", 90), Transfer("W0", "P1", "water", 30)]
    assert got(make_plan(scenario([40], [10, 70, 100], share=1, delivered=uneven))) == [0, 5, 35]


def test_a_line_fixed_as_at_least_does_not_lower_the_total_and_an_exact_one_says_that_it_does():
    case = scenario([381], [200, 200])
    exact = make_plan(replace(case, pins=[Pin("W0", "P0", "water", 157)]))
    assert "357 of Water can go; without them, 381" in exact.notes[0]
    assert sum(got(make_plan(replace(case, pins=[Pin("W0", "P0", "water", 157, at_least=True)])))) == 381


def pumps(fuel, needs, **more):
    case = scenario([5], [2, 2], people=[9, 1], **more)
    pump = Item("water", "Pump", reusable=True, stays=True, requires="fuel", requires_quantity=10)
    stock = {**case.stock, ("W0", "fuel"): fuel}
    plan = make_plan(replace(case, items=[pump, Item("fuel", "Fuel")], stock=stock, needs=[*case.needs, *needs]))
    return plan, {(line.place, plan.items[line.item].name): line.quantity for line in plan.lines}


def test_a_pump_goes_only_with_its_fuel_and_is_not_scheduled_to_come_back():
    plan, sent = pumps(35, [])
    assert sent == {("P0", "Pump"): 2, ("P0", "Fuel"): 20, ("P1", "Pump"): 1, ("P1", "Fuel"): 10}
    assert main_cause(plan.outcomes[1]) == "an item that it requires is short"
    assert {short.item: (short.quantity, short.held) for short in plan.shortages} == {"water": (0, 1), "fuel": (5, 5)}
    assert plan.schedule == []


def test_pumps_that_are_running_get_their_fuel_before_new_ones_go():
    _, sent = pumps(30, [Need("P1", "fuel", 20, upkeep=20)])
    assert sent == {("P0", "Pump"): 1, ("P0", "Fuel"): 10, ("P1", "Fuel"): 20}


TWO_BANKS = [[10, CLOSED], [CLOSED, 10]]


def test_shortages_are_split_between_the_banks_and_a_pledge_counts_only_on_its_own():
    case = scenario([0, 0], [30, 10], TWO_BANKS, people=[9, 1])
    assert make_plan(case).shortages[0].send_to == (Destination("W0", 30), Destination("W1", 10))
    [short] = make_plan(replace(case, expected=[Batch("W0", "water", 100)])).shortages
    assert (short.quantity, short.expected, short.send_to) == (10, 30, (Destination("W1", 10),))


def test_a_place_behind_a_forward_warehouse_gets_its_fair_share_by_a_transfer_once():
    case = scenario([100, 0], [100, 100], TWO_BANKS, share=1, forwards=[Forward("W1", "W0", minutes=60)])
    plan = make_plan(case)
    assert (got(plan), [(move.to_warehouse, move.quantity) for move in plan.restocks]) == ([50, 0], [("W1", 50)])
    assert main_cause(plan.outcomes[1]) == "its stock goes to a forward warehouse first"
    after = make_plan(replace(case, stock={("W0", "water"): 50}, arriving=[Batch("W1", "water", 50)]))
    assert (got(after), after.restocks, after.shortages[0].quantity) == ([50, 0], [], 100)


def test_a_forward_warehouse_is_stocked_for_the_days_ahead_from_what_is_left():
    case = scenario([500, 30], [10, 10], [[10, 90], [90, 10]], forwards=[Forward("W1", "W0", days=3)])
    case = replace(case, needs=[structs.replace(need, daily=10) for need in case.needs])
    assert [(move.quantity, move.awaited) for move in make_plan(case).restocks] == [(10, 0)]


def steered(seed):
    """With pins, reserves, a forward warehouse, history and a required item, under any aim."""
    rng, case = random.Random(seed), random_scenario(seed, warehouses=3, places=5)
    reusable = rng.random() < 0.4
    rules = {"reusable": reusable, "stays": reusable and rng.random() < 0.5, "requires": rng.choice([None, "fuel"])}

    def some(kind, *more):
        ends = {(f"W{rng.randrange(3)}", f"P{rng.randrange(5)}") for _ in range(rng.randrange(3))}
        return [kind(*pair, "water", rng.choice([0, 7, 60]), *more) for pair in sorted(ends)]

    return replace(
        case,
        items=[
            structs.replace(case.items[0], **rules, requires_quantity=3),
            Item("fuel", "Fuel", pack=rng.choice([1, 20])),
        ],
        stock={**case.stock, (f"W{rng.randrange(3)}", "fuel"): rng.randrange(900)},
        needs=[*case.needs, Need("P1", "fuel", 50, upkeep=rng.choice([0, 30]))],
        steering=structs.replace(case.steering, aim=rng.choice(get_args(Aim))),
        pins=some(Pin, rng.random() < 0.5),
        delivered=some(Transfer),
        reserves={("W0", "water"): rng.choice([0, 40])},
        forwards=rng.choice([[], [Forward("W1", "W0", 2, 30)]]),
        arriving=[Batch("W1", "water", rng.randrange(1, 50))],
    )


@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_all_the_rules_together_send_no_more_than_there_is_and_explain_the_rest(seed):
    plan = make_plan(case := steered(seed))
    left, received = Counter(case.stock), Counter()
    for line in [*plan.lines, *plan.restocks]:
        assert line.quantity > 0
        left[line.warehouse, line.item] -= line.quantity
    for line in plan.lines:
        received[line.place, line.item] += line.quantity
    assert all(units >= min(case.reserves.get(key, 0), case.stock.get(key, 0)) for key, units in left.items())
    for outcome in plan.outcomes:
        assert received[outcome.place, outcome.item] == outcome.allocated < outcome.need + plan.items[outcome.item].pack
        assert bool(main_cause(outcome)) == bool(outcome.unmet)
        if plan.items[outcome.item].requires and not any(pin.quantity for pin in case.pins):
            assert received[outcome.place, "fuel"] >= 3 * outcome.allocated


@settings(max_examples=100)
@given(st.integers(0, 10**6), st.sets(st.sampled_from(range(8)), min_size=1))
def test_after_some_places_are_approved_the_others_get_the_same(seed, chosen):
    whole = make_plan(case := random_scenario(seed, warehouses=3, places=8))
    parts = {True: [], False: []}
    stock, bound = Counter(case.stock), Counter({batch.warehouse: batch.quantity for batch in case.batches})
    for line in whole.lines:
        approved = int(line.place[1:]) in chosen
        parts[approved].append(Transfer(line.warehouse, line.place, line.item, line.quantity))
        stock[line.warehouse, line.item] -= line.quantity * approved
        bound[line.warehouse] -= line.earmarked * approved
    has = [units * (at in chosen) for at, units in enumerate(got(whole))]
    rest = replace(
        case,
        stock=stock,
        batches=[batch._replace(quantity=bound[batch.warehouse]) for batch in case.batches],
        needs=[
            Need(n.place, n.item, max(0, n.quantity - units), covered=units)
            for n, units in zip(case.needs, has, strict=True)
        ],
        underway=parts[True],
        remainder=Remainder(whole.inputs, [], parts[True], parts[False]),
    )
    assert [one + other for one, other in zip(got(make_plan(rest)), has, strict=True)] == got(whole)
