"""A coordinator's work on roads, in Chromium."""

from playwright.sync_api import expect
from pytest import approx

from hub.incident.responders.roster import SaveResponder, save_responder
from hub.incident.roads import closures
from hub.incident.roads.closures import State
from hub.planning.geo import Point, km
from hub.response.tasks.submission import SubmitTask, submit_task
from tests.support.browser import PHONE, check_page
from tests.support.files import Files
from tests.support.osm import at, load, valley


def find(page, text):
    page.get_by_label("Find a street or place").fill(text)
    page.keyboard.press("Enter")
    expect(page.get_by_role("application")).to_be_focused()


def test_closing_a_valley_road_in_andorra_changes_the_plan(site, reference_dir):
    """El Serrat lies at the head of a valley, and its one road leads down through Llorts."""
    files = Files(site.store)
    files.load("warehouses", "id,lat,lon\nLa Massana,42.5442,1.5164")
    files.load("places", "id,lat,lon,people\nEl Serrat,42.6189,1.5413,900\nCanillo,42.5667,1.5980,100")
    files.load("items", "id,reusable\ntents,yes")
    files.load("stock", "warehouse,item,quantity\nLa Massana,tents,40")
    files.load("needs", "place,item,quantity\nEl Serrat,tents,40\nCanillo,tents,40")
    site.start_jobs()
    page = site.open("/roads", "coordinator")
    page.get_by_label("Extract", exact=False).set_input_files(reference_dir / "data/osm/andorra.osm.pbf")
    page.get_by_role("button", name="Load the road map").click()
    expect(page.locator("#facts")).to_contain_text("511 km")

    plan = page.context.new_page()
    plan.goto(f"{site.address}/plan")
    serrat, canillo = (plan.get_by_role("row").filter(has_text=name) for name in ("El Serrat", "Canillo"))
    expect(plan.get_by_text("truck routes on the road map andorra.osm.pbf")).to_be_visible()
    expect(serrat).to_contain_text("40 of 40")
    expect(canillo).to_contain_text("No supply")

    page.goto(f"{site.address}/map")
    find(page, "42.6030, 1.5350")
    page.get_by_role("button", name="Zoom out").click()
    page.get_by_role("button", name="Close a road").click()
    page.get_by_role("application").click()
    expect(page.locator("#tool-road").get_by_role("status")).to_contain_text("CG-3")
    page.get_by_label("Why").fill("Landslide")
    page.get_by_role("button", name="Close this road").click()
    expect(page.locator("#flags")).to_contain_text("El Serrat")
    expect(canillo).to_contain_text("40 of 40")
    expect(serrat).to_contain_text("open route")

    page.get_by_role("button", name="Reopen").click()
    expect(serrat).to_contain_text("40 of 40")


def test_a_flood_is_drawn_by_keyboard_and_a_route_goes_round_it(site, tmp_path):
    load(site.store, valley().write(tmp_path / "valley.osm.pbf"))
    page = site.open("/map", "coordinator", size=PHONE)
    page.get_by_role("button", name="Mark a flood").press("Enter")
    for corner in (at(4, -1), at(6, -1), at(9, 9), at(5, 1)):
        find(page, f"{corner.lat}, {corner.lon}")
        page.keyboard.press("Enter")
        if corner == at(9, 9):
            page.get_by_role("button", name="Take back a corner").press("Enter")
    check_page(page)
    page.get_by_role("button", name="Mark as flooded").press("Enter")
    expect(page.locator("#closures")).to_contain_text("Flooded area near Westport")
    expect(page.locator(".leaflet-overlay-pane .area.tone-info")).to_be_attached()
    with site.store.read() as tx:
        (flood,) = closures.list_closures(tx, State.CLOSED)
    assert [km(a, b) for a, b in zip(flood.corners, (at(4, -1), at(6, -1), at(5, 1)), strict=True)] == approx(
        [0] * 3, abs=0.01
    )

    page.get_by_role("button", name="Try a route").press("Enter")
    page.get_by_label("From", exact=True).fill("{}, {}".format(*at(0, 0)))
    page.get_by_label("To", exact=True).fill("{}, {}".format(*at(10, 0)))
    answer = page.locator("#tool-trip").get_by_role("status")
    expect(answer).to_contain_text("16.0 km, 27 min")
    page.get_by_role("button", name="Reopen").click()
    expect(answer).to_contain_text("10.0 km, 12 min")


