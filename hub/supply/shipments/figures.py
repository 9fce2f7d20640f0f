"""The numbers of one item on a shipment, and what they are made from."""

from typing import NamedTuple

from msgspec import Struct

from hub.supply.ledger import Account, Kind


class Handling(NamedTuple):
    """What one scan did for the shipment."""

    at: float
    scan: int
    step: str
    item: str
    lot: str
    quantity: int
    mode: str
    single: bool
    warehouse: str | None
    tag: str
    actor: str | None
    device: str | None
    note: str | None


class Leg(NamedTuple):
    """Units that enter or leave the shipment's account, before their lots are chosen."""

    at: float
    kind: Kind
    origin: Account
    destination: Account
    by: Handling | str  # a scan, or whose word it was
    reason: str | None = None
    partner: int | None = None


class Figures(Struct):
    """Units of one item. From `loaded` to `returned` they are sums over the shipment's movements."""

    planned: int
    reserved: int = 0  # still on the shelf, and promised
    committed: int = 0  # how much of the place's need this covers
    scanned: int | None = None  # on to the vehicle
    declared: int | None = None  # loaded, by someone's word
    loaded: int = 0
    received: int = 0  # in good order
    damaged: int = 0
    missing: int = 0
    written_off: int = 0
    handed_on: int = 0  # to other shipments
    taken_back: int = 0  # from the place
    aboard: int = 0
    returned: int = 0
    due_back: int = 0
    partly_back: bool = False
