"""The demo, installed outside the checkout."""

import re
import socket
from collections import Counter
from http.cookiejar import CookieJar
from urllib.parse import parse_qsl, urlsplit
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import numpy as np
import pytest
import shapely
from playwright.sync_api import expect

from hub.app.demo import surat
from hub.app.demo.road_map import schematic_map
from hub.app.service.network import free_port
from hub.web.frame.assets import static_files
from tests.support.browser import DESK, PHONE, check_page, shown_link, tap
from tests.support.hubs import HubProcess, aidline, exported

# The frame is the same on each page, and long lists repeat their first rows.
_REPEATED = [".side", "tbody > tr:nth-child(n+5)", "li:nth-child(n+5)", "option"]
# A page would redraw itself at each of the demo's changes, so its question for them is left unanswered.
_NO_REDRAWS = """const ask = window.fetch;
window.fetch = (url, options) => (String(url).includes("/v1/changes") ? new Promise(() => {}) : ask(url, options));"""


@pytest.mark.timeout(600)
def test_a_visitor_follows_the_guide_from_a_wheel_and_goes_on_from_a_git_url(from_wheel, from_git, visitors, tmp_path):
    data = tmp_path / "demo"
    with HubProcess("demo", data, **from_wheel.popen) as demo:
        page = visitors.open(demo.link)
        for thing in ("Adajan depot", "Amroli: Part supply"):
            expect(page.get_by_role("button", name=thing).first).to_be_attached()
        expect(page.get_by_text("A schematic map, not the real Surat")).to_be_visible()
        _follow_the_guide(page, visitors)
        _check_every_page(page, demo.address)
        page.goto(f"{demo.address}/situation")
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1, paper
        page.context.close()
    assert demo.stop() == 0
    _start_again(from_git, data)
    assert from_wheel.reached_outside == from_git.reached_outside == ""


def _follow_the_guide(page, visitors):
    guide = page.get_by_role("region", name="Demo guide")

    def press(name, within=page):
        within.get_by_role("button", name=name).first.click()

    def go_on(number, title):
        expect(guide).to_contain_text(f"Step {number} of 6")
        with page.expect_navigation():
            guide.get_by_role("link", name=title).click()

    guide.get_by_role("link", name="Close a bridge").click()
    press("Confirm")

    go_on(2, "Replan the tours")
    expect(page.get_by_role("region", name="Truck 1")).to_contain_text(re.compile(r"(\d\d min|\d h( \d\d)?) late"))
    press("Replan")
    press("Approve all")

    go_on(3, "Drive Truck 1")
    press("Driver 1's phone")
    phone = visitors.open(shown_link(page), PHONE)
    tap(phone, "Accept")
    tap(phone, "Loaded, setting off")

    go_on(4, "Receive a pledge")
    phone.context.close()
    page.get_by_role("row", name="Textile guild").get_by_role("link", name="Receive").click()
    expect(page.locator("#gift summary")).to_contain_text("Textile guild")
    press("Type a quantity")
    page.get_by_label("Quantity", exact=True).fill("150")
    press("Book the quantity")

    go_on(5, "Change a ration")
    press("Change", page.get_by_role("row", name="Drinking water"))
    page.get_by_role("dialog").get_by_label("Units").fill("0.5")
    press("Save the ration")

    go_on(6, "Scan with no link")
    row = page.get_by_role("row", name="Pandesara depot")
    press("Cut link", row)
    expect(row).to_contain_text("cut")
    press("New water", row)
    expect(row.locator(".number")).to_have_text(["1", "0"])
    press("Restore link", row)
    expect(row.locator(".number")).to_have_text(["0", "40"])
    expect(page.get_by_role("row", name="Truck 2")).to_contain_text("LoRa mesh")

    expect(guide).to_contain_text("All 6 steps are done")
    press("Hide the guide")
    expect(guide).to_have_count(0)
    press("Show the guide")
    expect(guide).to_be_visible()


def _check_every_page(page, address):
    """One page of each kind that links lead to, at both sizes."""
    page.add_init_script(_NO_REDRAWS)
    waiting, seen = ["/search?q=a", "/report", "/trust", "/"], set()
    while waiting:
        path = waiting.pop()
        parts = urlsplit(path)
        kind = (re.sub(r"[0-9a-f]{12}", "ID", parts.path), "id" in dict(parse_qsl(parts.query)))
        if kind in seen or "." in parts.path or (parts.path.startswith(("/phone", "/api/")) and path != "/phones"):
            continue
        seen.add(kind)
        assert page.goto(address + path).status == 200, path
        waiting += page.eval_on_selector_all("a[href^='/']", "links => links.map((a) => a.getAttribute('href'))")
        check_page(page, leave_out=_REPEATED if len(seen) > 1 else ())
        page.set_viewport_size(PHONE)
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), f"{path} scrolls sideways"
        page.set_viewport_size(DESK)
    assert len(seen) > 45


def _start_again(installed, data):
    mqtt, coap = free_port(socket.SOCK_STREAM), free_port(socket.SOCK_DGRAM)
    with HubProcess("demo", data, "--for", "12", "--mqtt-port", mqtt, "--coap-port", coap, **installed.popen) as demo:
        socket.create_connection(("127.0.0.1", mqtt)).close()
        browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))
        assert "All 6 steps are done" in browser.open(demo.link).read().decode()
        for name, asset in static_files().items():
            assert browser.open(f"{demo.address}/static/{name}").read() == asset.read_bytes()
        _check_exports(data)
        config = data / "spare.toml"
        aidline("devices", "add", "Spare", "--at", "warehouse:W1", "--data", data, "--config", config)
        assert {str(mqtt), str(coap)} <= set(re.findall(r":(\d+)", config.read_text()))
        assert demo.process.wait(120) == 0
        demo.process.stdout.close()


def _check_exports(data):
    scanned = Counter()
    for movement in exported(data, "movements"):
        if movement["kind"] == "receive":
            scanned[movement["item"], bool(movement["tag"])] += int(movement["change"])
    assert (scanned["ambulance", True], scanned["tarpaulin", False]) == (322, 150)
    assert sum(int(line["planned"]) for line in exported(data, "shipments") if line["item"] == "ambulance") == 322
    assert sum(int(need["quantity"]) for need in exported(data, "needs") if need["item"] == "ambulance") == 465
    assert len({position["id"] for position in exported(data, "positions")}) == 7


def test_only_the_three_bridges_cross_the_river_and_each_site_is_on_a_road():
    road_map = schematic_map()
    network, [river] = road_map.network, road_map.waters
    roads = network.lines[np.arange(len(network.lines))]
    assert sorted(network.names[name] for name in network.name[shapely.intersects(roads, river)]) == sorted(
        surat.BRIDGES
    )
    sites = network.plane.xy(np.array([site.point for site in (*surat.WAREHOUSES.values(), *surat.PLACES.values())]))
    assert shapely.distance(shapely.points(sites), shapely.multilinestrings(roads)).max() < 0.001


def test_a_real_hub_has_no_guide(client):
    assert "Demo guide" not in client.page("/")
    client.act("/demo/guide", expect=404, shown=True)


def test_the_demo_leaves_a_real_hub_alone(tmp_path):
    (tmp_path / "places.csv").write_text("id,lat,lon\nCamp,21.2,72.8\n")
    aidline("import", "--data", tmp_path / "hub", "places", tmp_path / "places.csv")
    assert "holds a real hub" in aidline("demo", "--data", tmp_path / "hub", status=1).stderr
