"""A first day as a new user works it: from a wheel, on an empty hub, through the pages alone."""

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


class NewUser:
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
def test_a_first_day(from_wheel, visitors, tmp_path):
    with ExitStack() as stack:
        user = NewUser(from_wheel, visitors, tmp_path, stack)
        set_up(user)
        door, truck, driver = add_gateways_and_scan(user)
        first, second = join_phones(user)
        take_a_report(user)
        load_and_set_off(user, truck, driver)
        lose_the_link_and_the_hub(user, door)
        dispatch_a_team(user, first, second)
        rescue(user, second)
        deliver(user, driver)
        add_up(user)
    assert from_wheel.reached_outside == ""


def set_up(user):
    user.fill({"Your name": "Coordinator", "Choose a password": "a long one", "Name of the incident": "Drill"})
    user.press("Start")
    user.sees("Set up your hub")
    for kind, text in SHEETS.items():
        user.go("Files")
        user.fill({"The file holds": kind.capitalize()})
        sheet = {"name": f"{kind}.csv", "mimeType": "text/csv", "buffer": text.encode()}
        user.page.locator("input[type=file]").set_input_files(sheet)
        user.press("Preview")
        user.sees("Ready to import")
        with user.page.expect_navigation():
            user.press(f"Import {kind}")

    roads = Extract().road((-0.6, 0), (0, 0), (0.6, 0), (1, 0), (1.4, 0), name="Bridge Road")
    roads.road((0.6, 0), (0.6, 0.4), (1.4, 0.4), (1.4, 0), highway="track", name="Hill Track")
    user.go("Map > Roads")
    user.page.locator("input[accept='.pbf']").set_input_files(roads.write(user.folder / "town.osm.pbf"))
    user.press("Load the road map")
    user.sees("Roads for trucks")
    user.go("Overview")
    expect(user.page.get_by_text("Set up your hub")).to_be_hidden()


def add_gateways_and_scan(user):
    user.go("Shipments > Vehicles")
    user.press("Add vehicle")
    user.fill({"Name or number": "Truck", "Capacity": 3000, "Driver": "Driver 1"})
    user.press("Save", "Truck is saved")
    driver = user.phone(user.link_from("Driver's QR code"))
    door, truck = user.gateway("Door", "Depot"), user.gateway("Cab", "Truck", DEPOT)
    for tag in PALLETS[:2]:
        assert door.present(tag).signal == "stored"
    user.name_pallets(2)
    return door, truck, driver


def join_phones(user):
    user.go("Responders", "Skills")
    user.page.get_by_role("button", name="Add skill").first.click()
    user.fill({"Name": "medic"})
    user.press("Add", "medic")
    user.go("Responders > Phones")
    link, phones = user.link_from("QR code for new responders"), []
    for name in ("Medic 1", "Medic 2"):
        phones.append(phone := user.phone(link))
        user.fill({"Your name": name}, phone)
        phone.get_by_label("medic").check()
        tap(phone, "Join and go on duty")
        expect(phone.get_by_text("No assignment now")).to_be_visible()
    return phones


def take_a_report(user):
    user.go("Field reports")
    user.press("Take civilians' reports", "can now send")
    civilian = user.visitors.open(f"{user.hub.address}/report", PHONE)
    civilian.get_by_label("We need water").check()
    user.fill({"Where is it": "School", "How many people": 30, "Tell us more": "We are cold"}, civilian)
    tap(civilian, "Send")
    expect(civilian.get_by_text("It has arrived")).to_be_visible()

    user.go("Overview", "1 new report", "We need water")
    user.press("Add as a need")
    user.fill({"Item": "Blanket", "Quantity": 30, "Latitude": SCHOOL.lat, "Longitude": SCHOOL.lon})
    user.press("Add the need", "Report 1")
    civilian.get_by_role("link", name="Check again").click()
    expect(civilian.get_by_text("noted what you need")).to_be_visible()
    civilian.context.close()


