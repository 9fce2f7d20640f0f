"""The list of losses, each with its value."""

from msgspec import Struct
from sqlalchemy import ColumnElement, select

from hub.incident.access.scope import within
from hub.store import Transaction
from hub.store.pagination import Browse, Page, page_of_query
from hub.store.tables.ledger import LOST_OR_FOUND, movements
from hub.store.tables.sites import places, warehouses
from hub.store.tables.stock import items
from hub.supply.ledger import STANDS, Account
from hub.supply.losses.prices import Prices, loss_moves


class Loss(Struct):
    id: int
    at: float
    item: str
    item_name: str
    unit: str | None
    lot: str
    quantity: int
    reason: str | None
    note: str | None
    actor: str | None
    warehouse_name: str | None
    place_name: str | None
    shipment: int | None
    source: str
    can_withdraw: bool = False
    value: float | None = None
    currency: str | None = None
    unit_value: float | None = None
    basis: str | None = None  # of the value: own, donor, item or parts
    valued_by: str | None = None


def browse_losses(tx: Transaction, browse: Browse) -> Page[Loss]:
    """List the losses, the latest first."""
    return _page(tx, browse)


def losses_from_shipment(tx: Transaction, browse: Browse, shipment: int) -> Page[Loss]:
    return _page(tx, browse, movements.c.shipment == shipment)


def losses_at_place(tx: Transaction, browse: Browse, place: str) -> Page[Loss]:
    return _page(tx, browse, movements.c.place == place, movements.c.origin == Account.PLACE)


def losses_on_arrival(tx: Transaction, browse: Browse, document: str) -> Page[Loss]:
    return _page(tx, browse, movements.c.document == document)


def _page(tx: Transaction, browse: Browse, *where: ColumnElement[bool]) -> Page[Loss]:
    joined = (
        movements.join(items, items.c.id == movements.c.item)
        .outerjoin(warehouses, warehouses.c.id == movements.c.warehouse)
        .outerjoin(places, places.c.id == movements.c.place)
    )
    query = (
        select(
            *movements.c["id", "at", "item", "lot", "quantity", "reason", "note", "actor", "shipment", "source"],
            items.c.name.label("item_name"),
            items.c.unit,
            warehouses.c.name.label("warehouse_name"),
            places.c.name.label("place_name"),
        )
        .select_from(joined)
        .where(LOST_OR_FOUND, movements.c.destination == Account.LOSS, STANDS, *within(tx, movements.c.warehouse))
        .where(*where)
        .order_by(movements.c.at.desc(), movements.c.id.desc())
    )
    page = page_of_query(tx, Loss, query, browse, (items.c.name, movements.c.reason, warehouses.c.name, places.c.name))
    if not page.rows:
        return page
    prices, shown = Prices(tx), {loss.id: loss for loss in page.rows}
    for move in loss_moves(tx, movements.c.id.in_(list(shown))):
        loss = shown[move.id]
        loss.unit_value, loss.currency, loss.basis, loss.valued_by = prices.of_loss(move)
        loss.value = None if loss.unit_value is None else loss.unit_value * loss.quantity
        loss.can_withdraw = move.shipment is None or prices.write_off_of(move) is not None
    return page
