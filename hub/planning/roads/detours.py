"""Travel without a road map: straight lines that bend around flooded areas."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely
from scipy.sparse.csgraph import shortest_path

from hub.planning.geo import Matrix, Point, as_array, km_between, km_matrix
from hub.planning.roads.obstacles import Outline, flooded_land
from hub.planning.roads.plane import Mask, Plane
from hub.planning.travel import Legs, StraightLine, Way

_BERTH_KM = 0.002


class AroundFloods:
    """The shortest way round bends only at the areas' outer corners, and only grazes them."""

    def __init__(self, straight: StraightLine, floods: Sequence[Outline]) -> None:
        self._straight = straight
        self._plane = Plane(*floods[0][0])
        self._flooded = flooded_land(floods, self._plane)
        shores = shapely.orient_polygons(shapely.buffer(self._flooded, _BERTH_KM, join_style="mitre"))
        rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(shapely.get_parts(shores))]
        corners = np.concatenate(rings)
        before, after = (np.concatenate([np.roll(ring, by, axis=0) - ring for ring in rings]) for by in (1, -1))
        outer = _cross(after, before) > 0
        self._corners, self._before, self._after = corners[outer], before[outer], after[outer]
        self._between, self._previous = shortest_path(
            self._to_corners(self._corners, mutual=True), "D", return_predecessors=True
        )

    @property
    def basis(self) -> str:
        return f"{self._straight.basis}, going around flooded areas"

    def legs(self, origins: Sequence[Point], destinations: Sequence[Point]) -> Legs:
        starts, ends = self._plane.xy(as_array(origins)), self._plane.xy(as_array(destinations))
        distance = km_matrix(origins, destinations)
        blocked = np.array([self._wet(np.broadcast_to(start, ends.shape), ends) for start in starts], dtype=bool)
        blocked = blocked.reshape(distance.shape) & (distance > 0)
        if blocked.any():
            distance[blocked] = np.inf
            last_legs = self._to_corners(ends)
            end, corner = np.nonzero(np.isfinite(last_legs))
            for row, first_legs in enumerate(self._to_corners(starts)):
                around = self._onward(first_legs).min(axis=0, initial=np.inf)
                np.minimum.at(distance[row], end, around[corner] + last_legs[end, corner])
        distance *= self._straight.detour
        return Legs(distance, distance / self._straight.speed_kmh * 60)

    def route(self, origin: Point, destination: Point) -> Way | None:
        ends = self._plane.xy(as_array([origin, destination]))
        if origin == destination or not self._wet(ends[:1], ends[1:])[0]:
            return self._straight.route(origin, destination)
        first_legs, last_legs = self._to_corners(ends)
        total = self._onward(first_legs) + last_legs
        if not np.isfinite(total).any():
            return None
        row, last = np.unravel_index(total.argmin(), total.shape)
        first, turns = np.flatnonzero(np.isfinite(first_legs))[row], [last]
        while turns[-1] != first:
            turns.append(self._previous[first, turns[-1]])
        points = [origin, *self._plane.points(self._corners[turns[::-1]]), destination]
        parts = [self._straight.route(a, b) for a, b in pairwise(points)]
        return Way(points, sum(part.km for part in parts), sum(part.minutes for part in parts))

    def _onward(self, first_legs: Matrix) -> Matrix:
        """Kilometres to every corner, with one row for each corner that is in sight."""
        seen = np.isfinite(first_legs)
        return np.asarray(first_legs[seen, None] + self._between[seen])

    def _to_corners(self, spots: Matrix, mutual: bool = False) -> Matrix:
        """Kilometres from each spot to each corner that it grazes in a dry, straight line; `inf` to the others."""
        sight = spots[:, None] - self._corners
        grazes = _cross(sight, self._before) * _cross(sight, self._after) >= -1e-12
        spot, corner = np.nonzero(grazes & grazes.T if mutual else grazes)
        a, b = spots[spot], self._corners[corner]
        distance = np.full(grazes.shape, np.inf)
        length = km_between(self._plane.lat_lon(a), self._plane.lat_lon(b))
        distance[spot, corner] = np.where(self._wet(a, b), np.inf, length)
        return distance

    def _wet(self, starts: Matrix, ends: Matrix) -> Mask:
        return np.asarray(shapely.intersects(self._flooded, shapely.linestrings(np.stack([starts, ends], axis=1))))


def _cross(a: Matrix, b: Matrix) -> Matrix:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
