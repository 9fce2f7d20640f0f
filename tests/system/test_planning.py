"""A coordinator steers and approves the plan in Chromium, with the planner's jobs running."""

from playwright.sync_api import expect

from tests.support.browser import PHONE, check_page
from tests.support.supplies import receive, set_up


def submit(page, opener, button, **fields):
    page.get_by_role("button", name=opener).click()
    dialog = page.get_by_role("dialog")
    for name, value in fields.items():
        dialog.locator(f"[name={name}]").fill(value)
    dialog.get_by_role("button", name=button, exact=True).click()
    return dialog


def test_a_coordinator_compares_plans_tries_a_what_if_and_approves_what_was_seen(site):
    set_up(site.store)
    site.start_jobs()
    page = site.open("/plan/compare", "coordinator")
    page.get_by_role("button", name="Use Equal shares").click()
    expect(page.get_by_role("row", name="Equal shares")).to_contain_text("In use")

    page.get_by_role("link", name="What if").click()
    submit(page, "A route closes", "Try it", place="Cedar")
    expect(page.get_by_role("row", name="Cedar Water")).to_contain_text("40 → 0")

    page.get_by_role("link", name="Who gets what").click()
    cedar = page.get_by_role("row", name="Cedar")
    expect(cedar).to_contain_text("Water: 40 of 100")

    # The plan moves on behind the open dialog, so what was seen can no longer be sent.
    page.get_by_role("button", name="Approve the plan").click()
    receive(site.store, ("S", "water", 180))
    expect(page.locator("#table-places")).not_to_contain_text("40 of 100")
    dialog = page.get_by_role("dialog")
    dialog.get_by_role("button", name="Approve", exact=True).click()
    expect(dialog).to_contain_text("The plan has moved on")
    page.keyboard.press("Escape")
    expect(page.locator("#approve")).to_contain_text("Water (300 litre), Boat (2)")
    submit(page, "Approve the plan", "Approve")
    expect(cedar).to_contain_text("Boat: 0 of 1")
    expect(cedar).not_to_contain_text("Water")

    receive(site.store, ("N", "boat", 1))
    page.get_by_role("link", name="Changes (1)").click()
    expect(page.get_by_role("row", name="Cedar Boat")).to_contain_text("0 → 1")


def test_a_new_place_and_its_need_are_entered_on_a_phone_and_planned(site):
    set_up(site.store)
    site.start_jobs()
    page = site.open("/places", "coordinator", size=PHONE)
    submit(page, "Add a place", "Add the place", name="Damson", lat="21.26", lon="72.8", people="5000")
    expect(page.get_by_role("heading", name="Damson", exact=True)).to_be_visible()
    submit(page, "Add a need", "Add the need", item="water", quantity="50")
    page.get_by_role("button", name="Forbid Water from North").click()
    expect(page.get_by_role("row", name="Water 40 South")).to_be_visible()
    expect(page.get_by_text("A shipment to here is fixed or forbidden.")).to_be_visible()
    check_page(page)
