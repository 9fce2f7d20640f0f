import pytest

from hub.incident.responders.roster import SaveResponder, save_responder
from hub.response.rescue import overview
from hub.response.rescue.proposals import replan

NASTY = "<b>Mill & 100%</b>"
PAGES = ["/rescue", "/rescue/worksites", "/rescue/teams", "/rescue/settings"]


@pytest.fixture
def busy(op, clock):
    """Alpha digs at the mill, and should go to the school."""
    op.do(save_responder, SaveResponder(id="R1", name="Rescuer 1"))
    op.team("Alpha", members=["R1"])
    op.mill = op.worksite(3, 10, name=NASTY, notes=NASTY)
    op.digging = op.dig("Alpha", op.mill)
    clock.advance(3600)
    op.report(op.digging, rescued=1, notes=NASTY)
    op.school = op.worksite(30, 2, name="School")
    replan(op.store)
    return op


def test_empty_pages_say_what_to_do(client):
    assert "Add a team and triage a worksite" in client.page("/rescue")
    assert "No teams yet" in client.page("/rescue/teams")
    assert "No worksites yet" in client.page("/rescue/worksites")
    assert "add responders" in client.page("/rescue/teams/new")
    assert 'value="Depot"' in client.page("/rescue/triage?name=Depot&lat=21.2&lon=72.8")
    assert "no worksite" in client.page("/rescue/worksite?id=W-9", expect=404)


def test_names_stay_text_and_a_viewer_gets_no_buttons(busy, client_as):
    coordinator, viewer = client_as("coordinator"), client_as("viewer")
    for path in [*PAGES[:3], "/rescue/team?id=Alpha", f"/rescue/worksite?id={busy.mill}"]:
        page = coordinator.page(path)
        assert NASTY not in page
        assert "&lt;b&gt;Mill &amp; 100%" in page
        assert "/api/v1/rescue" not in viewer.page(path)
    assert "assumptions" in viewer.page("/rescue/settings")


def test_the_board_ranks_the_queue_and_adds_up(busy, client):
    small = busy.worksite(1, 20)
    replan(busy.store)
    board = client.ask("/rescue")
    assert [(line["id"], line["rank"]) for line in board["worksites"]] == [
        (busy.school, 1),
        (small, 2),
        (busy.mill, None),
    ]
    assert (board["rescued"], board["alive"]) == (1, pytest.approx(31 + 2 * 0.5 ** (1 / 24)))
    assert 0 < board["expected"] < board["alive"]


def test_confirming_several_sends_none_if_one_has_changed(op, client):
    op.team("Alpha")
    op.team("Bravo")
    op.worksite(9, 2)
    op.worksite(9, 3)
    seen = [{"team": team, "worksite": proposal.worksite} for team, proposal in op.proposals().items()]
    client.act("/rescue/worksites/state", worksite=seen[1]["worksite"], state="on_hold")
    assert "no longer proposed" in client.act("/rescue/proposals/confirm-many", 409, proposals=seen)["error"]
    assert client.ask("/rescue/history")["assignments"] == []


def test_a_form_opened_before_a_rescue_does_not_put_people_back(busy, client):
    stale = {"worksite": busy.mill, "lat": 21.2, "lon": 72.8, "confirmed": 3, "hours": 9, "brought_out": 0}
    assert "count again" in client.act("/rescue/worksites/revise", 409, **stale)["error"]


def test_the_map_shows_teams_worksites_and_the_proposal(busy, client):
    layers = {found["layer"]["id"]: found["layer"] for found in client.ask("/map/layers", ids="worksites,teams")}
    assert {marker["id"]: marker["look"] for marker in layers["worksites"]["markers"]} == {
        busy.school: "A",
        busy.mill: "taken",
    }
    assert [shape["label"] for shape in layers["teams"]["shapes"]] == ["Alpha could go to School"]


def test_alerts_follow_what_needs_the_commander(busy, clock):
    def titles():
        replan(busy.store)
        return [alert.title for alert in busy.read(overview.alerts)]

    assert titles() == ["Alpha could save more at another worksite"]
    sent = busy.confirm("Alpha", busy.school).id
    assert titles() == []
    clock.advance(700)
    assert titles() == ["Alpha has not accepted its worksite"]
    busy.step(sent, "digging")
    clock.advance(3 * 3600)
    assert titles() == ["School is past its estimate"]
    busy.report(sent, rescued=30, finished=True)
    assert titles() == ["Alpha is waiting to be sent"]


def test_a_worksite_is_called_out_of_reach_only_once_the_planner_has_weighed_it(op, client):
    op.worksite(9, 2, name="School")
    assert "Not planned yet" in client.page("/rescue")
    assert op.read(overview.alerts) == []
    replan(op.store)
    assert "No team can reach" in client.page("/rescue")
    assert [alert.title for alert in op.read(overview.alerts)] == ["School is in no team's plan"]
    op.team("Alpha")
    replan(op.store)
    assert "Alpha, now" in client.page("/rescue")
    assert [alert.title for alert in op.read(overview.alerts)] == ["Alpha is waiting to be sent"]


def test_search_and_the_situation_report(busy):
    assert [(hit.kind, hit.title) for hit in busy.read(overview.search, "rescuer 1", 5)] == [("Team", "Alpha")]
    assert busy.read(overview.search, "school", 5)[0].detail.startswith("Number 1 in the queue")
    section = busy.read(overview.section)
    assert [figure.value for figure in section.figures] == [1, 32, 1, 1]
    assert section.rows[0] == ["School", "A", 30, "2 h", "Waiting"]


def test_the_board_opens_on_a_plan_that_a_stopped_hub_left_behind(op, client, clock):
    op.team("Alpha")
    op.worksite(3, 1)
    op.worksite(3, 1, survival_percent=0)
    replan(op.store)
    clock.advance(86400)
    assert "Survivors over time" in client.page("/rescue")
