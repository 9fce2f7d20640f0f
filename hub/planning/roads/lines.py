"""Millions of lines in two arrays, and a spatial index over them. A Shapely object for each would take gigabytes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from hub.planning.geo import Matrix
from hub.planning.roads.plane import Geometries, Indexes

_BUCKET = 32  # neighbouring lines that share one entry of the R-tree
_BATCH = 50_000  # lines that exist as Shapely objects at one time
_SPOTS_AT_ONCE = 1000
_ROUNDING_KM = 0.004  # more than single precision loses anywhere on the plane


def ranges(starts: Indexes, counts: Indexes) -> Indexes:
    """Runs of consecutive numbers, end to end."""
    return np.asarray(np.arange(counts.sum()) + np.repeat(starts - counts.cumsum() + counts, counts))


@dataclass(frozen=True, eq=False)
class Lines:
    """Line i has the points `xy[offsets[i] : offsets[i + 1]]`. Indexing makes Shapely lines of those chosen."""

    xy: Matrix
    offsets: Indexes

    @classmethod
    def of(cls, xy: Matrix, point_counts: Indexes) -> "Lines":
        return cls(xy, np.concatenate([[0], point_counts.cumsum()]))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, chosen: Indexes) -> Geometries:
        counts = self.offsets[chosen + 1] - self.offsets[chosen]
        if not counts.size:
            return np.empty(0, dtype=object)
        owners = np.repeat(np.arange(len(counts)), counts)
        return np.asarray(shapely.linestrings(self.xy[ranges(self.offsets[chosen], counts)], indices=owners))

    def points(self, line: int) -> Matrix:
        return self.xy[self.offsets[line] : self.offsets[line + 1]]

    def batches(self, chosen: Indexes) -> Iterator[tuple[Indexes, Geometries]]:
        for start in range(0, len(chosen), _BATCH):
            yield chosen[start : start + _BATCH], self[chosen[start : start + _BATCH]]

    @cached_property
    def bounds(self) -> NDArray[np.float32]:
        """West, south, east and north of each line, rounded outwards."""
        bounds = np.empty((len(self), 4), dtype=np.float32)
        bounds[:, :2] = np.minimum.reduceat(self.xy, self.offsets[:-1]) - _ROUNDING_KM
        bounds[:, 2:] = np.maximum.reduceat(self.xy, self.offsets[:-1]) + _ROUNDING_KM
        return bounds


class LineIndex:
    """Finds lines among `members`, which may not be empty. Results are in the order of the lines' numbers."""

    def __init__(self, lines: Lines, members: Indexes) -> None:
        self._lines = lines
        # Sort-tile-recursive packing: vertical slabs of equal count, each cut into buckets from south to north.
        members = members[np.argsort(lines.bounds[members, 0])].astype(np.int32)
        slab = _BUCKET * math.ceil(math.sqrt(len(members) / _BUCKET))
        for start in range(0, len(members), slab):
            part = members[start : start + slab]
            part[:] = part[np.argsort(lines.bounds[part, 1])]
        self._buckets = np.pad(members, (0, -len(members) % _BUCKET), "edge").reshape(-1, _BUCKET)
        west, south, east, north = (lines.bounds[:, side][self._buckets] for side in range(4))
        self._tree = shapely.STRtree(shapely.box(west.min(1), south.min(1), east.max(1), north.max(1)))

    def around(self, shape: shapely.Geometry, reach_km: float = 0) -> Indexes:
        """All lines within reach of the shape, and some that only come close."""
        if shapely.is_empty(shape):
            return np.empty(0, dtype=np.intp)
        near = np.sort(self._buckets[self._tree.query(shape, "dwithin", reach_km)], axis=None).astype(np.intp)
        bounds, box = self._lines.bounds[near], shapely.bounds(shape)
        overlaps = ((bounds[:, :2] <= box[2:] + reach_km) & (bounds[:, 2:] >= box[:2] - reach_km)).all(axis=1)
        return np.asarray(near[overlaps & (np.diff(near, prepend=-1) > 0)])

    def within(self, spot: shapely.Point, reach_km: float) -> Indexes:
        near = self.around(spot, reach_km)
        return near[shapely.dwithin(self._lines[near], spot, reach_km)]

    def nearest(self, xy: Matrix) -> Indexes:
        parts = [self._nearest(xy[start : start + _SPOTS_AT_ONCE]) for start in range(0, len(xy), _SPOTS_AT_ONCE)]
        return np.concatenate([np.empty(0, dtype=np.intp), *parts])

    def _nearest(self, xy: Matrix) -> Indexes:
        lines, spots = self._lines, np.asarray(shapely.points(xy))
        # The distance to any line's first point is an upper bound, and the distance to a line's box a lower one.
        firsts = lines.xy[lines.offsets[self._buckets[self._tree.nearest(spots)]]]
        reach = np.linalg.norm(firsts - xy[:, None], axis=2).min(axis=1)
        spot, bucket = self._tree.query(spots, "dwithin", reach)
        spot, line = np.repeat(spot, _BUCKET), self._buckets[bucket].ravel()
        np.minimum.at(reach, spot, np.linalg.norm(lines.xy[lines.offsets[line]] - xy[spot], axis=1))
        gaps = np.maximum(lines.bounds[line, :2] - xy[spot], xy[spot] - lines.bounds[line, 2:]).clip(0)
        possible = np.linalg.norm(gaps, axis=1) <= reach[spot]
        spot, line = spot[possible], line[possible]
        order = np.lexsort((line, shapely.distance(lines[line], spots[spot]), spot))
        return np.asarray(line[order[np.searchsorted(spot[order], np.arange(len(xy)))]])

    def convex_hull(self) -> shapely.Geometry:
        """A rough hull of one point from each bucket rules out all the buckets but those at the rim."""
        lines = self._lines
        rough = shapely.convex_hull(shapely.multipoints(lines.xy[lines.offsets[self._buckets[:, 0]]]))
        rim = np.delete(self._buckets, self._tree.query(rough, "contains"), axis=0).ravel()
        hulls = [shapely.MultiLineString(list(shapes)).convex_hull for _, shapes in lines.batches(rim)]
        return shapely.GeometryCollection(hulls).convex_hull
