import io
import threading

import pytest
from click.testing import CliRunner

from hub.app.cli import main
from hub.core.actor import HUB
from hub.core.errors import AidlineError, Conflict
from hub.core.requests import Upload
from hub.incident.roads import travel
from hub.incident.roads.loader import SILENCE_S, cancel_load, current_load, start_load
from hub.incident.roads.stored import map_facts
from hub.store.tables.roads import road_map_loads
from tests.support.osm import load


def upload(store, name, data):
    start_load(store, HUB, Upload(name, io.BytesIO(data)))


def outcome(store):
    for thread in threading.enumerate():
        if thread.name == "road map":
            thread.join()
    assert not list((store.data / "extracts").iterdir())
    with store.read() as tx:
        return current_load(tx), map_facts(tx)


def test_an_upload_is_read_in_the_background(store, valley_file):
    upload(store, "district.osm.pbf", valley_file.read_bytes())
    loading, facts = outcome(store)
    assert loading is None and (facts.name, round(facts.road_km), facts.names) == ("district.osm.pbf", 30, 6)
    with store.read() as tx:
        assert travel(tx).basis == "truck routes on the road map district.osm.pbf"


def test_a_bad_upload_leaves_the_map_that_was_there(sqlite_store, valley_file):
    load(sqlite_store, valley_file)
    with pytest.raises(AidlineError, match=r"photo\.jpg: this is not an OpenStreetMap extract"):
        upload(sqlite_store, "photo.jpg", b"\xff\xd8\xff")
    upload(sqlite_store, "half.osm.pbf", valley_file.read_bytes()[:-30])
    loading, facts = outcome(sqlite_store)
    assert loading.error.startswith("half.osm.pbf: the file is damaged") and facts.name == "valley.osm.pbf"


def test_a_stopped_load_changes_nothing(sqlite_store, valley_file, monkeypatch):
    waiting = []
    with monkeypatch.context() as held:
        held.setattr(threading.Thread, "start", lambda thread: waiting.append(thread))
        upload(sqlite_store, "district.osm.pbf", valley_file.read_bytes())
    with sqlite_store.write() as tx:
        cancel_load(tx)
    waiting[0].start()
    assert outcome(sqlite_store) == (None, None)


def test_a_load_that_died_with_its_hub_gives_way_to_the_next(sqlite_store, valley_file, clock):
    with sqlite_store.write() as tx:
        tx.add(road_map_loads, id="old", name="first.osm.pbf", heard_at=tx.now, percent=40)
    with pytest.raises(Conflict, match="still being read"):
        upload(sqlite_store, "second.osm.pbf", valley_file.read_bytes())
    clock.advance(SILENCE_S + 1)
    assert "stopped at 40%" in outcome(sqlite_store)[0].error
    upload(sqlite_store, "second.osm.pbf", valley_file.read_bytes())
    assert outcome(sqlite_store)[1].name == "second.osm.pbf"


def test_the_command_loads_describes_and_removes(tmp_path, valley_file):
    def roads(*arguments):
        result = CliRunner().invoke(main, ["roads", "--data", str(tmp_path / "hub"), *map(str, arguments)])
        return result.exit_code, result.output.strip()

    (tmp_path / "notes.txt").write_text("hello")
    assert "not an OpenStreetMap extract" in roads(tmp_path / "notes.txt")[1] and not (tmp_path / "hub").exists()
    assert roads(valley_file) == (0, "Loaded the road map valley.osm.pbf: 30 km of roads and 6 names.")
    assert roads() == (0, "Travel times come from truck routes on the road map valley.osm.pbf.")
    assert roads("--remove")[0] == 0
    assert "× 1.3 at 25 km/h (no road map is loaded)" in roads()[1]
    assert roads("--remove") == (1, "Error: No road map is loaded.")
