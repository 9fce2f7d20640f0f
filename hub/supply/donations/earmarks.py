"""Goods that may go to one district only, and lifting that limit."""

import secrets
from collections import Counter

from msgspec import Struct, structs
from sqlalchemy import func, select

from hub.core.errors import AidlineError, Conflict
from hub.core.language import _
from hub.core.overview import Alert
from hub.core.requests import Done, Id, Note, Quantity, Request
from hub.core.words import listed, meant_by
from hub.incident.access.scope import within
from hub.store import Transaction
from hub.store.tables.donations import donors
from hub.store.tables.ledger import balances, movements, sources
from hub.store.tables.sites import places, warehouses
from hub.store.tables.stock import items
from hub.supply import ledger
from hub.supply.journal.clock import moment
from hub.supply.ledger import Account, Kind, Move
from hub.supply.sites.lookup import find_item, find_warehouse


class Earmarked(Struct):
    """Goods on a shelf that may go only to `district`."""

    warehouse: str
    warehouse_name: str
    item: str
    item_name: str
    unit: str | None
    district: str
    donor: str | None
    donor_name: str | None
    quantity: int


class EarmarkChange(Struct):
    at: float
    actor: str
    note: str
    item_name: str
    warehouse_name: str
    quantity: int


class LiftEarmark(Request, kw_only=True):
    """Without a `quantity`, all of it. With `to_district`, the goods are earmarked for that district in its place."""

    warehouse: Id
    item: Id
    district: Id
    donor: Id | None = None
    quantity: Quantity | None = None
    to_district: Id | None = None
    why: Note


class Districts:
    """The districts that places are in. An earmark takes their spelling, so that the two match."""

    def __init__(self, tx: Transaction) -> None:
        self.names: list[str] = sorted(filter(None, tx.scalars(select(places.c.district).distinct())))

    def spelt(self, typed: str | None) -> str | None:
        name = " ".join((typed or "").split())
        return next(iter(meant_by(name, {known: [known] for known in self.names})), name) or None

    def lack(self, district: str | None) -> bool:
        return district is not None and district.casefold() not in map(str.casefold, self.names)

    def warning(self, district: str | None) -> str:
        return " " + _(
            "No place is in the district “%(district)s” yet, so these goods can go nowhere.", district=district
        ) * self.lack(district)


def list_earmarked(tx: Transaction) -> list[Earmarked]:
    """List the earmarked goods that are in stock."""
    keys = (
        balances.c.warehouse,
        warehouses.c.name.label("warehouse_name"),
        balances.c.item,
        items.c.name.label("item_name"),
        items.c.unit,
        sources.c.district,
        sources.c.donor,
        donors.c.name.label("donor_name"),
    )
    joined = balances.join(sources, sources.c.id == balances.c.source).join(items).join(warehouses)
    query = (
        select(*keys, func.sum(balances.c.quantity).label("quantity"))
        .select_from(joined.outerjoin(donors, donors.c.id == sources.c.donor))
        .where(sources.c.district.is_not(None), balances.c.quantity > 0)
        .group_by(*keys)
        .order_by(sources.c.district, items.c.name, warehouses.c.name, donors.c.name.nulls_last())
    )
    return [row for row in tx.all(Earmarked, query) if tx.actor.may_handle(row.warehouse)]


def lift_earmark(tx: Transaction, request: LiftEarmark) -> Done:
    """Free earmarked stock for any district, or earmark it for another. The ledger keeps who did it and why."""
    warehouse, item = find_warehouse(tx, request.warehouse), find_item(tx, request.item)
    if not (why := request.why.strip()):
        raise AidlineError("Say why the earmark no longer holds, such as who at the donor agreed.")
    districts = Districts(tx)
    if (new := districts.spelt(request.to_district)) == request.district:
        raise AidlineError(f"These goods are earmarked for {new} already.")
    marked = [
        parcel
        for parcel in ledger.held(tx, item.id, warehouse=warehouse.id)
        if parcel.district == request.district and parcel.donor == request.donor
    ]
    there = sum(parcel.quantity for parcel in marked)
    units = there if request.quantity is None else request.quantity
    if not 0 < units <= there:
        raise Conflict(
            f"{warehouse.name} holds {there:,} × {item.name} with that earmark, so {units:,} cannot be freed."
        )
    change = f"is now for {new}" if new else "is lifted"
    template = Move(moment(tx), Kind.RELABEL, item.id, "", 0, Account.SHELF, Account.RELABEL, warehouse.id)
    template.document, template.actor = f"earmark:{secrets.token_hex(8)}", tx.actor.name
    template.note = f"The earmark for {request.district} {change}: {why}"
    moves = []
    for parcel in ledger.choose(marked, units, request.district):
        out = structs.replace(template, lot=parcel.lot, quantity=parcel.quantity, source=parcel.source)
        source = with_district(tx, parcel.source, new)
        moves += [out, structs.replace(out, origin=Account.RELABEL, destination=Account.SHELF, source=source)]
    ledger.post(tx, moves)
    goods = f"{units:,} × {item.name} at {warehouse.name}"
    return Done(f"The earmark for {request.district} on {goods} {change}: “{why}”.{districts.warning(new)}")


def latest_changes(tx: Transaction) -> list[EarmarkChange]:
    joined = movements.join(items, items.c.id == movements.c.item).join(
        warehouses, warehouses.c.id == movements.c.warehouse
    )
    keys = *movements.c["document", "at", "actor", "note"], items.c.name.label("item_name")
    own = movements.c.document.between("earmark:0", "earmark:g"), movements.c.origin == Account.RELABEL
    query = select(*keys, warehouses.c.name.label("warehouse_name"), func.sum(movements.c.quantity).label("quantity"))
    query = query.select_from(joined).where(*own, *within(tx, movements.c.warehouse))
    return tx.all(EarmarkChange, query.group_by(*keys, warehouses.c.name).order_by(movements.c.at.desc()).limit(50))


def with_district(tx: Transaction, source: str, district: str | None) -> str:
    """The source that differs from this one in its earmark alone."""
    stored = tx.row(select(sources).where(sources.c.id == source))
    facts = (
        {name: value for name, value in stored._asdict().items() if name not in ("id", "district")} if stored else {}
    )
    return ledger.source_of(tx, district=district, **facts)


def alerts(tx: Transaction) -> list[Alert]:
    """A misspelt district would keep goods on the shelf for ever."""
    if not (earmarked := list_earmarked(tx)):
        return []
    districts = Districts(tx)
    if not (unknown := Counter(row.district for row in earmarked if districts.lack(row.district))):
        return []
    detail = f"No place is in {listed([f'“{name}”' for name in unknown], 3)}. Give places that district, or lift it."
    return [Alert("warning", "Earmarked goods can go nowhere", detail, "/earmarks")]
