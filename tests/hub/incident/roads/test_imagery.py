import gzip
import io

import pytest

from hub.core.errors import AidlineError, NotFound
from hub.incident.roads import imagery
from hub.incident.roads.imagery import ONLINE_TILES, OnlineTiles, install_tile_file, picture, set_online_tiles
from tests.support.osm import png, tile_file


def install(data, path):
    return install_tile_file(data, path.name, io.BytesIO(path.read_bytes()))


def test_tiles_are_served_with_rows_counted_from_the_north(tmp_path):
    tiles = {(2, 1, 0): png("red"), (3, 0, 0): b"<script>"}
    install(tmp_path, tile_file(tmp_path / "a.mbtiles", tiles, name="Aerial", attribution="<a>&copy; Survey</a>"))
    about = imagery.tile_file(tmp_path)
    assert (about.name, about.credit, about.min_zoom, about.max_zoom) == ("Aerial", "© Survey", 2, 3)
    assert picture(tmp_path, 2, 1, 3) == (png("red"), "image/png")
    assert picture(tmp_path, 2, 1, 0) is picture(tmp_path, 3, 0, 7) is None
    imagery.remove_tile_file(tmp_path)
    assert imagery.tile_file(tmp_path) is None
    with pytest.raises(NotFound):
        picture(tmp_path, 2, 1, 3)


def test_a_useless_file_leaves_the_one_that_was_there(tmp_path):
    install(tmp_path, tile_file(tmp_path / "good.mbtiles", {(0, 0, 0): png("red")}))
    (tmp_path / "text.mbtiles").write_text("not a database, and long enough to be taken for a header " * 5)
    useless = {
        tmp_path / "text.mbtiles": "not a readable MBTiles file",
        tile_file(tmp_path / "empty.mbtiles", {}): "holds no tiles",
        tile_file(tmp_path / "vector.mbtiles", {(0, 0, 0): gzip.compress(b"")}): "Vector tiles cannot be shown",
    }
    for path, cause in useless.items():
        with pytest.raises(AidlineError, match=f"{path.name}: .*{cause}"):
            install(tmp_path, path)
    assert picture(tmp_path, 0, 0, 0)[0] == png("red")


def test_online_tiles_are_off_until_set(sqlite_store):
    with sqlite_store.write() as tx:
        assert ONLINE_TILES.get(tx).origin is None
        set_online_tiles(tx, OnlineTiles(url="https://{s}.tiles.example.org/{z}/{x}/{y}{r}.png?key=1"))
        assert ONLINE_TILES.get(tx).origin == "https://*.tiles.example.org"
        set_online_tiles(tx, OnlineTiles())
        assert ONLINE_TILES.get(tx).origin is None


@pytest.mark.parametrize(
    "url",
    [
        "https://example.org/map.png",
        "example.org/{z}/{x}/{y}.png",
        "https://example.org/{z}/{x}/{y}/{key}.png",
        "https://example.org; script-src */{z}/{x}/{y}",
    ],
)
def test_an_address_that_is_no_tile_pattern_is_refused(sqlite_store, url):
    with pytest.raises(AidlineError, match="must look like"), sqlite_store.write() as tx:
        set_online_tiles(tx, OnlineTiles(url=url))
