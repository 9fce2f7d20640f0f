from statistics import median

from benchmarks.routino import Routino, compare
from hub.incident.roads.extract import read_extract
from tests.support.programs import program


def test_route_lengths_in_andorra_are_within_five_percent_of_routino(reference_dir, tmp_path):
    program("routino-router", "routino")
    extract = reference_dir / "data/osm/andorra.osm.pbf"
    comparison = compare(read_extract(extract).network, Routino(extract, tmp_path), pairs=100)
    assert len(comparison.differences) >= 95 and comparison.only_routino == 0
    assert median(comparison.differences) < 0.05
