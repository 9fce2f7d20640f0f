"""Nobody who was counted at a worksite drops out of the count in silence."""

import pytest

from hub.core.actor import Actor, Role
from hub.core.errors import Conflict
from hub.incident.notices import unseen, unseen_by_responders
from hub.incident.responders.roster import SaveResponder, save_responder
from hub.response.rescue import overview, progress, reports
from hub.response.rescue.board import read_board
from hub.response.rescue.command import SetWorksiteState, set_worksite_state
from hub.response.rescue.settings import RescueSettings, set_rescue_settings
from hub.response.rescue.triage import Revision, revise_worksite
from tests.support.rescue import Operation

HOUR = 3600
ANA, BEN = (Actor(name, Role.RESPONDER, responder=name) for name in ("Ana", "Ben"))


def alpha(op):
    for member in (ANA, BEN):
        op.do(save_responder, SaveResponder(id=member.name, name=member.name))
    return op.team("Alpha", members=["Ana", "Ben"])


def alerts(op):
    return [(alert.level, alert.title) for alert in op.read(overview.alerts)]


def mark(op, site, state, **more):
    return op.do(set_worksite_state, SetWorksiteState(worksite=site, state=state, **more))


def test_the_dead_come_off_the_confirmed_only_if_the_team_says_so(op):
    site = op.worksite(2, 5, possible=1)
    assignment = op.dig(alpha(op), site)
    op.report(assignment, deceased=2, actor=ANA)
    assert (op.site(site).confirmed, op.site(site).possible) == (2, 0)
    assert "still count as trapped" in op.read(unseen)[0].text
    op.report(assignment, deceased=1, deceased_confirmed=1)
    assert (op.site(site).confirmed, op.site(site).deceased) == (1, 3)


def test_people_left_at_a_finished_worksite_are_an_alert_until_they_are_accounted_for(store):
    op = Operation(store)
    site = op.worksite(8, 5)
    done = op.report(op.dig(alpha(op), site), rescued=2, finished=True, actor=ANA)
    assert "not brought out: 6" in done.message
    assert alerts(op) == [("urgent", "W-1 (6) is finished with people unaccounted for")]
    with pytest.raises(Conflict, match="By now 6"):
        mark(op, site, "finished", why="Walked out.", inside=5)
    mark(op, site, "finished", why="Walked out.", inside=6)
    assert alerts(op) == []
    op.do(reports.strike_out, reports.WhichReport(report=1))
    assert op.site(site).unaccounted == 2
    op.do(reports.restore, reports.WhichReport(report=1))
    assert (op.site(site).unaccounted, op.site(site).rescued) == (0, 2)


@pytest.mark.parametrize("order", [1, -1])
def test_the_word_that_someone_is_inside_outweighs_a_teammates(op, order):
    site = op.worksite(2, 5)
    assignment = op.dig(alpha(op), site)
    for actor, inside in [(ANA, False), (BEN, True)][::order]:
        op.report(assignment, rescued=2, finished=True, anyone_inside=inside, actor=actor)
    assert (op.site(site).rescued, op.assignment("Alpha")) == (2, None)
    assert (op.site(site).state, op.site(site).confirmed) == ("open", 1)


@pytest.mark.parametrize(("first", "second"), [(2, 2), (2, 3), (3, 2), (0, 3)])
def test_finishing_twice_counts_the_larger_report(op, first, second):
    site = op.worksite(3, 5)
    assignment = op.dig(alpha(op), site)
    op.report(assignment, rescued=first, finished=True, actor=ANA)
    op.report(assignment, rescued=second, finished=True, actor=BEN)
    assert op.site(site).rescued == max(first, second)
    assert [report.rescued for report in op.read(reports.list_reports)] == [first, second]
    for told in (op.read(unseen), op.read(unseen_by_responders)["Ben"]):
        assert ("reported finished twice" in told[0].text) == bool(first)


def test_a_new_shift_leaves_past_digging_alone(op, clock):
    site = op.worksite(5, 20)
    assignment, start = op.send(op.team("Alpha"), site), clock.now
    clock.advance(3 * HOUR)
    op.team("Alpha", shift_start="20:00", shift_hours=8)
    clock.advance(2 * HOUR)
    op.step(assignment, "digging", at=start)
    assert op.site(site).worked_min == 180
    op.team("Alpha")
    clock.advance(HOUR)
    assert op.site(site).worked_min == 240


