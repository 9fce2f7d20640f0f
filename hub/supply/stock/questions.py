"""What a person is asked before a typed quantity is booked: a count's difference, or a likely slip of the finger."""

from hub.core.language import _, numeral
from hub.store import Transaction
from hub.supply.donations.pledges import get_pledge
from hub.supply.shipments.amounts import is_far_more
from hub.supply.shipments.records import get_shipment
from hub.supply.stock.catalogue import Item


def about_a_count(item: Item, counted: int, booked: int) -> str:
    if counted == booked:
        return ""
    message = _("You counted %(goods)s, and the books have %(booked)s. Book the difference of %(difference)s?")
    difference = "+" * (counted > booked) + numeral(counted - booked)
    return message % {"goods": _goods(counted, item), "booked": numeral(booked), "difference": difference}


def about_a_load(tx: Transaction, shipment: int, item: Item, units: int) -> str:
    line = next((line for line in get_shipment(tx, shipment).lines if line.item == item.id), None)
    total, listed = units + ((line and line.scanned) or 0), line.planned if line else 0
    if not is_far_more(total, listed):
        return ""
    message = _("That makes %(goods)s aboard, and the list has %(listed)s. Book it all the same?")
    return message % {"goods": _goods(total, item), "listed": numeral(listed)}


def about_a_gift(tx: Transaction, pledge: str, item: Item, units: int) -> str:
    promised = get_pledge(tx, pledge)
    if promised.item != item.id or not is_far_more(total := promised.received + units, promised.quantity):
        return ""
    message = _("That makes %(goods)s received, and the pledge is for %(pledged)s. Book it all the same?")
    return message % {"goods": _goods(total, item), "pledged": numeral(promised.quantity)}


def about_goods_leaving(item: Item, units: int, booked: int) -> str:
    if not is_far_more(units, max(booked, 0)):
        return ""
    message = _("That takes out %(goods)s, and the books have %(booked)s. Book it all the same?")
    return message % {"goods": _goods(units, item), "booked": numeral(booked)}


def _goods(units: int, item: Item) -> str:
    return f"{numeral(units)} × {item.name}"
