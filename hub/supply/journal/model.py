"""What was scanned, and what came of it."""

from enum import StrEnum
from typing import NamedTuple

from msgspec import Struct

from hub.supply.ledger import Move

# The mode of a typed count that is booked at once, and not at the end of a count by scanning.
RECOUNT = "recount"


class Outcome(StrEnum):
    BOOKED = "booked"
    COUNTED = "counted"
    LOADED = "loaded"
    TOO_MANY = "too_many"
    NOT_LISTED = "not_listed"
    UNLOADED = "unloaded"
    DELIVERED = "delivered"
    RETURNED = "returned"
    ARRIVED = "arrived"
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
    MIXED = "mixed"  # in the books as loose goods, and perhaps moved as such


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
    source: str | None = None
    document: str | None = None
    reason: str | None = None
    undone: bool = False


class NewScan(Scan, gc=False):
    """One that is about to be stored. If it names no goods, `item` is "" and `outcome` says why."""

    code: str | None = None
    product: str | None = None
    outcome: str | None = None


class Effect(Struct, gc=False):
    """What came of a scan. One scan can take a thing off one shipment (`came_from`) and put it on another."""

    outcome: str = Outcome.BOOKED
    moves: list[Move] = []  # without those of shipments, which book their own
    shipment: int | None = None
    step: str | None = None
    came_from: int | None = None
    came_step: str | None = None
    spot: Spot | None = None
