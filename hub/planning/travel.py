"""How far and how long from here to there. Allocation, dispatch and rescue all ask through `Travel`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from hub.planning.geo import Matrix, Point, km, km_matrix

TRUCK_SPEED_KMH = 25.0
DETOUR_FACTOR = 1.3


class Legs(NamedTuple):
    """Origins by destinations; `inf` where there is no way. `minutes` are a truck's."""

    km: Matrix
    minutes: Matrix


class Way(NamedTuple):
    points: list[Point]
    km: float
    minutes: float


class Travel(Protocol):
    @property
    def basis(self) -> str:
        """Where the figures come from, in words for the user."""

    def legs(self, origins: Sequence[Point], destinations: Sequence[Point]) -> Legs: ...


class Router(Travel, Protocol):
    """A `Travel` that can also show the way."""

    def route(self, origin: Point, destination: Point) -> Way | None:
        """None if there is no way."""


@dataclass(frozen=True)
class StraightLine:
    """The great circle, stretched by a detour factor."""

    speed_kmh: float = TRUCK_SPEED_KMH
    detour: float = DETOUR_FACTOR

    @property
    def basis(self) -> str:
        return f"straight-line distance × {self.detour:g} at {self.speed_kmh:g} km/h (no road map is loaded)"

    def legs(self, origins: Sequence[Point], destinations: Sequence[Point]) -> Legs:
        distance = km_matrix(origins, destinations) * self.detour
        return Legs(distance, distance / self.speed_kmh * 60)

    def route(self, origin: Point, destination: Point) -> Way:
        distance = km(origin, destination) * self.detour
        return Way([origin, destination], distance, distance / self.speed_kmh * 60)
