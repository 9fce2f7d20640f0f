"""A whole drill as a new user runs it: from a wheel, on an empty hub, through the pages alone."""

import re
import signal
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from gateway.config import load_config
from gateway.emulated import EmulatedGateway
from tests.support.browser import PHONE, shown_link, tap
from tests.support.hubs import HubProcess
from tests.support.osm import Extract, at
from tests.support.programs import free_port

PALLETS = ("04A1B2C3D4E5F1", "04A1B2C3D4E5F2", "04A1B2C3D4E5F3")
DEPOT, CAMP, SCHOOL, BRIDGE = at(0, 0), at(1.4, 0), at(-0.6, 0), at(1, 0)
DETOUR = [at(0.6, 0), at(0.6, 0.4), at(1.4, 0.4), CAMP]
SHEETS = {
    "warehouses": f"Name;Latitude;Longitude\nDepot;{DEPOT.lat};{DEPOT.lon}\n".replace(".", ","),
    "stock": "Stock on Monday\n\nWarehouse,Item,Qty\nDepot,Water,60\nDepot,Blanket,30\n",
    "places": f"Site,Lat,Long,Population\nCamp,{CAMP.lat},{CAMP.lon},400\n",
    "needs": "Place,Item,Quantity\nCamp,Water,100\n",
}
FAST_KMH = 500


class Drill:
    def __init__(self, installed, visitors, folder, stack):
        self.installed, self.visitors, self.folder, self.stack = installed, visitors, folder, stack
        self.port = free_port()
        self.start_hub("--mqtt-port", 0, "--coap-port", 0)
        self.page = visitors.open(self.hub.link)

    def start_hub(self, *options):
        hub = HubProcess("serve", self.folder / "hub", "--port", self.port, *options, **self.installed.popen)
        self.hub = self.stack.enter_context(hub)

    def go(self, *links):
        for entry in links[0].split(" > "):
            self.page.get_by_role("navigation", name="Menu").get_by_role("link", name=entry, exact=True).click()
        for link in links[1:]:
            self.page.get_by_role("main").get_by_role("link", name=link).first.click()

    def fill(self, fields, page=None):
        (page or self.page).wait_for_load_state()
        for label, value in fields.items():
            field = (page or self.page).get_by_label(re.compile(f"^{label}")).filter(visible=True).first
            if field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(label=value)
            else:
                field.fill(str(value))

    def press(self, name, says=None):
        self.page.wait_for_load_state()
        self.page.get_by_role("button", name=name, exact=True).filter(visible=True).last.click()
        if says:
            expect(self.page.locator(".toast")).to_contain_text(says)

    def sees(self, text):
        expect(self.page.get_by_role("main")).to_contain_text(text)

    def link_from(self, button):
        self.press(button)
        return shown_link(self.page)

    def phone(self, link):
        here = {"latitude": DEPOT.lat, "longitude": DEPOT.lon}
        return self.visitors.open(link, PHONE, geolocation=here, permissions=["geolocation"])

    def gateway(self, name, owner, position=None):
        self.go("Devices", "Add device")
        self.fill({"Name": name, "Belongs to": owner})
        self.press("Add device")
        with self.page.expect_download() as download:
            self.page.get_by_role("link", name="Download config file").click()
        download.value.save_as(config := self.folder / name / "gateway.toml")
        rig = self.stack.enter_context(EmulatedGateway(load_config(config), position))
        self.sees("by MQTT")
        return rig

    def name_pallets(self, count):
        self.go("Overview", f"{count} unknown tag")
        self.fill({"Item": "Water", "Units on each tag": 20})
        self.press("Name the ticked tags")
        self.sees("No tag is waiting")


@pytest.mark.timeout(600)
def test_drill(from_wheel, visitors, tmp_path):
    with ExitStack() as stack:
        drill = Drill(from_wheel, visitors, tmp_path, stack)
        set_up(drill)
        door, truck, driver = add_gateways_and_scan(drill)
        first, second = join_phones(drill)
        take_a_report(drill)
        load_and_set_off(drill, truck, driver)
        lose_the_link_and_the_hub(drill, door)
        dispatch_a_team(drill, first, second)
        rescue(drill, second)
        deliver(drill, driver)
        add_up(drill)
    assert from_wheel.reached_outside == ""


