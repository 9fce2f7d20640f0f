"""Turns shores, coasts and waterways into shapes to draw."""

import numpy as np
import shapely
from numpy.typing import NDArray

from hub.incident.roads.extract.features import Features
from hub.incident.roads.roadmap import Water
from hub.planning.roads.network import Network
from hub.planning.roads.plane import Geometries

_SEA_MARGIN_KM = 20.0


def build_waters(features: Features, network: Network) -> tuple[Geometries, NDArray[np.uint8]]:
    xy = network.plane.xy
    waters: list[tuple[Water, shapely.Geometry]] = []
    for shores in filter(None, features.lakes):
        lake = shapely.build_area(shapely.MultiLineString([xy(line) for line in shores]))
        waters += [(Water.AREA, part) for part in shapely.get_parts(lake) if not part.is_empty]
    waters += [(kind, shapely.LineString(xy(line))) for kind, line in features.waterways]
    if features.coasts:
        coasts = shapely.MultiLineString([xy(line) for line in features.coasts])
        waters += [(Water.AREA, sea) for sea in _seas(coasts, network.outline)]
        waters += [(Water.RIVER, coast) for coast in coasts.geoms]
    shapes = np.array([shape for _, shape in waters], dtype=object)
    return shapes, np.array([kind for kind, _ in waters], dtype=np.uint8)


def _seas(coasts: shapely.MultiLineString, land: shapely.Geometry) -> list[shapely.Geometry]:
    """A coastline has the sea on its right. One that the extract cuts off is led on to a frame around the map."""
    merged = shapely.get_parts(shapely.line_merge(coasts, directed=True))
    frame = shapely.envelope(shapely.buffer(shapely.envelope(shapely.GeometryCollection([coasts, land])), 0.01))
    if all(shapely.is_closed(merged)):
        frame = shapely.envelope(shapely.buffer(frame, _SEA_MARGIN_KM))
    loose_ends = shapely.get_parts(shapely.boundary(merged))
    leads = shapely.shortest_line(loose_ends, frame.boundary)
    # A little past the frame, so that rounding cannot leave a gap.
    overshoot = [shapely.LineString([a, b + (b - a) * 0.01]) for a, b in map(shapely.get_coordinates, leads)]
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all([*merged, *overshoot, frame.boundary])]))
    points, line = shapely.get_coordinates(merged, return_index=True)
    start, end = points[:-1][line[:-1] == line[1:]], points[1:][line[:-1] == line[1:]]
    right = (end - start)[:, ::-1] * np.array([1e-3, -1e-3])
    wet, dry = (
        np.bincount(
            shapely.STRtree(shapely.points((start + end) / 2 + side)).query(faces, "contains")[0], minlength=len(faces)
        )
        for side in (right, -right)
    )
    return list(faces[wet > 4 * dry])
