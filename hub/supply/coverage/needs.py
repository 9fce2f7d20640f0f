"""Needs a page at a time: one row for each place and item, with the needs and the rations that it adds up."""

import datetime
from typing import Any
from urllib.parse import urlencode

from msgspec import Struct
from sqlalchemy import CompoundSelect, func, select, true, union

from hub.core.errors import NotFound
from hub.core.requests import Id
from hub.planning.needs.account import Account
from hub.planning.needs.demand import Demand
from hub.planning.needs.outlook import Outlook
from hub.store import Transaction
from hub.store.pagination import Browse, Page, page_of_query
from hub.store.tables.needs import dated_needs, needs, rations
from hub.store.tables.shipments import shipment_lines, shipments
from hub.store.tables.sites import places
from hub.store.tables.stock import items
from hub.supply.allocation.stored import live_plan
from hub.supply.needs.accounts import read_accounts


class BrowseNeeds(Browse, kw_only=True):
    place: Id | None = None
    item: Id | None = None


class Recorded(Struct):
    """One need as it was entered. Without a `date` it is a running total."""

    date: datetime.date | None
    quantity: int
    covered: int
    people: int | None
    priority: float | None


class NeedRow(Struct):
    """`quantity` is asked for in the days to cover; shipments have `covered` some, and `delivered` some of that.

    It adds up the `recorded` needs, but for dated ones that were met before today, and the rations `daily` and `once`.
    `people` and `priority` are null where the place's own hold.
    """

    place: str
    item: str
    place_name: str
    item_name: str
    unit: str | None
    quantity: int
    people: int | None = None
    priority: float | None = None
    since: float = 0.0
    covered: int = 0
    delivered: int = 0
    daily: float = 0.0
    once: int = 0
    recorded: list[Recorded] = []

    @property
    def key(self) -> str:
        return urlencode([(self.place, self.item)])


def need_page(tx: Transaction, browse: BrowseNeeds) -> Page[NeedRow]:
    """Needs, the most urgent first."""
    pairs = _pairs().subquery()
    item_name, total = (
        func.coalesce(items.c.name, pairs.c.item),
        (needs.c.place == pairs.c.place) & (needs.c.item == pairs.c.item),
    )
    urgency = func.coalesce(needs.c.people, places.c.people, 1) * func.coalesce(needs.c.priority, places.c.priority)
    joined = pairs.join(places, places.c.id == pairs.c.place).outerjoin(items, items.c.id == pairs.c.item)
    query = (
        select(pairs, places.c.name.label("place_name"), item_name.label("item_name"), items.c.unit)
        .add_columns(func.coalesce(needs.c.quantity, 0).label("quantity"), *needs.c["people", "priority"])
        .add_columns(func.coalesce(needs.c.since, tx.now).label("since"))
        .select_from(joined.outerjoin(needs, total))
        .where(*(pairs.c[name] == key for name, key in (("place", browse.place), ("item", browse.item)) if key))
        .order_by(urgency.desc(), pairs.c.place, pairs.c.item)
    )
    page = page_of_query(tx, NeedRow, query, browse, (places.c.name, item_name))
    demand = read_accounts(tx, {row.place for row in page.rows})
    for row in page.rows:
        if account := demand.accounts.get((row.place, row.item)):
            _fill(row, account, demand)
    return page


def current_outlook(tx: Transaction) -> Outlook:
    """Each place's days of cover, and the day on which each item runs out."""
    if (live := live_plan(tx)) is None:
        raise NotFound("There is no plan yet. The planner makes one soon after it starts.")
    return live.outlook


def _pairs() -> CompoundSelect[*tuple[Any, ...]]:
    rationed = rations.c.until.is_(None) & (rations.c.place.is_(None) | (rations.c.place == places.c.id))
    sent = select(shipments.c.place, items.c.requires).select_from(shipments.join(shipment_lines).join(items))
    return union(
        select(needs.c.place, needs.c.item),
        select(dated_needs.c.place, dated_needs.c.item),
        select(places.c.id, rations.c.item).select_from(places.join(rations, true())).where(rationed),
        sent.where(items.c.requires.is_not(None), shipment_lines.c.committed > 0),
    )


def _fill(row: NeedRow, account: Account, demand: Demand) -> None:
    row.quantity, row.daily, row.once = account.total(demand.days), account.daily, account.once
    row.people, row.priority = demand.own_urgency(account)
    row.since = account.since if account.since < float("inf") else row.since
    row.recorded = [
        Recorded(asked.date, asked.quantity, covered, asked.people, asked.priority)
        for asked, covered in account.entries
        if asked.date is None or asked.date >= demand.today or covered < asked.quantity
    ]
    total_only = not account.daily and not account.once and [asked.date for asked, _ in account.entries] == [None]
    row.covered = account.towards_total if total_only else row.quantity - account.needed(demand.days)
    row.delivered = max(0, row.covered - sum(goods.quantity for goods in account.sent if goods.at == float("inf")))
