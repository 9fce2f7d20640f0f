"""Which stock a plan may use, and which of it is bound to a district or to a time of arrival."""

import math
from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from hub.core.words import listed
from hub.planning.allocation.scenario import Batch, Item

_NO_LIMIT_DAYS = 7  # no trip takes so long


class Lot(NamedTuple):
    warehouse: str
    item: str
    quantity: int
    district: str | None = None
    expiry: date | None = None


class Usable(NamedTuple):
    stock: dict[tuple[str, str], int]
    batches: list[Batch]
    notes: list[str]


def usable_stock(lots: Iterable[Lot], items: Iterable[Item], start: datetime) -> Usable:
    """A lot is good on the day of its expiry. An item with a shelf life must have that many days left on arrival."""
    known, today = {item.id: item for item in items}, start.date()
    stock: Counter[tuple[str, str]] = Counter()
    bound: Counter[tuple[str, str, str | None, float]] = Counter()
    short_dated: Counter[str] = Counter()
    expired = 0
    for warehouse, item, quantity, district, expiry in lots:
        life = known[item].shelf_life_days if item in known else 0
        spare_days = _NO_LIMIT_DAYS if expiry is None else (expiry - today).days - life
        if spare_days + life < 0:
            expired += quantity
        elif spare_days < 0:
            short_dated[item] += quantity
        else:
            stock[warehouse, item] += quantity
            limit = _minutes_until_end(start, spare_days) if life and spare_days < _NO_LIMIT_DAYS else math.inf
            if district or limit < math.inf:
                bound[warehouse, item, district, limit] += quantity
    notes = [f"Units that expired before {today} ({expired:,}) are left out."] if expired else []
    if short_dated:
        names = [f"{units:,} of {known[item].name}" for item, units in short_dated.items()]
        notes.append(f"Left out, since too little shelf life would be left on arrival: {listed(names)}.")
    batches = [Batch(where, item, units, district, by) for (where, item, district, by), units in bound.items() if units]
    return Usable(dict(stock), batches, notes)


def _minutes_until_end(start: datetime, days: int) -> float:
    end = datetime.combine(start.date() + timedelta(days + 1), time(), start.tzinfo)
    return (end.timestamp() - start.timestamp()) / 60