def set_up(drill):
    drill.fill({"Your name": "Coordinator", "Choose a password": "a long one", "Name of the incident": "Drill"})
    drill.press("Start")
    drill.sees("Set up your hub")
    for kind, text in SHEETS.items():
        drill.go("Files")
        drill.fill({"The file holds": kind.capitalize()})
        sheet = {"name": f"{kind}.csv", "mimeType": "text/csv", "buffer": text.encode()}
        drill.page.locator("input[type=file]").set_input_files(sheet)
        drill.press("Preview")
        drill.sees("Ready to import")
        with drill.page.expect_navigation():
            drill.press(f"Import {kind}")

    roads = Extract().road((-0.6, 0), (0, 0), (0.6, 0), (1, 0), (1.4, 0), name="Bridge Road")
    roads.road((0.6, 0), (0.6, 0.4), (1.4, 0.4), (1.4, 0), highway="track", name="Hill Track")
    drill.go("Map > Roads")
    drill.page.locator("input[accept='.pbf']").set_input_files(roads.write(drill.folder / "town.osm.pbf"))
    drill.press("Load the road map")
    drill.sees("Roads for trucks")
    drill.go("Overview")
    expect(drill.page.get_by_text("Set up your hub")).to_be_hidden()


def add_gateways_and_scan(drill):
    drill.go("Shipments > Vehicles")
    drill.press("Add vehicle")
    drill.fill({"Name or number": "Truck", "Capacity": 3000, "Driver": "Driver 1"})
    drill.press("Save", "Truck is saved")
    driver = drill.phone(drill.link_from("Driver's QR code"))
    door, truck = drill.gateway("Door", "Depot"), drill.gateway("Cab", "Truck", DEPOT)
    for tag in PALLETS[:2]:
        assert door.present(tag).signal == "stored"
    drill.name_pallets(2)
    return door, truck, driver


def join_phones(drill):
    drill.go("Responders", "Skills")
    drill.page.get_by_role("button", name="Add skill").first.click()
    drill.fill({"Name": "medic"})
    drill.press("Add", "medic")
    drill.go("Responders > Phones")
    link, phones = drill.link_from("QR code for new responders"), []
    for name in ("Medic 1", "Medic 2"):
        phones.append(phone := drill.phone(link))
        drill.fill({"Your name": name}, phone)
        phone.get_by_label("medic").check()
        tap(phone, "Join and go on duty")
        expect(phone.get_by_text("No assignment now")).to_be_visible()
    return phones


def take_a_report(drill):
    drill.go("Field reports")
    drill.press("Take civilians' reports", "can now send")
    civilian = drill.visitors.open(f"{drill.hub.address}/report", PHONE)
    civilian.get_by_label("We need water").check()
    drill.fill({"Where is it": "School", "How many people": 30, "Tell us more": "We are cold"}, civilian)
    tap(civilian, "Send")
    expect(civilian.get_by_text("It has arrived")).to_be_visible()

    drill.go("Overview", "1 new report", "We need water")
    drill.press("Add as a need")
    drill.fill({"Item": "Blanket", "Quantity": 30, "Latitude": SCHOOL.lat, "Longitude": SCHOOL.lon})
    drill.press("Add the need", "Report 1")
    civilian.get_by_role("link", name="Check again").click()
    expect(civilian.get_by_text("noted what you need")).to_be_visible()
    civilian.context.close()


def load_and_set_off(drill, truck, driver):
    drill.go("Plan")
    expect(drill.page.locator(".stat", has_text="Can leave now").locator("strong")).to_have_text("130")
    drill.press("Approve the plan")
    drill.press("Approve", "2 shipments")
    expect(driver.get_by_role("article")).to_contain_text("100 × Water")
    tap(driver, "Accept")
    drill.go("Shipments", "Camp")
    drill.press("Finish loading")
    drill.press("This is aboard", "is loaded")
    truck.gps.drive(DETOUR[:1], FAST_KMH)
    expect(drill.page.locator("#history")).to_contain_text("Left by GPS")
    eta = drill.page.locator("strong", has_text="ETA")
    before = eta.inner_text()

    drill.go("Map")
    drill.press("Close a road")
    drill.fill({"Latitude": BRIDGE.lat, "Longitude": BRIDGE.lon})
    drill.press("Close this road", "Bridge Road")
    drill.go("Shipments", "Camp")
    expect(eta).not_to_have_text(before)
    truck.gps.drive(DETOUR, FAST_KMH)


