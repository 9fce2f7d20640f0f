import pytest

from hub.incident.notices import unseen, unseen_by_responders
from hub.incident.responders.roster import SaveResponder, save_responder
from hub.response.rescue.form import triage_form
from hub.response.rescue.phone_cards import assignments


@pytest.fixture
def phone(op, client_as):
    for name in ("R1", "R2", "R3"):
        op.do(save_responder, SaveResponder(id=name, name=name))
    op.team("Alpha", members=["R1", "R2"])
    op.send("Alpha", op.worksite(4, 3, name="Mill", risk="high"))
    return client_as(responder="R1")


def post(phone, action, fields, values):
    """As a phone does: every field of the form, touched or not."""
    untouched = {field.name: field.value or "" for field in fields if field.kind != "position"}
    answer = phone.http.post(f"/api/v1{action}", data=untouched | values, headers={"Accept": "application/json"})
    assert answer.status_code == 200, answer.text
    return answer.json["message"]


def press(op, phone, label, **typed):
    held = op.read(assignments)[0]
    step = next(step for step in held.stages[held.stage].steps if step.label == label)
    return post(phone, step.action, step.fields, step.values | typed)


def test_each_member_holds_the_assignment_and_its_steps_lead_to_the_finish(op, phone):
    held = op.read(assignments)
    assert sorted((one.responder, one.teammates[0].name) for one in held) == [("R1", "R2"), ("R2", "R1")]
    assert "Risk of further collapse: High" in held[0].details
    for label in ("Accept", "Arrived"):
        press(op, phone, label)
    press(op, phone, "New estimate", hours_left="5.5", heavy_equipment="true")
    press(op, phone, "Start digging")
    press(op, phone, "Report progress", rescued="1")
    assert (op.site("W-1").left_min, op.site("W-1").recorded.heavy_equipment) == (330, True)
    assert press(op, phone, "Worksite finished", rescued="3") == "Mill is finished. 3 people rescued."
    assert (op.read(assignments), op.site("W-1").rescued) == ([], 4)


def test_coordinators_and_teammates_hear_of_a_decline(op, phone):
    press(op, phone, "Decline", reason="Gas leak")
    assert [notice.text for notice in op.read(unseen)] == ["Alpha cannot do Mill: Gas leak"]
    assert {responder: len(told) for responder, told in op.read(unseen_by_responders).items()} == {"R2": 1}


def test_the_triage_form_needs_only_a_position_and_the_hours(op, phone):
    form = op.read(triage_form)
    said = post(phone, form.action, form.fields, {"lat": 21.3, "lon": 72.9, "hours": 2, "possible": 5})
    assert said == "W-2 is recorded: category C, FEMA score 21."
