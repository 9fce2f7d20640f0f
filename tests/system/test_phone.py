"""The phone app in Chromium, at a phone's size."""

from playwright.sync_api import expect

from hub.core.phrases import sentences
from hub.incident import notices
from hub.incident.positions import latest
from hub.incident.responders.roster import SaveResponder, list_responders, save_responder
from hub.incident.responders.skills import ensure_skills
from hub.response.phones.enrolment import Invite, invite_phone
from hub.response.tasks.manual import AssignTask, assign_task
from hub.response.tasks.records import get_task
from hub.response.tasks.settings import DispatchSettings, set_dispatch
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


def medic(site):
    do(site.store, save_responder, SaveResponder(id="A", name="Asha", lat=21.2, lon=72.8, on_duty=True))


def test_an_sos_waits_for_a_signal_then_sounds_at_the_desk_until_it_is_answered(site):
    medic(site)
    rough = {"latitude": 21.21, "longitude": 72.8, "accuracy": 2500}
    phone = site.phone("A", geolocation=rough, permissions=["geolocation"])
    expect(phone.get_by_text("only good to 2,500 m")).to_be_visible()
    desk = site.open("/tasks/new")
    desk.evaluate("() => { OscillatorNode.prototype.start = () => (window.tones = (window.tones ?? 0) + 1) }")
    desk.evaluate("() => { OscillatorNode.prototype.stop = () => {} }")
    desk.get_by_label("What must be done").click()
    phone.context.set_offline(True)
    tap(phone, "SOS")
    phone.get_by_label("What do you need?").fill("Water is rising")
    tap(phone, "Send SOS")
    expect(phone.get_by_text("has NOT reached the hub")).to_be_visible()
    phone.context.set_offline(False)
    expect(phone.get_by_text("Nobody has answered yet")).to_be_visible()
    expect(desk.locator("#alarm")).to_contain_text("Asha needs help")
    eventually(lambda: desk.evaluate("window.tones"))
    desk.get_by_role("link", name="See the call").click()
    expect(desk.get_by_role("main")).to_contain_text("only good to 2,500 m")
    expect(desk.locator("#alarm")).to_be_visible()
    check_page(desk)
    desk.get_by_label("Message to them").fill("Go to the roof.")
    desk.get_by_role("button", name="I am seeing to it").click()
    expect(desk.locator("#alarm")).to_be_hidden()
    expect(phone.get_by_text("heard your call for help. Go to the roof.")).to_be_visible()


def test_urgent_work_is_on_top_and_faults_are_told_apart_on_an_old_phone(site):
    medic(site)
    do(site.store, set_dispatch, DispatchSettings(interrupt=False))
    do(site.store, submit_task, SubmitTask(name="Dressing", lat=21.2, lon=72.8))
    phone = site.visitors.open("about:blank", PHONE)
    phone.add_init_script(
        "delete AbortSignal.timeout; delete window.structuredClone; delete Navigator.prototype.vibrate"
    )
    phone.goto(f"{site.address}/phone")
    phone.get_by_label("Code").fill("AAAAA AAAAA")
    tap(phone, "Join")
    expect(phone.get_by_text("This code is mistyped")).to_be_visible()
    phone.get_by_label("Code").fill(do(site.store, invite_phone, Invite(responder="A")).code.lower().replace("-", " "))
    tap(phone, "Join")
    tap(phone, "Accept")
    tap(phone, "On my way")
    eventually(lambda: read(site, get_task, "task-1").state == "under_way")
    for number in range(6):
        do(
            site.store,
            lambda tx, text: notices.tell_responder(tx, "A", text),
            sentences(f"Message {number} is about something else."),
        )
    do(site.store, submit_task, SubmitTask(name="Bleeding", lat=21.2, lon=72.8, priority=3))
    expect(phone.locator("#queue > :first-child h2")).to_have_text("Bleeding")
    expect(phone.get_by_role("button", name="Accept")).to_be_in_viewport(ratio=1)
    check_page(phone)

    tap(phone, "Go off duty")
    expect(phone.get_by_role("dialog")).to_contain_text("Bleeding")
    tap(phone, "Cancel")
    for answer, words in (
        ({"status": 403, "json": {"error": "Not allowed."}}, "Not allowed."),
        ({"status": 403, "body": "<h1>Sign in to the Wi-Fi</h1>"}, "(HTTP 403)"),
        ({"json": {"you": {}}}, "TypeError"),
    ):
        phone.route("**/api/v1/phone*", lambda route, _, answer=answer: route.fulfill(**answer))
        expect(phone.locator("#signal")).to_contain_text(words)
        expect(phone.locator("#signal")).not_to_contain_text("No signal")
