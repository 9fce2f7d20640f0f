"""From two days' exports of KoboToolbox to the second day's approved plan, in Chromium."""

from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from hub.supply.allocation.refresh import approve_current
from hub.supply.shipments.commitments import commitments
from hub.supply.shipments.progress import Report, report
from hub.supply.shipments.states import Event
from tests.support.browser import check_page
from tests.support.files import Files
from tests.support.supplies import do
from tests.support.surveys import kobo_export


def import_survey(site, page, export, summary):
    page.goto(f"{site.address}/files?kind=places")
    page.locator("input[type=file]").set_input_files({"name": "kobo.csv", "mimeType": "text/csv", "buffer": export})
    page.get_by_role("button", name="Preview").click()
    expect(page.locator("#verdict")).to_contain_text(summary)
    page.get_by_role("button", name="Import places").click()
    page.wait_for_url(f"{site.address}/")


def test_the_second_days_plan_follows_the_second_days_survey(site, clock):
    site.store.clock = clock

    def this_morning():
        return f"{datetime.fromtimestamp(clock(), UTC) - timedelta(hours=1):%Y-%m-%dT%H:%M}"

    files = Files(site.store)
    files.load("warehouses", "id,lat,lon\nDepot,21.2,72.8")
    files.load("items", "id,name,unit,pack\nwater,Water,litre,10\ntarpaulin,Tarpaulin,,5")
    files.load("stock", "warehouse,item,quantity\nDepot,water,30000\nDepot,tarpaulin,200")
    site.start_jobs()
    first = [(this_morning(), "School", 21.24, 294, 60, 40), (this_morning(), "Bridge", 21.12, 100, 20, 10)]
    page = site.open("/rations")
    page.get_by_role("button", name="Start from Sphere").click()
    for label in ("Item for soap", "Item for food"):
        page.get_by_label(label).fill("")
    page.get_by_role("button", name="Set these rations").click()
    expect(page.get_by_role("row", name="Water")).to_contain_text("15 × litre for each person, each day")
    check_page(page)
    import_survey(site, page, kobo_export(*first), "2 places: 2 new. 2 needs: 2 new.")
    yesterday = approve_current(site.store).shipments
    for shipment in yesterday:
        do(site.store, report, Report(shipment=shipment, event=Event.DELIVER))

    clock.advance(86_400)
    page = site.open("/places")
    second = [(this_morning(), "school", "", 400, 80, 12)]
    import_survey(site, page, kobo_export(*first, *second), "2 places: 1 changed, 1 unchanged.")
    page.goto(f"{site.address}/plan")
    page.get_by_role("button", name="Days to cover: 1").click()
    page.get_by_label("Days to cover, counting today").fill("2")
    page.get_by_role("button", name="Save the days").click()
    expect(page.get_by_role("row", name="School")).to_contain_text("Water: 12,000 of 12,000")
    page.get_by_role("button", name="Approve the plan").click()
    page.get_by_role("dialog").get_by_role("button", name="Approve").click()
    expect(page.get_by_role("row", name="School")).to_contain_text("All that it needs is approved")
    with site.store.read() as tx:
        today = {(line.place, line.item): line.quantity for line in commitments(tx) if line.delivered_at is None}
    assert today == {("School", "water"): 12_000, ("School", "tarpaulin"): 15, ("Bridge", "water"): 3000}

    page.goto(f"{site.address}/needs/cover")
    expect(page.get_by_role("row", name="Water (litre)")).to_contain_text("In 3 days")
    expect(page.get_by_role("row", name="Bridge")).to_contain_text("2 with what is approved")
    check_page(page)