def lose_the_link_and_the_hub(drill, door):
    door.cut_link()
    assert door.present(PALLETS[2]).signal == "stored"
    drill.hub.stop(signal.SIGKILL)
    expect(drill.page.get_by_text("No connection to the hub")).to_be_visible()
    drill.start_hub()
    expect(drill.page.get_by_text("No connection to the hub")).to_be_hidden()
    door.restore_link()
    drill.name_pallets(1)


def dispatch_a_team(drill, first, second):
    """A team of two that needs one medic. When a medic declines, the task waits for a second person."""
    drill.go("Tasks", "New task")
    drill.fill({"What must be done": "Carry a patient", "Latitude": DEPOT.lat, "Longitude": DEPOT.lon, "People": 2})
    drill.page.get_by_role("checkbox", name="medic").check()
    drill.press("Find a responder", "Medic 1 and Medic 2")
    tap(first, "Decline", confirm=True)
    drill.sees("declined")

    drill.go("Responders > Phones")
    third = drill.phone(drill.link_from("QR code for new responders"))
    drill.fill({"Your name": "Helper 1"}, third)
    tap(third, "Join and go on duty")
    expect(third.get_by_role("article")).to_contain_text("With: Medic 2")
    for step in ("Accept", "On my way", "Arrived"):
        for phone in (second, third):
            tap(phone, step)
    tap(second, "Done", confirm=True)
    expect(second.get_by_text("No assignment now")).to_be_visible()
    for phone in (first, third):
        phone.context.close()


def rescue(drill, phone):
    tap(phone, "Triage a worksite")
    expect(phone.get_by_label("Latitude")).not_to_have_value("")
    drill.fill({"Building or address": "Mill", "Confirmed alive": 3, "Hours": 2}, phone)
    tap(phone, "Send")
    drill.go("Rescue", "Add a team")
    drill.fill({"Name": "Team 1", "Latitude": DEPOT.lat, "Longitude": DEPOT.lon})
    drill.page.get_by_role("checkbox", name="Medic 2").check()
    drill.press("Add team", "Team 1")
    drill.go("Rescue")
    drill.press("Send", "Mill")
    for step in ("Accept", "Arrived", "Start digging", "Worksite finished"):
        tap(phone, step)
    drill.fill({"Rescued alive": 3}, phone)
    phone.get_by_role("dialog").get_by_label("No", exact=True).check()
    phone.get_by_role("dialog").get_by_role("button", name="Worksite finished").click()


def deliver(drill, driver):
    expect(driver.get_by_role("article").locator(".badge")).to_have_text("Arrived")
    tap(driver, "Delivered, but some is missing or damaged")
    drill.fill({"Water: missing": 10}, driver)
    driver.get_by_role("dialog").get_by_role("button", name="Delivered").click()
    expect(driver.get_by_role("article")).to_contain_text("30 × Blanket")
    for step in ("Accept", "Loaded, setting off", "Delivered"):
        tap(driver, step)


def add_up(drill):
    """90 units were imported and 60 scanned in. The 10 that went missing are planned again."""
    drill.go("Reports > Situation report")
    expect(drill.page.locator("#goods")).to_be_visible()
    rows = drill.page.locator("#goods tbody tr").all_inner_texts()
    delivered, _, _, in_stock, *_ = zip(*(map(int, row.split("\t")[2:]) for row in rows), strict=True)
    assert (sum(delivered), sum(in_stock)) == (120, 90 + 60 - 120 - 10)
    figures = {
        "Places in the next plan": 1,
        "Shipments on the way": 0,
        "Tasks done": 1,
        "People rescued": 3,
        "Roads closed": 1,
    }
    for label, value in figures.items():
        expect(drill.page.locator(f"dt:text-is('{label}') + dd strong")).to_have_text(str(value))
    assert len(re.findall(rb"/Type\s*/Page\b", drill.page.pdf(format="A4"))) == 1
