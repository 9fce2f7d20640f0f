"""The words of stock-keeping: what was scanned, what came of it, and an entry of the ledger."""

from enum import StrEnum
from typing import NamedTuple

from msgspec import Struct

# The least step between two times that must keep their order.
MOMENT = 1e-6


class Kind(StrEnum):
    RECEIVE = "receive"
    ISSUE = "issue"
    TRANSFER = "transfer"
    RETURN = "return"
    WRITE_OFF = "write_off"
    FOUND = "found"  # a tag turned up where the books did not have it
    COUNT = "count"  # the difference between a count and the books


class Outcome(StrEnum):
    BOOKED = "booked"
    COUNTED = "counted"
    LOADED = "loaded"
    TOO_MANY = "too_many"
    NOT_LISTED = "not_listed"
    UNLOADED = "unloaded"
    DELIVERED = "delivered"
    RETURNED = "returned"
    ALREADY_HERE = "already_here"
    ALREADY_OUT = "already_out"
    ALREADY_DELIVERED = "already_delivered"
    NO_WAREHOUSE = "no_warehouse"
    NO_SHIPMENT = "no_shipment"
    UNKNOWN = "unknown"
    BADGE = "badge"
    UNDONE = "undone"


class Step(StrEnum):
    """What a scan did for a shipment."""

    LOAD = "load"
    UNLOAD = "unload"
    DELIVER = "deliver"
    RETURN = "return"


class Holder(StrEnum):
    WAREHOUSE = "warehouse"
    SHIPMENT = "shipment"
    DELIVERED = "delivered"  # by the shipment in `Spot.id`
    ISSUED = "issued"
    TRANSIT = "transit"
    WRITTEN_OFF = "written_off"
    MISSING = "missing"


class Shelf(NamedTuple):
    """What a balance is kept for."""

    warehouse: str
    item: str
    lot: str


class Spot(NamedTuple):
    """Where a tagged thing is, what it holds, and when it was last seen."""

    holder: str
    id: str | None
    lot: str
    quantity: int
    seen_at: float

    @property
    def shipment(self) -> int | None:
        return int(self.id) if self.id and self.holder in (Holder.SHIPMENT, Holder.DELIVERED) else None


class Scan(Struct, gc=False):
    """A scan of known goods, or a typed quantity."""

    id: int
    key: str
    at: float
    mode: str
    tag: str
    single: bool
    item: str
    lot: str
    quantity: int
    warehouse: str | None = None
    vehicle: str | None = None
    place: str | None = None
    to_warehouse: str | None = None
    for_shipment: int | None = None
    actor: str | None = None
    device: str | None = None
    note: str | None = None
    undone: bool = False


class Entry(Struct, gc=False):
    """A movement. A count gives `counted`, and the ledger works out its `change`."""

    at: float
    kind: str
    warehouse: str
    item: str
    lot: str
    change: int = 0
    counted: int | None = None
    tag: str | None = None
    scan: int | None = None
    shipment: int | None = None
    stocktake: int | None = None
    actor: str | None = None
    device: str | None = None
    reverses: int | None = None
    note: str | None = None

    @property
    def shelf(self) -> Shelf:
        return Shelf(self.warehouse, self.item, self.lot)


class Effect(Struct, gc=False):
    """What came of a scan. One scan can take a thing off one shipment (`came_from`) and put it on another."""

    outcome: str = Outcome.BOOKED
    entries: list[Entry] = []
    shipment: int | None = None
    step: str | None = None
    came_from: int | None = None
    came_step: str | None = None
    spot: Spot | None = None
