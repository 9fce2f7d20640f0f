"""The Scan page while the hub is really away, and what becomes of the bookings afterwards."""

from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from hub.app.service.web_server import listen, serving
from hub.incident.notices import unseen
from hub.web.app import create_app
from tests.support.browser import PHONE, Site, check_page
from tests.support.depot import Depot
from tests.support.programs import eventually


class Hub(Site):
    """A hub that can be stopped, and started again on its port."""

    def __init__(self, store, visitors):
        super().__init__(store, None, visitors)
        self._app, self._port, self._running = create_app(store), 0, ExitStack()
        self.start()

    def start(self):
        listener = self._running.enter_context(listen("127.0.0.1", self._port))
        self._port = listener.getsockname()[1]
        self._running.enter_context(serving(self._app, listener))
        self.address = f"http://127.0.0.1:{self._port}"

    def stop(self):
        self._running.close()


@pytest.fixture
def hub(site):
    hub = Hub(site.store, site.visitors)
    yield hub
    hub.stop()


def type_in(page, quantity, item=None):
    if page.locator("#typed").is_hidden():
        page.get_by_role("button", name="Type a quantity").click()
    if item:
        page.locator("#typed").get_by_label("Item").fill(item)
    page.locator("#typed").get_by_label("Quantity").fill(str(quantity))
    page.get_by_role("button", name="Book the quantity").click()


def test_it_opens_and_loads_a_shipment_with_no_connection_and_keeps_a_late_refusal(hub):
    depot = Depot(hub.store)
    depot.type("receive", 100)
    depot.vehicle()
    [shipment] = depot.send(rice=40)
    page = hub.open("/scan", "warehouse", warehouses=["W1"], size=PHONE)
    expect(page.locator("#readiness")).to_contain_text("also opens without a connection")

    hub.stop()
    page.reload()
    page.get_by_role("button", name="Type a quantity").click()
    page.locator("#typed").get_by_label("Item").fill("pum")
    expect(page.locator("#item-choices option")).to_have_attribute("value", "Water pump")
    type_in(page, 300, "Sope")
    page.get_by_role("link", name=f"Load {shipment}").click()
    type_in(page, 30)
    page.get_by_role("button", name="Finish loading").click()
    page.get_by_role("dialog").get_by_label("Rice").fill("30")
    page.get_by_role("button", name="This is aboard").click()
    expect(page.locator("#waiting")).to_contain_text("to be sent later: 3")
    page.goto(f"{hub.address}/scan?shipment=999")
    expect(page.locator("#result")).to_contain_text("cannot be opened without a connection")
    check_page(page)
    assert depot.stock() == 100

    page.goto("about:blank")
    hub.start()
    page.goto(f"{hub.address}/stock")
    expect(page.locator("#refused")).to_contain_text("Receive 300 × Sope: There is no item “Sope”")
    expect(page.locator("#waiting")).to_be_hidden()
    assert (depot.stock(), depot.shipment(shipment).state) == (70, "loaded")
    assert any("“Receive 300 × Sope”, which was not applied" in notice.text for notice in depot.ask(unseen))

    page.reload()
    page.locator("#refused").get_by_role("link", name="Correct").click()
    expect(page.locator("#typed").get_by_label("Quantity")).to_have_value("300")
    type_in(page, 300, "Soap")
    expect(page.locator("#result")).to_contain_text("Received 300 × Soap")
    expect(page.locator("#refused")).to_be_hidden()


def test_a_page_from_before_the_last_sign_in_still_sends_and_signing_out_removes_the_kept_pages(site):
    depot = Depot(site.store)
    page = site.open("/scan", "warehouse", warehouses=["W1"], size=PHONE)
    expect(page.locator("#readiness")).to_contain_text("also opens")
    page.evaluate("document.querySelector('meta[name=csrf-token]').content = 'stale'")
    type_in(page, 5, "Rice")
    expect(page.locator("#result")).to_contain_text("Received 5 × Rice")
    assert depot.stock() == 5

    page.context.clear_cookies()
    page.wait_for_url("**/sign-in*")
    eventually(lambda: page.evaluate("caches.keys()") == [])


def test_a_count_asks_first_unless_it_had_to_wait(hub):
    depot = Depot(hub.store)
    depot.type("receive", 250)
    page = hub.open("/scan#count", "warehouse", warehouses=["W1"], size=PHONE)
    page.evaluate("() => { window.confirm = (question) => question.includes('-10?') }")
    type_in(page, 2500, "Rice")
    expect(page.locator("#result")).to_contain_text("Nothing was booked")
    expect(page.locator("#typed").get_by_label("Quantity")).to_have_value("2500")
    assert depot.stock() == 250
    type_in(page, 240)
    expect(page.locator("#result")).to_contain_text("The books had 250, and are corrected")
    expect(page.locator("#refused")).to_be_hidden()
    page.context.set_offline(True)
    type_in(page, 100, "Rice")
    expect(page.locator("#waiting")).to_be_visible()
    page.context.set_offline(False)
    expect(page.locator("#warned")).to_contain_text("The books had 240")
    assert depot.stock() == 100
