"""Everything kept from an extract, and the bytes that it is stored as."""

import io
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import msgspec
import numpy as np
import shapely
from numpy.typing import NDArray

from hub.core.errors import AidlineError
from hub.planning.geo import Matrix, Point, as_array, km_between
from hub.planning.roads.network import Network
from hub.planning.roads.plane import Geometries, Plane

FORMAT_VERSION = 1
SETTLEMENTS = ("city", "town", "suburb", "village", "quarter", "neighbourhood", "hamlet", "island", "locality")
_NEAR_KM = 10
_CM_PER_KM = 100_000
_COLUMNS = ("tail", "head", "km", "kmh", "forward", "backward", "enclosed", "road_class", "name")


class Water(IntEnum):
    """The numbers are stored."""

    AREA = 0
    RIVER = 1
    STREAM = 2


class Landmark(NamedTuple):
    """A named settlement, or a building that matters in a disaster."""

    name: str
    kind: str  # OpenStreetMap's word, such as "village" or "hospital"
    lat: float
    lon: float
    other_names: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class RoadMap:
    network: Network
    waters: Geometries  # on the network's plane
    water_kind: NDArray[np.uint8]
    landmarks: list[Landmark]

    @cached_property
    def water_index(self) -> shapely.STRtree:
        return shapely.STRtree(self.waters)

    @cached_property
    def landmark_positions(self) -> Matrix:
        return as_array([Point(landmark.lat, landmark.lon) for landmark in self.landmarks])

    @cached_property
    def _is_settlement(self) -> NDArray[np.bool_]:
        return np.array([landmark.kind in SETTLEMENTS for landmark in self.landmarks], dtype=bool)

    def settlement_near(self, point: Point) -> str | None:
        distance = np.where(self._is_settlement, km_between(self.landmark_positions, as_array([point])), np.inf)
        return self.landmarks[distance.argmin()].name if distance.min(initial=np.inf) <= _NEAR_KM else None

    @property
    def road_km(self) -> float:
        return float(self.network.km[self.network.drivable].sum())

    @property
    def corners(self) -> list[Point]:
        """South-west and north-east."""
        lines = self.network.lines[self.network.drivable]
        return self.network.plane.points(shapely.total_bounds(lines).reshape(2, 2))


class _Words(msgspec.Struct):
    names: list[str]
    landmarks: list[Landmark]


def to_bytes(road_map: RoadMap) -> bytes:
    """A NumPy archive. Road points are steps in centimetres, which compress well."""
    network = road_map.network
    centimetres = np.rint(shapely.get_coordinates(network.lines) * _CM_PER_KM).astype(np.int64)
    archive = io.BytesIO()
    np.savez_compressed(
        archive,
        version=FORMAT_VERSION,
        plane_lat=network.plane.lat,
        steps=np.diff(centimetres, axis=0, prepend=0).T.copy(),
        point_counts=shapely.get_num_points(network.lines),
        waters=np.frombuffer(shapely.GeometryCollection(list(road_map.waters)).wkb, np.uint8),
        water_kind=road_map.water_kind,
        words=np.frombuffer(msgspec.json.encode(_Words(network.names, road_map.landmarks)), np.uint8),
        **{column: getattr(network, column) for column in _COLUMNS},
    )
    return archive.getvalue()


def from_bytes(data: bytes) -> RoadMap:
    with np.load(io.BytesIO(data)) as archive:
        if archive["version"] > FORMAT_VERSION:
            raise AidlineError("The road map was stored by a newer Aidline. Upgrade, or load the extract again.")
        words = msgspec.json.decode(archive["words"].tobytes(), type=_Words)
        counts = archive["point_counts"]
        xy = archive["steps"].cumsum(axis=1).T / _CM_PER_KM
        lines = np.asarray(shapely.linestrings(xy, indices=np.repeat(np.arange(len(counts)), counts)))
        columns = {column: archive[column] for column in _COLUMNS}
        network = Network(Plane(float(archive["plane_lat"])), lines, names=words.names, **columns)
        waters = shapely.get_parts(shapely.from_wkb(archive["waters"].tobytes()))
        return RoadMap(network, waters, archive["water_kind"], words.landmarks)
