"""The scan page in a browser: a keyboard-type scanner, typed quantities, a lost connection and the camera."""

import io
import time

import pytest
import segno
from PIL import Image
from playwright.sync_api import expect

from tests.support.browser import PHONE, check_page, launch
from tests.support.depot import Depot

# As Chrome's is on a phone that has not downloaded its barcode module.
BLIND_DETECTOR = """globalThis.BarcodeDetector = class {
  static getSupportedFormats = async () => ["qr_code"];
  detect = async () => [];
}"""


@pytest.fixture
def depot(site):
    depot = Depot(site.store)
    depot.name("BOX-1", "BOX-2", "BOX-3", quantity=10)
    return depot


def open_station(site):
    return site.open("/scan", "warehouse", warehouses=["W1"], size=PHONE)


def keys(page, text, gap_s=0.005):
    """Types `text` and Enter. Each key says when it was pressed, so a busy machine does not make a scanner slow."""
    session, start = page.context.new_cdp_session(page), time.time()
    for number, letter in enumerate(text + "\r"):
        key = {"key": "Enter", "windowsVirtualKeyCode": 13} if letter == "\r" else {"key": letter}
        event = {"type": "keyDown", "text": letter, "timestamp": start + number * gap_s}
        session.send("Input.dispatchKeyEvent", event | key)


def shows(page, words):
    expect(page.locator("#result")).to_contain_text(words)


def test_a_shift_with_a_scanner_and_a_poor_connection(site, depot):
    page = open_station(site)
    keys(page, "BOX-1")
    shows(page, "Received 10 × Rice")
    keys(page, "BOX-1")
    shows(page, "Already here")

    page.get_by_role("button", name="Type a quantity").click()
    item, quantity = (page.locator("#typed").get_by_label(label) for label in ("Item", "Quantity"))
    item.fill("Soap")
    quantity.fill("7")
    keys(page, "96385074")  # a barcode, scanned while the cursor is in the quantity
    shows(page, "Unknown tag")
    expect(quantity).to_have_value("7")
    keys(page, "5000", gap_s=0.1)
    shows(page, "Received 75,000 × Soap")
    check_page(page)

    keys(page, "AIDLINE:ISSUE")
    (note := page.locator("#handle").get_by_label("Note")).fill("For the clinic")
    keys(page, "BOX-1")
    shows(page, "Issued 10 × Rice")
    expect(note).to_have_value("For the clinic")
    assert (depot.stock(), depot.ledger()[-1].note) == (0, "For the clinic")

    page.get_by_label("Receive").check()
    page.route("**/stock/scan", lambda route: route.abort())
    keys(page, "BOX-2")
    keys(page, "BOX-3")
    page.reload()
    expect(page.locator("#waiting")).to_contain_text("to be sent later: 2")
    assert depot.stock() == 0
    page.unroute("**/stock/scan")
    expect(page.locator("#waiting")).to_be_hidden()
    assert depot.stock() == 20

    page.locator("#latest li", has_text="BOX-3").get_by_role("button", name="Undo").click()
    expect(page.locator("#latest")).to_contain_text("Undone: 10 × Rice")
    assert depot.stock() == 10


def test_the_camera_books_a_label_that_stays_in_view_once(site, depot, playwright, tmp_path):
    segno.make_qr("BOX-1").save(label := io.BytesIO(), kind="png", scale=10)
    frame = Image.new("RGB", (640, 480), "white")
    frame.paste(Image.open(label), (170, 90))
    frame.save(film := tmp_path / "camera.mjpeg", "JPEG")
    flags = ["--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream"]
    with launch(playwright, *flags, f"--use-file-for-fake-video-capture={film}") as site.visitors.chromium:
        page = open_station(site)
        page.add_init_script(BLIND_DETECTOR)
        page.reload()
        page.get_by_role("button", name="Camera").click()
        shows(page, "Received 10 × Rice")
        for _ in range(3):
            page.wait_for_event("response", lambda answer: answer.url.endswith("/read-picture"))
        shows(page, "Received 10 × Rice")
        expect(page.locator("#latest li")).to_have_count(1)
        site.visitors.close()
