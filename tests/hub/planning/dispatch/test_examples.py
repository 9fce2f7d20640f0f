"""The worked examples of Dottin's thesis (section 3.4), and cases from the field. Everyone goes 1 km a minute."""

import math
from dataclasses import replace
from random import Random

import pytest

from hub.planning.dispatch.dispatcher import replay
from hub.planning.dispatch.forecast import forecast
from hub.planning.dispatch.future_cost import future_costs
from hub.planning.dispatch.model import Area, Board, Period, Promise, Responder, Task
from hub.planning.dispatch.policies import POLICIES, decide
from hub.planning.dispatch.reasons import Cause
from hub.planning.dispatch.search import Search
from hub.planning.dispatch.slots import earliest_slots
from hub.planning.travel import StraightLine
from tests.support.dispatching import at_km

TRAVEL = StraightLine(detour=1)
each_policy = pytest.mark.parametrize("policy", POLICIES)


def person(name, km, *skills, **more):
    return Responder(name, at_km(km), frozenset(skills), 60, **more)


def job(name, km, window, duration, *skills, **more):
    return Task(name, at_km(km), *window, duration, frozenset(skills), **more)


def booked(responder, start, end, km=0, **more):
    return Promise(job(f"{responder} at {start}", km, (start, end), end - start, **more), (responder,), start)


def ask(policy, responders, promises, task):
    return decide(Board(0, responders, promises, TRAVEL), task, POLICIES[policy], Random(0))


def pm(hour):
    return hour * 60


@each_policy
def test_the_translation_goes_to_the_third_phone_at_seven(policy):
    phones = [person("1", 0), person("2", 0, "spanish"), person("3", 0, "spanish")]
    busy = [
        booked("2", pm(5), pm(7)),
        booked("2", pm(7.5), pm(9)),
        booked("2", pm(9.5), pm(11.5)),
        booked("3", pm(5), pm(7)),
    ]
    fixed = [replace(promise, pinned=True) for promise in busy]
    promise = ask(policy, phones, fixed, job("Translate", 0, (pm(5), pm(11)), 60, "spanish")).promise
    assert (promise.responders, promise.start) == (("3",), pm(7))


def test_greedy_measures_from_the_stop_before_and_not_from_where_a_phone_is_now():
    phones = [person("1", 0, "spanish"), person("2", 3, "spanish")]
    busy = [booked("1", pm(3), pm(4), km=0.5), booked("2", pm(4), pm(5), km=0.2)]
    assert ask("greedy", phones, busy, job("Translate", 0, (pm(5), pm(11)), 60, "spanish")).promise.responders == ("2",)


def test_on_a_line_greedy_sends_the_nearer_and_meek_the_one_who_leaves_it_better_covered():
    line = Area(at_km(0).lat, 20, at_km(1).lat, 20)
    board = Board(0, [person("p", 0), person("q", 0.5)], [], TRAVEL, area=line)
    task = job("T", 1, (0, 100), 10)
    assert future_costs(board, task, earliest_slots(board, task)) == pytest.approx([3 / 16, 1 / 4])
    sent = [POLICIES[policy].place(board, task, Random(0)).promise.responders for policy in ("greedy", "meek")]
    assert sent == [("q",), ("p",)]


def test_random_draws_from_all_who_are_able_and_only_from_them():
    board = Board(0, [person("A", 0, "medic"), person("B", 9, "medic"), person("C", 0)], [], TRAVEL)
    task = job("T", 0, (0, 100), 10, "medic")
    assert {POLICIES["random"].place(board, task, Random(seed)).promise.responders for seed in range(20)} == {
        ("A",),
        ("B",),
    }


@each_policy
def test_the_leg_on_to_the_next_task_counts_too(policy):
    assert ask(policy, [person("A", 0)], [booked("A", 40, 60)], job("T", 20, (0, 35), 10)).cause is Cause.BUSY


@each_policy
def test_each_kind_of_no_has_its_own_true_reason(policy):
    tasks = [
        job("Dive", 0, (0, 100), 10, "diver"),
        job("Far", 50, (0, 40), 10, "medic"),
        job("First", 5, (10, 40), 30, "medic"),
        job("Clash", -5, (10, 40), 30, "medic"),
        job("Lift", 0, (0, 500), 10, "driver"),
        job("Both", 0, (0, 500), 10, "medic", "driver", team_size=1),
        job("Crowd", 0, (0, 500), 10, team_size=3),
        job("Past", 0, (-60, -10), 10),
        job("Refused", 0, (0, 500), 10, "medic", declined=frozenset("A")),
    ]
    people = [person("A", 0, "medic"), person("B", 0, "driver", shifts=())]
    rejections = replay(people, [(0, task) for task in tasks], POLICIES[policy], TRAVEL, 0).rejections
    assert {task: rejection.reason for task, rejection in rejections.items()} == {
        "Dive": "Nobody has the skill diver.",
        "Far": "Too far: even leaving now, it takes 50 min to get there, "
        "which is 20 min too late to finish within the window.",
        "Clash": "Those who could get there in time are busy: A with First.",
        "Lift": "It needs someone who is not available in its window: B (off duty).",
        "Both": "No one person covers driver and medic; a team of 2 would.",
        "Crowd": "It needs 3 responders, and there are only 2.",
        "Past": "The work takes 10 min, and its window has closed.",
        "Refused": "A declined, did not answer or had to be left out, and nobody else can go.",
    }
    assert rejections["Clash"].window == pytest.approx(Period(50, 80), abs=1e-3)
    assert rejections["Dive"].window is None


