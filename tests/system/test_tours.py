"""A day of tours in Chromium, with a truck, a boat, a closure and a breakdown."""

from playwright.sync_api import expect

from tests.support.browser import PHONE, check_page, installed, tap
from tests.support.programs import eventually
from tests.support.river import River


def press(scope, label):
    scope.get_by_role("button", name=label, exact=True).first.click()


def test_a_day_with_a_handover_a_closure_and_a_breakdown(site):
    river = River(site.store, {"Hill": 30, "Mill": 20, "Island": 20}, ["Truck", "Boat"])
    desk, truck, boat = site.open("/tours"), site.phone("Truck driver"), site.phone("Boat driver")
    press(desk, "Plan the day")
    expect(desk.get_by_text("Hand over at Pier", exact=True)).to_be_visible()
    check_page(desk)
    press(desk, "Approve all")
    expect(desk.get_by_role("link", name="Tour sheet", exact=True)).to_have_count(2)

    # The boat has no signal from here on.
    expect(boat.get_by_role("heading", name="Take on goods at Pier")).to_be_visible()
    installed(boat)
    boat.context.set_offline(True)
    for label in ("Accept", "Loaded, setting off", "Unloaded", "Loaded, setting off"):
        tap(truck, label)
    eventually(lambda: sorted(stop.name for stop in river.ahead()["Truck"]) == ["Hill", "Mill"])
    for label in ("Accept", "Loaded, setting off", "Delivered"):
        tap(boat, label)
        boat.reload()

    desk.goto(f"{site.address}/place?id=Mill")
    press(desk, "Close or time a route")
    desk.get_by_label("From warehouse").select_option("Depot")
    press(desk, "Save the route")
    expect(desk.get_by_role("button", name="Use the map")).to_be_visible()
    desk.goto(f"{site.address}/tours")
    press(desk, "Replan")
    expect(desk.locator("#changes")).to_contain_text("No longer delivers to Mill.")
    press(desk, "Approve all")
    expect(truck.get_by_text("Your tour has changed.")).to_be_visible()

    tap(truck, "I cannot go on", confirm=True)
    river.seen("Truck", 0, 3)
    desk.goto(f"{site.address}/vehicles")
    press(desk, "Add vehicle")
    desk.get_by_label("Name or number plate").fill("Van")
    desk.get_by_label("Based at").select_option("Depot")
    press(desk, "Save")
    expect(desk.get_by_role("link", name="Van")).to_be_visible()
    desk.goto(f"{site.address}/tours")
    press(desk.get_by_role("region", name="Truck"), "Broken down")
    expect(desk.locator("#changes")).to_contain_text("Now takes on at Truck's position")
    press(desk, "Approve all")
    van = desk.get_by_role("region", name="Van")
    for done, label in enumerate(("Set off", "Unloaded", "Unloaded"), 1):
        expect(van.get_by_text("approved", exact=True)).to_be_visible()
        press(van, label)
        expect(van.locator("li.done")).to_have_count(done)

    boat.context.set_offline(False)
    eventually(lambda: not river.ahead())
    assert river.received() == {"Hill": 30, "Island": 20}
    river.verify()
    van.get_by_role("link", name="Tour sheet").click()
    expect(desk.get_by_role("heading", name="Tour of Van")).to_be_visible()
    desk.set_viewport_size(PHONE)
    check_page(desk)
