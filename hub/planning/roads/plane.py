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
    """Kilometres east and north, true to scale at `lat`. Its edge lies opposite `lon`, or else at 180°."""

    lat: float
    lon: float | None = None

    @property
    def width_km(self) -> float:
        return float(360 * self._km_per_degree[0])

    @property
    def _km_per_degree(self) -> Matrix:
        return np.array([max(math.cos(math.radians(self.lat)), 0.01) * KM_PER_DEGREE, KM_PER_DEGREE])

    def xy(self, lat_lon: Matrix) -> Matrix:
        if self.lon is not None:
            lat_lon = np.column_stack([lat_lon[:, 0], (lat_lon[:, 1] - self.lon + 180) % 360 - 180 + self.lon])
        return lat_lon[:, ::-1] * self._km_per_degree

    def lat_lon(self, xy: Matrix) -> Matrix:
        lat_lon = np.asarray(xy / self._km_per_degree)[:, ::-1]
        beyond = np.abs(lat_lon[:, 1]) > 180 + 1e-9
        lat_lon[beyond, 1] = (lat_lon[beyond, 1] + 180) % 360 - 180
        return lat_lon

    def points(self, xy: Matrix) -> list[Point]:
        return [Point(lat, lon) for lat, lon in self.lat_lon(xy).round(6).tolist()]
