"""A flat sheet to do geometry on. It finds what is near or inside what; lengths are measured on the sphere."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hub.planning.geo import EARTH_RADIUS_KM, Matrix, Point

KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)

Geometries = NDArray[np.object_]
Indexes = NDArray[np.signedinteger[Any]]  # of 32 bits where there are millions
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Plane:
    """Kilometres east and north, true to scale at `lat`."""

    lat: float

    @property
    def _km_per_degree(self) -> Matrix:
        return np.array([max(math.cos(math.radians(self.lat)), 0.01) * KM_PER_DEGREE, KM_PER_DEGREE])

    def xy(self, lat_lon: Matrix) -> Matrix:
        return lat_lon[:, ::-1] * self._km_per_degree

    def lat_lon(self, xy: Matrix) -> Matrix:
        return np.asarray(xy / self._km_per_degree)[:, ::-1]

    def points(self, xy: Matrix) -> list[Point]:
        return [Point(lat, lon) for lat, lon in self.lat_lon(xy).round(6).tolist()]
