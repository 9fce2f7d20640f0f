import io
import re
from pathlib import Path

import pytest
from pytest import approx

import hub.web
from hub.incident.positions.recorder import store_rows
from hub.incident.roads import markers
from hub.incident.roads.flags import update_flags
from hub.incident.roads.map_words import MAP_WORDS
from hub.incident.roads.roadmap import from_bytes
from hub.incident.roads.stored import PackedMap, save_map
from hub.store.tables.sites import places, warehouses
from hub.store.tables.vehicles import vehicles
from tests.support.osm import at, box, load, typed


@pytest.fixture
def mapped(sqlite_store, valley_file):
    load(sqlite_store, valley_file)


def trip(client, start, end, expect=200):
    ends = dict(zip(("from_lat", "from_lon", "to_lat", "to_lon"), (*at(*start), *at(*end)), strict=True))
    return client.ask("/map/route", expect, **ends)


def test_the_roads_page_asks_for_the_extract_again_only_if_an_earlier_release_read_it(client, sqlite_store, mapped):
    assert "Load the extract again" not in client.page("/roads")
    old = from_bytes((Path(__file__).parent / "samples/valley-format-1.npz").read_bytes())
    with sqlite_store.write() as tx:
        save_map(tx, "valley.osm.pbf", PackedMap.of(old))
    assert "Load the extract again" in client.page("/roads")


def test_a_layer_is_sent_only_when_the_map_lacks_its_version(client, mapped):
    (first,) = client.ask("/map/layers", ids="closures,unheard of")
    assert client.ask("/map/layers", ids="closures", have=first["version"]) == [first | {"layer": None}]
    client.act("/closures/road", **at(3, 0)._asdict(), note="Landslide")
    (second,) = client.ask("/map/layers", ids="closures", have=first["version"])
    (marker,), (stretch,) = second["layer"]["markers"], second["layer"]["shapes"]
    assert (marker["label"], marker["details"][0]) == ("Valley Road near Westport", "Landslide")
    assert [*stretch["points"][0], *stretch["points"][-1]] == approx([*at(0, 0), *at(10, 0)], abs=1e-5)


def test_a_layer_is_drawn_again_only_for_a_change_or_its_age(client, clock, monkeypatch):
    drawn = []
    monkeypatch.setattr(markers, "list_closures", lambda *given: drawn.append(1) or [])
    for seconds in (0, 5, 20):
        clock.advance(seconds)
        client.ask("/map/layers", ids="closures")
    assert len(drawn) == 2


def test_a_crowded_layer_is_shared_for_a_moment_and_a_small_one_never_lags(client_as, sqlite_store, clock):
    def latitudes_after_a_move(lat, count, client):
        with sqlite_store.write() as tx:
            tx.upsert(vehicles, [{"id": f"T{n}", "name": f"T{n}"} for n in range(count)])
            store_rows(tx, {("vehicle", f"T{n}"): [(lat, lat, 72, None, None, None)] for n in range(count)})
        return {marker["lat"] for marker in client.ask("/map/layers", ids="vehicles")[0]["layer"]["markers"]}

    one, other = client_as("coordinator"), client_as("coordinator")
    assert [latitudes_after_a_move(lat, 5, one) for lat in (1, 2)] == [{1}, {2}]
    assert [latitudes_after_a_move(3, 500, one), latitudes_after_a_move(4, 500, other)] == [{3}, {3}]
    clock.advance(0.5)
    assert latitudes_after_a_move(5, 500, other) == {5}


def test_a_phone_gets_closures_and_no_other_layer_of_ours(client_as):
    ids = [news["layer"]["id"] for news in client_as(responder="R1").ask("/map/layers", ids="closures,flags")]
    assert ids == ["closures"]
    client_as().ask("/map/layers", 401)


