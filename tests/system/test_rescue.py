"""Search and rescue in real browsers, with the planner's job running."""

import re

from playwright.sync_api import expect

from hub.incident.responders.roster import SaveResponder, save_responder
from hub.response.rescue.worksites import list_worksites
from tests.support.browser import check_page
from tests.support.rescue import Operation

AT_THE_SCHOOL = {"geolocation": {"latitude": 21.18, "longitude": 72.84}, "permissions": ["geolocation"]}


def tap(phone, label):
    phone.wait_for_timeout(450)  # two taps in quick succession count as one
    phone.get_by_role("button", name=label, exact=True).click()


def send_sheet(phone, submit, typed):
    sheet = phone.get_by_role("dialog")
    for label, text in typed.items():
        sheet.get_by_label(label).fill(text)
    sheet.get_by_role("button", name=submit, exact=True).click()


def test_from_triage_on_a_phone_with_no_signal_to_a_confirmed_redeployment(site):
    op = Operation(site.store)
    op.do(save_responder, SaveResponder(id="R1", name="Rescuer 1"))
    op.team("Alpha", members=["R1"])
    mill = op.worksite(2, 10, name="Mill")
    site.start_jobs()
    desk, phone = site.open("/rescue", "coordinator"), site.phone("R1", **AT_THE_SCHOOL)

    desk.get_by_role("button", name="Send", exact=True).click()
    expect(phone.get_by_role("heading", name="Rescue at Mill")).to_be_visible()
    for step in ("Accept", "Arrived", "Start digging"):
        tap(phone, step)
    expect(desk.locator("#table-teams")).to_contain_text("Digging")

    phone.wait_for_function("() => navigator.serviceWorker.controller")
    phone.context.set_offline(True)
    tap(phone, "Triage a worksite")
    expect(phone.get_by_label("Latitude")).to_have_value("21.180000")
    phone.get_by_label("School").check()
    phone.get_by_label("Confirmed alive").fill("20")
    phone.get_by_label("Hours to reach").fill("2")
    expect(phone.locator("output")).to_have_text("Category A: Confirmed alive, under 12 hours of work. FEMA score 149.")
    send_sheet(phone, "Send", {"Building or address": "Hill school"})
    tap(phone, "Report progress")
    send_sheet(phone, "Report progress", {"Rescued alive": "1"})
    assert len(op.read(list_worksites)) == 1
    phone.context.set_offline(False)
    expect(phone.locator("#message")).to_contain_text("Hill school is recorded: category A, FEMA score 149.")

    expect(desk.locator("#decisions")).to_contain_text(re.compile(r"20 confirmed alive.*Breaking off at Mill gains"))
    assert op.assignment("Alpha").worksite == mill
    check_page(desk)
    desk.get_by_role("button", name="Redeploy").click()
    expect(phone.get_by_role("heading", name="Rescue at Hill school")).to_be_visible()
    expect(phone.locator("#message")).to_contain_text("Alpha no longer has Mill. Redeployed to Hill school.")
    expect(desk.locator("#table-queue")).to_contain_text("Mill")
    assert op.site(mill).rescued == 1
    assert op.site(mill).worked_min > 0


def test_a_coordinator_adds_a_team_triages_with_the_score_shown_and_overrules(site):
    op = Operation(site.store)
    page = site.open("/rescue/teams/new", "coordinator")

    def fill(**typed):
        for name, text in typed.items():
            field = page.locator(f"main form [name={name}]")
            field.select_option(text) if name in ("use", "voids", "risk") else field.fill(text)

    fill(name="Alpha", lat="21.17", lon="72.83")
    page.get_by_role("button", name="Add team").click()
    expect(page.get_by_role("heading", name="Alpha", level=1)).to_be_visible()
    for name, found in {
        "Hospital": {"confirmed": "3", "possible": "400", "hours": "12", "use": "hospital", "voids": "partial"},
        "Shed": {"possible": "1", "hours": "30", "voids": "compact", "risk": "high"},
    }.items():
        page.goto(f"{site.address}/rescue/triage?name={name}&lat=21.2&lon=72.8")
        fill(**found)
        shown = page.locator("output").inner_text()
        page.get_by_role("button", name="Record worksite").click()
        expect(page.get_by_role("heading", name=name, level=1)).to_be_visible()
        recorded = op.read(list_worksites)[-1]
        assert re.fullmatch(rf"Category {recorded.category}: .* FEMA score {recorded.fema_score:g}\.", shown)

    assert op.proposals()["team-1"].worksite == "W-1"
    page.get_by_role("link", name="Board").click()
    page.get_by_role("link", name="Send elsewhere").click()
    dialog = page.get_by_role("dialog", name="Send Alpha")
    dialog.get_by_label("Worksite").select_option("W-2")
    dialog.get_by_label("Why").fill("Knocking heard")
    dialog.get_by_role("button", name="Send").click()
    expect(page.locator("#table-stays")).to_contain_text("Chosen by Coordinator: Knocking heard")
