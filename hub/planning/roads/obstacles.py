"""Closed roads and flooded areas. They are kept as positions, so they hold for any road map."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from hub.planning.geo import Matrix, Point, as_array
from hub.planning.roads.network import Network
from hub.planning.roads.plane import Geometries, Indexes, Mask, Plane

CLOSURE_REACH_KM = 0.15
_CARRIAGEWAY_GAP_KM = 0.04

Outline = tuple[Point, ...]


class Obstacles(NamedTuple):
    closures: tuple[Point, ...] = ()
    floods: tuple[Outline, ...] = ()


NO_OBSTACLES = Obstacles()


def flooded_land(floods: Sequence[Outline], plane: Plane) -> shapely.Geometry:
    """An area across the edge of the plane is drawn on both sides of it."""
    areas = []
    for outline in floods:
        ring = plane.xy(as_array(outline))
        whole = np.column_stack([np.unwrap(ring[:, 0], period=plane.width_km), ring[:, 1]])
        areas += [shapely.Polygon(whole + np.array([shift, 0])) for shift in np.unique((ring - whole)[:, 0].round(6))]
    land = shapely.union_all(areas)
    shapely.prepare(land)
    return land


def closed_stretches(network: Network, closure: Point) -> Indexes:
    """The nearest road, then the other carriageway if it is a divided one. Empty if no road is near."""
    spot = shapely.Point(network.plane.xy(as_array([closure]))[0])
    near = network.index.within(spot, CLOSURE_REACH_KM)
    near = near[network.drivable[near]]
    near = near[np.argsort(shapely.distance(network.lines[near], spot), kind="stable")]
    one_way = network.forward[near] != network.backward[near]
    if not near.size or not one_way[0]:
        return near[:1]
    lines = network.lines[near]
    on_road = shapely.get_point(shapely.shortest_line(lines[0], spot), 0)
    at = shapely.line_locate_point(lines, on_road)
    behind, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, np.maximum(at + step, 0)))
        for step in (-0.005, 0.005)
    )
    heading = (ahead - behind) * np.where(network.forward[near], 1, -1)[:, None]
    heading /= np.maximum(np.linalg.norm(heading, axis=1, keepdims=True), 1e-12)
    twin = (
        one_way
        & (network.road_class[near] == network.road_class[near[0]])
        & (heading @ heading[0] < -0.8)
        & (shapely.distance(lines, on_road) <= _CARRIAGEWAY_GAP_KM)
    )
    return np.concatenate([near[:1], near[twin][:1]])


def _under_water(stretches: Indexes, lines: Geometries, flooded: shapely.Geometry) -> list[tuple[Indexes, Matrix]]:
    """Stretches, and fractions of their lengths at which they are flooded."""
    sunk = shapely.contains(flooded, lines)
    shore = np.flatnonzero(shapely.intersects(flooded, lines) & ~sunk)
    xy, line = shapely.get_coordinates(shapely.intersection(lines[shore], flooded), return_index=True)
    at = shapely.line_locate_point(lines[shore[line]], shapely.points(xy), normalized=True)
    return [(stretches[shore[line]], at), *((stretches[sunk], np.full(sunk.sum(), end)) for end in (0.0, 1.0))]


class Cuts:
    """Where along each stretch the way is blocked. The rest of a cut stretch still serves the sites on it."""

    def __init__(self, network: Network, closures: Sequence[Point], flooded: shapely.Geometry) -> None:
        marks = [(np.empty(0, dtype=np.intp), np.empty(0))]
        if not shapely.is_empty(flooded):
            for near, lines in network.lines.batches(network.index.around(flooded)):
                marks += _under_water(near, lines, flooded)
        for closure in closures:
            closed, spot = closed_stretches(network, closure), shapely.Point(network.plane.xy(as_array([closure]))[0])
            marks.append((closed, shapely.line_locate_point(network.lines[closed], spot, normalized=True)))
        stretch, at = (np.concatenate(column) for column in zip(*marks, strict=True))
        # Just inside the stretch, so that a cut at its very end leaves the junction open.
        self._marks = np.sort(2 * stretch + np.clip(at, 1e-6, 1 - 1e-6))
        self.cut = np.zeros(len(network.lines), dtype=bool)
        self.cut[stretch] = True

    def clear(self, stretch: Indexes, start: Matrix, end: Matrix) -> Mask:
        """Whether nothing blocks each stretch between two fractions of its length."""
        before_start, before_end = (np.searchsorted(self._marks, 2 * stretch + at) for at in (start, end))
        return np.asarray(before_start == before_end)