def test_a_position_is_found_by_name_by_gps_or_by_a_click(site, tmp_path):
    load(site.store, valley().write(tmp_path / "valley.osm.pbf"))
    here = {"geolocation": {"latitude": 21.02, "longitude": 72.03}, "permissions": ["geolocation"]}
    page = site.open("/warehouses", **here)
    page.get_by_role("button", name="Add a warehouse").first.click()
    picker = page.locator("dialog[open] aid-position")

    def picked():
        return Point(*(float(picker.get_by_label(label).input_value()) for label in ("Latitude", "Longitude")))

    picker.get_by_label("Find a street or place").fill("hospital")
    picker.get_by_role("button", name="District Hospital").click()
    assert km(picked(), at(5, 0.1)) < 0.001
    picker.get_by_role("button", name="Use my position").click()
    expect(picker.get_by_label("Latitude")).to_have_value("21.02")
    picker.get_by_role("application").click(position={"x": 60, "y": 120})
    assert 0.2 < km(picked(), Point(21.02, 72.03)) < 2 and picked().lon < 72.03
    expect(picker.get_by_role("button", name="Position", exact=True)).to_be_in_viewport()

    def paste(text):
        script = """(field, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text", text);
            field.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
        }"""
        picker.get_by_label("Latitude").evaluate(script, text)

    paste("https://www.google.com/maps/place/School/@21.5,72.5,12z/data=!3d21.031!4d72.042")
    expect(picker.get_by_label("Longitude")).to_have_value("72.042")
    paste("21°03'00\"N 72°06'00\"E")
    expect(picker.get_by_label("Longitude")).to_have_value("72.1")
    paste("https://maps.app.goo.gl/abc123")
    expect(picker.get_by_text("cannot be opened offline")).to_be_visible()
    picker.get_by_label("Find a street or place").fill("geo:21.07,72.08")
    picker.get_by_role("button", name="geo:").click()
    assert picked() == (21.07, 72.08)


def test_a_phone_shows_the_open_route_and_reports_a_blocked_road(site, tmp_path):
    load(site.store, valley().write(tmp_path / "valley.osm.pbf"))
    here = at(3, 0)
    with site.store.write() as tx:
        save_responder(tx, SaveResponder(id="R1", name="Medic 1", on_duty=True, **here._asdict()))
        submit_task(tx, SubmitTask(name="First aid", **at(10, 0)._asdict()))
    phone = site.phone("R1", geolocation={"latitude": here.lat, "longitude": here.lon}, permissions=["geolocation"])
    expect(phone.locator(".leaflet-overlay-pane .line")).to_be_attached()

    phone.get_by_role("button", name="Report a blocked road or a flood").click()
    sheet = phone.get_by_role("dialog")
    expect(sheet.get_by_label("Latitude")).not_to_be_empty()
    expect(sheet.locator(".marker")).to_be_visible()
    canvas = sheet.get_by_role("application")
    size = canvas.bounding_box()
    canvas.tap(position={"x": size["width"] / 2 + 80, "y": size["height"] / 2})
    sheet.get_by_role("button", name="Send").click()

    page = site.open("/map", "coordinator")
    page.get_by_role("link", name="Check Valley Road near Westport").click()
    page.locator("#chosen").get_by_role("button", name="Confirm").click()
    expect(phone.get_by_text("Your report was confirmed")).to_be_visible()
    with site.store.read() as tx:
        (closure,) = closures.list_closures(tx, State.CLOSED)
    assert closure.reported_by == "Medic 1" and km(closure.point, at(3.35, 0)) < 0.05

    phone.evaluate("navigator.serviceWorker.ready.then(() => true)")
    phone.context.set_offline(True)
    phone.reload()
    expect(phone.locator(".leaflet-overlay-pane .line")).to_be_attached()
