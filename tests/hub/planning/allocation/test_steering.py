from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hub.planning.allocation.allocator import Allocator, make_plan
from hub.planning.allocation.defaults import route_minutes, usual_people, work_minutes
from hub.planning.allocation.plan import Cause
from hub.planning.allocation.reasons import main_cause, reason
from hub.planning.allocation.scenario import Pin, Place, Route, Steering, Warehouse
from hub.planning.allocation.tradeoffs import beats, trade_offs
from hub.planning.travel import StraightLine
from tests.support.scenarios import CLOSED, cases, got, scenario


def pin(warehouse, place, quantity):
    return Pin(warehouse, place, "water", quantity)


def test_a_fixed_shipment_is_sent_exactly_and_the_rest_is_planned_around_it():
    plan = make_plan(scenario([10], [10, 10], people=[900, 1], pins=[pin("W0", "P1", 4)]))
    assert [(line.place, line.quantity, line.fixed) for line in plan.lines] == [("P0", 6, False), ("P1", 4, True)]


def test_a_forbidden_shipment_comes_from_another_warehouse():
    plan = make_plan(scenario([10, 10], [10], [[1], [99]], pins=[pin("W0", "P0", 0)]))
    assert [line.warehouse for line in plan.lines] == ["W1"]


@pytest.mark.parametrize(
    ("stock", "need", "minutes", "words"),
    [(3, 9, 5, "3 can go: no more is free"), (9, 2, 5, "2 can go: no more is"), (9, 9, CLOSED, "route is closed")],
)
def test_a_fixed_shipment_that_cannot_be_met_says_why(stock, need, minutes, words):
    assert words in make_plan(scenario([stock], [need], [[minutes]], pins=[pin("W0", "P0", 8)])).notes[0]


@pytest.mark.parametrize(("reserve", "sent"), [(4, 6), (50, 0)])
def test_a_reserve_stays_in_its_warehouse(reserve, sent):
    assert got(make_plan(scenario([10], [10], reserves={("W0", "water"): reserve}))) == [sent]


def test_approving_the_urgent_place_first_leaves_the_others_fair_share_alone():
    assert got(make_plan(scenario([100], [100, 100], people=[9, 1], share=0.5))) == [75, 25]
    after = scenario([25], [25, 100], people=[9, 1], share=0.5, underway=[pin("W0", "P0", 75)])
    assert got(make_plan(after)) == [0, 25]


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (scenario([5], [5], [[CLOSED]]), Cause.NO_ROUTE),
        (scenario([0], [5]), Cause.NO_STOCK),
        (scenario([0, 9], [5], [[1], [CLOSED]]), Cause.STOCK_CUT_OFF),
        (scenario([0, 5], [5, 5], [[1, 1], [1, CLOSED]]), Cause.NONE_IN_REACH),
        (scenario([5], [5, 5], people=[2, 1]), Cause.MORE_URGENT),
        (scenario([6], [5, 5], people=[1, 2], share=1), Cause.SHARED),
        (scenario([5], [5, 5], [[1, 2]]), Cause.TIE),
        (scenario([3], [5]), Cause.TOO_LITTLE),
        (scenario([5], [5], reserves={("W0", "water"): 2}), Cause.TOO_LITTLE | Cause.RESERVE),
        (scenario([5], [5], pins=[pin("W0", "P0", 0)]), Cause.PINNED),
        (scenario([5], [5, 5], pins=[pin("W0", "P0", 5)]), Cause.PINNED_ELSEWHERE),
        (
            scenario([0], [0, 5], underway=[pin("W0", "P0", 5)], covered=[5, 0]),
            Cause.NO_STOCK | Cause.APPROVED_ELSEWHERE,
        ),
        (scenario([5], [5, 5], [[1, 90]], people=[1, 2], aim="travel"), Cause.BLEND),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_each_kind_of_shortfall_has_its_own_reason(case, cause):
    assert Cause(make_plan(case).outcomes[-1].causes) == cause


@given(cases(), st.sampled_from([0, 0.5]), st.integers(0, 9), st.integers(0, 9))
def test_exactly_the_needs_left_short_have_a_cause(case, share, fixed, reserve):
    steered = scenario(**case, share=share, pins=[pin("W0", "P0", fixed)], reserves={("W0", "water"): reserve})
    for outcome in make_plan(steered).outcomes:
        assert bool(outcome.causes) == bool(main_cause(outcome)) == bool(outcome.unmet)
        assert reason(outcome)
        assert share or not outcome.causes & Cause.SHARED


def test_the_shortage_list_names_the_warehouse_that_reaches_the_most_urgent_need():
    minutes = [[5, CLOSED, CLOSED], [CLOSED, 50, CLOSED]]
    [shortage] = make_plan(scenario([0, 0], [30, 10, 7], minutes, people=[10, 900, 20])).shortages
    assert (shortage.quantity, shortage.best_warehouse, shortage.helps, shortage.cut_off) == (47, "W1", 10, 7)
    assert shortage.most_urgent == ("P1", "P2", "P0")


def test_trade_offs_start_with_the_plan_in_use_and_offer_none_that_is_beaten():
    case = scenario([30], [20, 20, 20], [[90, 30, 5]], people=[900, 300, 100], share=0.5)
    options = trade_offs(case, Allocator())
    assert options[0].steering == case.steering
    assert {"Most urgent first", "Equal shares", "Least travel"} <= {option.name for option in options}
    assert not any(beats(a.figures, b.figures) for a, b in permutations(options, 2) if b is not options[0])
    for option in options:
        assert make_plan(replace(case, steering=option.steering)).figures == option.figures


def test_with_enough_stock_there_is_nothing_to_trade():
    assert len(trade_offs(scenario([50], [20, 20]), Allocator())) == 1


def test_missing_people_and_times_take_the_stated_defaults():
    places = [Place("a", "a", people=10), Place("b", "b", people=31), Place("c", "c", likely_min=200)]
    assert (usual_people(places, Steering()), usual_people(places[2:], Steering())) == (20.5, 1)
    assert [work_minutes(place, Steering()) for place in places[1:]] == [60, 200]
    assert work_minutes(Place("d", "d", optimistic_min=70, likely_min=100, pessimistic_min=190), Steering()) == 110


def test_listed_routes_beat_distance_and_a_site_with_no_position_gets_a_stated_guess():
    places = [*(Place(name, name, 0, 1) for name in "abc"), Place("d", "d")]
    routes = [Route("W", "a", True, 7), Route("W", "b", False, 7)]
    minutes, notes = route_minutes([Warehouse("W", "W", 0, 0)], places, routes, StraightLine())
    assert minutes[0] == pytest.approx([7, np.inf, 346.93, 176.96], abs=0.01)
    assert "no known travel time (1) count as 177 minutes" in notes[1]


@pytest.mark.parametrize(("stock", "need"), [([], []), ([], [5]), ([5], [])])
def test_a_scenario_with_no_warehouse_or_no_place_gives_an_empty_plan(stock, need):
    plan = make_plan(scenario(stock, need, share=0.5, reusable=True))
    assert (plan.lines, plan.figures.needed) == ([], sum(need))
