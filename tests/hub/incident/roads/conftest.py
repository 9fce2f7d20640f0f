import pytest

from hub.incident.roads.extract import read_extract
from tests.support.osm import valley


@pytest.fixture(scope="session")
def valley_file(tmp_path_factory):
    return valley().write(tmp_path_factory.mktemp("osm") / "valley.osm.pbf")


@pytest.fixture(scope="session")
def valley_map(valley_file):
    return read_extract(valley_file)