@pytest.mark.parametrize(
    ("second_comes", "served"), [(10, {"Drive": ("B",), "Wound": ("A",)}), (59.5, {"Drive": ("A",)})]
)
def test_a_driver_task_and_a_medic_task_for_the_same_hour_are_both_served_if_nobody_has_set_off(second_comes, served):
    people = [person("A", 0, "medic", "driver"), person("B", 10, "driver")]
    arrivals = [(0, job("Drive", 1, (60, 120), 60, "driver")), (second_comes, job("Wound", 0, (60, 120), 60, "medic"))]
    outcome = replay(people, arrivals, POLICIES["best"], TRAVEL, 0)
    assert {task: assignment.promise.responders for task, assignment in outcome.assignments.items()} == served


@each_policy
def test_the_team_that_finishes_first_may_wait_for_someone_busy(policy):
    people = [person("M", 0, "medic"), person("Busy", 0, "driver"), person("Far", 50, "driver"), person("Spare", 0)]
    working = [replace(booked("Busy", 0, 20, km=5), set_off=frozenset({"Busy"}))]
    promise = ask(policy, people, working, job("Carry", 0, (0, 200), 30, "medic", "driver")).promise
    assert (promise.responders, promise.start) == (("Busy", "M"), pytest.approx(25, abs=1e-3))


def test_best_hands_work_over_to_free_a_team():
    people = [person("M", 0, "medic"), person("D", 0, "driver"), person("Other", 0)]
    errand, task = booked("M", 10, 50), job("Carry", 0, (10, 50), 30, "medic", "driver")
    assert ask("greedy", people, [errand], task).cause is Cause.BUSY
    assert [promise.responders for promise in ask("best", people, [errand], task).moved] == [("Other",)]


@each_policy
def test_the_lowest_priority_gives_way(policy):
    busy = [replace(booked(name, 10, 50, priority=priority), pinned=True) for name, priority in (("A", 2), ("B", 1))]
    placement = ask(policy, [person("A", 0), person("B", 5)], busy, job("T", 0, (10, 50), 30, priority=3))
    assert [promise.responders for promise in placement.displaced] == [("B",)]


def test_best_puts_an_urgent_task_first_even_if_that_costs_travel():
    people, routine = [person("A", 0)], Promise(job("Routine", 1, (0, 300), 60), ("A",), 1)
    starts = [ask("best", people, [routine], job("T", 10, (0, 300), 10, priority=p)).promise.start for p in (1, 3)]
    assert starts == pytest.approx([70, 10], abs=1e-3)


def test_a_delay_passes_from_one_member_through_the_team_to_another_members_next_task():
    team = Promise(job("Team", 0, (0, 200), 30), ("Late", "Prompt"), 10)
    board = Board(0, [person("Prompt", 0), person("Late", 25)], [team, booked("Prompt", 40, 60)], TRAVEL)
    assert forecast(board).starts == pytest.approx({"Team": 25, "Prompt at 40": 55}, abs=1e-3)


def test_a_team_task_that_one_member_has_no_shift_for_delays_nothing_for_the_other():
    people = [person("Free", 0, shifts=(Period(0, 65),)), person("Leaving", 25, shifts=(Period(0, 50),))]
    team = Promise(job("Team", 10, (0, 200), 40), ("Free", "Leaving"), 10)
    ahead = forecast(Board(0, people, [team, booked("Free", 40, 60)], TRAVEL))
    assert ahead.starts == {"Team": math.inf, "Free at 40": 40}
    assert ahead.legs["Free at 40", "Free"] == 0


def test_best_gives_up_sooner_on_a_large_board(monkeypatch):
    budgets = []
    monkeypatch.setattr(Search, "fit", lambda search, routes, newcomer, rounds: budgets.append(rounds))
    for count in (3, 60):
        people = [person(f"R{n}", 0) for n in range(count)]
        promises = [booked(each.id, 10 * slot, 10 * slot + 10) for each in people for slot in range(20)]
        ask("best", people, promises, job("new", 0, (0, 200), 10))
    assert budgets == [800, 240]
