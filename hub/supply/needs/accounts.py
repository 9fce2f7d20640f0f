"""Each place's accounts, from the stored needs, rations and shipments."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime, time
from functools import cache
from itertools import starmap

from sqlalchemy import Table, null, select

from hub.incident.settings import today, zone
from hub.planning.allocation.scenario import Item, Place, Steering, item_from
from hub.planning.needs.account import Account, Asked, Sent
from hub.planning.needs.demand import Demand, Facts, work_out_demand
from hub.planning.needs.rations import Headcount, Ration
from hub.store import AnySelect, Transaction
from hub.store.settings import Setting
from hub.store.tables.needs import dated_needs, needs, rations
from hub.store.tables.sites import former_headcounts
from hub.supply.shipments.commitments import Commitment, commitments
from hub.supply.sites.records import list_places
from hub.supply.stock.catalogue import list_items

STEERING = Setting("steering", Steering)
NEED_TABLES = (needs, dated_needs, rations, former_headcounts)


def read_accounts(
    tx: Transaction,
    only: Collection[str] | None = None,
    *,
    places: Sequence[Place] | None = None,
    shipped: Iterable[Commitment] | None = None,
) -> Demand:
    """Those of `only` these places, or of all. A caller may pass the `places` it has read, and what is `shipped`."""

    def of_place(table: Table, query: AnySelect) -> AnySelect:
        return (query if only is None else query.where(table.c.place.in_(only))).order_by(*table.primary_key)

    own = "people", "priority", "since"
    undated = select(*needs.c["place", "item", "quantity"], null(), *needs.c[own])
    dated = select(*dated_needs.c["place", "item", "quantity", "date", *own])
    rules = select(*rations.c["item", "quantity", "per", "every", "place", "since", "until"]).order_by(rations.c.id)
    day = today(tx)
    facts = Facts(
        today=day,
        midnight=datetime.combine(day, time(), zone(tx)).timestamp(),
        places=list_places(tx) if places is None else places,
        items=planned_items(tx),
        steering=STEERING.get(tx),
        asked=starmap(Asked, [*tx.rows(of_place(needs, undated)), *tx.rows(of_place(dated_needs, dated))]),
        rations=list(starmap(Ration, tx.rows(rules))),
        headcounts=starmap(Headcount, tx.rows(of_place(former_headcounts, select(former_headcounts)))),
        sent=_sent(tx, commitments_to(tx, only) if shipped is None else shipped),
        only=only,
    )
    return work_out_demand(facts)


def read_account(tx: Transaction, place: str, item: str) -> Account:
    return read_accounts(tx, [place]).accounts.get((place, item)) or Account(today(tx).toordinal())


def commitments_to(tx: Transaction, only: Collection[str] | None) -> list[Commitment]:
    return commitments(tx) if only is None else [line for place in only for line in commitments(tx, place)]


def planned_items(tx: Transaction) -> list[Item]:
    return [item_from(item) for item in list_items(tx)]


def _sent(tx: Transaction, shipped: Iterable[Commitment]) -> Iterator[Sent]:
    time_zone, day = zone(tx), today(tx).toordinal()

    @cache
    def day_of(at: float) -> int:
        return datetime.fromtimestamp(at, time_zone).toordinal()

    for line in shipped:
        if line.delivered_at is None:
            yield Sent(line.warehouse, line.place, line.item, line.quantity, day)
        else:
            yield Sent(
                line.warehouse, line.place, line.item, line.quantity, day_of(line.delivered_at), line.delivered_at
            )
