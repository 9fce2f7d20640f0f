"""The map component in Chromium."""

import random

import pytest
from playwright.sync_api import expect

from hub.incident.map_layers import Layer, Look, Marker
from hub.incident.roads.imagery import OnlineTiles, set_online_tiles
from hub.web.areas import AREAS
from hub.web.frame import Area
from tests.support.browser import PHONE, check_page
from tests.support.osm import at, load, png, tile_file, valley

LOOKS = {"full": Look("Full supply", "place", "good", "full"), "none": Look("No supply", "place", "bad", "empty")}


@pytest.fixture
def offer():
    """Puts a layer among the hub's own. The test may change it at any time."""
    area = Area("test")
    AREAS.append(area)
    yield lambda layer: area.layer(layer.id, lambda tx: layer) or layer
    AREAS.remove(area)


def marker(page, name):
    return page.get_by_role("button", name=name)


def test_a_moving_marker_keeps_its_element_focus_and_popup(site, offer):
    name = "<b>Camp</b> & co"
    offer(
        Layer("camps", "Camps", LOOKS, [Marker("1", *at(0, 0), name, "full"), Marker("2", *at(9, 0), "East", "none")])
    )
    looks = {"on": Look("Driving", "vehicle"), "late": Look("Late", "vehicle", "bad", "clock")}
    trucks = offer(Layer("trucks", "Trucks", looks, [Marker("T", *at(4, 0), "Truck", "on", ["ETA 10:00"])]))
    page = site.open("/map", "viewer")
    truck = marker(page, "Truck: Driving").element_handle()
    start = truck.bounding_box()["x"]

    page.get_by_role("application").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowLeft")
    expect(marker(page, f"{name}: Full supply")).to_be_focused()
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Enter")
    popup = page.get_by_role("group", name="Truck", exact=True)
    expect(popup).to_contain_text("ETA 10:00")
    assert popup.evaluate("popup => getComputedStyle(popup.closest('.leaflet-popup')).transitionDuration") == "0s"
    check_page(page)

    trucks.markers = [Marker("T", *at(7, 0), "Truck", "late", ["ETA 10:30"])]
    expect(popup).to_contain_text("ETA 10:30")
    expect(popup).to_be_focused()
    page.wait_for_function("([truck, x]) => truck.getBoundingClientRect().x > x + 100", arg=[truck, start])
    page.keyboard.press("Escape")
    assert truck.evaluate("truck => truck.matches(':focus') && truck.ariaLabel") == "Truck: Late"

    page.get_by_label("Camps").uncheck()
    expect(marker(page, "East: No supply")).to_have_count(0)
    page.reload()
    expect(marker(page, "Truck: Late")).to_be_visible()
    expect(page.get_by_label("Camps")).not_to_be_checked()


def test_two_thousand_places_are_clustered_and_each_can_be_found(site, offer):
    rng = random.Random(0)
    markers = [Marker(str(n), *at(rng.uniform(0, 30), rng.uniform(0, 30)), f"Camp {n}", "full") for n in range(2000)]
    camps = offer(Layer("camps", "Camps", LOOKS, markers))
    page = site.open("/map", size=PHONE)
    clusters = page.locator(".cluster")
    expect(clusters.first).to_be_visible()
    assert page.locator(".marker").count() < 100
    assert sum(map(int, clusters.locator(".ring span").all_inner_texts())) > 1990

    camps.markers = [*markers[:-1], Marker("1999", markers[-1].lat, markers[-1].lon, "Camp 1999", "none")]
    expect(marker(page, "No supply: 1,").or_(marker(page, "No supply: 1."))).to_be_visible()
    page.get_by_label("Find a street or place").fill("camp 1999")
    page.keyboard.press("Enter")
    expect(page.get_by_role("group", name="Camp 1999")).to_contain_text("No supply")


def test_a_clustered_fleet_follows_its_moves_whether_many_or_few(site, offer):
    def fleet(*sizes):
        spots = [at(10 * place, 0) for place, size in enumerate(sizes) for _ in range(size)]
        return [Marker(str(n), *spot, f"Truck {n}", "on") for n, spot in enumerate(spots)]

    trucks = offer(Layer("trucks", "Trucks", {"on": Look("Driving", "vehicle")}, fleet(280, 10)))
    page = site.open("/map")
    for sizes in ((280, 10), (20, 270), (25, 265)):
        trucks.markers = fleet(*sizes)
        for size in sizes:
            expect(marker(page, f"Driving: {size}. Zoom in")).to_be_visible()
        expect(page.locator(".marker")).to_have_count(2)


def test_layers_that_crowd_the_map_together_are_clustered_from_the_largest(site, offer):
    for name, count in (("Small", 10), ("Middle", 60), ("Large", 70)):
        markers = [Marker(str(n), *at(9 * (name == "Small"), n / 1000), name, "one") for n in range(count)]
        offer(Layer(name.lower(), f"{name} layer", {"one": Look(name, "task")}, markers))
    page = site.open("/map")
    single = page.locator(".marker:not(.cluster)")
    expect(marker(page, "Large: 70. Zoom in")).to_be_attached()
    expect(single).to_have_count(70)

    page.get_by_label("Middle layer").uncheck()
    expect(single).to_have_count(80)
    expect(page.locator(".cluster")).to_have_count(0)


@pytest.mark.parametrize(("warehouses", "on_top"), [(3, "Depot"), (60, "Camp")])
def test_many_warehouses_do_not_bury_the_places(site, offer, warehouses, on_top):
    offer(Layer("camps", "Camps", LOOKS, [Marker("1", *at(0, 0), "Camp", "full")]))
    depots = [Marker(str(n), *at(0, 0), "Depot", "one") for n in range(warehouses)]
    offer(Layer("depots", "Depots", {"one": Look("Warehouse", "warehouse")}, depots))
    page = site.open("/map")
    expect(page.locator(".marker")).to_have_count(warehouses + 1)
    highest = "(all) => all.sort((a, b) => b.style.zIndex - a.style.zIndex)[0].title"
    assert page.locator(".marker").evaluate_all(highest).startswith(on_top)


def test_backgrounds_are_offered_and_online_tiles_are_fetched_only_when_chosen(site, tmp_path):
    load(site.store, valley().write(tmp_path / "valley.osm.pbf"))
    page = site.open("/roads")
    page.get_by_label("MBTiles file").set_input_files(
        tile_file(tmp_path / "a.mbtiles", {(0, 0, 0): png("red")}, name="Air")
    )
    page.get_by_role("button", name="Load the tiles").click()
    expect(page.locator("#tile-file")).to_contain_text("Air, zoom 0 to 0")
    # The hub stands in for the tile server.
    with site.store.write() as tx:
        set_online_tiles(tx, OnlineTiles(url=site.address + "/map/pictures/7/{z}/{x}/{y}", credit="A tile server"))
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(f"{site.address}/map")
    expect(page.locator("canvas.leaflet-tile-loaded").first).to_be_visible()
    expect(page.get_by_text("© OpenStreetMap contributors")).to_be_visible()

    page.get_by_label("Background").select_option("Air")
    expect(page.locator("img.leaflet-tile-loaded").first).to_be_attached()
    assert not [url for url in asked if "/pictures/7/" in url]
    with page.expect_response("**/pictures/7/**"):
        page.get_by_label("Background").select_option("Online tiles")
    expect(page.get_by_text("A tile server")).to_be_visible()