def test_a_report_goes_from_the_phone_to_the_first_page_and_its_answer_comes_back(client, client_as, mapped):
    phone = client_as(responder="R1")
    number = phone.act("/closures/report", **at(3, 0)._asdict(), note="<i>Tree</i> down")["closure"]
    assert "1 road report to confirm" in client.page("/")
    assert "&lt;i&gt;Tree&lt;/i&gt; down" in client.page(f"/map?closure={number}")
    assert "/closures/confirm" not in client_as("viewer").page(f"/map?closure={number}")
    phone.act("/closures/confirm", 403, closure=number)
    client.act("/closures/confirm", closure=number)
    assert trip(phone, (0, 0), (10, 0))["km"] == approx(16, abs=0.02)
    assert "Your report was confirmed: Valley Road near Westport." in str(phone.ask("/phone"))
    assert "to confirm" not in client.page("/")


def test_a_site_that_is_cut_off_shows_on_the_first_page_the_map_and_the_report(client, sqlite_store, mapped):
    with sqlite_store.write() as tx:
        tx.add(warehouses, id="W", name="Depot", **at(0, 0)._asdict())
        tx.add_all(places, [{"id": f"P{east}", "name": f"Camp {east}", **at(east, 0)._asdict()} for east in (2, 14)])
    client.act("/closures/flood", outline=typed(box(11, -1, 12, 1)))
    update_flags(sqlite_store)
    assert trip(client, (0, 0), (14, 0), 404) == {"error": "No open route joins these two points."}
    assert "1 site cannot be reached by truck" in client.page("/")
    assert "No open road leads to it from any warehouse." in client.page("/map")
    assert "Flooded area near Ølstad" in client.page("/situation")
    assert [each["label"] for each in client.ask("/map/layers", ids="flags")[0]["layer"]["markers"]] == ["Camp 14"]


def test_a_click_near_a_road_is_moved_onto_it(client, mapped):
    road = client.ask("/map/road", **at(3, 0.4)._asdict(), within_m=500)
    assert road["name"] == "Valley Road near Westport" and road["point"] == approx(list(at(3, 0)), abs=1e-5)
    assert "no road for trucks there" in client.ask("/map/road", 404, **at(3, 0.4)._asdict())["error"]


def test_a_phone_gets_tiles_names_and_where_the_incident_is(client_as, client, sqlite_store, mapped):
    with sqlite_store.write() as tx:
        tx.add(warehouses, id="W", name="Depot", lat=21.0123, lon=72.0789)
    phone = client_as(responder="R1")
    background = phone.ask("/map/background")
    assert background["home"] == [approx([20.9923, 72.0589]), approx([21.0323, 72.0989])]
    assert phone.ask("/map/names", text="west")[0]["name"] == "Westport"
    assert "Westport" in phone.page(f"/map/tiles/{background['road_map']['id']}/7/89/56")
    phone.page("/map/tiles/another/7/89/56", 404)
    assert "On the map" in client.page("/search?q=westport")


def test_pages_work_with_no_map_and_refuse_a_wrong_file(client):
    assert "No road map is loaded" in client.page("/map?lat=21&lon=72")
    assert "straight-line distance × 1.3 at 25 km/h" in client.page("/roads")
    assert client.ask("/map/names", text="west") == []
    for action, cause in (("map", "not an OpenStreetMap extract"), ("tiles", "not a readable MBTiles file")):
        answer = client.http.post(f"/api/v1/roads/{action}", data={"file": (io.BytesIO(b"a,b\n" * 99), "stock.csv")})
        assert answer.status_code == 400 and cause in answer.json["error"]
    client.page("/map?closure=9", 404)
    client.page("/map?lat=91&lon=0", 400)


def test_the_catalogue_lists_what_the_scripts_and_the_closures_layer_say(sqlite_store):
    scripts = "".join(path.read_text() for path in (Path(hub.web.__file__).parent / "roads/static").glob("*.js"))
    with sqlite_store.read() as tx:
        layer = markers.closures_layer(tx)
    labels = [look.label for look in layer.looks.values()]
    assert {*re.findall(r'\b_\("([^"]+)"\)', scripts), layer.title, *labels} == set(MAP_WORDS)
