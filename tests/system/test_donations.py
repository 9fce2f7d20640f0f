"""A pledge is followed in the browser to the households, and every report agrees with this test's own tally."""

import csv
import io
import re

from playwright.sync_api import expect

from hub.supply.ledger.verification import faults
from tests.support.browser import PHONE, check_page, installed, tap
from tests.support.donations import Relief
from tests.support.web import phone_secret

PLEDGED, GOOD, DAMAGED, VALUE = 600, 480, 20, 12
SOAP, TARPS_IN_A_KIT, SOAP_IN_A_KIT = 900, 2, 3
KITS, SENT, STOLEN, ROUNDS = 200, 150, 4, (90, 40)


def fill(within, fields):
    for label, value in fields.items():
        field = within.get_by_label(re.compile(f"^{label}")).filter(visible=True).first
        if field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(value)
        else:
            field.fill(str(value))


def send(page, opener, fields, submit, answer):
    page.get_by_role("button", name=opener, exact=True).first.click()
    dialog = page.get_by_role("dialog")
    fill(dialog, fields)
    check_page(page)
    dialog.get_by_role("button", name=submit, exact=True).click()
    expect(page.locator("#toasts")).to_contain_text(answer)


def receive(site, desk):
    fields = {"Donor": "Shelter Fund", "Item": "Tarpaulin", "Quantity": PLEDGED, "Only for the district": "North"}
    send(desk, "Add item", {"Name": "Tarpaulin", "Unit": "piece"}, "Save", "Tarpaulin is saved")
    send(desk, "Add pledge", fields | {"Value": PLEDGED * VALUE, "Currency": "usd"}, "Save", "600 × Tarpaulin")
    door = site.open("/scan", "warehouse", warehouses=["W1"], size=PHONE)
    door.get_by_role("button", name="Receive Tarpaulin, Shelter Fund").click()
    door.reload()
    door.context.set_offline(True)
    door.get_by_role("button", name="Type a quantity").click()
    fill(door, {"Item": "Tarpaulin", "Quantity": GOOD, "Damaged": DAMAGED})
    door.get_by_role("button", name="Book the quantity").click()
    door.context.set_offline(False)
    expect(door.locator("#result")).to_contain_text("500 of the 600 from Shelter Fund have come")
    send(door, "Finish the note", {"Delivered by": "Truck 12"}, "Finish and print", "ready to print")
    expect(door.get_by_role("heading", level=1)).to_have_text("Goods received note 1")
    expect(door.get_by_role("row", name="Only for North")).to_contain_text(re.compile(r"North\s*480\s*20\s*500"))
    check_page(door)
    door.get_by_role("link", name="Back").click()
    expect(door.locator("#gift summary")).to_have_text("Donation")
    door.context.close()


def assemble(site, desk):
    desk.goto(f"{site.address}/kits")
    parts = {"Part 1": "Tarpaulin", "Quantity of part 1": TARPS_IN_A_KIT, "Part 3": "Soap"}
    parts |= {"Quantity of part 3": SOAP_IN_A_KIT, "Part 4": ""}
    send(desk, "Add kit", {"Name of the kit": "Family kit", **parts}, "Save", "2 parts")
    expect(desk.get_by_role("main")).to_contain_text(f"{GOOD // TARPS_IN_A_KIT} can be made")
    send(desk, "Assemble", {"How many": KITS}, "Assemble the kits", "200 may go only to North")


