"""What an account holds, by lot and source, and which of it to take."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import FromClause, case, func, select

from hub.store import AnySelect, Transaction
from hub.store.tables.ledger import balances, movements, place_balances, sources
from hub.store.tables.stock import lots
from hub.supply.ledger.model import Account
from hub.supply.ledger.sources import preference

T = TypeVar("T")


class Parcel(NamedTuple):
    lot: str
    source: str
    quantity: int
    expiry: date | None = None
    donor: str | None = None
    district: str | None = None


def parcels_in(table: FromClause, *more: Any) -> AnySelect:
    """A `Parcel`'s columns, then `more`, for each row of `table` that holds something."""
    dated = table.outerjoin(lots, (lots.c.item == table.c.item) & (lots.c.lot == table.c.lot))
    return (
        select(*table.c["lot", "source", "quantity"], lots.c.expiry, sources.c.donor, sources.c.district, *more)
        .select_from(dated.outerjoin(sources, sources.c.id == table.c.source))
        .where(table.c.quantity > 0)
    )


def held(
    tx: Transaction, item: str, *, warehouse: str | None = None, place: str | None = None, shipment: int | None = None
) -> list[Parcel]:
    """What one warehouse, place or shipment holds of an item, the earliest expiry first."""
    if warehouse is not None:
        query = parcels_in(balances).where(balances.c.item == item, balances.c.warehouse == warehouse)
    elif place is not None:
        query = parcels_in(place_balances).where(place_balances.c.item == item, place_balances.c.place == place)
    else:
        key = movements.c["item", "lot", "source"]
        sums = select(*key, func.sum(net_into(Account.SHIPMENT)).label("quantity")).group_by(*key)
        query = parcels_in(sums.where(movements.c.shipment == shipment, movements.c.item + "" == item).subquery())
    return sorted((Parcel(*row) for row in tx.rows(query)), key=by_expiry)


def net_into(account: Account) -> Any:
    """What a movement adds to `account`, in SQL."""
    units = movements.c.quantity
    return case((movements.c.destination == account, units), (movements.c.origin == account, -units), else_=0)


def by_expiry(parcel: Parcel) -> tuple[date, str, str]:
    return parcel.expiry or date.max, parcel.lot, parcel.source


def usable(
    parcels: Iterable[Parcel], district: str | None = None, good_on: date | None = None, *, any_earmark: bool = False
) -> list[Parcel]:
    """Those that may go to `district`, in the order in which to use them. A lot is good on the day of its expiry."""
    fresh = (each for each in parcels if (each.expiry or date.max) >= (good_on or date.min))
    ranked = sorted((preference(each.district, district), by_expiry(each), each) for each in fresh)
    return [each for rank, _, each in ranked if rank < 2 or any_earmark]


def choose(
    parcels: Iterable[Parcel],
    units: int,
    district: str | None = None,
    good_on: date | None = None,
    *,
    any_earmark: bool = False,
) -> list[Parcel]:
    """Up to `units` of what is `usable`. With `any_earmark`, other districts' goods are taken last."""
    offered = {each: each.quantity for each in usable(parcels, district, good_on, any_earmark=any_earmark)}
    return [each._replace(quantity=share) for each, share in take(units, offered).items()]


def take(units: int, offered: Mapping[T, int]) -> dict[T, int]:
    """Takes up to `units` from each in turn."""
    taken = {}
    for key, there in offered.items():
        if (share := min(there, units)) > 0:
            taken[key] = share
            units -= share
    return taken


def spread(units: int, offered: Mapping[str, int]) -> dict[str, int]:
    """Takes all of `units`. What is lacking is put down to the last of `offered`, which then goes negative."""
    taken = take(units, offered)
    if lacking := units - sum(taken.values()):
        last = next(reversed(list(offered)), "")
        taken[last] = taken.get(last, 0) + lacking
    return taken
