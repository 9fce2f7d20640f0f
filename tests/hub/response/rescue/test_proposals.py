from datetime import UTC, datetime

import pytest

from hub.core.errors import Conflict
from hub.core.sheet_rows import WorksiteRow
from hub.incident.roads.closures import MarkFlood, mark_flood
from hub.planning.rescue.policies import POLICIES
from hub.response.rescue import command, overview, progress
from hub.response.rescue.imports import upsert_worksites
from hub.response.rescue.plan import list_stops, standing_proposals
from hub.response.rescue.settings import RescueSettings, set_rescue_settings
from hub.response.rescue.teams import NameTeam, team_arrived
from tests.support.rescue import Operation

HOUR = 3600


def test_from_triage_to_a_redeployment_and_back_with_the_work_credited(store, clock):
    op = Operation(store)
    op.team("Alpha")
    slow = op.worksite(2, 10, name="Mill")
    assert op.proposals()["Alpha"].worksite == slow
    assert op.assignment("Alpha") is None
    first = op.confirm("Alpha", slow).id
    op.step(first, "digging")
    clock.advance(3 * HOUR)
    assert op.proposals() == {}

    urgent = op.worksite(30, 2, name="School")
    proposal = op.proposals()["Alpha"]
    assert (proposal.worksite, proposal.leaves) == (urgent, first)
    assert "Breaking off at Mill gains" in proposal.reason
    assert proposal.survivors == pytest.approx(30 * 0.5 ** (2.5 / 24), abs=0.05)
    assert op.assignment("Alpha").worksite == slow
    with pytest.raises(Conflict, match="No free team"):
        op.do(command.confirm_all)

    sent = op.confirm("Alpha", urgent)
    assert "3 h of digging there is credited" in sent.message
    op.report(sent.id, rescued=28, finished=True)
    op.team("Bravo")
    op.do(command.stand_down, NameTeam(team="Alpha"))
    assert op.proposals()["Bravo"].worksite == slow
    assert op.site(slow).left_min == pytest.approx(7 * 60)
    assert (op.site(urgent).state, op.site(urgent).rescued) == ("finished", 28)


@pytest.fixture
def torn(op):
    """Alpha digs for two people, and thirty are found next door."""
    op.team("Alpha")
    op.slow = op.worksite(2, 10)
    op.dig("Alpha", op.slow)
    op.urgent = op.worksite(30, 2)
    return op


@pytest.mark.parametrize("policy", ["best", "heals"])
def test_a_redeployment_must_gain_more_than_the_margin(torn, policy):
    def proposals(margin):
        torn.do(set_rescue_settings, RescueSettings(policy=policy, margin=margin))
        return torn.proposals()

    gain = proposals(0)["Alpha"].gain
    hours = 0.5 ** (1 / 24)
    assert gain == pytest.approx(30 * (hours**2.5 - hours**12.5) - 2 * (hours**10 - hours**13), abs=0.05)
    assert proposals(gain - 0.01)["Alpha"].worksite == torn.urgent
    assert proposals(gain + 0.01) == {}


@pytest.mark.parametrize("policy", ["best", "heals"])
def test_heavy_equipment_stops_a_redeployment_even_before_the_next_plan(torn, policy):
    torn.do(set_rescue_settings, RescueSettings(policy=policy))
    assert torn.proposals()
    torn.do(command.mark_heavy_equipment, command.MarkHeavyEquipment(worksite=torn.slow, heavy_equipment=True))
    with pytest.raises(Conflict, match="no longer proposed"):
        torn.confirm("Alpha", torn.urgent)
    assert torn.proposals() == {}


def test_a_refused_redeployment_comes_back_only_for_a_greater_gain(torn):
    torn.proposals()
    torn.do(command.keep_team, NameTeam(team="Alpha"))
    assert torn.read(standing_proposals) == {}
    assert torn.proposals() == {}
    greater = torn.worksite(100, 1)
    assert torn.proposals()["Alpha"].worksite == greater


def test_a_free_team_goes_before_a_busy_one_is_moved(torn):
    torn.team("Bravo")
    assert {team: proposal.worksite for team, proposal in torn.proposals().items()} == {"Bravo": torn.urgent}


def test_a_new_estimate_reranks(op):
    op.team("Alpha")
    own, other = op.worksite(20, 1), op.worksite(20, 3)
    assignment = op.dig("Alpha", own)
    assert op.proposals() == {}
    op.report(assignment, hours_left=30)
    assert op.proposals()["Alpha"].worksite == other


def test_the_commander_overrules_and_a_second_click_changes_nothing(op):
    op.team("Alpha")
    op.team("Bravo")
    small = op.worksite(1, 20)
    op.worksite(30, 1)
    assignment = op.send("Alpha", small, reason="Knocking heard")
    assert op.send("Alpha", small) == op.confirm("Alpha", small).id == assignment
    assert op.assignment("Alpha").reason == "Chosen by hub: Knocking heard"
    with pytest.raises(Conflict, match="Alpha has W-1"):
        op.send("Bravo", small)
    op.send("Bravo", small, take_over=True)
    assert op.assignment("Alpha") is None