def load_and_set_off(user, truck, driver):
    user.go("Plan")
    expect(user.page.locator(".stat", has_text="Can leave now").locator("strong")).to_have_text("100%")
    user.press("Approve the plan")
    user.sees("Water (100), Blanket (30)")
    user.press("Approve", "2 shipments")
    expect(driver.get_by_role("article")).to_contain_text("100 × Water")
    tap(driver, "Accept")
    user.go("Shipments", "Camp")
    user.press("Finish loading")
    user.press("This is aboard", "is loaded")
    truck.gps.drive(DETOUR[:1], FAST_KMH)
    expect(user.page.locator("#history")).to_contain_text("Left by GPS")
    eta = user.page.locator("strong", has_text="ETA")
    before = eta.inner_text()

    user.go("Map")
    user.press("Close a road")
    user.fill({"Latitude": BRIDGE.lat, "Longitude": BRIDGE.lon})
    user.press("Close this road", "Bridge Road")
    user.go("Shipments", "Camp")
    expect(eta).not_to_have_text(before)
    truck.gps.drive(DETOUR, FAST_KMH)


def lose_the_link_and_the_hub(user, door):
    door.cut_link()
    assert door.present(PALLETS[2]).signal == "stored"
    user.hub.stop(signal.SIGKILL)
    expect(user.page.get_by_text("No connection to the hub")).to_be_visible()
    user.start_hub()
    expect(user.page.get_by_text("No connection to the hub")).to_be_hidden()
    door.restore_link()
    user.name_pallets(1)


def dispatch_a_team(user, first, second):
    """A team of two that needs one medic. When a medic declines, the task waits for a second person."""
    user.go("Tasks", "New task")
    user.fill({"What must be done": "Carry a patient", "Latitude": DEPOT.lat, "Longitude": DEPOT.lon, "People": 2})
    user.page.get_by_role("checkbox", name="medic").check()
    user.press("Find a responder", "Medic 1 and Medic 2")
    tap(first, "Decline", confirm=True)
    user.sees("declined")

    user.go("Responders > Phones")
    third = user.phone(user.link_from("QR code for new responders"))
    user.fill({"Your name": "Helper 1"}, third)
    tap(third, "Join and go on duty")
    expect(third.get_by_role("article")).to_contain_text("With: Medic 2")
    for step in ("Accept", "On my way", "Arrived"):
        for phone in (second, third):
            tap(phone, step)
    tap(second, "Done", confirm=True)
    expect(second.get_by_text("No assignment now")).to_be_visible()
    for phone in (first, third):
        phone.context.close()


def rescue(user, phone):
    tap(phone, "Triage a worksite")
    expect(phone.get_by_label("Latitude")).not_to_have_value("")
    user.fill({"Building or address": "Mill", "Confirmed alive": 3, "Hours": 2}, phone)
    tap(phone, "Send")
    user.go("Rescue", "Add a team")
    user.fill({"Name": "Team 1", "Latitude": DEPOT.lat, "Longitude": DEPOT.lon})
    user.page.get_by_role("checkbox", name="Medic 2").check()
    user.press("Add team", "Team 1")
    user.go("Rescue")
    user.press("Send", "Mill")
    for step in ("Accept", "Arrived", "Start digging", "Worksite finished"):
        tap(phone, step)
    user.fill({"Rescued alive": 3}, phone)
    phone.get_by_role("dialog").get_by_label("No", exact=True).check()
    phone.get_by_role("dialog").get_by_role("button", name="Worksite finished").click()


def deliver(user, driver):
    expect(driver.get_by_role("article").locator(".badge")).to_have_text("Arrived")
    tap(driver, "Delivered, but some is missing or damaged")
    user.fill({"Water: missing": 10}, driver)
    driver.get_by_role("dialog").get_by_role("button", name="Delivered").click()
    expect(driver.get_by_role("article")).to_contain_text("30 × Blanket")
    for step in ("Accept", "Loaded, setting off", "Delivered"):
        tap(driver, step)


def add_up(user):
    """90 units were imported and 60 scanned in. The 10 that went missing are planned again."""
    user.go("Reports > Situation report")
    expect(user.page.locator("#goods")).to_be_visible()
    rows = user.page.locator("#goods tbody tr").all_inner_texts()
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
        expect(user.page.locator(f"dt:text-is('{label}') + dd strong")).to_have_text(str(value))
    assert len(re.findall(rb"/Type\s*/Page\b", user.page.pdf(format="A4"))) == 1
