from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hub.planning.allocation.allocator import Allocator, make_plan
from hub.planning.allocation.reasons import reason
from hub.planning.allocation.scenario import Pin, Return
from tests.support.scenarios import CLOSED, cases, got, scenario


@settings(max_examples=150)
@given(cases(), st.sampled_from(["urgency", "finish"]), st.sampled_from([0, 0.5]))
def test_later_trips_cover_what_is_owed_and_no_unit_is_in_two_places(case, aim, share):
    plan = make_plan(scenario(**case, reusable=True, aim=aim, share=share))
    assert all(outcome.fair <= outcome.allocated <= outcome.need for outcome in plan.outcomes)
    stocked = [row for row, units in zip(case["minutes"], case["stock"], strict=True) if units]
    owed = {o.place: o.unmet for o in plan.outcomes if any(row[int(o.place[1:])] != CLOSED for row in stocked)}
    later, out = Counter(), Counter()
    steps = [(0, 1, line.warehouse, line.quantity) for line in plan.lines]
    steps += [(trip.back_min, 0, trip.warehouse, -trip.quantity) for trip in plan.lines + plan.schedule]
    for trip in plan.schedule:
        later[trip.place] += trip.quantity
        steps.append((trip.depart_min, 1, trip.warehouse, trip.quantity))
    assert later == Counter(owed)
    for _, _, warehouse, change in sorted(steps):
        out[warehouse] += change
        assert out[warehouse] <= case["stock"][int(warehouse[1:])]


def trips(plan):
    return [(trip.place, trip.quantity, trip.depart_min) for trip in plan.schedule]


def test_a_need_larger_than_the_stock_is_served_in_parts():
    assert trips(make_plan(scenario([4], [10], reusable=True))) == [("P0", 4, 80), ("P0", 2, 160)]


def test_units_go_in_rank_order_and_skip_a_place_that_their_warehouse_cannot_reach():
    plan = make_plan(scenario([5], [5] * 4, [[10, CLOSED, 10, 10]], people=[900, 800, 100, 200], reusable=True))
    assert [rank.place for rank in plan.ranking] == ["P1", "P3", "P2"]
    assert trips(plan) == [("P3", 5, 80), ("P2", 5, 160)]


def test_to_finish_soonest_the_long_trip_leaves_first_although_it_is_the_least_urgent():
    case = {"stock": [2], "need": [1, 1, 1], "minutes": [[10, 10, 50]], "people": [300, 200, 100], "reusable": True}
    assert make_plan(scenario(**case)).figures.finish_min == 240
    plan = make_plan(scenario(**case, aim="finish"))
    assert (got(plan), trips(plan), plan.figures.finish_min) == ([1, 0, 1], [("P1", 1, 80)], 160)
    assert reason(plan.outcomes[1]) == "Stock ran out: it went to places that the chosen aim favours."


@pytest.mark.parametrize("aim", ["urgency", "finish"])
@pytest.mark.parametrize(("back", "leaves"), [(42.0, 42), (-30.0, 0)])
def test_units_that_are_out_now_go_again_when_back_and_not_before(aim, back, leaves):
    plan = make_plan(scenario([0], [3], reusable=True, aim=aim, returns=[Return("W0", "water", 5, back)]))
    assert (plan.lines, trips(plan)) == ([], [("P0", 3, leaves)])


@pytest.mark.parametrize("aim", ["urgency", "finish"])
def test_a_forbidden_shipment_gets_no_later_trip_either(aim):
    plan = make_plan(scenario([5], [5, 5], reusable=True, aim=aim, pins=[Pin("W0", "P1", "water", 0)]))
    assert plan.schedule == []


def test_consumables_make_no_later_trips():
    assert make_plan(scenario([4], [10])).schedule == []


@pytest.mark.parametrize("aim", ["urgency", "finish"])
def test_an_endless_schedule_is_cut_short_and_says_so(aim):
    plan = Allocator(max_trips=50).plan(scenario([1], [10**9], reusable=True, aim=aim))
    assert len(plan.schedule) == 50
    assert "Water: the schedule stops after 50 trips, with need left." in plan.notes
