"""The problem as the search sees it: numbered sites, piles of goods, demands for them, and carriers.

Every rule about goods is expressed by which piles a demand may draw on and by what a pack of it is worth.
"""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hub.planning.geo import Matrix
from hub.planning.tours.problem import Cargo, Need, Site, Vehicle

NO_WAY = 1e7  # minutes; finite, so that detours can be added and subtracted
EPSILON = 1e-7
KG_PER_M3 = 200.0  # the weight that a cubic metre counts as, when loads are compared
TOKEN_KG = 50.0
_LARGEST_AS_LISTS = 600

Legs = Sequence[Sequence[float]]


@dataclass(eq=False, slots=True)
class Pile:
    """Packs of one item at `site`. A negative site is aboard the carrier with that `hold`."""

    id: int
    site: int
    warehouse: str
    handover: int | None = None
    earmarked: bool = False


@dataclass(eq=False, slots=True)
class Demand:
    """Part of a need, or a cargo, in packs of `units`. `kg`, `m3` and `value` are for one pack.

    `piles` lists by site where it may come from: first for carriers off the road, then for those on it.
    An `urgent` demand is worth a trip however small it is. A `fixed` one comes from a pin.
    """

    id: int
    site: int
    item: str
    units: int
    kg: float
    m3: float
    value: float
    piles: tuple[dict[int, list[Pile]], dict[int, list[Pile]]]
    need: Need | None = None
    cargo: Cargo | None = None
    urgent: bool = False
    fixed: bool = False
    size: float = field(init=False)

    def __post_init__(self) -> None:
        self.size = max(self.kg + self.m3 * KG_PER_M3, 1e-6)


@dataclass(eq=False, slots=True)
class Carrier:
    vehicle: Vehicle
    hold: int
    start: int
    end: int
    begins: float
    ends: float
    kg: float
    m3: float
    legs: Legs
    reach: list[bool]
    on_road: bool
    aboard_kg: float = 0.0
    aboard_m3: float = 0.0
    loaded: bool = False


@dataclass(eq=False)
class Model:
    """`stock` is indexed by pile and `wanted` by demand. `bonus` is gained at a site that gets anything."""

    sites: list[Site]
    opens: list[float]
    closes: list[float]
    bonus: list[float]
    piles: list[Pile]
    stock: list[int]
    demands: list[Demand]
    wanted: list[int]
    carriers: list[Carrier]
    stop_min: float
    min_per_kg: float
    token_kg: float
    stock_piles: dict[tuple[str, str], list[Pile]] = field(default_factory=dict)  # by warehouse and item

    @cached_property
    def timed(self) -> bool:
        """Whether any site has opening hours."""
        return any(opens > 0 for opens in self.opens) or any(closes < NO_WAY for closes in self.closes)

    @cached_property
    def demands_at(self) -> dict[int, list[Demand]]:
        """For each site that wants something, its demands with the most value for their size first."""
        found: dict[int, list[Demand]] = {}
        for demand in sorted(self.demands, key=lambda demand: -demand.value / demand.size):
            if self.wanted[demand.id] and demand.piles[0]:
                found.setdefault(demand.site, []).append(demand)
        return found

    @cached_property
    def nearness(self) -> Matrix:
        """The least minutes that any mode takes between two sites."""
        matrices = {id(carrier.legs): carrier.legs for carrier in self.carriers}
        least = np.full((len(self.sites),) * 2, NO_WAY)
        for legs in matrices.values():
            np.minimum(least, np.array(legs), out=least)
        return least

    @cached_property
    def suppliers(self) -> dict[int, list[int]]:
        """For each site that wants something, the sites that have some of it, nearest first."""
        found = {}
        for site, demands in self.demands_at.items():
            sources = {source for demand in demands for source in demand.piles[0] if source >= 0}
            found[site] = sorted(sources, key=lambda source: (self.nearness[source, site], source))
        return found

    def is_token(self, size: float, drive_min: float) -> bool:
        """Whether goods of this size are too little for the driving that they cause."""
        return size < self.token_kg and drive_min > 20 + 3 * size


def as_legs(minutes: Matrix) -> Legs:
    """Lists are the fastest to index; arrays take a quarter of the memory."""
    minutes = np.minimum(minutes, NO_WAY)
    if len(minutes) <= _LARGEST_AS_LISTS:
        return list(minutes.tolist())
    return [array("d", row.tobytes()) for row in minutes]
