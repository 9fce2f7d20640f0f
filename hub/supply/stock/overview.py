"""What stock adds to the first page, the search and the situation report."""

from datetime import timedelta
from urllib.parse import urlencode

from sqlalchemy import ColumnElement, and_, func, select, true

from hub.core.errors import AidlineError
from hub.core.language import _
from hub.core.overview import Alert, Figure, Hit, Section, SetupStep
from hub.core.words import count, listed
from hub.incident.access.scope import within
from hub.incident.settings import today, when
from hub.store import Transaction
from hub.store.pagination import matching
from hub.store.tables.journal import scans
from hub.store.tables.ledger import balances
from hub.store.tables.shipments import shipment_lines, shipments
from hub.store.tables.sites import warehouses
from hub.store.tables.stock import items, lots, tags
from hub.store.tag_trigrams import tags_containing
from hub.supply.ledger.levels import DATED_BALANCES, EXPIRY_WARNING_DAYS, Level, levels
from hub.supply.stock.codes import decode, read_code
from hub.supply.stock.inbox import count_unknown
from hub.supply.stock.lists import TAGS, Tag
from hub.supply.stock.whereabouts import where_is

_LAST_CALL_DAYS = 3


def alerts(tx: Transaction) -> list[Alert]:
    found, day = [], today(tx)
    if unknown := count_unknown(tx):
        found.append(
            Alert("warning", count(unknown, "unknown tag"), "Their scans count once they are named.", "/inbox")
        )
    held = balances.c.quantity > 0
    if shelves := _shelves(tx, balances.c.quantity < 0):
        detail = f"More was booked out than in: {shelves[1]}. A count puts it right."
        found.append(Alert("warning", f"Stock is negative for {shelves[0]}", detail, "/stock?only=negative"))
    if shelves := _shelves(tx, held, lots.c.expiry < day):
        detail = f"{shelves[1]}. It is not allocated. Write it off on the item's page."
        found.append(Alert("warning", f"Stock has expired for {shelves[0]}", detail, "/stock?only=expiry"))
    last_call = day + timedelta(_LAST_CALL_DAYS)
    if shelves := _shelves(tx, held, lots.c.expiry.between(day, last_call)):
        title = f"Stock expires within {_LAST_CALL_DAYS} days for {shelves[0]}"
        detail = f"{shelves[1]}. Only what places need is planned; send the rest with a new shipment."
        found.append(Alert("warning", title, detail, "/stock?only=expiry"))
    if shelves := _shelves(tx, held, lots.c.expiry > last_call, lots.c.expiry <= day + timedelta(EXPIRY_WARNING_DAYS)):
        title = f"Stock expires within {EXPIRY_WARNING_DAYS} days for {shelves[0]}"
        found.append(Alert("info", title, f"{shelves[1]}. Pick lists take it first.", "/stock?only=expiry"))
    reserved = select(shipment_lines.c.item).where(shipment_lines.c.reserved > 0)
    watched = levels(tx, balances.c.item.in_(reserved.union(select(items.c.id).where(items.c.minimum > 0))))
    flagged = tx.all(Level, select(watched).where(watched.c.low | watched.c.overpromised).order_by(watched.c.free))
    if short := [f"{each.name} at {each.warehouse_name}" for each in flagged if each.overpromised]:
        detail = f"Since the plan was approved, stock has gone or expired: {listed(short, 3)}."
        found.append(Alert("urgent", "Shipments have reserved more than is there", detail, "/stock?only=negative"))
    if low := [f"{each.name} at {each.warehouse_name} ({each.free:,})" for each in flagged if each.low]:
        found.append(Alert("warning", f"Low stock in {count(len(low), 'case')}", listed(low, 3), "/stock?only=low"))
    return found


def figures(tx: Transaction, warehouse: str | None = None) -> list[Figure]:
    """It counts items, since litres and kilograms cannot be added."""
    mine = within(tx, balances.c.warehouse, warehouse)
    promised = select(func.count(shipment_lines.c.item.distinct())).join(shipments).where(shipment_lines.c.reserved > 0)
    reserved = tx.scalar(promised.where(*within(tx, shipments.c.warehouse, warehouse)))
    return [
        Figure(_("Items in stock"), _items_held(tx, *mine)),
        Figure(_("Items reserved"), reserved, _("for shipments")),
        Figure(
            _("Items expired"), _items_held(tx, lots.c.expiry < today(tx), *mine), _("in some lot, never allocated")
        ),
    ]


