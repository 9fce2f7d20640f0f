"""Splits OpenStreetMap's ways into stretches between junctions."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from hub.core.errors import AidlineError
from hub.incident.roads.extract.features import RoadWay
from hub.planning.geo import Matrix, Point, as_array, km_between
from hub.planning.roads.network import Network
from hub.planning.roads.plane import Plane


def build_network(ways: Sequence[RoadWay], barriers: Sequence[Point]) -> Network:
    if not any(way.road.kmh for way in ways):
        raise AidlineError("it holds no road that a truck may use.")
    road_class, kmh, forward, backward, enclosed = np.array([way.road for way in ways], dtype=float).T
    lat_lon = np.concatenate([way.lat_lon for way in ways])
    way_of = np.repeat(np.arange(len(ways)), [len(way.lat_lon) for way in ways])
    first, last = np.diff(way_of, prepend=-1) != 0, np.diff(way_of, append=-1) != 0

    # Roads meet where they share a node, and so a position. A bridge shares none with the road below it.
    keys = _keys(lat_lon)
    drivable = kmh[way_of] > 0
    unique, uses = np.unique(keys[drivable], return_counts=True)
    barred = drivable & np.isin(keys, _keys(as_array(barriers)))
    splits = np.flatnonzero(first | last | barred | (drivable & np.isin(keys, unique[uses > 1])))
    starts, ends = splits[~last[splits]], splits[~first[splits]]
    way = way_of[starts]

    # Each side of a barrier gets a junction of its own. Roads that are only drawn all share one, which leads nowhere.
    both = np.concatenate([starts, ends])
    junction_keys = np.where(barred[both], -2 - np.arange(len(both)), np.where(drivable[both], keys[both], -1))
    tail, head = np.unique(junction_keys, return_inverse=True)[1].reshape(2, -1)

    counts = ends - starts + 1
    stretch_of = np.repeat(np.arange(len(starts)), counts)
    members = np.arange(counts.sum()) + (starts - counts.cumsum() + counts)[stretch_of]
    plane = Plane(float(np.median(lat_lon[:, 0])))
    lines = np.asarray(shapely.linestrings(plane.xy(lat_lon[members]), indices=stretch_of))
    along = np.concatenate([[0], np.where(first[1:], 0, km_between(lat_lon[:-1], lat_lon[1:])).cumsum()])
    numbers: dict[str, int] = {"": 0}
    name = np.array([numbers.setdefault(each.name, len(numbers)) for each in ways])
    return Network(
        plane=plane,
        lines=lines,
        tail=tail,
        head=head,
        km=along[ends] - along[starts],
        kmh=kmh[way],
        forward=forward[way] > 0,
        backward=backward[way] > 0,
        enclosed=enclosed[way] > 0,
        road_class=road_class[way].astype(np.uint8),
        name=name[way],
        names=list(numbers),
    )


def _keys(lat_lon: Matrix) -> NDArray[np.int64]:
    """One number, not below 0, for each position at OpenStreetMap's own precision."""
    lat, lon = np.rint((lat_lon + np.array([90, 180])) * 1e7).astype(np.int64).T
    return np.asarray(lat << 32 | lon)
