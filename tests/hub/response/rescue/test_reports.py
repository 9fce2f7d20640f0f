from datetime import datetime, time
from zoneinfo import ZoneInfo

import pytest

from edge.events import Fix
from hub.core.actor import Actor, Role
from hub.core.errors import AidlineError, Conflict, Forbidden, NotFound
from hub.core.sheet_rows import TeamRow, WorksiteRow
from hub.incident import positions
from hub.incident.notices import unseen
from hub.incident.responders.roster import SaveResponder, save_responder
from hub.response.rescue import command, reports
from hub.response.rescue.imports import upsert_teams, upsert_worksites
from hub.response.rescue.settings import RescueSettings, set_rescue_settings
from hub.response.rescue.shifts import Rota
from hub.response.rescue.teams import NameTeam, busy_responders, get_team, list_teams
from hub.response.rescue.triage import Revision, Triage, revise_worksite, triage_worksite
from tests.support.rescue import Operation

HOUR = 3600


def responder(op, name):
    op.do(save_responder, SaveResponder(id=name, name=name))
    return Actor(name, Role.RESPONDER, responder=name)


def test_triage_gives_score_and_category_and_counts_from_when_it_was_filled_in(op, clock):
    form = Triage(lat=21, lon=72, confirmed=2, possible=10, hours=2, use="school", material="wood", voids="partial")
    done = op.do(triage_worksite, form, at=clock.now - 24 * HOUR)
    assert done.message == "W-1 is recorded: category A, FEMA score 67.4."
    assert op.site(done.id).alive == pytest.approx((2 + 10 * 0.3) * 0.8)
    op.do(set_rescue_settings, RescueSettings(survival_wood=40, points_wood=3))
    assert (op.site(done.id).alive, op.site(done.id).fema_score) == (pytest.approx(5 * 0.4), 70.4)
    assert "may be the same building as W-1" in op.do(triage_worksite, form).message


def test_people_brought_out_come_off_the_count_until_the_report_is_struck_out(store):
    op = Operation(store)
    op.team("Alpha")
    site = op.worksite(3, 5, possible=4)
    op.report(op.dig("Alpha", site), rescued=3, deceased=1)
    assert (op.site(site).confirmed, op.site(site).possible, op.site(site).category) == (0, 3, "C")
    (report,) = op.read(reports.list_reports)
    op.do(reports.strike_out, reports.WhichReport(report=report.id))
    assert (op.site(site).confirmed, op.site(site).rescued) == (3, 0)


def test_a_revision_keeps_the_work_and_restarts_the_count_only_if_it_changed(op, clock):
    op.team("Alpha")
    site = op.worksite(8, 30)
    assignment = op.dig("Alpha", site)
    clock.advance(24 * HOUR)
    op.report(assignment, rescued=2)
    same = {"worksite": site, "lat": 21.2, "lon": 72.8}
    op.do(revise_worksite, Revision(**same, confirmed=6, hours=6, name="Mill"))
    assert (op.site(site).alive, op.site(site).left_min) == (3, 360)
    op.do(revise_worksite, Revision(**same, confirmed=5, hours=2))
    assert (op.site(site).alive, op.site(site).left_min, op.site(site).worked_min) == (5, 120, 1440)


def test_reports_that_waited_on_a_phone_count_after_the_team_was_sent_elsewhere(op, clock):
    op.team("Alpha")
    op.team("Bravo")
    first, second = op.worksite(5, 4), op.worksite(9, 1)
    old, start = op.send("Alpha", first), clock.now
    clock.advance(3 * HOUR)
    op.send("Alpha", second)
    op.send("Bravo", first)
    op.step(old, "digging", at=start + HOUR)
    assert op.site(first).worked_min == 120
    op.report(old, rescued=4, finished=True, at=start + 2.5 * HOUR)
    assert (op.site(first).state, op.site(first).rescued) == ("finished", 4)
    assert (op.assignment("Alpha").worksite, op.assignment("Bravo")) == (second, None)
    assert "Bravo is no longer needed there" in op.read(unseen)[0].text


def test_late_steps_and_estimates_never_undo_newer_ones(op, clock):
    op.team("Alpha")
    site = op.worksite(5, 4)
    assignment, start = op.dig("Alpha", site), clock.now
    clock.advance(2 * HOUR)
    op.report(assignment, hours_left=6, at=start + HOUR)
    op.report(assignment, hours_left=1, at=start + HOUR / 2)
    op.step(assignment, "accepted")
    assert (op.site(site).left_min, op.assignment("Alpha").state) == (300, "digging")
    clock.advance(6 * HOUR)
    assert op.site(site).overdue


