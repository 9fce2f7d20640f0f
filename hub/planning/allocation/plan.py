"""What a plan says. It is stored as it is, so a change here needs a new format in hub.supply.allocation.stored."""

from enum import IntFlag
from typing import Literal

from msgspec import Struct

from hub.planning.allocation.scenario import Item, Pin, Steering, Transfer

Supply = Literal["full", "part", "none"]


class Cause(IntFlag):
    """Why a need got what it got. Several can hold at once."""

    NO_ROUTE = 1
    NO_STOCK = 2
    STOCK_CUT_OFF = 4
    MORE_URGENT = 8
    SHARED = 16
    TIE = 32
    TOO_LITTLE = 64
    RESERVE = 128
    PINNED = 256
    PINNED_ELSEWHERE = 512
    BLEND = 1024
    NONE_IN_REACH = 2048
    APPROVED_ELSEWHERE = 4096
    NOT_ITS_TURN = 8192
    BOUND = 16384
    LESS_THAN_A_PACK = 32768
    BELOW_MIN_SHARE = 65536
    LACKS_REQUIRED = 131072
    FORWARDED = 262144
    FOR_ANOTHER_ITEM = 524288


class Line(Struct, frozen=True, array_like=True, gc=False):
    """Units that leave now. `back_min` is when reusable ones are back."""

    warehouse: str
    place: str
    item: str
    quantity: int
    minutes: float
    back_min: float | None = None
    fixed: bool = False
    earmarked: int = 0  # of the units


class Restock(Struct, frozen=True):
    """A transfer to a forward warehouse. Places wait for `awaited` of its units; the rest is for the days ahead."""

    warehouse: str
    to_warehouse: str
    item: str
    quantity: int
    awaited: int = 0
    minutes: float = 0.0


class Trip(Struct, frozen=True, gc=False):
    """A later trip of reusable units."""

    warehouse: str
    place: str
    item: str
    quantity: int
    depart_min: float
    back_min: float


class Outcome(Struct, frozen=True, array_like=True, gc=False):
    """One need: what was still needed, what the plan gives, and how much of that its fair share guaranteed."""

    place: str
    item: str
    need: int
    covered: int
    allocated: int
    fair: int
    urgency: float
    causes: int

    @property
    def unmet(self) -> int:
        return max(0, self.need - self.allocated)  # a whole pack can be more than is needed


class PlaceSupply(Struct, frozen=True, array_like=True, gc=False):
    """`share` is the mean, over the place's items, of the share that is covered or allocated."""

    place: str
    supply: Supply
    share: float
    urgency: float
    priority: float
    cut_off: bool


class Rank(Struct, frozen=True, array_like=True, gc=False):
    """`values` and `parts` follow the fields of `Weights`; the parts add up to `index`."""

    place: str
    index: float
    values: tuple[float, ...]
    parts: tuple[float, ...]


class Destination(Struct, frozen=True):
    warehouse: str
    quantity: int


class Shortage(Struct, frozen=True):
    """What to request, after the `expected` units that are pledged and can reach a need, and where to have it sent.

    `cut_off` units are for places that no warehouse reaches; `stranded` ones reach nobody. `held` ones are in stock
    and need no request: they wait for a useful share, or for the item that they go with.
    """

    item: str
    quantity: int
    places: int
    most_urgent: tuple[str, ...]
    best_warehouse: str | None
    helps: int
    cut_off: int
    stranded: int
    expected: int = 0
    send_to: tuple[Destination, ...] = ()
    held: int = 0


class Figures(Struct, frozen=True):
    """`wait_min` is the mean time until a unit arrives, later trips included, weighted by urgency."""

    needed: int
    allocated: int
    in_stock: int
    urgency_served: float
    unit_minutes: float
    wait_min: float
    finish_min: float
    worst_share: float
    rounded_up: int = 0  # the allocated units that only fill packs

    @property
    def met(self) -> int:
        return self.allocated - self.rounded_up

    @property
    def demand_satisfaction(self) -> float:
        return self.met / self.needed if self.needed else 1.0

    @property
    def utilisation(self) -> float:
        return self.allocated / self.in_stock if self.in_stock else 0.0

    @property
    def mean_travel_min(self) -> float:
        return self.unit_minutes / self.allocated if self.allocated else 0.0


class Plan(Struct, frozen=True):
    """`warehouses` and `places` map ids to names. `supplies` and `lines` come most urgent first."""

    warehouses: dict[str, str]
    places: dict[str, str]
    items: dict[str, Item]
    steering: Steering
    lines: list[Line]
    underway: list[Transfer]
    outcomes: list[Outcome]
    supplies: list[PlaceSupply]
    ranking: list[Rank]
    schedule: list[Trip]
    shortages: list[Shortage]
    figures: Figures
    notes: list[str]
    restocks: list[Restock] = []
    inputs: dict[str, bytes] = {}  # by item: a digest of what it was planned from
    pins: list[Pin] = []
