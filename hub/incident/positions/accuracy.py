"""Showing a rough position as the area that it is."""

import math

from hub.incident.map_layers import Look, Shape
from hub.incident.positions.recorder import is_rough
from hub.planning.geo import Point

LOOK = {"rough": Look("Somewhere in here", "area", "muted")}

_METRES_A_DEGREE = 111_195
_CORNERS = 36


def in_words(accuracy_m: float | None) -> str:
    return f"only good to {accuracy_m:,.0f} m" if is_rough(accuracy_m) else ""


def circle(id: str, label: str, point: Point, accuracy_m: float | None) -> list[Shape]:
    """For a layer that has `LOOK`. A good position needs none."""
    if accuracy_m is None or not is_rough(accuracy_m):
        return []
    north = min(accuracy_m / _METRES_A_DEGREE, 90 - abs(point.lat), 10)
    east = north / max(math.cos(math.radians(point.lat)), 0.01)
    turns = (2 * math.pi * corner / _CORNERS for corner in range(_CORNERS))
    ring = [Point(point.lat + north * math.cos(turn), point.lon + east * math.sin(turn)) for turn in turns]
    return [Shape(f"rough-{id}", ring, label, "rough", [f"The position is {in_words(accuracy_m)}."])]
