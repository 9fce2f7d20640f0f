"""Accounts, and a movement between two of them."""

from enum import StrEnum
from typing import NamedTuple

from msgspec import Struct

# The least step between two times that must keep their order.
MOMENT = 1e-6
# A time that is further ahead of the hub's clock than this comes from a clock that was wrong.
CLOCKS_DIFFER_S = 120


class Account(StrEnum):
    DONOR = "donor"
    OPENING = "opening"  # an item's first count in a warehouse
    SHELF = "shelf"
    TRANSIT = "transit"  # between two shelves, or two shipments
    SHIPMENT = "shipment"
    PLACE = "place"
    HOUSEHOLDS = "households"
    ISSUED = "issued"  # handed out at a warehouse's door
    LOSS = "loss"
    COUNT = "count"  # differences between counts and the books
    ASSEMBLY = "assembly"  # parts go in, and kits come out
    RELABEL = "relabel"  # goods go in with one source, and come out with another


_SHELF = Account.SHELF  # looking up an enum's member is slow, and this is done for each movement


class Kind(StrEnum):
    RECEIVE = "receive"
    ISSUE = "issue"
    TRANSFER = "transfer"
    RETURN = "return"
    WRITE_OFF = "write_off"
    FOUND = "found"  # goods turned up where the books did not have them
    COUNT = "count"
    DELIVER = "deliver"
    COLLECT = "collect"  # from a place, by the shipment that brought them
    DISTRIBUTE = "distribute"
    ASSEMBLE = "assemble"
    RELABEL = "relabel"


class Shelf(NamedTuple):
    """What a count is made of. Goods of several sources look alike on it."""

    warehouse: str
    item: str
    lot: str


class Move(Struct, gc=False):
    """A movement. `warehouse`, `place` and `shipment` say which shelf, place or shipment an account is.

    Without a `source`, the ledger chooses among those that the origin holds. A reversal has a negative `quantity`.
    A count goes from COUNT to SHELF and gives `counted`; the ledger works out its signed `quantity`.
    """

    at: float
    kind: str
    item: str
    lot: str
    quantity: int
    origin: str
    destination: str
    warehouse: str | None = None
    place: str | None = None
    shipment: int | None = None
    source: str | None = None
    counted: int | None = None
    tag: str | None = None
    scan: int | None = None
    stocktake: int | None = None
    document: str | None = None
    reason: str | None = None  # of a loss
    actor: str | None = None
    device: str | None = None
    reverses: int | None = None
    note: str | None = None

    @property
    def shelf(self) -> Shelf:
        return Shelf(self.warehouse or "", self.item, self.lot)

    @property
    def change(self) -> int:
        """Of the shelf."""
        return self.into(_SHELF)

    def into(self, account: Account) -> int:
        return self.quantity if self.destination == account else -self.quantity if self.origin == account else 0


def count_of(shelf: Shelf, counted: int, at: float) -> Move:
    return Move(at, Kind.COUNT, *shelf[1:], 0, Account.COUNT, Account.SHELF, shelf.warehouse, counted=counted)