def section(tx: Transaction) -> Section:
    day = today(tx)
    soon = _items_held(tx, lots.c.expiry.between(day, day + timedelta(EXPIRY_WARNING_DAYS)))
    expired = Figure("Items with expired stock", _items_held(tx, lots.c.expiry < day), f"{soon:,} expire soon")
    return Section("Stock", "/stock", [Figure("Items in stock", _items_held(tx)), expired])


def setup_step(tx: Transaction) -> SetupStep:
    done = tx.row(select(balances.c.item).limit(1)) is not None
    return SetupStep("Enter the stock", "Import a stock sheet, or scan or type goods in.", "/stock", done)


def search(tx: Transaction, words: str, most: int) -> list[Hit]:
    return [*_tag_hits(tx, words, most), *_item_hits(tx, words, most)]


def _items_held(tx: Transaction, *where: ColumnElement[bool]) -> int:
    held = select(func.count(balances.c.item.distinct())).select_from(DATED_BALANCES)
    return int(tx.scalar(held.where(balances.c.quantity > 0, *where)))


def _shelves(tx: Transaction, *where: ColumnElement[bool]) -> tuple[str, str] | None:
    """How many items have balances that fit, and the first few by name."""
    kinds = tx.scalar(select(func.count(balances.c.item.distinct())).select_from(DATED_BALANCES).where(*where))
    if not kinds:
        return None
    named = DATED_BALANCES.join(items, items.c.id == balances.c.item).join(warehouses)
    keys = items.c.name, warehouses.c.name
    rows = tx.rows(select(*keys).select_from(named).where(*where).distinct().order_by(*keys).limit(4))
    names = [f"{item} at {warehouse}" for item, warehouse in rows]
    return count(kinds, "item"), ", ".join(names[:3]) + " and more" * (len(names) > 3)


def _tag_hits(tx: Transaction, words: str, most: int) -> list[Hit]:
    try:
        exact = decode(read_code(tx, words)).tag
    except AidlineError:
        return []
    ids = [exact] if tx.row(select(scans.c.id).where(scans.c.tag == exact).limit(1)) else []
    ids = ids or tags_containing(tx, words.strip(), most)
    named = {tag.id: tag for tag in tx.all(Tag, TAGS.where(tags.c.id.in_([exact, *ids])))}
    hits = []
    for tag in dict.fromkeys([*ids, *named]):
        found, known = where_is(tx, tag), named.get(tag)
        detail = found.words + (f" (last scanned {when(tx, found.seen_at)})" if found.seen_at else "")
        if known:
            detail = (
                f"{known.quantity:,} × {known.name}. {detail}" if known.item else f"Badge of {known.responder_name}"
            )
        hits.append(Hit("Tag", tag, detail, "/tag?" + urlencode({"id": tag})))
    return hits


def _item_hits(tx: Transaction, words: str, most: int) -> list[Hit]:
    of_lot = items.c.id.in_(select(balances.c.item).where(func.lower(balances.c.lot) == words.strip().lower()))
    query = select(items).where(and_(true(), *matching(words, items.c.id, items.c.name)) | of_lot)
    hits = []
    for item in tx.rows(query.order_by(func.length(items.c.name), items.c.id).limit(most)):
        units = func.sum(balances.c.quantity)
        held = select(warehouses.c.name, units).join(balances).where(balances.c.item == item.id)
        rows = tx.rows(held.group_by(warehouses.c.id).having(units != 0).order_by(units.desc()))
        parts = [f"{there:,} in {name}" for name, there in rows]
        under_way = select(func.sum(shipment_lines.c.aboard)).where(shipment_lines.c.item == item.id)
        if out := tx.scalar(under_way):
            parts.insert(0, f"{out:,} on vehicles")
        hits.append(Hit("Item", item.name, listed(parts, 4) or "None in stock", "/item?" + urlencode({"id": item.id})))
    return hits