def test_a_team_is_planned_for_before_it_arrives_and_proposed_once_here(op, clock):
    op.team("Alpha", arrives=datetime.fromtimestamp(clock.now + 5 * HOUR, UTC))
    site = op.worksite(5, 2)
    assert op.proposals() == {}
    assert [stop.depart_at for stop in op.read(list_stops)] == [clock.now + 5 * HOUR]
    op.do(team_arrived, NameTeam(team="Alpha"))
    assert op.proposals()["Alpha"].worksite == site


@pytest.mark.parametrize("policy", ["best", "heals"])
def test_the_night_team_takes_over_and_rest_earns_no_credit(op, clock, policy):
    op.do(set_rescue_settings, RescueSettings(policy=policy))
    op.team("Day", shift_start="6:00")
    op.team("Night", shift_start="18:00")
    site = op.worksite(20, 14)
    assignment = op.dig("Day", site)
    assert op.proposals() == {}
    clock.advance(12 * HOUR)  # 20:00, so it dug for ten hours
    proposal = op.proposals()["Night"]
    assert (proposal.worksite, proposal.relieves) == (site, assignment)
    assert "takes over from Day" in op.confirm("Night", site).message
    assert op.site(site).left_min == pytest.approx(4 * 60)


def test_a_declined_worksite_goes_to_another_team(op):
    op.team("Near")
    op.team("Far", lat=21.3)
    site = op.worksite(9, 2)
    assert op.proposals()["Far"].reason == "Other teams will finish the waiting worksites sooner."
    op.do(progress.decline, progress.Decline(assignment=op.confirm("Near", site).id, reason="No crane"))
    proposals = op.proposals()
    assert (proposals["Far"].worksite, proposals["Near"].worksite) == (site, None)
    assert "declined" in proposals["Near"].reason


def test_worksites_on_hold_not_yet_found_or_without_life_are_not_proposed(op, clock):
    op.team("Alpha")
    op.worksite(0, 1)
    op.do(command.set_worksite_state, command.SetWorksiteState(worksite=op.worksite(9, 1), state="on_hold"))
    later = WorksiteRow(
        id="S1", lat=21.2, lon=72.8, found_min=60, trapped=5, setup_min=0, service_min=60, loss_per_day=0.5
    )
    op.do(upsert_worksites, [later], clock.now)
    assert op.proposals()["Alpha"].reason == "No worksite with people alive is waiting."
    clock.advance(HOUR)
    assert op.proposals()["Alpha"].worksite == "S1"


def test_the_reason_says_why_a_richer_worksite_waits(op):
    op.team("Alpha")
    op.worksite(12, 4, name="Timber hall", material="wood")
    brick = op.worksite(10, 4, material="masonry")
    proposal = op.proposals()["Alpha"]
    assert proposal.worksite == brick
    assert "Timber hall gives more survivors an hour but can better wait: it loses 20%" in proposal.reason


def test_every_policy_plans_every_worksite_once(op):
    op.team("Alpha")
    op.team("Bravo", speed_kmh=5)
    sites = [op.worksite(people, hours) for people, hours in [(3, 1), (9, 5), (20, 12), (1, 2), (4, 4)]]
    for policy in POLICIES:
        op.do(set_rescue_settings, RescueSettings(policy=policy))
        assert len({proposal.worksite for proposal in op.proposals().values()}) == 2
        assert sorted(stop.worksite for stop in op.read(list_stops)) == sites


def test_proposals_hold_still_while_nothing_happens(op, clock):
    for number in range(4):
        op.team(f"Team {number}")
    for number in range(30):
        op.worksite(5 + number % 3, 3 + number % 4)
    first = {team: proposal.worksite for team, proposal in op.proposals().items()}
    for _ in range(3):
        clock.advance(60)
        assert {team: proposal.worksite for team, proposal in op.proposals().items()} == first
    assert op.do(command.confirm_all).message.startswith(
        "4 teams sent as proposed. Tell Team 0, Team 1, Team 2 and Team 3 by radio"
    )


def test_a_worksite_cut_off_by_a_flood_is_not_proposed_and_raises_an_alert(op):
    op.team("Alpha")
    island = op.worksite(9, 2, name="Island", lat=21.3, lon=72.9)
    op.do(mark_flood, MarkFlood(outline="21.25, 72.85\n21.35, 72.85\n21.35, 72.95\n21.25, 72.95"))
    assert "no open route" in op.proposals()["Alpha"].reason
    assert [alert.title for alert in op.read(overview.alerts)] == ["Island is in no team's plan"]
    op.send("Alpha", island)
    assert (op.proposals(), op.read(overview.alerts)) == ({}, [])
    assert op.read(list_stops)[0].survivors > 8


def test_the_reason_says_what_waiting_for_another_team_costs(op):
    op.team("Alpha")
    op.team("Bravo")
    op.dig("Bravo", op.worksite(9, 1))  # in that hour, with half lost a day, 0.11 of the kiosk's 4 die
    long = op.worksite(20, 12)
    op.worksite(4, 1, name="Kiosk")
    proposal = op.proposals()["Alpha"]
    assert proposal.worksite == long
    assert "Kiosk gives more survivors an hour, but loses about 0.1 by waiting for Bravo" in proposal.reason
