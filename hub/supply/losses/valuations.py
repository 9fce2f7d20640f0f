"""Giving a value to one loss, or to an item. Earlier values stay on record."""

import math

from msgspec import Struct
from sqlalchemy import select

from hub.core.actor import COORDINATE
from hub.core.errors import Forbidden, NotFound
from hub.core.language import _, numeral
from hub.core.requests import Currency, Done, Id, Money, Request, Serial
from hub.store import Transaction
from hub.store.tables.ledger import movements
from hub.store.tables.losses import valuations
from hub.supply.donations.pledges import currency_code
from hub.supply.journal.clock import moment
from hub.supply.ledger import STANDS, Account
from hub.supply.losses.prices import LossMove, Price, Prices, loss_moves
from hub.supply.sites.lookup import choices, find_item


class Value(Request, kw_only=True):
    unit_value: Money | None = None
    currency: Currency | None = None


class ValueItem(Value, kw_only=True):
    """For losses that have no value of their own or from a donor. Without a `unit_value`, the item has none.

    A first value holds for earlier losses too. A change holds from now on, unless it `corrects` the old value.
    """

    item: Id
    corrects: bool = False


class ValueLoss(Value, kw_only=True):
    """Without a `unit_value`, the loss goes back to its donor's value or the item's."""

    movement: Serial


class ItemValue(Struct):
    item: str
    name: str
    unit_value: float
    currency: str | None


def value_item(tx: Transaction, request: ValueItem) -> Done:
    """Say what one unit of an item is worth."""
    item, prices = find_item(tx, request.item), Prices(tx)
    old, new = prices.of_item(item.id, math.inf), _price(request)
    from_the_start = request.corrects or item.id not in prices.valued_items
    if request.corrects or new[:2] != old[:2]:
        _add(tx, item.id, None, new, 0 if from_the_start else moment(tx))
    message = (
        _("%(item)s has no value.", item=item.name)
        if new.unit_value is None
        else _("One of %(item)s is worth %(new)s.", item=item.name, new=money(new))
    )
    if old.unit_value is None or new[:2] == old[:2]:
        return Done(message)
    if from_the_start:
        return Done(message + " " + _("This replaces %(old)s, in earlier losses too.", old=money(old)))
    return Done(message + " " + _("Earlier losses keep the value that they had."))


def value_loss(tx: Transaction, request: ValueLoss) -> Done:
    """Give one loss a value of its own, correct that, or take it away."""
    move, prices = find_loss(tx, request.movement), Prices(tx)
    require_access(tx, move.warehouse)
    old = prices.of_loss(move)
    keep_value(tx, move, request)
    new, name = Prices(tx).of_loss(move), find_item(tx, move.item).name
    was = "" if old.unit_value is None or old[:2] == new[:2] else " " + _("It was %(old)s.", old=money(old))
    goods = f"{numeral(sum(part.quantity for part in parts_of(tx, move)))} × {name}"
    if new.unit_value is None:
        return Done(_("This loss of %(name)s has no value.", name=goods) + was)
    return Done(_("This loss of %(name)s is valued at %(new)s each.", name=goods, new=money(new)) + was)


def keep_value(tx: Transaction, move: LossMove, value: Value) -> Price:
    _add(tx, move.item, Prices(tx).key(move), _price(value))
    return _price(value)


def find_loss(tx: Transaction, movement: int) -> LossMove:
    if not (found := loss_moves(tx, movements.c.id == movement, movements.c.destination == Account.LOSS, STANDS)):
        raise NotFound(_("That loss has been withdrawn or booked anew. Look for it in the list again."))
    return found[0]


def parts_of(tx: Transaction, move: LossMove) -> list[LossMove]:
    """One loss is a movement for each lot and gift that it took."""
    prices = Prices(tx)
    at_once = loss_moves(tx, movements.c.at == move.at, movements.c.destination == Account.LOSS, STANDS)
    return [part for part in at_once if part.item == move.item and prices.key(part) == prices.key(move)]


def require_access(tx: Transaction, warehouse: str | None) -> None:
    if warehouse is not None:
        tx.actor.require_warehouse(warehouse)
    elif tx.actor.role not in COORDINATE:
        raise Forbidden(_("A loss at a place is recorded by a coordinator."))


def item_values(tx: Transaction) -> list[ItemValue]:
    prices, names = Prices(tx), choices(tx).items
    latest = ((item, prices.of_item(item, math.inf)) for item in sorted(prices.valued_items, key=names.__getitem__))
    return [
        ItemValue(item, names[item], value, currency) for item, (value, currency, *_) in latest if value is not None
    ]


def latest_valuation(tx: Transaction, item: str) -> object:
    """For an open form to notice that someone else has changed the item's value."""
    query = select(valuations.c.unit_value, valuations.c.currency).filter_by(item=item, loss=None)
    return [tuple(row) for row in tx.rows(query.order_by(valuations.c.id.desc()).limit(1))]


def own_valuation(tx: Transaction, movement: str) -> object:
    """Likewise for a loss."""
    found = loss_moves(tx, movements.c.id == int(movement)) if movement.isdecimal() and len(movement) < 19 else []
    return [Prices(tx).own(move)[:2] for move in found]


def money(price: Price) -> str:
    value = price.unit_value or 0
    decimals = 2 if value >= 1 or round(value, 2) == value else 4  # a litre can be worth less than a cent
    return f"{numeral(value, decimals)} {price.currency or ''}".strip()


def _price(value: Value) -> Price:
    return Price() if value.unit_value is None else Price(value.unit_value, currency_code(value.currency))


def _add(tx: Transaction, item: str, loss: str | None, price: Price, since: float = 0) -> None:
    value = {"unit_value": price.unit_value, "currency": price.currency}
    tx.add(valuations, item=item, loss=loss, since=since, at=tx.now, actor=tx.actor.name, **value)
