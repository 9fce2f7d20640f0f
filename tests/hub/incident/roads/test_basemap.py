import json
import math

import pytest
from pytest import approx

from hub.core.errors import NotFound
from hub.incident.roads.basemap import EXTENT, tile_json
from hub.incident.roads.extract import read_extract
from hub.incident.roads.names import find_names
from hub.planning.geo import Point, km
from tests.support.osm import at, valley


def tile_at(road_map, point, zoom):
    """The tile that holds a point, and where in it the point is, by the usual formulas of Web Mercator."""
    x = (point.lon + 180) / 360 * 2**zoom
    y = (1 - math.log(math.tan(math.pi / 4 + math.radians(point.lat) / 2)) / math.pi) / 2 * 2**zoom
    return json.loads(tile_json(road_map, zoom, int(x), int(y))), [x % 1 * EXTENT, y % 1 * EXTENT]


def test_a_road_is_drawn_where_it_lies_and_named(valley_map):
    tile, end = tile_at(valley_map, at(14, 0), 14)
    (street,) = tile["lines"]["street"]
    assert street[-2:] == approx(end, abs=1)
    assert "Carrer de l'Església" in [name for name, *_ in tile["names"]]


def test_far_out_only_main_roads_and_towns_show(valley_map):
    tile, _ = tile_at(valley_map, at(5, 0), 7)
    assert {kind for kind, lines in tile["lines"].items() if lines} == {"primary", "river"}
    assert [name for name, *_ in tile["names"]] == ["Westport"]


@pytest.mark.parametrize("zoom", [0, 9, 19])
def test_a_tile_with_nothing_on_it_is_empty(valley_map, zoom):
    tile, _ = tile_at(valley_map, Point(-40, -100), zoom)
    assert not any([tile["water"], tile["names"], *tile["lines"].values()])


@pytest.mark.parametrize("tile", [(20, 0, 0), (3, 8, 0), (3, 0, -1), (10**9, 0, 0)])
def test_there_are_no_tiles_off_the_world(valley_map, tile):
    with pytest.raises(NotFound):
        tile_json(valley_map, *tile)


@pytest.mark.parametrize(
    ("text", "name", "detail"),
    [
        ("WEST", "Westport", "town"),
        ("olstad", "Ølstad", "village"),
        ("aletown", "Ølstad", "village"),
        ("esglesia carrer", "Carrer de l'Església", "road near Ølstad"),
        ("l’Església", "Carrer de l'Església", "road near Ølstad"),
        ("r 7", "Ridge Road · R-7", "road near Westport"),
        ("hosp", "District Hospital", "hospital near Westport"),
    ],
)
def test_names_are_found_whatever_the_case_accents_and_order(valley_map, text, name, detail):
    assert [(hit.name, hit.detail) for hit in find_names(valley_map, text)] == [(name, detail)]


@pytest.mark.parametrize("text", ["", " - ", "alley", "%", "|"])
def test_what_starts_no_word_finds_nothing(valley_map, text):
    assert find_names(valley_map, text) == []


def test_streets_of_one_name_are_listed_nearest_first(tmp_path):
    extract = valley().road((0, 5), (1, 5), name="High Street").road((13, 5), (14, 5), name="High Street")
    first, second = find_names(read_extract(extract.write(tmp_path / "two.osm.pbf")), "high", near=at(14, 0))
    assert km(Point(first.lat, first.lon), at(13.5, 5)) < 0.01
    assert second.detail == "road near Westport"