def test_a_late_finish_does_not_close_a_worksite_that_was_reopened_since(op, clock):
    op.team("Alpha")
    site = op.worksite(5, 4)
    assignment, start = op.dig("Alpha", site), clock.now
    op.report(assignment, finished=True)
    clock.advance(HOUR)
    op.do(command.set_worksite_state, command.SetWorksiteState(worksite=site, state="open"))
    late = op.report(assignment, finished=True, at=start + 60)
    assert op.site(site).state == "open"
    assert "W-1 is not marked as finished. This was sent at 08:01." in late.message


def test_only_members_report_for_a_team(op):
    member, other = responder(op, "R1"), responder(op, "R2")
    op.team("Alpha", members=["R1"])
    assignment = op.send("Alpha", op.worksite(5, 4))
    with pytest.raises(Forbidden):
        op.report(assignment, rescued=1, actor=other)
    with pytest.raises(AidlineError, match="empty"):
        op.report(assignment, actor=member)
    assert op.report(assignment, rescued=1, actor=member).message.endswith("1 person rescued.")


def test_a_team_is_where_its_newest_fix_or_its_last_worksite_says(op, clock):
    responder(op, "R1")
    op.team("Alpha", members=["R1"])
    clock.advance(60)
    op.do(positions.record, "responder", "R1", [Fix(time=None, lat=21.5, lon=72.5)])
    assert op.read(get_team, "Alpha").point == (21.5, 72.5)
    site = op.worksite(5, 4)
    clock.advance(60)
    op.report(op.dig("Alpha", site), finished=True)
    assert op.read(get_team, "Alpha").point == op.site(site).point


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ({"members": ["R1"]}, Conflict, "R1 is in Alpha"),
        ({"members": ["nobody"]}, NotFound, "no responder"),
        ({"shift_start": "25:00"}, AidlineError, "not a time of day"),
        ({"lat": 0, "lon": 0}, AidlineError, "no position"),
        ({"id": None}, Conflict, "already"),
    ],
)
def test_a_bad_team_is_refused_whole(op, given, error, words):
    responder(op, "R1")
    op.team("Alpha", members=["R1"])
    with pytest.raises(error, match=words):
        op.team("alpha" if "id" in given else "Bravo", **given)
    assert [team.name for team in op.read(list_teams)] == ["Alpha"]


def test_members_are_busy_until_their_team_is_stood_down(op):
    responder(op, "R1")
    op.team("Alpha", members=["R1"])
    assert op.read(busy_responders) == {"R1": None}
    op.do(command.stand_down, NameTeam(team="Alpha"))
    assert op.read(busy_responders) == {}


def test_a_night_shift_spans_midnight_and_keeps_to_local_time_when_clocks_change():
    zone = ZoneInfo("Europe/Rome")
    rota = Rota(time(20), 8, zone)

    def at(day, hour):
        return datetime(2027, 3, day, hour, tzinfo=zone).timestamp()

    assert rota.shift(at(27, 2)) == (at(26, 20), at(27, 4))
    assert rota.shift(at(28, 12)).start_at == at(28, 20)
    assert rota.worked_min(at(26, 23), at(28, 21)) == (5 + 8 + 1) * 60


def test_importing_again_updates_and_neither_doubles_nor_brings_people_back(store, clock):
    op = Operation(store)
    row = {"id": "S1", "lat": 21.2, "lon": 72.8, "found_min": 0, "trapped": 6, "setup_min": 0, "loss_per_day": 0}
    team = TeamRow(id="U1", lat=21.1, lon=72.8, speed_kmh=15, available_min=0)
    op.do(upsert_teams, [team], clock.now)
    op.do(upsert_worksites, [WorksiteRow(**row, service_min=60, name="Mill", fema_score=44)], clock.now)
    op.report(op.dig("U1", "S1"), rescued=2)
    clock.advance(HOUR)
    op.do(upsert_teams, [team], clock.now)
    op.do(upsert_worksites, [WorksiteRow(**row, service_min=200)], clock.now)
    site = op.site("S1")
    assert (site.name, site.fema_score, site.alive, site.left_min) == ("Mill", 44, 4, 140)
    assert len(op.read(list_teams)) == 1


def test_a_sheet_that_repeats_a_triage_leaves_it_following_the_work(op, clock):
    op.team("Alpha")
    site = op.site(op.worksite(2, 13, possible=3))
    repeated = {name: getattr(site, name) for name in ("id", "setup_min", "loss_per_day", "fema_score", "category")}
    row = WorksiteRow(**repeated, **site.point._asdict(), found_min=0, trapped=5, service_min=13 * 60)
    op.do(upsert_worksites, [row], clock.now)
    assert op.site(site.id) == site
