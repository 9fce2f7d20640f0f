import re

import pytest

from hub.incident.responders.duty import SetDuty, set_duty
from hub.response.tasks import overview
from hub.response.tasks.layers import tasks_layer
from hub.response.tasks.lists import BrowseTasks, browse_tasks
from hub.response.tasks.roll_call import find_responders, roll_call

HOSTILE = '<img src=x onerror="alert(1)">/?&'


def busy_day(desk):
    desk.responder("A")
    desk.responder("Radio", 5, ["driver"], phone=False)
    desk.responder("Home", on_duty=False)
    done = desk.submit("Finished", 0, (0, 30), 5)
    desk.step("A", done, "done")
    late = desk.submit("Late", 10, (0, 45))
    desk.step("A", late, "accept", "help", note="Road is flooded")
    desk.submit("Lift", 6, skills=["driver"])
    desk.submit("Dive", 1, skills=["diver"], priority=3)
    desk.wait(10)


def test_lists_alerts_and_figures_agree_on_what_needs_a_coordinator(desk_on_each_database):
    desk = desk_on_each_database
    busy_day(desk)
    lines = desk.do(browse_tasks, BrowseTasks(show="all")).rows
    assert [(line.name, line.who) for line in lines] == [
        ("Late", "A"),
        ("Dive", ""),
        ("Lift", "Radio"),
        ("Finished", "A"),
    ]
    assert [line.name for line in desk.do(browse_tasks, BrowseTasks(q="radio driver", sort="-who")).rows] == ["Lift"]
    assert [(alert.level, alert.title) for alert in desk.do(overview.alerts)] == [
        ("warning", "Late is at risk"),
        ("urgent", "Dive waits for a responder"),
        ("warning", "1 assignment to pass on"),
    ]
    assert [figure.value for figure in desk.do(overview.section).figures] == [3, 1, 0, 2]
    assert [(line.status, line.doing) for line in desk.do(roll_call)] == [
        ("Needs help", "Late"),
        ("Off duty", ""),
        ("Has tasks", "Lift"),
    ]
    assert [marker.look for marker in desk.do(tasks_layer).markers] == ["risk", "waiting", "assigned"]
    assert [hit.detail for hit in desk.do(overview.find_tasks, "LIFT", 5)] == ["Assigned · Radio"]
    assert [hit.title for hit in desk.do(find_responders, "driver", 5)] == ["Radio"]


@pytest.mark.parametrize(
    ("path", "says"),
    [
        ("/tasks", "No tasks yet"),
        ("/tasks/timeline", "No such responder is on duty"),
        ("/tasks/new?name=Roof&lat=1&lon=2", 'value="Roof"'),
        ("/tasks/settings", "Rearranges work"),
        ("/responders", "No responders yet"),
        ("/skills", "No skills yet"),
    ],
)
def test_the_pages_of_an_empty_hub_say_what_to_do(client, path, says):
    assert says in client.page(path)


def test_pages_show_the_reasons_and_a_viewer_gets_no_buttons(desk, client, client_as):
    busy_day(desk)
    assert "after the deadline of 08:45" in client.page("/tasks?show=risk")
    assert "Road is flooded" in client.page("/task?id=task-2")
    assert "Nobody has the skill diver" in client.page("/task?id=task-4")
    assert "Radio, Planned, Lift: 08:11 to 08:41" in client.page("/tasks/timeline")
    assert "▲ Late" in client.page("/responder?id=A")
    for path in ("/task?id=task-2", "/responder?id=A", "/responders", "/skills"):
        assert "<button class=" not in client_as("viewer").page(path).partition("<main")[2].partition("</main")[0]


def test_someone_off_duty_is_not_on_the_map(desk, client):
    desk.responder("A")
    desk.responder("B")
    desk.do(set_duty, SetDuty(responder="B", on_duty=False))
    assert [marker["id"] for marker in client.ask("/map/layers", ids="responders")[0]["layer"]["markers"]] == ["A"]


def test_names_stay_text_on_every_page_and_links_reach_them(client):
    client.act("/skills/add", name=HOSTILE)
    client.act(
        "/responders/save", id=HOSTILE, name=HOSTILE, phone=HOSTILE, skills=[HOSTILE], on_duty=True, lat=1, lon=1
    )
    answer = client.act("/tasks/submit", name=HOSTILE, notes=HOSTILE, skills=[HOSTILE], lat=1, lon=1)
    [responder] = re.findall(r'href="(/responder\?[^"]+)"', client.page(answer["go"]))
    for path in (
        answer["go"],
        responder,
        "/tasks",
        "/tasks/timeline",
        "/tasks/change?id=task-1",
        "/responders",
        "/skills",
    ):
        page = client.page(path)
        assert "<img src=x" not in page
        assert "&lt;img src=x" in page


def test_a_stale_step_from_a_phone_is_explained_to_both_sides(desk, client, client_as):
    desk.responder("A")
    desk.responder("B", 20)
    answer = desk.submit("Wound", 1)
    client.act("/tasks/assign", task=answer.id, responders=["B"])
    refusal = client_as(responder="A").act("/tasks/step", 409, assignment=1, step="arrived")
    assert "Wound was reassigned. It is now with B." in str(refusal)
    assert "Wound was reassigned" in desk.notices()


def test_work_at_the_old_place_does_not_finish_a_task_that_moved_unheard(client, client_as, clock):
    def done_button():
        return phone.ask("/phone")["assignments"][0]["stages"]["arrived"]["steps"][0]["values"] | {"note": "Empty"}

    phone = client_as(responder="Asha")
    phone.act("/phone/duty", on_duty=True)
    task = client.act("/tasks/submit", name="Wound", lat=21.2, lon=72.8)["id"]
    stale = done_button()
    clock.advance(60.123)
    client.act("/tasks/change", task=task, name="Wound", lat=21.23, lon=72.8)
    clock.advance(600)
    refused = phone.http.post("/api/v1/tasks/step", data=stale)
    assert (refused.status_code, "has been moved" in refused.json["error"]) == (409, True)
    assert "It said: note “Empty”." in client.page("/")
    assert phone.http.post("/api/v1/tasks/step", data=done_button()).json["message"] == "Wound is done."