def ship_and_hand_out(site, desk, relief):
    relief.vehicle(warehouse="W1", driver="Dee")
    relief.send(**{"Family kit": SENT})
    phone = site.phone("Dee")
    installed(phone)
    for step in ("Accept", "Loaded, setting off"):
        tap(phone, step)
    desk.goto(f"{site.address}/losses")
    loss = {"Item": "Family kit", "Quantity": STOLEN, "Reason": "stolen", "Value of one": 30, "Currency": "USD"}
    send(desk, "Loss on the way", loss, "Record the loss", "Lost from shipment 1")
    phone.context.set_offline(True)
    tap(phone, "Delivered")
    tap(phone, "Record a distribution")
    fill(phone.get_by_role("dialog"), {"Family kit": ROUNDS[0], "Households": 90, "Women, 18": 250, "Men, 18": 200})
    check_page(phone)
    phone.get_by_role("dialog").get_by_role("button", name="Send").click()
    phone.context.set_offline(False)

    desk.goto(f"{site.address}/distributions")
    expect(desk.get_by_role("main")).to_contain_text(f"{SENT - STOLEN - ROUNDS[0]} × Family kit")
    desk.get_by_role("link", name="Record a distribution at Camp 1").click()
    fill(desk, {"Family kit": 57, "Households": 40, "Women, 18": 110, "Men, 18": 90})
    desk.get_by_role("button", name="Record the distribution").click()
    expect(desk.get_by_role("alert").filter(visible=True)).to_contain_text("not yet handed out, which is 56")
    fill(desk, {"Family kit": ROUNDS[1]})
    desk.get_by_role("button", name="Record the distribution").click()
    expect(desk.locator("#toasts")).to_contain_text("Handed out at Camp 1")


def test_from_pledge_to_household(site):
    relief = Relief(site.store)
    with site.store.write() as tx:
        phone_secret(tx, "Dee")
    relief.type("receive", SOAP, "soap")
    desk = site.open("/pledges", "coordinator")
    receive(site, desk)
    assemble(site, desk)
    ship_and_hand_out(site, desk, relief)

    arrived, delivered, handed_out = GOOD + DAMAGED, SENT - STOLEN, sum(ROUNDS)
    tarps, soap = KITS * TARPS_IN_A_KIT, KITS * SOAP_IN_A_KIT
    tally = {
        "Stock item_name opening in out lost closing": [
            ("Family kit", 0, KITS, SENT, 0, KITS - SENT),
            ("Soap", 0, SOAP, soap, 0, SOAP - soap),
            ("Tarpaulin", 0, arrived, tarps, DAMAGED, GOOD - tarps),
        ],
        "Pipeline donor pledged received outstanding": [("Shelter Fund", PLEDGED, arrived, PLEDGED - arrived)],
        "Losses item_name reason quantity value": [
            ("Family kit", "stolen", STOLEN, STOLEN * 30),
            ("Tarpaulin", "damaged", DAMAGED, DAMAGED * VALUE),
        ],
        "Distributions place_name quantity households people": [("Camp 1", handed_out, 90, 450)],
        "4W district donors delivered handed_out people": [("North", "Shelter Fund", delivered, handed_out, 450)],
        "Balance item_name received on_shelves aboard handed_over lost": [
            ("Family kit", KITS, KITS - SENT, 0, delivered, STOLEN),
            ("Tarpaulin", arrived - tarps, GOOD - tarps, 0, 0, DAMAGED),
            ("Soap", SOAP - soap, SOAP - soap, 0, 0, 0),
        ],
        "Donors received delivered handed_out lost closing value": [
            (
                arrived,
                delivered * TARPS_IN_A_KIT,
                handed_out * TARPS_IN_A_KIT,
                DAMAGED + STOLEN * TARPS_IN_A_KIT,
                GOOD - SENT * TARPS_IN_A_KIT,
                arrived * VALUE,
            )
        ],
    }
    desk.goto(f"{site.address}/reporting")
    for name, rows in tally.items():
        title, *columns = name.split()
        desk.get_by_role("navigation", name="Reports").get_by_role("link", name=title).click()
        expect(desk.get_by_role("heading", level=1)).to_have_text(f"{title} report")
        text = desk.request.get(site.address + desk.get_by_role("link", name="CSV").get_attribute("href")).text()
        found = [row for row in csv.DictReader(io.StringIO(text.lstrip("\ufeff"))) if row["item"][0] != "#"]
        assert [[row[column] for column in columns] for row in found] == [list(map(str, row)) for row in rows], title
    desk.get_by_role("link", name=str(delivered * TARPS_IN_A_KIT), exact=True).click()
    expect(desk.get_by_role("row").last).to_contain_text(f"{delivered} × Family kit")
    desk.goto(f"{site.address}/donor?id=Shelter+Fund")
    check_page(desk)
    with site.store.read() as tx:
        assert list(faults(tx)) == []
