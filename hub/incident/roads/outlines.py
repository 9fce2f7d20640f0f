"""The outline of a flooded area, from typed corners or from a centre and a radius."""

import re
from collections.abc import Sequence
from itertools import groupby

import numpy as np
import shapely

from hub.core.errors import AidlineError
from hub.planning.geo import Point, as_array
from hub.planning.roads.obstacles import Outline
from hub.planning.roads.plane import Plane

MAX_CORNERS = 200
MAX_SPAN_DEGREES = 3
_CORNER = re.compile(r"([-+]?[0-9]{1,3}(?:\.[0-9]+)?)[,\s]+([-+]?[0-9]{1,3}(?:\.[0-9]+)?)")


def parse_outline(text: str) -> Outline:
    """Corners as "latitude, longitude", one to a line or parted by semicolons."""
    corners = []
    for number, line in enumerate(filter(None, map(str.strip, re.split(r"[;\n]", text))), 1):
        match = _CORNER.fullmatch(line)
        if match is None or abs(float(match[1])) > 90 or abs(float(match[2])) > 180:
            raise AidlineError(
                f"Corner {number}, “{line[:40]}”, is not a latitude and a longitude such as 21.17, 72.83."
            )
        corners.append(Point(round(float(match[1]), 6), round(float(match[2]), 6)))
    corners = [corner for corner, _ in groupby(corners)]
    if len(corners) > 1 and corners[0] == corners[-1]:
        corners.pop()
    if not 3 <= len(corners) <= MAX_CORNERS:
        raise AidlineError(f"An area needs 3 to {MAX_CORNERS} corners, and this one has {len(corners)}.")
    area = _polygon(corners)
    south, west, north, east = area.bounds
    if max(north - south, east - west) > MAX_SPAN_DEGREES:
        raise AidlineError(
            f"An area may span at most {MAX_SPAN_DEGREES} degrees. Check the corners, or draw it in parts."
        )
    if not area.is_valid or area.area < 1e-10:
        raise AidlineError("The outline crosses itself or encloses nothing. Put the corners in order around the water.")
    return tuple(corners)


def circle(centre: Point, radius_m: float) -> Outline:
    plane = Plane(centre.lat)
    disc = shapely.buffer(shapely.Point(plane.xy(as_array([centre]))[0]), radius_m / 1000, quad_segs=4)
    return tuple(plane.points(shapely.get_coordinates(disc)[:-1]))


def middle(outline: Outline) -> Point:
    """A point that is inside, also where the area is bent."""
    inside = _polygon(outline).point_on_surface()
    return Point(round(inside.x, 6), round((inside.y + 180) % 360 - 180, 6))


def _polygon(corners: Sequence[Point]) -> shapely.Polygon:
    """Its longitudes run on past the 180th meridian."""
    lat_lon = as_array(corners)
    return shapely.Polygon(np.column_stack([lat_lon[:, 0], np.unwrap(lat_lon[:, 1], period=360)]))
