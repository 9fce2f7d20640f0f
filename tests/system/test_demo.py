"""The demo, installed outside the checkout."""

import re
from collections import Counter
from http.cookiejar import CookieJar
from urllib.parse import parse_qsl, urlsplit
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pytest
from playwright.sync_api import expect

from hub.web.frame.assets import static_files
from tests.support.browser import DESK, PHONE, check_page, shown_link, tap
from tests.support.hubs import HubProcess, aidline, exported


@pytest.mark.timeout(600)
def test_a_visitor_scans_cuts_a_link_approves_and_drives_and_every_page_is_sound(from_wheel, visitors, tmp_path):
    with HubProcess("demo", tmp_path, **from_wheel.popen) as demo:
        page = visitors.open(demo.link)
        for thing in ("Adajan depot", "Amroli: Part supply"):
            expect(page.get_by_role("button", name=thing).first).to_be_attached()

        page.get_by_role("link", name="Demo hardware").click()
        row = page.get_by_role("row", name="Vesu depot")
        row.get_by_role("button", name="Cut link").click()
        expect(row).to_contain_text("cut")
        row.get_by_role("button", name="New water").click()
        expect(row.locator(".number")).to_have_text(["1", "0"])
        row.get_by_role("button", name="Restore link").click()
        expect(row.locator(".number")).to_have_text(["0", "40"])

        expect(page.get_by_role("row", name="Truck 2")).to_contain_text("LoRa mesh", timeout=180_000)

        page.get_by_role("button", name="Driver 1's phone").click()
        phone = visitors.open(shown_link(page), PHONE)
        tap(phone, "Accept")
        expect(phone.get_by_role("button", name="Loaded, setting off")).to_be_visible()
        phone.context.close()

        _check_every_page(page, demo.address)
        page.goto(f"{demo.address}/situation")
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1, paper
        page.context.close()
    assert demo.stop() == 0
    assert from_wheel.reached_outside == ""


def _check_every_page(page, address):
    """One page of each kind that links lead to, at both sizes."""
    waiting, seen = ["/", "/search?q=a", "/report", "/trust"], set()
    while waiting:
        path = waiting.pop()
        parts = urlsplit(path)
        kind = (re.sub(r"[0-9a-f]{12}", "ID", parts.path), "id" in dict(parse_qsl(parts.query)))
        if kind in seen or "." in parts.path or (parts.path.startswith(("/phone", "/api/")) and path != "/phones"):
            continue
        seen.add(kind)
        assert page.goto(address + path).status == 200, path
        waiting += page.eval_on_selector_all("a[href^='/']", "links => links.map((a) => a.getAttribute('href'))")
        check_page(page)
        page.set_viewport_size(PHONE)
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), f"{path} scrolls sideways"
        page.set_viewport_size(DESK)
    assert len(seen) > 45


def test_from_a_git_url_it_serves_every_asset_and_its_data_can_be_exported(from_git, tmp_path):
    data = tmp_path / "demo"
    with HubProcess("demo", data, "--for", "12", **from_git.popen) as demo:
        browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))
        assert "Surat flood" in browser.open(demo.link).read().decode()
        for name, asset in static_files().items():
            assert browser.open(f"{demo.address}/static/{name}").read() == asset.read_bytes()
        assert demo.process.wait(120) == 0
        demo.process.stdout.close()
    assert from_git.reached_outside == ""

    scanned = Counter()
    for movement in exported(data, "movements"):
        if movement["kind"] == "receive":
            assert movement["tag"]
            scanned[movement["item"]] += int(movement["change"])
    assert scanned["ambulance"] == 322
    assert sum(int(line["planned"]) for line in exported(data, "shipments") if line["item"] == "ambulance") == 322
    assert sum(int(need["quantity"]) for need in exported(data, "needs") if need["item"] == "ambulance") == 465
    assert len({position["id"] for position in exported(data, "positions")}) == 7


def test_the_demo_leaves_a_real_hub_alone(tmp_path):
    (tmp_path / "places.csv").write_text("id,lat,lon\nCamp,21.2,72.8\n")
    aidline("import", "--data", tmp_path / "hub", "places", tmp_path / "places.csv")
    assert "holds a real hub" in aidline("demo", "--data", tmp_path / "hub", status=1).stderr
