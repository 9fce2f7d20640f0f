"""Finding streets and settlements by name, whatever the case and accents."""

import heapq
import re
from functools import lru_cache

import numpy as np
import shapely
from msgspec import Struct

from hub.core.words import unaccented
from hub.incident.roads.roadmap import SETTLEMENTS, RoadMap
from hub.planning.geo import Point, as_array, km, km_between

MAX_HITS = 8
# Roads of one name that lie further apart are listed one by one.
_SAME_STREET_KM = 3.0
_BREAKS = re.compile(r"[\s\-'’.,·/()]+")
_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})


class Found(Struct):
    name: str
    detail: str  # such as "village" or "road near Canillo"
    lat: float
    lon: float


def find_names(road_map: RoadMap, text: str, near: Point | None = None) -> list[Found]:
    """Each word of `text` must start a word of the name. The closest matches come first, then the nearest."""
    wanted = _fold(text)
    if not (words := [f" {word}" for word in wanted.split()]):
        return []
    landmarks, longest = len(road_map.landmarks), max(words, key=len)
    matches = heapq.nsmallest(
        5 * MAX_HITS,
        (
            (f"{wanted}|" not in name, wanted not in name, _rank(road_map, number), number)
            for number, name in enumerate(_folded_names(road_map))
            if longest in name and all(word in name for word in words)
        ),
    )
    hits = []
    for *order, number in matches:
        if number < landmarks:
            landmark = road_map.landmarks[number]
            spots = [(landmark.name, landmark.kind.replace("_", " "), Point(landmark.lat, landmark.lon))]
        else:
            name = road_map.network.names[number - landmarks]
            spots = [(name, "road", point) for point in _streets(road_map, number - landmarks, near)]
        hits += [(order, km(near, point) if near else 0, name, kind, point) for name, kind, point in spots]
    return [Found(name, _detail(road_map, kind, point), *point) for *_, name, kind, point in sorted(hits)[:MAX_HITS]]


def _fold(text: str) -> str:
    plain = unaccented(text).translate(_LETTERS)
    return " " + _BREAKS.sub(" ", plain).strip()


@lru_cache(1)
def _folded_names(road_map: RoadMap) -> list[str]:
    """Landmarks, then roads. A bar ends each of a thing's names."""
    names = [(landmark.name, *landmark.other_names) for landmark in road_map.landmarks]
    names += [tuple(name.split(" · ")) for name in road_map.network.names]
    return ["".join(f"{_fold(name)}|" for name in each) for each in names]


def _rank(road_map: RoadMap, number: int) -> int:
    kind = road_map.landmarks[number].kind if number < len(road_map.landmarks) else "road"
    return SETTLEMENTS.index(kind) if kind in SETTLEMENTS else len(SETTLEMENTS)


def _streets(road_map: RoadMap, name: int, near: Point | None) -> list[Point]:
    """A point on each of the first few roads of that name."""
    network = road_map.network
    middles = shapely.line_interpolate_point(network.lines[np.flatnonzero(network.name == name)], 0.5, normalized=True)
    left = network.plane.lat_lon(shapely.get_coordinates(middles))
    points: list[Point] = []
    while left.size and len(points) < 3:
        nearest = left[km_between(left, as_array([near]) if near else np.median(left, axis=0)).argmin()]
        points.append(Point(*nearest.round(6).tolist()))
        left = left[km_between(left, nearest) > _SAME_STREET_KM]
    return points


def _detail(road_map: RoadMap, kind: str, point: Point) -> str:
    settlement = None if kind in SETTLEMENTS else road_map.settlement_near(point)
    return f"{kind} near {settlement}" if settlement else kind
