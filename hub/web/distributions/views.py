"""What was handed out at places: entered here from paper, or on a responder's phone."""

from hub.core.actor import COORDINATE, RESPOND, VIEW
from hub.core.requests import Id, Request
from hub.incident.settings import today
from hub.store import Transaction
from hub.store.pagination import page_of_rows
from hub.supply.distributions import lists, records
from hub.supply.sites.lookup import find_place
from hub.web.frame import Area, Nav, browse, render

area = Area("distributions", phone_forms=[lists.phone_form])


class Chosen(Request, kw_only=True):
    place: Id


@area.page("/distributions", VIEW, Nav("Distributions", "Supplies", 25, under="/places"))
def distributions_page(tx: Transaction, request: lists.FindDistributions) -> str:
    return render(
        "distributions/distributions.html",
        distributions=lists.find_distributions(tx, browse("distributions").applied_to(request)),
        narrowed=any((request.place, request.item, request.since, request.until)),
        holding=page_of_rows(lists.place_stock(tx), browse("holding", per_page=10), ("name",)),
        labels=lists.COUNT_LABELS,
    )


@area.page("/distributions/new", COORDINATE, live=False)
def new_distribution_page(tx: Transaction, request: Chosen) -> str:
    place = find_place(tx, request.place)
    return render(
        "distributions/new.html",
        place=place,
        goods=[goods for site in lists.place_stock(tx) if site.id == place.id for goods in site.goods],
        parts=lists.known_parts(tx, place.id),
        labels=lists.COUNT_LABELS,
        today=today(tx),
    )


area.query("/distributions", lists.find_distributions, VIEW)
area.query("/distributions/stock", lists.place_stock, VIEW)
area.action("/distributions/record", records.distribute, COORDINATE | RESPOND)
area.action("/distributions/withdraw", records.withdraw, COORDINATE)
