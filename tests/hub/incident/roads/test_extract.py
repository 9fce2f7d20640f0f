import gzip
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
from pytest import approx

from hub.core.errors import AidlineError
from hub.incident.roads import roadmap
from hub.incident.roads.extract import MAX_EXTRACT_MB, features, pbf, read_extract
from hub.incident.roads.roadmap import Water, from_bytes, to_bytes
from hub.planning.geo import as_array
from hub.planning.roads.obstacles import Obstacles
from hub.planning.roads.router import RoadRouter
from tests.support.osm import Extract, at, valley


def is_water(road_map, east, north):
    spot = shapely.Point(road_map.network.plane.xy(as_array([at(east, north)]))[0])
    return shapely.contains(road_map.waters[road_map.water_kind == Water.AREA], spot).any()


def test_roads_names_and_water_survive_storing(valley_map):
    stored = from_bytes(to_bytes(valley_map))
    assert stored.road_km == approx(30, abs=0.02)
    assert stored.network.names == ["", "Valley Road", "Ridge Road · R-7", "Carrer de l'Església"]
    assert [each.name for each in stored.landmarks] == ["Westport", "Ølstad", "District Hospital"]
    assert stored.water_kind.tolist() == [Water.RIVER]
    assert stored.network.lines.xy == approx(valley_map.network.lines.xy, abs=1e-5)
    assert stored.advice is None


def test_a_map_stored_by_the_first_release_still_routes_and_asks_to_be_loaded_again():
    """The sample is `valley()`, as version 0.1.0 stored it."""
    stored = from_bytes((Path(__file__).parent / "samples/valley-format-1.npz").read_bytes())
    closed = RoadRouter(stored.network, "valley", Obstacles(closures=(at(5, 0),)))
    assert closed.route(at(0, 0), at(14, 0)).km == approx(20, abs=0.02)
    assert [each.name for each in stored.landmarks] == ["Westport", "Ølstad", "District Hospital"]
    assert "Load the extract again" in stored.advice


def test_a_map_stored_by_a_newer_release_is_refused(valley_map):
    data = to_bytes(replace(valley_map, version=roadmap.FORMAT_VERSION + 1))
    with pytest.raises(AidlineError, match="newer Aidline"):
        from_bytes(data)


def test_reading_in_pieces_reports_progress_and_gives_the_same_map(valley_file, valley_map, monkeypatch):
    monkeypatch.setattr(pbf, "_PIECE_BYTES", 1)
    shares = []
    in_pieces = read_extract(valley_file, lambda done, total: shares.append(done / total))
    assert len(shares) > 3 and shares == sorted(shares) and shares[-1] == 1
    assert np.array_equal(in_pieces.network.km, valley_map.network.km)


def test_a_road_that_leaves_the_extract_and_returns_is_not_bridged(tmp_path):
    extract = Extract().road((0, 0), (2, 0), (5, 9), (8, 0), (10, 0))
    extract.left_out.add((5, 9))
    assert read_extract(extract.write(tmp_path / "cut.osm.pbf")).road_km == approx(4, abs=0.01)


def test_a_lake_of_several_ways_keeps_its_island(tmp_path):
    extract = valley()
    shores = [extract.way((1, 5), (9, 5), (9, 9)), extract.way((9, 9), (1, 9), (1, 5))]
    extract.relation([*shores, extract.way((4, 6), (6, 6), (5, 8), (4, 6)), 999], type="multipolygon", natural="water")
    road_map = read_extract(extract.write(tmp_path / "lake.osm.pbf"))
    assert is_water(road_map, 2, 7) and not is_water(road_map, 5, 7)


def test_the_sea_lies_to_the_right_of_a_coastline(tmp_path):
    extract = valley()
    extract.way((-3, -6), (-2, -2), (16, -2), (17, -6), natural="coastline")
    road_map = read_extract(extract.write(tmp_path / "coast.osm.pbf"))
    assert is_water(road_map, 5, -4) and not is_water(road_map, 5, 1)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: b"", "not an OpenStreetMap extract"),
        (lambda data: b"<!doctype html><title>404</title>", "not an OpenStreetMap extract"),
        (lambda data: b"PK\x03\x04" + data, "a zip file. Unpack it"),
        (gzip.compress, "not an OpenStreetMap extract"),
        (lambda data: data[:-20], "damaged or cut short"),
        (lambda data: data[:-60] + bytes(60), "damaged or cut short"),
        (lambda data: data + b"\xff" * 9, "damaged or cut short"),
    ],
)
def test_a_spoilt_file_is_named_with_the_cause(valley_file, tmp_path, spoil, cause):
    (tmp_path / "bad.osm.pbf").write_bytes(spoil(valley_file.read_bytes()))
    with pytest.raises(AidlineError, match=f"bad.osm.pbf: .*{cause}"):
        read_extract(tmp_path / "bad.osm.pbf")


def test_any_changed_byte_gives_a_map_or_a_plain_error(valley_file, tmp_path):
    rng, data, refused = random.Random(0), valley_file.read_bytes(), 0
    for _ in range(60):
        spot = rng.randrange(len(data))
        (tmp_path / "bad.osm.pbf").write_bytes(data[:spot] + rng.randbytes(1) + data[spot + 1 :])
        try:
            assert read_extract(tmp_path / "bad.osm.pbf").road_km == approx(30, abs=0.02)
        except AidlineError:
            refused += 1
    assert refused > 40


def test_a_map_of_footpaths_is_refused(tmp_path):
    with pytest.raises(AidlineError, match="no road that a truck may use"):
        read_extract(Extract().road((0, 0), (1, 0), highway="footway").write(tmp_path / "paths.osm.pbf"))


def test_limits_are_named(valley_file, tmp_path, monkeypatch):
    with (tmp_path / "planet.osm.pbf").open("wb") as file:
        file.truncate((MAX_EXTRACT_MB + 1) * 10**6)
    with pytest.raises(AidlineError, match=f"the limit is {MAX_EXTRACT_MB} MB"):
        read_extract(tmp_path / "planet.osm.pbf")
    monkeypatch.setattr(features, "MAX_POINTS", 5)
    with pytest.raises(AidlineError, match="over 5 points"):
        read_extract(valley_file)


def test_a_map_with_no_ways_at_all_is_refused(tmp_path):
    extract = Extract()
    extract.node((0, 0), place="town", name="Westport")
    with pytest.raises(AidlineError, match="no road that a truck may use"):
        read_extract(extract.write(tmp_path / "bare.osm.pbf"))
