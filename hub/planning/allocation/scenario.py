"""What a plan is made from."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Literal, NamedTuple

from msgspec import Meta, Struct

from hub.planning.geo import Matrix

MAX_UNITS = 10**12  # of one item in one warehouse or one need; sums of these stay inside 64 bits
MAX_DAYS = 365

Days = Annotated[int, Meta(ge=1, le=MAX_DAYS)]
Share = Annotated[float, Meta(ge=0, le=1)]
Weight = Annotated[float, Meta(ge=0, le=100)]
Aim = Literal["urgency", "strict", "balance", "travel", "finish"]


class Warehouse(Struct, frozen=True):
    id: str
    name: str
    lat: float | None = None
    lon: float | None = None


class Place(Struct, frozen=True):
    id: str
    name: str
    lat: float | None = None
    lon: float | None = None
    people: int | None = None
    priority: float = 1.0
    children: int | None = None
    elderly: int | None = None
    optimistic_min: float | None = None
    likely_min: float | None = None
    pessimistic_min: float | None = None
    households: int | None = None
    district: str | None = None
    pcode: str | None = None


class Item(Struct, frozen=True):
    """A reusable item that `stays` is at its place until released. Each unit `requires` a quantity of another item."""

    id: str
    name: str
    reusable: bool = False
    unit: str | None = None
    pack: int = 1
    weight_kg: float | None = None
    volume_m3: float | None = None
    min_share: float | None = None
    shelf_life_days: int = 0
    stays: bool = False
    requires: str | None = None
    requires_quantity: int = 1

    @property
    def comes_back(self) -> bool:
        """By itself, after its time on site."""
        return self.reusable and not self.stays

    def required_for(self, days: int | None) -> int:
        """Units of the required item that go with one of this."""
        return self.requires_quantity * ((days or 1) if self.stays else 1)


def item_from(record: object) -> Item:
    """From a sheet's row or the catalogue's, where None means the default."""
    given = {name: value for name in Item.__struct_fields__ if (value := getattr(record, name, None)) is not None}
    return Item(**{"name": given["id"], **given, "stays": bool(given.get("stays") and given.get("reusable"))})


class Need(Struct, frozen=True, gc=False):
    """`quantity` is what is still needed; `covered` is what shipments have brought or will bring.

    `queued_as` is its urgency when an approved plan left it short. It waits its turn while that is its urgency.
    `daily` is the place's ration. `upkeep` is the part of `quantity` that items sent to the place require.
    """

    place: str
    item: str
    quantity: int
    people: int | None = None
    priority: float | None = None
    covered: int = 0
    waited_min: float = 0.0
    queued_as: float | None = None
    daily: float = 0.0
    upkeep: int = 0


class AtHand(Struct, frozen=True):
    """Units of a required item that a place has or is sent, which new dependent units could use. `surplus` of them
    meet no other need."""

    place: str
    item: str
    quantity: int
    surplus: int


class Route(Struct, frozen=True, gc=False):
    warehouse: str
    place: str
    reachable: bool
    minutes: float | None = None


class Transfer(Struct, frozen=True, gc=False):
    warehouse: str
    place: str
    item: str
    quantity: int


class Pin(Transfer, frozen=True):
    """Fixes what one warehouse sends of one item to one place: exactly, or `at_least`. Exactly 0 forbids it."""

    at_least: bool = False


class Batch(NamedTuple):
    """A part of a warehouse's stock that may go only to one `district`, or must arrive by a minute."""

    warehouse: str
    item: str
    quantity: int
    district: str | None = None
    arrive_by_min: float = math.inf


class Forward(Struct, frozen=True):
    """A warehouse that the plan stocks from `source`, with `days` of rations for the places nearest to it."""

    warehouse: str
    source: str
    days: int = 0
    minutes: float = 0.0


class Return(NamedTuple):
    """Reusable units that are out now, and the minute when they are back."""

    warehouse: str
    item: str
    quantity: int
    minute: float


class Remainder(NamedTuple):
    """Of a plan that is partly approved: each item's `inputs` and the pins then, and its lines in two parts."""

    inputs: Mapping[str, bytes]
    pins: Sequence[Pin]
    approved: Sequence[Transfer]
    left: Sequence[Transfer]
    forwarded: frozenset[str] = frozenset()  # the items of which places waited for a transfer


class Weights(Struct, frozen=True, forbid_unknown_fields=True):
    """How much each TOPSIS criterion counts. Only their ratios matter."""

    people: Weight = 1.0
    children: Weight = 1.0
    elderly: Weight = 1.0
    unmet: Weight = 1.0
    waited: Weight = 1.0
    travel: Weight = 1.0
    work: Weight = 1.0


class Steering(Struct, frozen=True):
    """The coordinator's choices that hold for the whole plan."""

    fair_share: Share = 0.5
    fair_share_reusable: Share = 0.0
    aim: Aim = "urgency"
    weights: Weights = Weights()
    default_people: Annotated[int, Meta(ge=0, le=10**9)] | None = None  # None: the median of the places that say
    default_work_min: Annotated[float, Meta(ge=0, le=10**6)] = 60.0
    days: Days | None = None  # to cover. None: today's rations, and every dated need
    min_share: Share = 0.0  # for items that have none of their own


@dataclass(frozen=True)
class Scenario:
    """`stock` and `reserves` are keyed by (warehouse, item). `minutes` is warehouses by places, `inf` where closed.

    `batches` are parts of `stock`. What is `underway` or `delivered` has been taken off `stock` and the needs already,
    and only counts towards each place's fair share. Transfers are `arriving` at warehouses, and pledges are `expected`.
    """

    warehouses: Sequence[Warehouse]
    places: Sequence[Place]
    items: Sequence[Item]
    stock: Mapping[tuple[str, str], int]
    needs: Sequence[Need]
    minutes: Matrix
    steering: Steering = field(default_factory=Steering)
    reserves: Mapping[tuple[str, str], int] = field(default_factory=dict)
    pins: Sequence[Pin] = ()
    underway: Sequence[Transfer] = ()
    returns: Sequence[Return] = ()
    notes: Sequence[str] = ()
    batches: Sequence[Batch] = ()
    delivered: Sequence[Transfer] = ()
    forwards: Sequence[Forward] = ()
    arriving: Sequence[Batch] = ()
    expected: Sequence[Batch] = ()
    at_hand: Sequence[AtHand] = ()
    remainder: Remainder | None = None
