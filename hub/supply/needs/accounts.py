"""Each place's accounts, from the stored needs, rations and shipments."""

from collections import defaultdict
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
from hub.store.tables.needs import dated_needs, needs, rations, releases
from hub.store.tables.shipments import shipment_lines, shipments
from hub.store.tables.sites import former_headcounts
from hub.store.tables.stock import items
from hub.supply.shipments.commitments import Commitment, commitments
from hub.supply.sites.records import list_places
from hub.supply.stock.catalogue import list_items

STEERING = Setting("steering", Steering)
NEED_TABLES = (needs, dated_needs, rations, former_headcounts, releases)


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

    gone = _no_longer_in_use(tx)
    for line in shipped:
        warehouse, place, item, left, delivered_at, shipment, cut_off = line
        if delivered_at is None:
            if not cut_off:  # what cannot arrive covers nothing
                yield Sent(warehouse, place, item, left, day)
            continue
        for at, units in gone.get((shipment, item), ()) if gone else ():
            yield Sent(warehouse, place, item, min(left, units), day_of(delivered_at), delivered_at, day_of(at))
            left -= min(left, units)
        yield Sent(warehouse, place, item, left, day_of(delivered_at), delivered_at)


def _no_longer_in_use(tx: Transaction) -> dict[tuple[int | None, str], list[tuple[float, int]]]:
    """By shipment and item that stays: when units were released, or taken back without that, and how many."""
    gone: defaultdict[tuple[int | None, str], list[tuple[float, int]]] = defaultdict(list)
    for row in tx.rows(select(releases).order_by(releases.c.at)):
        gone[row.shipment, row.item].append((row.at, row.quantity))
    line = shipment_lines.c
    back = select(*line["shipment", "item", "taken_back"], shipments.c.returned_at).join_from(shipment_lines, shipments)
    for row in tx.rows(back.where(line.item.in_(select(items.c.id).where(items.c.stays)), line.taken_back > 0)):
        if (unreleased := row.taken_back - sum(units for _, units in gone[row.shipment, row.item])) > 0:
            gone[row.shipment, row.item].append((row.returned_at or tx.now, unreleased))
    return gone
