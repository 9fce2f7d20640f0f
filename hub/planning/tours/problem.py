"""What tours are planned from. Times are minutes from the start of the plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Literal, NamedTuple

from msgspec import Meta, Struct

from hub.planning.allocation.scenario import Pin, Route, Share
from hub.planning.geo import Point
from hub.planning.travel import StraightLine, Travel

SiteKind = Literal["warehouse", "place", "position"]


class SiteKey(NamedTuple):
    """A warehouse and a place may share an id. A position is where a vehicle stands, away from both."""

    kind: SiteKind
    id: str


class Site(Struct, frozen=True):
    key: SiteKey
    name: str
    point: Point | None = None
    vehicle_kinds: tuple[str, ...] = ()
    opens_min: float | None = None
    closes_min: float | None = None
    people: float = 1.0
    priority: float = 1.0
    district: str | None = None


class Item(Struct, frozen=True):
    id: str
    name: str
    weight_kg: float | None = None
    volume_m3: float | None = None
    pack: int = 1
    unit: str | None = None
    round_up: bool = True  # whether a last pack goes although only part of it is needed
    requires: str | None = None
    requires_units: int = 1  # for each unit of this item


class Stock(Struct, frozen=True):
    """With `district`, it is earmarked for the places of that district."""

    warehouse: str
    item: str
    quantity: int
    district: str | None = None


class Need(Struct, frozen=True):
    """`quantity` is still needed. `covered` has come or is on its way, and counts towards the fair share.

    Fewer than `least` units are not worth sending, and no more than `most` can go with what they require.
    Of a required item, `for_dependents` units are needed only if the items that require them go, and those can also
    use the `spare` units at the place. That is negative while the ones already there lack some. `daily` is the ration.
    """

    place: str
    item: str
    quantity: int
    covered: int = 0
    people: float | None = None
    priority: float | None = None
    least: int = 0
    most: int | None = None
    for_dependents: int = 0
    spare: int = 0
    daily: float = 0.0


class Vehicle(Struct, frozen=True):
    """It ends at its `warehouse`, and starts there unless `start` is given. If `locked`, it keeps its earlier tour.

    It has probably done `unreported_min` of that tour since it was at `start`.
    """

    id: str
    name: str
    warehouse: str | None = None
    kind: str = "truck"
    capacity_kg: float | None = None
    capacity_m3: float | None = None
    speed_kmh: float | None = None
    from_min: float | None = None
    until_min: float | None = None
    start: SiteKey | None = None
    locked: bool = False
    unreported_min: float = 0.0


class Cargo(Struct, frozen=True):
    """Goods that already have a destination. `at` is the site where they wait, or the vehicle that carries them.

    They came from `warehouse`, and go back there if nothing can take them to `to`. `reference` is the caller's own.
    Cargo goes before all needs, unless it `can_wait`: then it counts as much as an average need.
    """

    item: str
    quantity: int
    at: SiteKey | str
    to: SiteKey
    warehouse: str
    reference: int | None = None
    can_wait: bool = False


class Forward(Struct, frozen=True):
    """A warehouse that `source` stocks with `days` of rations for its `places`. `arriving` is units by item."""

    warehouse: str
    source: str
    days: int = 0
    places: frozenset[str] = frozenset()
    arriving: Mapping[str, int] = {}


class Settings(Struct, frozen=True):
    """`driving_per_gain` is the minutes of driving that it is worth to start a trip one minute sooner.

    An earlier tour may stay as it is although it ends `overrun_min` after its hours.
    """

    fair_share: Share = 0.5
    stop_min: Annotated[float, Meta(ge=0, le=1440)] = 15.0
    min_per_tonne: Annotated[float, Meta(ge=0, le=1440)] = 10.0
    driving_per_gain: Share = 0.0
    overrun_min: float = 0.0


@dataclass(frozen=True)
class Terrain:
    """`roads` gives a truck's legs, which come from a road map if `mapped`. Other modes go by `straight`.

    If `boats_anywhere`, a site that lists no vehicle kinds admits boats, even where other sites name them.
    """

    roads: Travel = field(default_factory=StraightLine)
    mapped: bool = False
    straight: StraightLine = field(default_factory=StraightLine)
    floods: Sequence[tuple[Point, ...]] = ()
    routes: Sequence[Route] = ()
    boats_anywhere: bool = False


@dataclass(frozen=True)
class Problem:
    """`reserves` is keyed by (warehouse, item). `assigned` maps a place to its only vehicle, or to "" for none."""

    sites: Sequence[Site]
    items: Sequence[Item]
    stock: Sequence[Stock]
    needs: Sequence[Need]
    vehicles: Sequence[Vehicle]
    terrain: Terrain = field(default_factory=Terrain)
    settings: Settings = field(default_factory=Settings)
    reserves: Mapping[tuple[str, str], int] = field(default_factory=dict)
    pins: Sequence[Pin] = ()
    cargo: Sequence[Cargo] = ()
    forwards: Sequence[Forward] = ()
    assigned: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()
