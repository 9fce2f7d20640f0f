"""What a map can show under its markers, and where it opens when it has none."""

from msgspec import Struct
from sqlalchemy import func, select

from hub.incident.roads.imagery import ONLINE_TILES, OnlineTiles, TileFile, tile_file
from hub.incident.roads.stored import MAP_CREDIT, MapFacts, map_facts
from hub.planning.geo import Point
from hub.store import Store, Transaction
from hub.store.tables.sites import places, warehouses

_MARGIN_DEGREES = 0.02


class Background(Struct):
    road_map: MapFacts | None
    tile_file: TileFile | None
    online: OnlineTiles | None
    home: tuple[Point, Point] | None
    road_map_credit: str


def background(tx: Transaction, store: Store) -> Background:
    """Get the backgrounds that maps offer, and the area of the incident."""
    facts, online = map_facts(tx), ONLINE_TILES.get(tx)
    mapped = (Point(facts.south, facts.west), Point(facts.north, facts.east)) if facts else None
    home, credit = _around_sites(tx) or mapped, MAP_CREDIT.get(tx) or "© OpenStreetMap contributors"
    return Background(facts, tile_file(store.data), online if online.url else None, home, credit)


def _around_sites(tx: Transaction) -> tuple[Point, Point] | None:
    sites = select(places.c.lat, places.c.lon).union_all(select(warehouses.c.lat, warehouses.c.lon)).subquery()
    sides = list(tx.rows(select(*(end(column) for end in (func.min, func.max) for column in sites.c)))[0])
    if None in sides:
        return None
    south, west, north, east = sides
    return Point(south - _MARGIN_DEGREES, west - _MARGIN_DEGREES), Point(
        north + _MARGIN_DEGREES, east + _MARGIN_DEGREES
    )
