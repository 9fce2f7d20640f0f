"""The phone app in Chromium, at a phone's size."""

from playwright.sync_api import expect

from hub.incident import notices
from hub.incident.positions import latest
from hub.incident.responders.roster import SaveResponder, list_responders, save_responder
from hub.incident.responders.skills import ensure_skills
from hub.response.phones.enrolment import Invite, invite_phone
from hub.response.tasks.manual import AssignTask, assign_task
from hub.response.tasks.records import get_task
from hub.response.tasks.submission import SubmitTask, submit_task
from tests.support.browser import PHONE, check_page, installed, tap
from tests.support.programs import eventually
from tests.support.supplies import do


def join(site, link, name, lat):
    here = {"latitude": lat, "longitude": 72.8}
    phone = site.visitors.open(link, PHONE, geolocation=here, permissions=["geolocation"])
    phone.get_by_label("Your name").fill(name)
    phone.get_by_label("medic").check()
    phone.get_by_role("button", name="Join and go on duty").click()
    expect(phone.get_by_text("No assignment now")).to_be_visible()
    phone.evaluate("() => { navigator.vibrate = () => (window.buzzed = true) }")
    return phone


def read(site, use_case, *arguments):
    with site.store.read() as tx:
        return use_case(tx, *arguments)


def test_one_phone_declines_and_another_finishes_offline_and_syncs(site):
    do(site.store, ensure_skills, ["medic"])
    link = do(site.store, invite_phone, Invite()).secret
    near, far = join(site, link, "Near medic", 21.2), join(site, link, "Far medic", 21.23)
    eventually(lambda: len(read(site, latest, "responder")) == 2)
    site.start_jobs()
    task = do(site.store, submit_task, SubmitTask(name="<i>Wound</i>", lat=21.201, lon=72.8, skills=["medic"])).id

    expect(near.get_by_role("heading", name="<i>Wound</i>")).to_be_visible()
    assert near.evaluate("window.buzzed")
    expect(near.get_by_role("link", name="Navigate")).to_have_attribute("href", "geo:21.201,72.8?q=21.201,72.8")
    check_page(near)
    tap(near, "Decline", confirm=True)
    expect(near.get_by_text("No assignment now")).to_be_visible()

    tap(far, "Accept")
    eventually(lambda: read(site, get_task, task).team[0].state == "accepted")
    installed(far)
    far.context.set_offline(True)
    tap(far, "On my way")
    far.reload()
    tap(far, "Arrived")
    tap(far, "Done", confirm=True)
    far.reload()
    expect(far.get_by_text("Waiting to be sent: On my way")).to_contain_text("Done")
    assert read(site, get_task, task).team[0].state == "accepted"

    # The hub gets the first action, but its answer is lost.
    far.route("**/tasks/step", lambda route: (route.fetch(), route.abort()), times=1)
    far.context.set_offline(False)
    expect(far.get_by_text("Waiting to be sent")).to_be_hidden()
    expect(far.get_by_text("Not applied")).to_be_hidden()
    done = read(site, get_task, task)
    assert (done.state, [member.name for member in done.team]) == ("done", ["Far medic"])


def test_an_action_that_is_out_of_date_is_explained_to_both_sides(site):
    for id, lat in (("A", 21.2), ("B", 21.22)):
        do(site.store, save_responder, SaveResponder(id=id, name=f"Medic {id}", lat=lat, lon=72.8, on_duty=True))
    task = do(site.store, submit_task, SubmitTask(name="Wound", lat=21.2, lon=72.8)).id
    phone = site.phone("A")
    expect(phone.get_by_role("heading", name="Wound")).to_be_visible()
    phone.context.set_offline(True)
    tap(phone, "Accept")
    do(site.store, assign_task, AssignTask(task=task, responders=["B"]))
    phone.context.set_offline(False)

    expect(phone.get_by_text("Not applied: Accept: Wound")).to_be_visible()
    expect(phone.locator(".callout.bad")).to_contain_text("was reassigned")
    assert any("Medic A sent “Accept: Wound”, which was not" in one.text for one in read(site, notices.unseen))

    tap(phone, "My details")
    phone.get_by_label("Your name").fill(" ")
    tap(phone, "Send")
    tap(phone, "Correct it")
    phone.get_by_label("Your name").fill("Nurse A")
    tap(phone, "Send")
    tap(phone, "Go off duty")
    eventually(lambda: ("Nurse A", False) in [(one.name, one.on_duty) for one in read(site, list_responders)])
