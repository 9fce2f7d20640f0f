import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from hub.planning.geo import Point, km
from hub.planning.rescue.hindsight import hindsight_survivors
from hub.planning.rescue.policies import POLICIES, make_policy
from hub.planning.rescue.replay import replay
from hub.planning.rescue.scenario import Team, Worksite, make_scenario

BASE = Point(10, 10)


def operation(seed, teams=3, sites=24, horizon=2400):
    rng = np.random.default_rng(seed)

    def spot():
        return Point(*rng.uniform(10, 10.1, 2))

    return make_scenario(
        [Team(f"U{n}", spot(), rng.uniform(5, 30), n * 100) for n in range(teams)],
        [
            Worksite(
                f"S{n}",
                spot(),
                max(0, rng.uniform(-900, 1500)),
                *rng.uniform([1, 0, 20, 0.2, 0], [40, 60, 600, 0.9, 50]),
            )
            for n in range(sites)
        ],
        horizon,
    )


def play(scenario, policy, **options):
    return replay(scenario, make_policy(policy, rounds=8), **options)


@pytest.mark.parametrize("policy", POLICIES)
def test_visits_are_feasible_and_save_what_is_claimed(policy):
    scenario = operation(1)
    result = play(scenario, policy)
    sites, teams = {site.id: site for site in scenario.worksites}, {team.id: team for team in scenario.teams}
    free = {team.id: (team.available_min, team.point) for team in scenario.teams}
    worked, held_until, saved = Counter(), Counter(), 0
    for visit in result.visits:
        site, (since, point) = sites[visit.worksite], free[visit.team]
        lead = km(point, site.point) / teams[visit.team].speed_kmh * 60 + site.setup_min
        assert visit.depart_min >= max(since, site.found_min)
        assert visit.start_min == pytest.approx(visit.depart_min + lead)
        assert held_until[site.id] <= visit.start_min < visit.end_min <= scenario.horizon_min
        worked[site.id] += visit.end_min - visit.start_min
        held_until[site.id], free[visit.team] = visit.end_min, (visit.end_min, site.point)
        assert visit.finished == (worked[site.id] == pytest.approx(site.service_min))
        saved += visit.finished * site.trapped * (1 - site.loss_per_day) ** (visit.end_min / 1440)
    assert result.survivors == pytest.approx(saved)
    assert saved > 0


@pytest.mark.parametrize("divert", [False, True])
@pytest.mark.parametrize("policy", ["best", "heals", "fema"])
def test_removing_worksites_found_after_a_minute_changes_no_decision_before_it(policy, divert):
    whole = operation(2)
    visits = play(whole, policy, divert=divert).visits
    for minute in (250, 900):
        early = make_scenario(whole.teams, [s for s in whole.worksites if s.found_min <= minute], whole.horizon_min)
        cut = play(early, policy, divert=divert).visits

        def before(visits, minute=minute):
            started = (visit for visit in visits if visit.start_min < minute)
            return [(v.team, v.worksite, v.depart_min, v.start_min, min(v.end_min, minute)) for v in started]

        assert len(before(visits)) >= 3
        assert before(cut) == before(visits)
        assert cut != visits


def test_a_policy_does_not_see_the_true_digging_time_until_the_estimate_is_revised():
    def first_site(revised_min):
        trap = Worksite("trap", BASE, 0, 10, 0, 900, 0.5, first_estimate_min=30, revised_min=revised_min)
        scenario = make_scenario([Team("U", BASE, 10)], [trap, Worksite("plain", BASE, 0, 10, 0, 60, 0.5)])
        return play(scenario, "best").visits[0].worksite

    assert (first_site(10), first_site(0)) == ("trap", "plain")


@pytest.mark.parametrize("policy", ["best", "heals"])
def test_preempted_work_is_credited_and_set_up_is_paid_again(policy):
    sites = [Worksite("slow", BASE, 0, 2, 30, 600, 0.5), Worksite("urgent", BASE, 130, 30, 30, 60, 0.5)]
    scenario = make_scenario([Team("U", BASE, 10)], sites, 1000)
    result = play(scenario, policy)
    stays = [(visit.worksite, visit.start_min, visit.end_min) for visit in result.visits]
    assert stays == [("slow", 30, 130), ("urgent", 160, 220), ("slow", 250, 750)]
    assert (result.preemptions, result.mean_queue) == (1, pytest.approx(90 / 1000))
    assert [visit.worksite for visit in play(scenario, policy, margin=math.inf).visits] == ["slow", "urgent"]


