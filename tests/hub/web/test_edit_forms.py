"""A form that was left open never overwrites a newer change."""

import re

from jinja2 import Environment, nodes
from playwright.sync_api import expect

from hub.incident.responders.roster import SaveResponder, get_responder, save_responder
from hub.incident.responders.skills import ensure_skills
from hub.web.areas import AREAS
from hub.web.frame.area import API
from hub.web.frame.assets import WEB
from tests.support.rescue import Operation

# The user chooses the record in the form, which shows none of its stored values.
SHOW_NOTHING_STORED = {"/plan/pins", "/routes/set"}


def texts(node):
    return [one.value for one in (node, *node.find_all(nodes.Const)) if isinstance(getattr(one, "value", 0), str)]


def edit_actions(source):
    for call in Environment(extensions=["jinja2.ext.i18n"]).parse(source).find_all(nodes.Call):
        if getattr(call.node, "attr", "") == "form" and len(call.args) > 1:
            actions = [text for text in texts(call.args[0]) if text.startswith("/")]
            saves = len(actions) == 1 and any(text.startswith(("Save", "Rename")) for text in texts(call.args[1]))
            yield from (one for one in actions if saves or re.search("/(change|save|set|revise|rename|edit)$", one))


def test_every_edit_form_is_guarded():
    found = {action for path in WEB.glob("*/templates/*.html") for action in edit_actions(path.read_text("utf-8"))}
    guarded = {route.path.removeprefix(API) for area in AREAS for route in area.routes if route.edits}
    assert found > {"/tasks/change", "/rescue/settings", "/places/change", "/items/save"}
    assert found - guarded - SHOW_NOTHING_STORED == set(), "Give each of these actions `edits`: see docs/extending.md"


def test_a_stale_form_is_refused_but_a_repeat_and_a_program_are_not(client):
    def version():
        return re.search(r'name="_version" value="(.+?)"', client.page("/responder?id=R"))[1]

    def save(name, version, key):
        form = {"id": "R", "name": name, "_version": version, "_key": key}
        return client.http.post(f"{API}/responders/save", data=form)

    client.act("/responders/save", id="R", name="Asha")
    opened = version()
    client.act("/responders/duty", responder="R", on_duty=True)
    assert [save("Asha Rao", opened, "first").status_code for _ in range(2)] == [200, 200]
    refused = save("Asha Roy", opened, "second")
    assert (refused.status_code, refused.json["field"]) == (409, "_version")
    assert client.ask("/responders")[0]["name"] == "Asha Rao"
    assert save("Asha Roy", version(), "second").status_code == 200
    assert "_version" not in client.page("/responders")


def test_the_page_merges_other_fields_and_asks_about_the_same_one(site):
    def elsewhere(**values):
        with site.store.write() as tx:
            ensure_skills(tx, ["medic", "diver"])
            save_responder(tx, SaveResponder(id="R", name="Asha", **values))

    def stored():
        with site.store.read() as tx:
            found = get_responder(tx, "R")
        return found.phone, found.speed_kmh, found.skills

    elsewhere(phone="111", skills=["diver"])
    page = site.open("/responder?id=R")
    page.get_by_role("button", name="Change").click()
    page.get_by_label("Speed in km/h").fill("4")
    elsewhere(phone="222", skills=["medic"])
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".toast")).to_contain_text("kept: Phone number, Skills")
    assert stored() == ("222", 4, ["medic"])

    page.reload()
    page.get_by_role("button", name="Change").click()
    page.get_by_label("Phone number").fill("333")
    elsewhere(phone="444")
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".form-error")).to_contain_text("Phone number: 444")
    assert stored()[0] == "444"
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#change")).to_be_hidden()
    assert stored() == ("333", 4, ["medic"])


def test_a_triage_that_was_left_open_keeps_the_teams_newer_report(site):
    op = Operation(site.store)
    worksite = op.worksite(8, 5)
    assignment = op.send(op.team("Alpha"), worksite)
    page = site.open(f"/rescue/worksite?id={worksite}")
    page.get_by_text("Change the triage").click()
    page.get_by_label("Risk of further collapse").select_option("high")
    op.report(assignment, rescued=2, hours_left=9, heavy_equipment=True)
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".toast")).to_contain_text("and kept: Confirmed alive")
    now = op.site(worksite)
    assert (now.confirmed, round(now.left_min / 60), now.recorded.heavy_equipment) == (6, 9, True)
    assert now.recorded.risk == "high"
