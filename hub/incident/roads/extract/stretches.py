"""Splits OpenStreetMap's ways into stretches between junctions."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hub.core.errors import AidlineError
from hub.incident.roads.extract.features import Features
from hub.incident.roads.extract.restrictions import banned_turns
from hub.planning.geo import Matrix, as_array, km_between
from hub.planning.roads.lines import Lines, ranges
from hub.planning.roads.network import Network
from hub.planning.roads.plane import Indexes, Mask, Plane

_POINTS_AT_ONCE = 200_000


def build_network(features: Features) -> Network:
    ways = features.ways
    road_class, kmh, forward, backward, enclosed = ways.roads
    if not kmh.any():
        raise AidlineError("it holds no road that a truck may use.")
    lat_lon, point_counts = ways.lat_lon, np.array(ways.point_counts)
    starts, ends, tail, head = _split(lat_lon, point_counts, kmh > 0, as_array(features.barriers))
    way = np.searchsorted(point_counts.cumsum(), starts, "right")
    plane, counts = Plane(float(np.median(lat_lon[:, 0]))), ends - starts + 1
    network = Network(
        plane=plane,
        km=_lengths(lat_lon, starts, ends),
        lines=Lines.of(plane.xy(lat_lon[ranges(starts, counts)]), counts),
        tail=tail,
        head=head,
        kmh=kmh[way],
        forward=forward[way] > 0,
        backward=backward[way] > 0,
        enclosed=enclosed[way] > 0,
        road_class=road_class[way].astype(np.uint8),
        name=np.array(ways.name)[way],
        names=list(ways.names),
    )
    return replace(network, banned_turns=banned_turns(network, np.array(ways.ids)[way], features.restrictions))


def _split(lat_lon: Matrix, point_counts: Indexes, open_ways: Mask, barriers: Matrix) -> tuple[Indexes, ...]:
    """Of each stretch: its first and last point, and the junctions there."""
    last = np.zeros(len(lat_lon), dtype=bool)
    last[point_counts.cumsum() - 1] = True
    first, drivable = np.roll(last, 1), np.repeat(open_ways, point_counts)

    # Roads meet where they share a node, and so a position. A bridge shares none with the road below it.
    keys = _keys(lat_lon)
    in_order = np.sort(keys[drivable])
    shared = in_order[1:][in_order[1:] == in_order[:-1]]
    barred = drivable & _among(keys, np.sort(_keys(barriers)))
    splits = np.flatnonzero(first | last | barred | (drivable & _among(keys, shared)))
    starts, ends = splits[~last[splits]], splits[~first[splits]]

    # Each side of a barrier gets a junction of its own. Roads that are only drawn all share one, which leads nowhere.
    both = np.concatenate([starts, ends])
    keys = np.where(barred[both], -2 - np.arange(len(both)), np.where(drivable[both], keys[both], -1))
    tail, head = np.unique(keys, return_inverse=True)[1].astype(np.int32).reshape(2, -1)
    return starts, ends, tail, head


def _lengths(lat_lon: Matrix, starts: Indexes, ends: Indexes) -> Matrix:
    steps = np.zeros(len(lat_lon))
    for first in range(0, len(lat_lon), _POINTS_AT_ONCE):
        part = lat_lon[first : first + _POINTS_AT_ONCE + 1]
        steps[first + 1 : first + len(part)] = km_between(part[:-1], part[1:])
    steps[starts[starts != np.roll(ends, 1)]] = 0  # from one way to the next
    along = steps.cumsum()
    return np.asarray(along[ends] - along[starts])


def _keys(lat_lon: Matrix) -> NDArray[np.int64]:
    """One number, not below 0, for each position at OpenStreetMap's own precision."""
    lat, lon = (np.rint((lat_lon[:, axis] + shift) * 1e7).astype(np.int64) for axis, shift in enumerate((90, 180)))
    return np.asarray(lat << 32 | lon)


def _among(keys: NDArray[np.int64], in_order: NDArray[np.int64]) -> Mask:
    return np.asarray(np.append(in_order, -1)[np.searchsorted(in_order, keys)] == keys)