def test_a_closed_worksite_keeps_its_score(op, clock):
    site = op.worksite(4, 14, material="wood")
    assignment = op.dig(op.team("Alpha"), site)
    clock.advance(5 * HOUR)
    op.report(assignment, rescued=1, hours_left=3)
    before = op.site(site)
    op.report(assignment, rescued=3, finished=True)
    op.do(set_rescue_settings, RescueSettings(points_wood=9))
    op.report(assignment, hours_left=20)
    assert (op.site(site).fema_score, op.site(site).category) == (before.fema_score, before.category)


def test_a_worksite_on_hold_is_listed_and_a_settled_decline_is_not_urgent(op):
    site = op.worksite(4, 3)
    op.do(progress.decline, progress.Decline(assignment=op.send(alpha(op), site), reason="Unstable"), actor=ANA)
    assert op.read(unseen)[0].urgent
    op.send(op.team("Bravo"), site)
    assert not op.read(unseen)[0].urgent
    assert "Tell Bravo by radio" in mark(op, site, "on_hold").message
    assert [line.id for line in op.read(read_board).set_aside] == [site]
    assert alerts(op) == [("warning", "W-1 (4 confirmed alive) is on hold")]


def test_more_rescued_than_were_counted_is_queried(op):
    assignment = op.dig(alpha(op), op.worksite(5, 6))
    assert "Check the numbers" in op.report(assignment, rescued=30, actor=ANA).message
    assert "nobody counts as trapped now" in op.read(unseen)[0].text


@pytest.mark.parametrize("says", ["hours left", "cannot go on"])
def test_a_teammate_who_has_work_left_at_a_finished_worksite_is_heard(op, clock, says):
    assignment = op.dig(alpha(op), op.worksite(2, 6))
    op.report(assignment, rescued=2, finished=True, anyone_inside=False, actor=ANA)
    clock.advance(60)
    if says == "hours left":
        op.report(assignment, hours_left=3, actor=BEN)
    else:
        op.do(progress.decline, progress.Decline(assignment=assignment), actor=BEN)
    assert [notice.urgent for notice in op.read(unseen) if "work is left" in notice.text] == [True]
    assert "work is left" in op.read(unseen_by_responders)["Ben"][0].text


def test_striking_out_says_when_it_puts_nobody_back(op, clock):
    site = op.worksite(8, 6)
    op.report(op.dig(alpha(op), site), rescued=3)
    assert "unchanged" not in op.do(reports.strike_out, reports.WhichReport(report=1)).message
    clock.advance(60)
    op.do(revise_worksite, Revision(worksite=site, lat=21.2, lon=72.8, confirmed=8, possible=1, hours=6))
    assert "those trapped are unchanged" in op.do(reports.restore, reports.WhichReport(report=1)).message
    assert op.site(site).confirmed == 8


@pytest.mark.parametrize(
    ("first", "last"),
    [
        ({"rescued": 2}, {"rescued": 4, "finished": True}),
        ({"rescued": 4, "finished": True}, {"rescued": 2}),
        ({"rescued": 3}, {"deceased": 3}),
    ],
)
def test_more_brought_out_in_all_than_were_counted_is_queried_on_both_sides(op, first, last):
    assignment = op.dig(alpha(op), op.worksite(4, 6))
    assert "Check the numbers" not in op.report(assignment, **first, actor=ANA).message
    op.report(assignment, **last, actor=ANA)
    for told in (op.read(unseen), op.read(unseen_by_responders)["Ana"]):
        assert any("alive or dead: 6. Counted there: 4. Check the numbers." in notice.text for notice in told)


@pytest.mark.parametrize("order", [1, -1])
def test_the_notice_of_two_finishes_gives_the_numbers_of_both(op, order):
    assignment = op.dig(alpha(op), op.worksite(2, 6))
    for actor, rescued, dead in [(ANA, 2, 0), (BEN, 1, 3)][::order]:
        op.report(assignment, rescued=rescued, deceased=dead, finished=True, actor=actor)
    [notice] = [notice.text for notice in op.read(unseen) if "finished twice" in notice.text]
    assert "Ana counts: 2 rescued and 0 dead" in notice
    assert "Not counted: the report of Ben, with 1 rescued and 3 dead" in notice
    [struck] = [report.id for report in op.read(reports.list_reports) if report.struck_out]
    assert "Check the numbers" in op.do(reports.restore, reports.WhichReport(report=struck)).message
