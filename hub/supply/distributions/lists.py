"""The distributions on record, what places still hold, and the form for phones."""

from datetime import date

from msgspec import Struct
from sqlalchemy import func, select

from hub.core.language import N_, _
from hub.core.phone_forms import Choice, Field, PhoneForm
from hub.core.requests import Id
from hub.incident.settings import days
from hub.store import Transaction
from hub.store.collation import NameOrder, natural_order
from hub.store.pagination import Browse, Page, page_of_query
from hub.store.tables.distributions import distribution_lines, distributions
from hub.store.tables.ledger import place_balances
from hub.store.tables.shipments import shipment_lines, shipments
from hub.store.tables.sites import places
from hub.store.tables.stock import items

COUNT_LABELS = {
    "households": N_("Households"),
    "girls": N_("Girls, under 18"),
    "boys": N_("Boys, under 18"),
    "women": N_("Women, 18 to 59"),
    "men": N_("Men, 18 to 59"),
    "older_women": N_("Women, 60 or more"),
    "older_men": N_("Men, 60 or more"),
    "people": N_("People in all, if not counted above"),
}


class FindDistributions(Browse, kw_only=True):
    """`since` and `until` are the first and the last day."""

    place: Id | None = None
    item: Id | None = None
    since: date | None = None
    until: date | None = None


class Goods(Struct):
    item: str
    name: str
    unit: str | None
    quantity: int


class Distribution(Struct):
    id: str
    at: float
    place: str
    place_name: str
    part: str
    households: int | None
    people: int | None
    girls: int | None
    boys: int | None
    women: int | None
    men: int | None
    older_women: int | None
    older_men: int | None
    note: str
    recorded_by: str
    withdrawn_at: float | None
    withdrawn_because: str | None
    goods: list[Goods] = []


class PlaceStock(Struct):
    """What has been delivered to a place and is still to be handed out."""

    id: str
    name: str
    goods: list[Goods]


def find_distributions(tx: Transaction, request: FindDistributions) -> Page[Distribution]:
    """List distributions, the latest first."""
    where = days(tx, request.since, request.until).holds(distributions.c.at)
    if request.place:
        where.append(distributions.c.place == request.place)
    if request.item:
        where.append(distributions.c.id.in_(select(distribution_lines.c.distribution).filter_by(item=request.item)))
    query = select(distributions, places.c.name.label("place_name")).join(places).where(*where)
    latest_first = query.order_by(distributions.c.at.desc(), distributions.c.id)
    page = page_of_query(tx, Distribution, latest_first, request, (places.c.name, distributions.c.part))
    shown = {row.id: row for row in page.rows}
    lines = select(distribution_lines.c.distribution, *items.c["id", "name", "unit"], distribution_lines.c.quantity)
    named = lines.join(items).where(distribution_lines.c.distribution.in_(shown)).order_by(NameOrder(items.c.name))
    for key, *goods in tx.rows(named):
        shown[key].goods.append(Goods(*goods))
    return page


def place_stock(tx: Transaction) -> list[PlaceStock]:
    """List what each place has received and not yet handed out."""
    keys = *places.c["id", "name"], *items.c["id", "name", "unit"]
    query = (
        select(*keys, func.sum(place_balances.c.quantity))
        .select_from(place_balances.join(places).join(items))
        .where(place_balances.c.quantity > 0, ~items.c.reusable)
        .group_by(*keys)
        .order_by(NameOrder(places.c.name), NameOrder(items.c.name))
    )
    found: dict[str, PlaceStock] = {}
    for place, name, *goods in tx.rows(query):
        found.setdefault(place, PlaceStock(place, name, [])).goods.append(Goods(*goods))
    return list(found.values())


def known_parts(tx: Transaction, place: str) -> list[str]:
    named = select(distributions.c.part).distinct().where(distributions.c.place == place, distributions.c.part != "")
    return sorted(tx.scalars(named))


def phone_form(tx: Transaction) -> PhoneForm | None:
    """It offers goods that are still on their way too, since the phone may have no signal once they arrive."""
    held = select(place_balances.c.place, place_balances.c.item).where(place_balances.c.quantity > 0)
    undelivered = shipments.c.delivered_at.is_(None), shipments.c.cancelled_at.is_(None)
    coming = select(shipments.c.place, shipment_lines.c.item).join(shipment_lines).where(*undelivered)
    pairs = held.union(coming).subquery()
    query = select(places.c.id, places.c.name, *items.c["id", "name", "unit"]).select_from(
        pairs.join(places, places.c.id == pairs.c.place).join(items, items.c.id == pairs.c.item)
    )
    if not (rows := tx.rows(query.where(~items.c.reusable))):
        return None
    sites = sorted({(row[1], row[0]) for row in rows}, key=lambda site: natural_order(site[0]))
    goods = sorted({(f"{row[3]} ({row[4]})" if row[4] else row[3], row[2]) for row in rows})
    choices = [Choice(place, name) for name, place in sites]
    fields = [
        Field("place", _("Place"), "choice", sites[0][1] if len(sites) == 1 else None, True, choices),
        *(Field(f"amounts.{item}", label, "number") for label, item in goods),
        *(Field(name, _(label), "number") for name, label in COUNT_LABELS.items()),
        Field("part", _("Part of the place"), help=_("Such as “Block A”, if only its households were served.")),
    ]
    about = _("Enter the totals that were handed out. No names.")
    return PhoneForm(_("Record a distribution"), "/distributions/record", fields, about)
