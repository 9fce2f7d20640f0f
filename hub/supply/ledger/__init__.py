"""The double-entry ledger. Each movement takes a quantity of one lot from one account to another.

This package alone writes movements and their sums.
"""

from hub.supply.ledger.entries import post, restate, reversal, reverse_document, standing
from hub.supply.ledger.model import MOMENT, Account, Kind, Move, Shelf
from hub.supply.ledger.parcels import Parcel, choose, held
from hub.supply.ledger.rows import STANDS
from hub.supply.ledger.sources import source_of
from hub.supply.ledger.sums import totals

__all__ = [
    "MOMENT",
    "STANDS",
    "Account",
    "Kind",
    "Move",
    "Parcel",
    "Shelf",
    "choose",
    "held",
    "post",
    "restate",
    "reversal",
    "reverse_document",
    "source_of",
    "standing",
    "totals",
]