def test_a_team_on_its_way_turns_back_only_where_diverting_is_allowed():
    far = Point(10.2, 10)
    sites = [Worksite("far", far, 0, 2, 0, 600, 0.5), Worksite("near", BASE, 20, 30, 0, 60, 0.5)]
    scenario = make_scenario([Team("U", BASE, 10)], sites)
    diverted = play(scenario, "best", divert=True).visits[0]
    assert (diverted.worksite, diverted.start_min) == ("near", pytest.approx(40))
    assert play(scenario, "best").visits[0].worksite == "far"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("policy", ["best", "heals", "cs"])
def test_a_worksite_with_no_way_to_it_is_left_alone(policy):
    scenario = operation(3, sites=6)
    cut_off = scenario.km.copy()
    cut_off[:, 0] = cut_off[0] = np.inf
    visited = {visit.worksite for visit in play(replace(scenario, km=cut_off), policy).visits}
    assert visited == {site.id for site in scenario.worksites[1:]}


@pytest.mark.parametrize("seed", range(3))
def test_best_and_hindsight_reach_the_optimum_of_a_small_case(seed):
    drawn = operation(seed, teams=2, sites=6, horizon=900)
    scenario = make_scenario(drawn.teams, [site._replace(found_min=0) for site in drawn.worksites], 900)

    def saved(team, route):
        minute, point, total = team.available_min, team.point, 0
        for site in route:
            minute += km(point, site.point) / team.speed_kmh * 60 + site.setup_min + site.service_min
            point, total = (
                site.point,
                total + (minute <= 900) * site.trapped * (1 - site.loss_per_day) ** (minute / 1440),
            )
        return total

    one, other = scenario.teams
    orders = itertools.permutations(scenario.worksites)
    optimum = max(saved(one, order[:cut]) + saved(other, order[cut:]) for order in orders for cut in range(7))
    assert replay(scenario, make_policy("best")).survivors == pytest.approx(optimum)
    assert hindsight_survivors(scenario, rounds=300) == pytest.approx(optimum)


def test_hindsight_calls_a_team_away_and_back_when_that_saves_most():
    slow, urgent = Worksite("slow", BASE, 0, 10, 30, 600, 0.2), Worksite("urgent", BASE, 300, 40, 30, 60, 0.9)
    # The urgent one is dug from 330 to 390. The slow one has 270 minutes before that, and the rest from 420.
    saved = 40 * 0.1 ** (390 / 1440) + 10 * 0.8 ** (750 / 1440)
    scenario = make_scenario([Team("U", BASE, 15)], [slow, urgent], 800)
    assert hindsight_survivors(scenario, rounds=20) == pytest.approx(saved)
    assert replay(scenario, make_policy("best")).survivors == pytest.approx(saved)


def test_a_team_acts_on_wrong_estimates_until_it_has_dug_for_an_hour():
    told = {"first_estimate_min": 100, "first_trapped": 30, "revised_min": math.inf}
    sites = [Worksite("overrated", BASE, 0, 2, 30, 900, 0.5, **told), Worksite("sound", BASE, 0, 20, 30, 200, 0.5)]
    result = replay(make_scenario([Team("U", BASE, 15)], sites, 1440), make_policy("best"))
    assert [(visit.worksite, visit.end_min) for visit in result.visits] == [
        ("overrated", 90),
        ("sound", 320),
        ("overrated", 1190),
    ]
    assert result.survivors == pytest.approx(20 * 0.5 ** (320 / 1440) + 2 * 0.5 ** (1190 / 1440))


def test_best_beats_heals_and_repeats_itself():
    scenario = operation(4)
    assert play(scenario, "best") == play(scenario, "best")
    assert play(scenario, "best").survivors > play(scenario, "heals").survivors
