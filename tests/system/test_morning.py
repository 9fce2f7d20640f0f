"""The flood's first morning in Chromium: from the assessment's file to printed tour sheets, with the clicks counted."""

import time
from datetime import date, datetime

from playwright.sync_api import expect

from hub.incident.roads.closures import MarkFlood, mark_flood
from hub.incident.settings import Incident, set_incident
from hub.supply.allocation.forwards import SetForward, set_forward
from hub.supply.allocation.refresh import replan
from hub.supply.shipments.records import list_shipments
from hub.supply.tours.records import open_tours
from tests.support.browser import PHONE, check_page
from tests.support.files import Files
from tests.support.osm import load
from tests.support.supplies import do
from tests.system.flood_drill import scenario

MOST_CLICKS = 10
IN_THE_FILE_DIALOG, IN_THE_PRINT_DIALOG = 2, 1  # the file and Open; Print
FIRST_DAY = date(2027, 1, 15)
COUNTER = "addEventListener('pointerdown', (event) => event.isTrusted && countClick(), true)"


def set_up(store, folder):
    """Everything but the assessment. No job runs, so the live plan stays as it was before that."""
    ahead = datetime(*FIRST_DAY.timetuple()[:3], 7, tzinfo=scenario.ZONE).timestamp() - time.time()
    store.clock = lambda: time.time() + ahead
    sheets = scenario.Files(FIRST_DAY)
    do(store, set_incident, Incident(name="Flood", time_zone=scenario.ZONE.key))
    load(store, scenario.road_map().write(folder / "roads.osm.pbf"))
    for kind, sheet in sheets.sheets().items():
        Files(store).load(kind, sheet)
    do(store, mark_flood, MarkFlood(outline=scenario.FLOOD))
    do(store, set_forward, SetForward(**scenario.FORWARD))
    replan(store)
    (export := folder / "kobo.csv").write_bytes(sheets.kobo_export(1))
    return export


def go_on(page, label):
    """Presses the one control that stands out, so each step has to lead to the next."""
    button = page.locator("#main .primary:visible")
    expect(button).to_have_text([label])
    page.wait_for_load_state()
    button.click()


def choose(page, control, export):
    with page.expect_file_chooser() as dialog:
        control()
    dialog.value.set_files(export)


def test_a_morning_takes_at_most_ten_clicks_and_a_second_coordinator_doubles_nothing(site, tmp_path, monkeypatch):
    monkeypatch.setattr("hub.supply.tours.proposals.quick_effort", lambda problem: 0)
    export, clicks = set_up(site.store, tmp_path), []
    second = site.open("/", "administrator")
    choose(second, lambda: go_on(second, "Choose the file"), export)
    expect(second.get_by_text("Ready to import")).to_be_visible()

    page = site.open("/", "coordinator")
    page.expose_function("countClick", lambda: clicks.append(1))
    page.add_init_script(COUNTER)
    page.evaluate(COUNTER)
    choose(page, lambda: go_on(page, "Choose the file"), export)
    for label in ("Import places and needs", "Plan the day", "Approve all", "Tour sheets"):
        go_on(page, label)
    with page.expect_response("**/tours/printed") as printed:
        go_on(page, "Print")
    assert printed.value.ok
    with site.store.read() as tx:
        tours, shipments = open_tours(tx), list_shipments(tx)
    assert len(tours) >= 4
    expect(page.get_by_role("heading", name="Tour of")).to_have_text(sorted(f"Tour of {t.vehicle}" for t in tours))
    assert {"tarpaulin", "blanket"} <= {
        line.item for each in shipments for line in each.lines
    }  # only in the assessment
    assert 0 < len(clicks) <= MOST_CLICKS - IN_THE_FILE_DIALOG - IN_THE_PRINT_DIALOG

    second.get_by_role("button", name="Import places and needs").click()
    second.wait_for_url(f"{site.address}/")
    assert second.locator("#routine h2").inner_text() == "Next: Enter the sheets that come back"
    with site.store.read() as tx:
        assert len(list_shipments(tx)) == len(shipments)
    second.set_viewport_size(PHONE)
    check_page(second)
    second.locator("#next-step").get_by_role("link").first.click()
    expect(second.get_by_role("button", name="Enter the sheet")).to_be_visible()
    check_page(second)
