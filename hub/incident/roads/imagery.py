"""Optional backgrounds: picture tiles from an MBTiles file in the hub's folder, or from a server online."""

import re
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO, Annotated

from msgspec import Meta, Struct

from hub.core.errors import AidlineError, NotFound
from hub.core.files import MBTILES_FILE
from hub.core.requests import Done, Request
from hub.incident.roads.basemap import check_tile
from hub.store import Transaction
from hub.store.settings import Setting

MAX_MBTILES_MB = 2000
_PICTURES = {b"\x89PNG": "image/png", b"\xff\xd8\xff": "image/jpeg", b"RIFF": "image/webp"}
# The origin goes into the content security policy, so it is held to the characters of a host name.
_TILE_URL = re.compile(r"(https?://(?:\{s\}\.)?[A-Za-z0-9][A-Za-z0-9.-]*(?::[0-9]{1,5})?)/[!-~]*")
# A table of tiles may be a view, which could run for ever.
_MAX_SQL_STEPS = 200_000_000


class OnlineTiles(Request, kw_only=True):
    url: Annotated[str, Meta(max_length=500)] = ""
    credit: Annotated[str, Meta(max_length=200)] = ""

    @property
    def origin(self) -> str | None:
        match = _TILE_URL.fullmatch(self.url)
        return match[1].replace("{s}", "*") if match else None


ONLINE_TILES = Setting("online_tiles", OnlineTiles)


class TileFile(Struct):
    name: str
    credit: str
    min_zoom: int
    max_zoom: int
    version: int


def set_online_tiles(tx: Transaction, request: OnlineTiles) -> Done:
    """Offer map tiles from a server online, or, with no address, stop doing so."""
    fields = set(re.findall(r"\{([^}]*)\}", request.url))
    if request.url and (request.origin is None or fields - {"s", "r"} != {"z", "x", "y"}):
        raise AidlineError("The address must look like https://tiles.example.org/{z}/{x}/{y}.png.")
    ONLINE_TILES.set(tx, request)
    return Done(f"Maps now offer tiles from {request.origin}." if request.url else "Online tiles are off.")


def tile_file(data: Path) -> TileFile | None:
    """A file that was copied in by hand and cannot be read counts as none."""
    try:
        return _describe(data / MBTILES_FILE)
    except (AidlineError, FileNotFoundError):
        return None


def install_tile_file(data: Path, name: str, content: IO[bytes]) -> Done:
    with tempfile.TemporaryDirectory(dir=data) as folder:
        path = Path(folder, MBTILES_FILE)
        with path.open("wb") as file:
            shutil.copyfileobj(content, file)
        try:
            found = _describe(path)
        except AidlineError as error:
            raise AidlineError(f"{name}: {error}") from error
        path.replace(data / MBTILES_FILE)
    return Done(f"Maps now offer the tiles of {name}, at zoom {found.min_zoom} to {found.max_zoom}.")


def remove_tile_file(data: Path) -> Done:
    (data / MBTILES_FILE).unlink(missing_ok=True)
    return Done("Removed the MBTiles file.")


def picture(data: Path, zoom: int, x: int, y: int) -> tuple[bytes, str] | None:
    """A tile and its media type; None where the file has none."""
    check_tile(zoom, x, y)
    if not (data / MBTILES_FILE).exists():
        raise NotFound("No MBTiles file is loaded.")
    with _opened(data / MBTILES_FILE) as db:
        query = "SELECT CAST(tile_data AS BLOB) FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?"
        row = db.execute(query, (zoom, x, 2**zoom - 1 - y)).fetchone()  # MBTiles counts rows from the south
    media_type = _media_type(row[0]) if row else None
    return (row[0], media_type) if media_type else None


def _describe(path: Path) -> TileFile:
    version = path.stat().st_mtime_ns // 1_000_000
    with _opened(path) as db:
        about = dict(db.execute("SELECT name, value FROM metadata LIMIT 100"))
        first = db.execute("SELECT CAST(tile_data AS BLOB) FROM tiles LIMIT 1").fetchone()
        # One by one, each is a look into the index.
        low, high = (
            db.execute(f"SELECT CAST({end}(zoom_level) AS INT) FROM tiles").fetchone()[0] for end in ("min", "max")
        )
    if first is None or low is None:
        raise AidlineError("the file holds no tiles.")
    if _media_type(first[0]) is None:
        raise AidlineError("its tiles are not pictures (PNG, JPEG or WebP). Vector tiles cannot be shown.")
    credit = re.sub(r"<[^<>]*>", "", str(about.get("attribution", ""))[:1000]).replace("&copy;", "©")
    return TileFile(str(about.get("name") or "Tile file")[:60], credit[:200], low, high, version)


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as db:
            db.set_progress_handler(lambda: 1, _MAX_SQL_STEPS)
            yield db
    except sqlite3.Error as error:
        raise AidlineError(f"this is not a readable MBTiles file ({error}).") from error


def _media_type(tile: bytes | None) -> str | None:
    return next((media_type for start, media_type in _PICTURES.items() if tile and tile.startswith(start)), None)
