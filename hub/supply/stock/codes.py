"""From a scanned code to the goods or the person that it stands for."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from msgspec import Struct
from sqlalchemy import func, select, union, update

from edge.tags import BadTag, Format, canonical, describe
from hub.core.errors import AidlineError
from hub.core.language import _
from hub.store import Transaction
from hub.store.bulk import among
from hub.store.chunks import chunks
from hub.store.tables.journal import scans
from hub.store.tables.ledger import balances
from hub.store.tables.stock import lots, tags

_OWN_LABEL = re.compile(r"AL-[A-Z0-9]{6}-\d{3}", re.IGNORECASE | re.ASCII)


class Code(Struct, frozen=True, gc=False):
    """`tag` is the same for a thing's barcode and its EPC, and for every carton of a product."""

    tag: str
    product: str | None
    single: bool
    lot: str | None
    expiry: date | None
    inside: int  # how many of the product


class Reading(NamedTuple):
    text: str
    chip: str | None = None  # the other way to read it, while nothing says which is right


class Naming(NamedTuple):
    item: str | None
    quantity: int
    lot: str
    responder: str | None
    since: float


_NAMINGS = select(*tags.c["id", *Naming._fields]).where(among(tags.c.id, "ids"))


def decode(text: str) -> Code:
    facts = describe(text)
    product = facts.gtin and f"(01){facts.gtin}"
    tag = facts.identity or product or (text.upper() if _OWN_LABEL.fullmatch(text) else text)
    return Code(tag, product, not facts.is_product, facts.lot, facts.expiry, facts.count or 1)


def read_code(tx: Transaction, typed: str, format: Format = Format.BARCODE) -> str:
    """The canonical form of what was typed or scanned."""
    return read_codes(tx, [typed], format)[typed].text


def read_codes(tx: Transaction, typed: Iterable[str], format: Format = Format.BARCODE) -> dict[str, Reading]:
    """Text such as "de:ad:be:ef" or "04745315002191" may be a barcode or a chip's UID. The one that is known wins."""
    readings = {text: _reading(text, format) for text in typed}
    doubtful = {text: reading for text, reading in readings.items() if reading.chip}
    seen = _scanned(tx, [name for each in doubtful.values() for name in (decode(each.text).tag, each.chip or "")])
    named = namings(tx, [each.chip or "" for each in doubtful.values()])
    for text, (barcode, chip) in doubtful.items():
        if decode(barcode).tag in seen:
            readings[text] = Reading(barcode)
        elif chip and (chip in seen or chip in named):
            readings[text] = Reading(chip)
    return readings


def adopt_chips(tx: Transaction, unknown: Iterable[str]) -> list[str]:
    """Tags that were named as barcodes and never scanned as such take the id that their chip has now reported."""
    adopted = []
    for chunk in chunks(unknown):
        waiting = {row.chip: row.id for row in tx.rows(select(tags).where(tags.c.chip.in_(chunk)))}
        seen = _scanned(tx, waiting.values())
        for chip, barcode in waiting.items():
            if barcode not in seen:
                tx.execute(update(tags).where(tags.c.id == barcode).values(id=chip, chip=None))
                adopted.append(chip)
    return adopted


def _reading(typed: str, format: Format) -> Reading:
    chip = None
    if format == Format.BARCODE:
        with suppress(BadTag):
            chip = canonical(typed, Format.HEX)
    try:
        text = canonical(typed, format)
    except BadTag as error:
        if chip is None:
            raise AidlineError(_("That cannot be read as a tag: %(cause)s.", cause=error)) from error
        text = chip
    return Reading(text, None if chip == text else chip)


def _scanned(tx: Transaction, ids: Iterable[str]) -> set[str]:
    query = select(scans.c.tag).distinct()
    return {tag for chunk in chunks(ids) for tag in tx.scalars(query.where(scans.c.tag.in_(chunk)))}


def lot_name(lot: str | None, expiry: date | None) -> str:
    """Goods with a date and no lot number are kept apart by the date."""
    return (lot or "").strip() or (expiry.isoformat() if expiry else "")


class LotSpellings:
    """Lot "x1" is lot "X1": the spelling that the books have stands."""

    def __init__(self, tx: Transaction) -> None:
        self._tx = tx
        self._found: dict[tuple[str, str], str] = {}

    def known(self, item: str, lot: str) -> str:
        if lot.upper() == lot.lower():
            return lot
        if (item, lot.lower()) not in self._found:
            alike = (
                select(table.c.lot).filter_by(item=item).where(func.lower(table.c.lot) == lot.lower())
                for table in (balances, lots, tags)
            )
            if lot in (spelt := self._tx.scalars(union(*alike))) and spelt[1:]:
                return lot  # the first release kept both
            self._found[item, lot.lower()] = min(spelt, default=lot)
        return self._found[item, lot.lower()]


def namings(tx: Transaction, ids: Iterable[str]) -> dict[str, Naming]:
    rows = tx.execute(_NAMINGS, {"ids": wanted}).all() if (wanted := list(ids)) else ()
    return {id: Naming(item, quantity, lot, responder, since) for id, item, quantity, lot, responder, since in rows}


def contents(code: Code, known: dict[str, Naming]) -> Naming | None:
    """A tag's own name goes before its product's. A lot in the code goes before the product's usual lot."""
    lot = lot_name(code.lot, code.expiry)
    if code.single and (own := known.get(code.tag)):
        return own._replace(lot=lot) if lot and not own.lot else own
    if product := known.get(code.product or ""):
        return product._replace(quantity=product.quantity * code.inside, lot=lot or product.lot)
    return None
