"""The flow against linear programs that share none of its code."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from hub.core.errors import AidlineError
from hub.planning.allocation.allocator import Allocator, make_plan
from hub.planning.allocation.fairness import fair_amounts
from hub.planning.allocation.scenario import Need
from tests.support.scenarios import CLOSED, cases, got, scenario


def constraints(case):
    """Rows that add up what each warehouse sends and what each place gets, and the bounds of each route."""
    warehouses, places = len(case["stock"]), len(case["need"])
    sends, gets = np.kron(np.eye(warehouses), np.ones(places)), np.kron(np.ones(warehouses), np.eye(places))
    return sends, gets, [(0, 0 if minutes == CLOSED else None) for minutes in np.ravel(case["minutes"])]


def max_min_levels(case):
    """Raises all shares together, holds those that can rise no further, and goes on with the rest."""
    sends, gets, bounds = constraints(case)
    need = np.array(case["need"], dtype=float)
    levels, rising = np.zeros(len(need)), need > 0

    def highest(raised, held):
        rows = np.block([[sends, np.zeros((len(sends), 1))], [-gets, (need * raised)[:, None]]])
        limits = [*case["stock"], *(-need * held * ~raised + 1e-9)]
        return -linprog([0] * len(bounds) + [-1], rows, limits, bounds=[*bounds, (0, 1)]).fun

    while rising.any():
        levels[rising] = level = highest(rising, levels)
        for place in np.flatnonzero(rising):
            rising[place] = highest(np.arange(len(need)) == place, levels) > level + 1e-6
    return levels


def lexicographic_optimum(case, floors):
    sends, gets, bounds = constraints(case)
    rows, limits = np.vstack([sends, gets, -gets]), [*case["stock"], *case["need"], *(-np.array(floors))]
    urgency = np.multiply(case["people"], case["priority"]) @ gets
    optimum = []
    for cost in (-np.ones(len(bounds)), -urgency, np.nan_to_num(np.ravel(case["minutes"]), posinf=0)):
        best = linprog(cost, rows, limits, bounds=bounds).fun
        rows, limits = np.vstack([rows, cost]), [*limits, best + 1e-8]
        optimum.append(abs(best))
    return optimum


@settings(max_examples=120)
@given(cases(), st.sampled_from([0, 0.3, 0.5, 1]))
def test_fair_shares_then_units_then_urgency_then_travel_are_optimal(case, share):
    plan = make_plan(scenario(**case, share=share))
    floors = np.floor(share * max_min_levels(case) * case["need"] + 1e-6)
    assert {o.place: o.fair for o in plan.outcomes} == {f"P{n}": f for n, f in enumerate(floors) if case["need"][n]}
    assert all(floors <= got(plan))
    urgency = np.multiply(case["people"], case["priority"]) @ got(plan)
    found = [plan.figures.allocated, urgency, plan.figures.unit_minutes]
    assert found == pytest.approx(lexicographic_optimum(case, floors), abs=1e-3)


@pytest.mark.parametrize("seed", range(16))
def test_the_optimum_is_kept_where_only_the_nearest_of_many_warehouses_are_tried_first(seed):
    random = np.random.default_rng(seed)
    minutes = np.linalg.norm(random.random((40, 1, 2)) ** 3 - random.random((1, 50, 2)), axis=2).round(2) * 100
    case = {
        "stock": random.multinomial(random.integers(500, 2000), random.dirichlet([0.7] * 40)).tolist(),
        "need": random.integers(1, 60, 50).tolist(),
        "minutes": np.where(random.random(minutes.shape) < [0, 0.3, 0.6, 0.93][seed % 4], CLOSED, minutes),
        "people": random.integers(1, 2 + seed, 50).tolist(),
        "priority": [1] * 50,
    }
    plan = make_plan(scenario(**case, share=seed % 3 / 2))
    found = [plan.figures.allocated, np.dot(case["people"], got(plan)), plan.figures.unit_minutes]
    assert found == pytest.approx(lexicographic_optimum(case, [o.fair for o in plan.outcomes]), abs=1e-3)


@given(cases(), st.sampled_from(["balance", "travel", "finish"]))
def test_every_aim_sends_as_many_units_as_possible(case, aim):
    assert sum(got(make_plan(scenario(**case, aim=aim)))) == sum(got(make_plan(scenario(**case))))


def test_equal_products_tie_even_where_floats_differ_so_travel_decides():
    assert 3 * 1.1 != 1 * 3.3
    for minutes, expected in ([[5, 50]], [10, 0]), ([[50, 5]], [0, 10]):
        assert got(make_plan(scenario([10], [10, 10], minutes, people=[3, 1], priority=[1.1, 3.3]))) == expected


def test_one_more_person_outweighs_any_travel():
    plan = make_plan(scenario([10], [10, 10], [[0.001, 500_000]], people=[10**9 - 1, 10**9]))
    assert got(plan) == [0, 10]


def test_a_fraction_of_a_minute_decides_between_warehouses():
    plan = make_plan(scenario([5, 5], [5], [[10.4001], [10.4]]))
    assert [line.warehouse for line in plan.lines] == ["W1"]


def test_huge_quantities_times_and_many_ranks_do_not_overflow():
    random = np.random.default_rng(1)
    stock, need = random.integers(10**11, 10**12, 30).tolist(), random.integers(10**11, 10**12, 600).tolist()
    minutes = np.where(random.random((30, 600)) < 0.5, CLOSED, random.random((30, 600)) * 525_600)
    plan = make_plan(scenario(stock, need, minutes, people=list(range(1, 601)), share=0.5))
    assert sum(got(plan)) == sum(stock)
    assert all(
        units >= wanted * sum(stock) // sum(need) // 2 - 1 for units, wanted in zip(got(plan), need, strict=True)
    )


def test_a_quantity_past_the_limit_is_refused_by_name():
    with pytest.raises(AidlineError, match=r"Water: .* more than the planner takes"):
        make_plan(scenario([10**19], [1]))


def test_a_fair_amount_that_is_whole_is_not_rounded_down():
    assert math.floor(1 / 49 * 49) == 0
    amounts = fair_amounts(np.array([2]), np.array([49, 49]), np.ones((1, 2), bool), Fraction(1))
    assert amounts.tolist() == [1, 1]


def test_a_needs_own_people_and_priority_replace_the_places():
    case = scenario([10], [10, 10], people=[500, 100])
    case.needs[1] = Need("P1", "water", 10, people=300, priority=2)
    assert got(make_plan(case)) == [0, 10]


def test_a_planner_that_remembers_still_follows_every_change():
    planner = Allocator()
    assert got(planner.plan(scenario([10], [10, 10], people=[2, 1]))) == [10, 0]
    assert got(planner.plan(scenario([10], [10, 10], people=[1, 2]))) == [0, 10]
    assert got(planner.plan(scenario([10], [10, 10], people=[1, 2], share=1))) == [5, 5]
    assert got(planner.plan(scenario([10], [10, 10], [[10, CLOSED]], people=[1, 2], share=1))) == [10, 0]
