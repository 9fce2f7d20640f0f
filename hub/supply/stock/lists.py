"""The lists behind the stock pages. Warehouse staff see their own warehouses."""

from datetime import date
from functools import cache
from typing import Literal

from msgspec import Struct, structs
from sqlalchemy import ColumnElement, bindparam, false, func, or_, select

from hub.core.requests import Id, Serial
from hub.incident.access.scope import within
from hub.store import AnySelect, Transaction
from hub.store.collation import NameOrder, natural_order
from hub.store.pagination import Browse, Page, matching, page_of_query
from hub.store.tables.devices import devices
from hub.store.tables.journal import scans
from hub.store.tables.ledger import balances, movements
from hub.store.tables.responders import responders
from hub.store.tables.sites import places, warehouses
from hub.store.tables.stock import items, lots, tags
from hub.supply.ledger import Account
from hub.supply.ledger.levels import DATED_BALANCES, Level, levels
from hub.supply.stock.catalogue import Item
from hub.supply.stock.codes import decode
from hub.supply.stock.tag_registry import TagText


class FindLevels(Browse, kw_only=True):
    warehouse: Id | None = None
    item: Id | None = None
    only: Literal["low", "expiry", "negative"] | None = None


class FindMovements(Browse, kw_only=True):
    """`q` is a tag, or words from the name of an item or a warehouse. The newest entry comes first.

    With `all`, the movements that touch no shelf are listed too, such as deliveries.
    """

    warehouse: Id | None = None
    item: Id | None = None
    tag: TagText | None = None
    shipment: Serial | None = None
    all: bool = False


class Movement(Struct):
    id: int
    at: float
    kind: str
    warehouse: str | None
    warehouse_name: str | None
    item: str
    name: str
    lot: str
    change: int
    quantity: int
    origin: str
    destination: str
    place: str | None
    place_name: str | None
    document: str | None
    reason: str | None
    counted: int | None
    tag: str | None
    scan: int | None
    shipment: int | None
    who: str | None
    reverses: int | None
    reversed_by: int | None
    note: str | None

    @property
    def is_reversible(self) -> bool:
        return not (self.reverses or self.reversed_by) and bool(
            self.scan or (self.who and not (self.shipment or self.document))
        )


class LotHeld(Struct):
    warehouse: str
    warehouse_name: str
    lot: str
    expiry: date | None
    quantity: int
    counted_at: float | None


class Tag(Struct):
    id: str
    item: str | None
    name: str | None
    quantity: int
    lot: str
    responder: str | None
    responder_name: str | None


TAGS = select(
    *tags.c["id", "item", "quantity", "lot", "responder"], items.c.name, responders.c.name.label("responder_name")
).select_from(tags.outerjoin(items).outerjoin(responders, responders.c.id == tags.c.responder))


def warehouse_names(tx: Transaction, *, own: bool = True) -> dict[str, str]:
    rows = tx.rows(select(warehouses.c.id, warehouses.c.name).where(*within(tx, warehouses.c.id) if own else ()))
    return {row.id: row.name for row in sorted(rows, key=lambda row: natural_order(row.name))}


def list_levels(tx: Transaction, request: FindLevels) -> Page[Level]:
    """List how much of each item each warehouse has on hand, reserved and free."""
    where = within(tx, balances.c.warehouse, request.warehouse)
    where += [] if request.item is None else [balances.c.item == request.item]
    level = levels(tx, *where).c
    shown = {
        "low": level.low,
        "expiry": level.expired + level.expiring > 0,
        "negative": (level.overdrawn > 0) | level.overpromised,
        None: (level.on_hand != 0) | (level.overdrawn + level.reserved > 0) | level.low,
    }
    order = NameOrder(level.name), level.item, NameOrder(level.warehouse_name), level.warehouse
    query = select(*level).where(shown[request.only]).order_by(*order)
    return page_of_query(tx, Level, query, request, (level.name, level.item, level.warehouse_name))


def find_items(tx: Transaction, request: Browse) -> Page[Item]:
    """List the catalogue."""
    query = select(items).order_by(NameOrder(items.c.name), items.c.id)
    return page_of_query(tx, Item, query, request, (items.c.name, items.c.id))


def tags_in_sight(tx: Transaction) -> list[ColumnElement[bool]]:
    """Staff see the tags that were scanned in their warehouses or nowhere yet, and products' barcodes."""
    if not (own := within(tx, scans.c.warehouse + "")):
        return []
    seen = select(scans.c.id).where(scans.c.tag == tags.c.id, scans.c.single)
    return [seen.where(*own).exists() | ~seen.exists()]


