"""The offline base map, as tiles of lines and names. The browser draws them, so any script and screen looks sharp."""

from functools import lru_cache

import msgspec
import numpy as np
import shapely
from msgspec import Struct

from hub.core.errors import NotFound
from hub.incident.roads.roadmap import RoadMap, Water
from hub.planning.geo import Matrix, Point
from hub.planning.roads.plane import Geometries, Indexes, Plane
from hub.planning.roads.profile import RoadClass

MAX_ZOOM = 19
EXTENT = 2048  # units along a tile, which is drawn 512 pixels wide
_MARGIN = 64
_TOLERANCE = 2

# The first zoom at which each thing shows.
_ROADS = {
    RoadClass.MOTORWAY: 4, RoadClass.PRIMARY: 6, RoadClass.SECONDARY: 8, RoadClass.TERTIARY: 9, RoadClass.FERRY: 8,
    RoadClass.STREET: 11, RoadClass.TRACK: 11, RoadClass.SERVICE: 13, RoadClass.PATH: 13,
}  # fmt: skip
# On a map with more stretches than this, minor roads show one zoom later: a city's streets would only be a blur.
_DENSE = 50_000
_MINOR = (RoadClass.STREET, RoadClass.TRACK, RoadClass.SERVICE, RoadClass.PATH)
_WATERWAYS = {Water.RIVER: 7, Water.STREAM: 10}
_LANDMARKS = {
    "city": 3, "town": 7, "island": 9, "suburb": 10, "village": 10, "hamlet": 11, "quarter": 12, "hospital": 12,
    "neighbourhood": 13, "locality": 13,
}  # fmt: skip
_OTHER_LANDMARKS = 15
_MAIN_ROAD_NAMES, _ROAD_NAMES = 12, 14
_MAX_NAMES = 200

Run = list[int]  # x, y, x, y, ...


class Name(Struct, array_like=True):
    """A road's name lies along the line between two points. Any other has one."""

    text: str
    kind: str
    points: list[Point]


class Tile(Struct):
    water: list[list[Run]]  # each as its rings
    lines: dict[str, list[Run]]
    names: list[Name]


class _Frame:
    """Maps between the network's plane and one Web Mercator tile."""

    def __init__(self, plane: Plane, zoom: int, x: int, y: int) -> None:
        self._plane, self._tiles, self._corner = plane, 2**zoom, np.array([x, y])
        corners = (np.array([[-_MARGIN, EXTENT + _MARGIN], [EXTENT + _MARGIN, -_MARGIN]]) / EXTENT + self._corner).T
        across, down = corners / self._tiles
        self.lat_lon = np.stack([np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * down)))), across * 360 - 180], axis=1)
        self.box = shapely.box(*plane.xy(self.lat_lon).ravel())
        self.unit_km = (self.box.bounds[2] - self.box.bounds[0]) / EXTENT

    def cut(self, shapes: Geometries) -> Geometries:
        inside = shapely.get_parts(shapely.clip_by_rect(shapes, *self.box.bounds))
        return shapely.get_parts(shapely.simplify(inside, _TOLERANCE * self.unit_km, preserve_topology=False))

    def runs(self, lines: Geometries) -> list[Run]:
        units = self._units(shapely.get_coordinates(lines)).ravel().tolist()
        ends = (2 * shapely.get_num_coordinates(lines).cumsum()).tolist()
        return [units[start:end] for start, end in zip([0, *ends], ends, strict=False) if end > start]

    def _units(self, xy: Matrix) -> Indexes:
        lat, lon = self._plane.lat_lon(xy).T
        world = np.stack([(lon + 180) / 360, (1 - np.arcsinh(np.tan(np.radians(lat))) / np.pi) / 2], axis=1)
        return np.asarray(np.rint((world * self._tiles - self._corner) * EXTENT), dtype=np.intp)


def check_tile(zoom: int, x: int, y: int) -> None:
    if not (0 <= zoom <= MAX_ZOOM and 0 <= x < 2**zoom and 0 <= y < 2**zoom):
        raise NotFound(f"There is no tile {zoom}/{x}/{y}.")


@lru_cache(256)
def tile_json(road_map: RoadMap, zoom: int, x: int, y: int) -> bytes:
    check_tile(zoom, x, y)
    network = road_map.network
    frame = _Frame(network.plane, zoom, x, y)
    roads, waters = network.index.around(frame.box), road_map.water_index.query(frame.box)
    lines = {
        road_class.name.lower(): frame.runs(
            frame.cut(_merged(network.lines[roads[network.road_class[roads] == road_class]]))
        )
        for road_class, first in _ROADS.items()
        if zoom >= first + (len(network.lines) > _DENSE and road_class in _MINOR)
    }
    lines |= {
        kind.name.lower(): frame.runs(frame.cut(road_map.waters[waters[road_map.water_kind[waters] == kind]]))
        for kind, first in _WATERWAYS.items()
        if zoom >= first
    }
    lakes = road_map.waters[waters[road_map.water_kind[waters] == Water.AREA]]
    lakes = frame.cut(lakes[shapely.area(lakes) > (8 * frame.unit_km) ** 2])
    water = [frame.runs(shapely.get_rings(lake)) for lake in lakes]
    names = _landmark_names(road_map, frame, zoom) + _road_names(road_map, frame, zoom, roads)
    return msgspec.json.encode(Tile(water, lines, names))


def _merged(lines: Geometries) -> Geometries:
    """Stretches joined end to end, which simplify much further."""
    return shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines))) if lines.size else lines


def _landmark_names(road_map: RoadMap, frame: _Frame, zoom: int) -> list[Name]:
    positions = road_map.landmark_positions
    inside = np.flatnonzero(((positions >= frame.lat_lon[0]) & (positions <= frame.lat_lon[1])).all(axis=1))
    ranked = sorted((_LANDMARKS.get(road_map.landmarks[i].kind, _OTHER_LANDMARKS), i) for i in inside.tolist())
    shown = [road_map.landmarks[i] for first, i in ranked[:_MAX_NAMES] if zoom >= first]
    return [Name(each.name, each.kind, [Point(each.lat, each.lon)]) for each in shown]


def _road_names(road_map: RoadMap, frame: _Frame, zoom: int, roads: Indexes) -> list[Name]:
    """Each name goes on its road's longest nearly straight part."""
    if zoom < _MAIN_ROAD_NAMES:
        return []
    network, names = road_map.network, []
    roads = roads[
        (network.name[roads] > 0) & ((network.road_class[roads] <= RoadClass.SECONDARY) | (zoom >= _ROAD_NAMES))
    ]
    for name in np.unique(network.name[roads])[:_MAX_NAMES]:
        parts = frame.cut(_merged(network.lines[roads[network.name[roads] == name]]))
        xy, part = shapely.get_coordinates(shapely.simplify(parts, 20 * frame.unit_km), return_index=True)
        lengths = np.linalg.norm(np.diff(xy, axis=0), axis=1) * (np.diff(part) == 0)
        if lengths.size and lengths.max() > 120 * frame.unit_km:
            best = lengths.argmax()
            names.append(Name(network.names[name], "road", network.plane.points(xy[best : best + 2])))
    return names
