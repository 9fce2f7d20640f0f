"""What every map asks the hub for: layers, backgrounds, tiles and names."""

from typing import Annotated, cast

from flask import Response, current_app, jsonify
from msgspec import Meta, Struct

from hub.core.actor import ANYONE, SIGNED_IN
from hub.core.errors import AidlineError, NotFound
from hub.core.language import _, language
from hub.core.requests import Request
from hub.exchange.cells.context import Context
from hub.exchange.cells.coordinates import LATITUDE, LONGITUDE, split_pair
from hub.exchange.options import ReadOptions
from hub.exchange.problems import BadCell, UnclearCell
from hub.incident.roads import imagery
from hub.incident.roads.background import background
from hub.incident.roads.basemap import tile_json
from hub.incident.roads.lookups import find_trip, nearest_road, search_names
from hub.incident.roads.map_words import MAP_WORDS
from hub.incident.roads.stored import map_facts, road_map
from hub.planning.position_formats import is_position
from hub.store import Store, Transaction
from hub.web.frame import Area
from hub.web.frame.map_feed import Feed, LayerNews, WantedLayers

area = Area("map")

# A tile's address names the map that it is of, so it never changes.
_FOR_GOOD = {"Cache-Control": "private, max-age=31536000, immutable"}
_AXES = LATITUDE, LONGITUDE


def layers(tx: Transaction, request: WantedLayers) -> list[LayerNews]:
    """Get the map's layers that your role may see."""
    feed: Feed = current_app.extensions.setdefault("map_feed", Feed())
    return feed.news(tx, request)


class PositionText(Request, kw_only=True):
    text: Annotated[str, Meta(max_length=2000)]


class Position(Struct):
    lat: float
    lon: float


def position(request: PositionText) -> Position:
    """Read a position as a sheet's cell may hold it: a map's link, degrees and minutes, MGRS, UTM or a plus code."""
    context = Context(ReadOptions(decimal="point"))
    try:
        lat, lon = (axis(context)(part) for axis, part in zip(_AXES, split_pair(request.text), strict=True))
    except (BadCell, UnclearCell) as error:
        if language.get() == "en" and is_position(request.text):  # the reader gives its reasons only in English
            raise AidlineError(f"That {error}.") from error
        advice = _("No position can be read in that. Choose the spot on the map, or paste its coordinates.")
        raise AidlineError(advice) from error
    return Position(cast(float, lat), cast(float, lon))


area.query("/map/position", position, SIGNED_IN)
area.query("/map/layers", layers, SIGNED_IN)
area.query("/map/road", nearest_road, SIGNED_IN)
area.query("/map/route", find_trip, SIGNED_IN)
area.query("/map/background", background, SIGNED_IN)
area.query("/map/names", search_names, SIGNED_IN)
area.image_origins.append(lambda tx: [origin] if (origin := imagery.ONLINE_TILES.get(tx).origin) else [])


@area.route("/map/words", ANYONE)
def words() -> Response:
    return jsonify({text: _(text) for text in MAP_WORDS})


@area.route("/map/tiles/<map_id>/<int:zoom>/<int:x>/<int:y>", SIGNED_IN)
def tile(tx: Transaction, map_id: str, zoom: int, x: int, y: int) -> Response:
    facts, loaded = map_facts(tx), road_map(tx)
    if facts is None or loaded is None or facts.id != map_id:
        raise NotFound("That road map is no longer loaded.")
    return Response(tile_json(loaded, zoom, x, y), mimetype="application/json", headers=_FOR_GOOD)


@area.route("/map/pictures/<int:version>/<int:zoom>/<int:x>/<int:y>", SIGNED_IN)
def picture(store: Store, version: int, zoom: int, x: int, y: int) -> Response:
    found = imagery.picture(store.data, zoom, x, y)
    return Response(found[0], mimetype=found[1], headers=_FOR_GOOD) if found else Response(status=204)
