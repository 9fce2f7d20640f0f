"""Saying what tags stand for. Their earlier scans then count."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Annotated, Protocol

from msgspec import Meta, field
from sqlalchemy import select

from hub.core.errors import AidlineError, Conflict, NotFound
from hub.core.language import N_, _, ngettext, numeral
from hub.core.requests import MAX_QUANTITY, Done, Id, Request
from hub.incident.responders.roster import get_responder
from hub.store import AnyRow, Transaction
from hub.store.bulk import upsert_rows
from hub.store.chunks import chunks
from hub.store.tables.journal import scans
from hub.store.tables.responders import responders
from hub.store.tables.stock import tags
from hub.supply.journal.clock import moment
from hub.supply.journal.model import Holder
from hub.supply.journal.recalculation import Since
from hub.supply.shipments.reconciliation import rework
from hub.supply.stock.catalogue import Lot, find_item, note_lot
from hub.supply.stock.codes import Naming, Reading, decode, namings, read_codes
from hub.supply.stock.scans import reinterpret
from hub.supply.stock.whereabouts import last_spot

MOST_TAGS = 5000

TagText = Annotated[str, Meta(min_length=1, max_length=1000)]
Units = Annotated[int, Meta(ge=1, le=MAX_QUANTITY)]


class NameTags(Request, kw_only=True):
    """Each tag is on `quantity` of an `item`, or is the badge of a `responder`.

    Naming a tag again corrects all that was booked for it. With `refill`, the past stays as it is.
    """

    tags: Annotated[list[TagText], Meta(max_length=MOST_TAGS)] = field(default_factory=list)
    item: Id | None = None
    quantity: Units = 1
    lot: Lot | None = None
    expiry: date | None = None
    responder: Id | None = None
    refill: bool = False


class SheetRow(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def item(self) -> str | None: ...
    @property
    def quantity(self) -> int: ...
    @property
    def lot(self) -> str | None: ...
    @property
    def expiry(self) -> date | None: ...
    @property
    def responder(self) -> str | None: ...


def name_tags(tx: Transaction, request: NameTags) -> Done:
    """Say what one tag, or each of a run of tags, stands for."""
    if not request.tags:
        raise AidlineError(_("Choose at least one tag."))
    if (request.item is None) == (request.responder is None):
        raise AidlineError(_("Choose either an item or a responder."))
    ids = dict(_identify(each, request.responder) for each in read_codes(tx, request.tags).values())
    since = _refill_time(tx, ids) if request.refill else 0.0
    if request.item is not None:
        item = find_item(tx, request.item)
        naming = Naming(item.id, request.quantity, note_lot(tx, item.id, request.lot, request.expiry), None, since)
        what = f"{numeral(request.quantity)} × {item.name}"
    else:
        person = get_responder(tx, request.responder or "")
        naming, what = Naming(None, 0, "", person.id, since), _("the badge of %(name)s", name=person.name)
    counted = _apply(tx, dict.fromkeys(ids, naming), ids)
    message = ngettext("%(num)s tag is now %(what)s.", "%(num)s tags are now %(what)s each.", len(ids), what=what)
    if counted:
        message += " " + ngettext("%(num)s earlier scan counts.", "%(num)s earlier scans count.", counted)
    return Done(message)


def upsert_tags(tx: Transaction, rows: Sequence[SheetRow]) -> None:
    """For imports. The items exist."""
    people = {key: row.id for row in tx.rows(select(responders.c.id, responders.c.name)) for key in (row.name, row.id)}
    lots: dict[tuple[str, str | None, date | None], str] = {}
    named, chips, readings = {}, {}, read_codes(tx, [row.id for row in rows])
    for row in rows:
        tag, chip = _identify(readings[row.id], row.responder)
        chips[tag] = chip
        if row.item is None:
            if row.responder not in people:
                raise NotFound(f"The tag {row.id} names “{row.responder}”, who is not a responder. Add them first.")
            named[tag] = Naming(None, 0, "", people[row.responder], 0)
            continue
        if (key := (row.item, row.lot, row.expiry)) not in lots:
            lots[key] = note_lot(tx, *key)
        named[tag] = Naming(row.item, row.quantity, lots[key], None, 0)
    _apply(tx, named, chips)


def _identify(reading: Reading, responder: str | None) -> tuple[str, str | None]:
    """A tag's id, and the id that it takes if it proves to be a chip."""
    code = decode(reading.text)
    if code.single or responder is None:
        return code.tag, reading.chip
    if reading.chip is None:
        raise AidlineError(_("%(tag)s is a product's barcode, so it cannot be a badge.", tag=code.tag))
    return reading.chip, None


def _apply(tx: Transaction, named: Mapping[str, Naming], chips: Mapping[str, str | None]) -> int:
    """Returns how many scans now mean something else."""
    before = namings(tx, named)
    changed = {}
    for tag, naming in named.items():
        old = before.get(tag)
        if (new := naming._replace(since=max(naming.since, old.since if old else 0))) != old:
            changed[tag] = new
    upsert_rows(tx, tags, ("id", "chip", *Naming._fields), [(tag, chips[tag], *each) for tag, each in changed.items()])

    found: dict[int, AnyRow] = {}
    for chunk in chunks(changed):
        for column in (scans.c.tag, scans.c.product):
            found |= {scan.id: scan for scan in tx.rows(select(scans).where(column.in_(chunk), column.is_not(None)))}
    since = Since()
    counted = reinterpret(tx, found.values(), since)
    rework(tx, since, why=N_("The tag was named anew."))
    return counted


def _refill_time(tx: Transaction, ids: Iterable[str]) -> float:
    for tag in ids:
        if (found := last_spot(tx, tag)) and found.spot.holder == Holder.WAREHOUSE:
            raise Conflict(_("%(tag)s is still in stock. Issue it or write it off before it is used again.", tag=tag))
    return moment(tx)
