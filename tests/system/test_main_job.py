"""One tag, from the reader to a driver's phone, through a hub process, a gateway process and Chromium."""

import pytest
from playwright.sync_api import expect

from gateway.wire.enrolment import hub_section
from hub.links.devices.register import AddDevice, add_device
from hub.links.devices.setup import gateway_config
from hub.store import Store
from hub.supply.needs.edits import RecordNeed, record_need
from hub.supply.sites.edits import SaveWarehouse, add_warehouse
from hub.supply.stock.tag_registry import NameTags, name_tags
from hub.supply.vehicles import SaveVehicle, save_vehicle
from tests.support.browser import PHONE, Site, shown_link, tap
from tests.support.gateways import GatewayProcess
from tests.support.hubs import HubProcess

TAG = "04A1B2C3D4E5F6"


@pytest.mark.parametrize("protocol", ["mqtt", "coap"])
def test_a_scanned_tag_reaches_the_stock_the_plan_and_the_driver(protocol, visitors, tmp_path):
    with HubProcess("serve", tmp_path / "hub") as hub, Store(hub.data) as store:
        with store.write() as tx:
            add_warehouse(tx, SaveWarehouse(id="W", name="Depot", lat=21.2, lon=72.8))
            record_need(tx, RecordNeed(place="Camp", item="Water", quantity=50, lat=21.22, lon=72.8))
            name_tags(tx, NameTags(tags=[TAG], item="Water", quantity=48))
            save_vehicle(tx, SaveVehicle(name="Truck", driver="Driver 1"))
            link = gateway_config(tx, add_device(tx, AddDevice(name="Door", at="warehouse:W")).device)
        link["urls"] = [url for url in link["urls"] if url.startswith(protocol)]
        config = tmp_path / "gateway.toml"
        config.write_text(f'version = 1\n{hub_section(link)}\n[[reader]]\ndriver = "rc522"\n')

        page = Site(store, hub.address, visitors).open("/stock", "coordinator")
        with GatewayProcess(config) as gateway:
            assert gateway.scan(TAG).startswith("stored")
            expect(page.get_by_role("row", name="Water")).to_contain_text("48")
        page.get_by_role("link", name="Devices").click()
        expect(page.get_by_role("row", name="Door")).to_contain_text(protocol, ignore_case=True)

        page.get_by_role("link", name="Plan", exact=True).click()
        expect(page.get_by_role("row", name="Camp")).to_contain_text("48")
        page.get_by_role("button", name="Approve the plan").click()
        page.get_by_role("dialog").get_by_role("button", name="Approve", exact=True).click()
        expect(page.locator(".toast")).to_contain_text("1 shipment")
        page.goto(f"{hub.address}/shipment?id=1")
        page.get_by_role("button", name="Driver's QR code").click()

        phone = visitors.open(shown_link(page), PHONE)
        expect(phone.get_by_role("article")).to_contain_text("Deliver to Camp")
        expect(phone.get_by_role("article")).to_contain_text("48 × Water")
        tap(phone, "Accept")
        expect(page.locator("#history")).to_contain_text("Accepted by Driver 1")
        tap(phone, "Delivered")
        expect(page.locator("#history")).to_contain_text("Delivered by Driver 1")
