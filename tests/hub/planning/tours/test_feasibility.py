"""Every plan obeys every rule, as a checker that shares no code with the planner sees it."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import structs

from hub.planning.tours.planner import plan_tours
from tests.support.tour_checker import check_plan
from tests.support.tour_problems import place, problem, random_problem


@settings(max_examples=50)
@given(st.integers(0, 10**6))
def test_plans_are_feasible_also_when_made_from_the_tours_of_a_day_that_has_changed(seed):
    morning = random_problem(seed)
    plan = plan_tours(morning, seed, effort=0.05)
    check_plan(morning, plan)

    later = [structs.replace(v, from_min=v.from_min + 40, locked=v.id == "V0") for v in morning.vehicles]
    changed = replace(morning, vehicles=later, stock=morning.stock[1:])
    check_plan(changed, plan_tours(changed, seed, effort=0.02, earlier=plan.tours))


def test_the_same_seed_gives_the_same_plan():
    problems = [random_problem(seed) for seed in range(5)]
    assert [plan_tours(each, 3, 0.1) for each in problems] == [plan_tours(each, 3, 0.1) for each in problems]


@pytest.mark.parametrize("change", [{"capacity_kg": 999}, {"until_min": 60}, {"speed_kmh": 24}])
def test_the_checker_refuses_a_plan_for_a_better_vehicle(change):
    day = problem([place("A", 10)], {"A": 100})
    plan = plan_tours(day, effort=0)
    check_plan(day, plan)
    with pytest.raises(AssertionError):
        check_plan(replace(day, vehicles=[structs.replace(day.vehicles[0], **change)]), plan)
