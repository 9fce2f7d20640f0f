"""The road map lives in the database, so every process and every backup has it. Each process unpacks it once."""

import hashlib
import threading

from msgspec import Struct
from sqlalchemy import delete, select

from hub.core.errors import NotFound
from hub.core.requests import Done
from hub.core.words import count
from hub.incident.roads.roadmap import RoadMap, from_bytes, to_bytes
from hub.store import Transaction
from hub.store.settings import Setting
from hub.store.tables.roads import road_map_parts, road_maps

_PART_BYTES = 2**20

# What maps say of a road map that is not from OpenStreetMap.
MAP_CREDIT = Setting("map_credit", str)

_unpacked: dict[str, RoadMap] = {}
_unpacking = threading.Lock()


class MapFacts(Struct, frozen=True):
    id: str
    name: str
    loaded_at: float
    road_km: float
    names: int
    south: float
    west: float
    north: float
    east: float


class PackedMap(Struct):
    """A road map made ready outside any transaction."""

    data: bytes
    id: str
    road_km: float
    names: int
    bounds: tuple[float, float, float, float]

    @classmethod
    def of(cls, road_map: RoadMap) -> "PackedMap":
        data = to_bytes(road_map)
        names = len(road_map.landmarks) + len(road_map.network.names) - 1
        south_west, north_east = road_map.corners
        return cls(data, hashlib.sha256(data).hexdigest()[:16], road_map.road_km, names, (*south_west, *north_east))


def map_facts(tx: Transaction) -> MapFacts | None:
    return tx.first(MapFacts, select(road_maps))


def road_map(tx: Transaction) -> RoadMap | None:
    map_id = tx.scalar(select(road_maps.c.id))
    with _unpacking:
        if map_id not in _unpacked:
            _unpacked.clear()
            if map_id is None:
                return None
            parts = tx.scalars(select(road_map_parts.c.data).order_by(road_map_parts.c.number))
            _unpacked[map_id] = from_bytes(b"".join(parts))
        return _unpacked[map_id]


def save_map(tx: Transaction, name: str, packed: PackedMap, credit: str = "") -> Done:
    MAP_CREDIT.set(tx, credit)
    tx.execute(delete(road_maps))
    bounds = dict(zip(("south", "west", "north", "east"), packed.bounds, strict=True))
    tx.add(road_maps, id=packed.id, name=name, loaded_at=tx.now, road_km=packed.road_km, names=packed.names, **bounds)
    for number, start in enumerate(range(0, len(packed.data), _PART_BYTES)):
        tx.add(road_map_parts, road_map=packed.id, number=number, data=packed.data[start : start + _PART_BYTES])
    return Done(f"Loaded the road map {name}: {packed.road_km:,.0f} km of roads and {count(packed.names, 'name')}.")


def remove_map(tx: Transaction) -> Done:
    """Remove the road map, and go back to straight-line estimates."""
    if (facts := map_facts(tx)) is None:
        raise NotFound("No road map is loaded.")
    tx.execute(delete(road_maps))
    return Done(f"Removed the road map {facts.name}. Travel is now estimated from straight lines.")
