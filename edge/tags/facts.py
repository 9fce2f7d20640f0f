from datetime import date

from msgspec import Struct


class BadTag(ValueError):
    """Text that is no tag. The message names the cause."""


class TagFacts(Struct, frozen=True):
    """What an id says of itself. A chip's UID says nothing."""

    is_product: bool = False  # every carton of the kind carries this code, so each scan is one more
    gtin: str | None = None  # 14 digits: the product itself, or the product that a pallet holds
    lot: str | None = None
    expiry: date | None = None
    count: int | None = None  # units of the GTIN inside
    identity: str | None = None  # the part that names one thing; the same in its barcode and in its EPC
    is_blank: bool = False  # a UHF tag as it left the factory, which stands for nothing