def find_tags(tx: Transaction, request: Browse) -> Page[Tag]:
    """List the tags that have been named."""
    words = tags.c.id, tags.c.lot, items.c.name, responders.c.name
    return page_of_query(tx, Tag, TAGS.where(*tags_in_sight(tx)).order_by(tags.c.id), request, words, huge=True)


def get_tag(tx: Transaction, tag: str) -> Tag | None:
    return tx.first(Tag, TAGS.where(tags.c.id == tag, *tags_in_sight(tx)))


def lots_held(tx: Transaction, item: str, browse: Browse) -> Page[LotHeld]:
    key = *balances.c["warehouse", "lot"], lots.c.expiry, warehouses.c.name.label("warehouse_name")
    sums = func.sum(balances.c.quantity).label("quantity"), func.max(balances.c.counted_at).label("counted_at")
    query = select(*key, *sums).select_from(DATED_BALANCES.join(warehouses)).group_by(*key)
    query = query.where(balances.c.item == item, balances.c.quantity != 0, *within(tx, balances.c.warehouse))
    query = query.order_by(lots.c.expiry.nulls_last(), NameOrder(warehouses.c.name), balances.c.lot)
    return page_of_query(tx, LotHeld, query.where(balances.c.lot != ""), browse, (balances.c.lot, warehouses.c.name))


@cache
def _named_movements() -> AnySelect:
    reversal = movements.alias()
    query = select(
        *movements.c["id", "at", "kind", "warehouse", "item", "lot", "change", "counted", "tag", "scan", "shipment"],
        *movements.c["reverses", "note", "quantity", "origin", "destination", "place", "document", "reason"],
        select(places.c.name).where(places.c.id == movements.c.place).scalar_subquery().label("place_name"),
        items.c.name,
        warehouses.c.name.label("warehouse_name"),
        func.coalesce(movements.c.actor, devices.c.name, movements.c.device).label("who"),
        select(reversal.c.id).where(reversal.c.reverses == movements.c.id).scalar_subquery().label("reversed_by"),
    ).select_from(
        movements.join(items, items.c.id == movements.c.item)
        .outerjoin(warehouses, warehouses.c.id == movements.c.warehouse)
        .outerjoin(devices, devices.c.id == movements.c.device)
    )
    return query.where(movements.c.id.in_(bindparam("numbers", expanding=True)))


def list_movements(tx: Transaction, request: FindMovements) -> Page[Movement]:
    """List the ledger."""
    where = within(tx, movements.c.warehouse, request.warehouse)
    where += [] if request.all else [(movements.c.origin == Account.SHELF) | (movements.c.destination == Account.SHELF)]
    for column, value in ((movements.c.item, request.item), (movements.c.shipment, request.shipment)):
        where += [] if value is None else [column == value]
    where += [] if request.tag is None else [_of_tag(request.tag)]
    where += [_named(tx, request.q.strip())] if request.q.strip() else []
    # The page is cut from the bare ledger, by its indexes; only then are fifty rows given their names.
    numbers = select(movements.c.id).where(*where).order_by(movements.c.id.desc())
    paging = structs.replace(request, sort=request.sort if request.sort.lstrip("-") == "id" else "")
    page = page_of_query(tx, dict[str, int], numbers, paging)
    wanted = [row["id"] for row in page.rows]
    found = {row.id: row for row in tx.all(Movement, _named_movements(), {"numbers": wanted})}
    return Page([found[number] for number in wanted], page.total, page.page, page.pages, page.more)


def _of_tag(tag: str) -> ColumnElement[bool]:
    return movements.c.scan.in_(select(scans.c.id).where(scans.c.tag == decode(tag).tag))


def _named(tx: Transaction, words: str) -> ColumnElement[bool]:
    for tag in (words, words.upper()):
        if tx.row(select(scans.c.id).where(scans.c.tag == decode(tag).tag).limit(1)):
            return _of_tag(tag)
    ways = []
    for column, table in ((movements.c.item, items), (movements.c.warehouse, warehouses)):
        if found := tx.scalars(select(table.c.id).where(*matching(words, table.c.id, table.c.name)).limit(2000)):
            ways.append(column.in_(found))
    return or_(false(), *ways)
