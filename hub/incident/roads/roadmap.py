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
from hub.planning.roads.lines import Lines
from hub.planning.roads.network import Network
from hub.planning.roads.plane import Geometries, Plane
from hub.planning.roads.turns import Turn

FORMAT_VERSION = 2  # 1 has no turn restrictions, and was read with fewer rules for barriers and limits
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
    version: int = FORMAT_VERSION

    @property
    def advice(self) -> str | None:
        """What a user should know of a map that an earlier release read."""
        if self.version >= FORMAT_VERSION:
            return None
        return (
            "An earlier Aidline read this road map, so routes may cross walls, fords, locked gates and collapsed "
            "bridges, and ignore turn restrictions. Load the extract again."
        )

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
        return self.network.plane.points(shapely.bounds(self.network.outline).reshape(2, 2))


class _Words(msgspec.Struct):
    names: list[str]
    landmarks: list[Landmark]
    banned_turns: list[Turn] = []


def to_bytes(road_map: RoadMap) -> bytes:
    """A NumPy archive. Road points are steps in centimetres, which compress well."""
    network = road_map.network
    steps = np.empty(network.lines.xy.shape[::-1], dtype=np.int64)
    for axis, km in enumerate(network.lines.xy.T):
        steps[axis] = np.diff(np.rint(km * _CM_PER_KM), prepend=0)
    words = _Words(network.names, road_map.landmarks, list(network.banned_turns))
    archive = io.BytesIO()
    np.savez_compressed(
        archive,
        version=road_map.version,
        plane_lat=network.plane.lat,
        steps=steps,
        point_counts=np.diff(network.lines.offsets).astype(np.int32),
        waters=np.frombuffer(shapely.GeometryCollection(list(road_map.waters)).wkb, np.uint8),
        water_kind=road_map.water_kind,
        words=np.frombuffer(msgspec.json.encode(words), np.uint8),
        **{column: getattr(network, column) for column in _COLUMNS},
    )
    return archive.getvalue()


def from_bytes(data: bytes) -> RoadMap:
    with np.load(io.BytesIO(data)) as archive:
        if archive["version"] > FORMAT_VERSION:
            raise AidlineError("The road map was stored by a newer Aidline. Upgrade, or load the extract again.")
        words = msgspec.json.decode(archive["words"].tobytes(), type=_Words)
        xy = archive["steps"].T.astype(float, order="C")
        np.cumsum(xy, axis=0, out=xy)
        xy /= _CM_PER_KM
        plane, lines = Plane(float(archive["plane_lat"])), Lines.of(xy, archive["point_counts"])
        columns = {column: archive[column] for column in _COLUMNS}
        network = Network(plane, lines, names=words.names, banned_turns=words.banned_turns, **columns)
        waters = shapely.get_parts(shapely.from_wkb(archive["waters"].tobytes()))
        return RoadMap(network, waters, archive["water_kind"], words.landmarks, int(archive["version"]))
