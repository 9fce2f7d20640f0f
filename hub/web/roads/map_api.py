"""What every map asks the hub for: layers, backgrounds, tiles and names."""

from flask import Response, current_app, jsonify

from hub.core.actor import ANYONE, SIGNED_IN
from hub.core.errors import NotFound
from hub.core.language import _
from hub.incident.roads import imagery
from hub.incident.roads.background import background
from hub.incident.roads.basemap import tile_json
from hub.incident.roads.lookups import find_trip, nearest_road, search_names
from hub.incident.roads.map_words import MAP_WORDS
from hub.incident.roads.stored import map_facts, road_map
from hub.store import Store, Transaction
from hub.web.frame import Area
from hub.web.frame.map_feed import Feed, LayerNews, WantedLayers

area = Area("map")

# A tile's address names the map that it is of, so it never changes.
_FOR_GOOD = {"Cache-Control": "private, max-age=31536000, immutable"}


def layers(tx: Transaction, request: WantedLayers) -> list[LayerNews]:
    """Get the map's layers that your role may see."""
    feed: Feed = current_app.extensions.setdefault("map_feed", Feed())
    return feed.news(tx, request)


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
