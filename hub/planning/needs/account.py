"""One place's account of one item: which deliveries met which needs, and what is left.

A delivery goes to that day's ration, then to the needs that are due and were known by then. The rest is kept for the
days ahead, if there is a ration or a later need to keep it for. Only what is still over counts against needs that
were recorded afterwards. A need waits until it is met; a day's ration lapses, since nobody drinks yesterday's water.
"""

import datetime
import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from msgspec import Struct

_DUST = 1e-6  # left by fractions of a unit
_DAY_S = 86_400


class Asked(Struct, frozen=True, gc=False):
    """A recorded need. Without a `date` it is a running total. `since` is when it was recorded, in epoch seconds."""

    place: str
    item: str
    quantity: int
    date: datetime.date | None = None
    people: int | None = None
    priority: float | None = None
    since: float = -math.inf


class Sent(Struct, frozen=True, gc=False):
    """Goods for a place. `day` is the ordinal of their delivery: today's while they are on their way."""

    warehouse: str
    place: str
    item: str
    quantity: int
    day: int
    at: float = math.inf
    released_day: int | None = None


class Entry(NamedTuple):
    asked: Asked
    covered: int


class _Claim(Struct, gc=False):
    day: int  # on which it falls due; 0 for always
    since: float
    quantity: float
    left: float
    served_day: int = 0


@dataclass(slots=True)
class Account:
    today: int
    daily: float = 0.0  # the ration, from today on
    once: int = 0  # the ration that is given once
    asked: float = 0.0  # today's ration and the needs that are due, without those met before today
    short: float = 0.0  # the part of that which nothing covers
    kept: float = 0.0  # for the days after today
    ration_short: float = 0.0
    later_days: list[int] = field(default_factory=list)  # the ordinals of needs dated after today
    later_sums: list[int] = field(default_factory=lambda: [0])  # the units of the first 0, 1, 2… of them
    entries: list[Entry] = field(default_factory=list)
    towards_total: int = 0  # what counts against a running total, whether or not there is one
    forgotten: int = 0  # the part of that which met an earlier need, so that fair shares pass over it
    since: float = math.inf  # from when the place has lacked it
    sent: Sequence[Sent] = ()
    on_site: float = 0.0  # what the place holds for its ration, today's included
    _needed: dict[int | None, int] = field(default_factory=dict)  # a cache, since the outlook asks again at each plan

    def needed(self, days: int | None) -> int:
        """What is still to be sent, to cover `days` days from today. None covers today and every dated need."""
        if (units := self._needed.get(days)) is None:
            units = self._needed[days] = whole(self.short + max(0.0, self._ahead(days) - self.kept))
        return units

    def total(self, days: int | None) -> int:
        return whole(self.asked + self._ahead(days))

    def surplus(self, days: int | None) -> int:
        """What is held or on its way today beyond the needs of those days."""
        if self.daily or self.later_days:
            return int(max(0.0, self.kept - self._ahead(days)) + _DUST)
        running_total = sum(asked.quantity for asked, _ in self.entries if asked.date is None)
        return min(self.sent_today(), max(0, self.towards_total - running_total))

    def sent_today(self) -> int:
        return sum(goods.quantity for goods in self.sent if goods.day >= self.today)

    def _ahead(self, days: int | None) -> float:
        if days is None:
            return self.later_sums[-1]
        return self.daily * (days - 1) + self.later_sums[bisect_left(self.later_days, self.today + days)]


def whole(units: float) -> int:
    return max(0, math.ceil(units - _DUST))


def settle(
    asked: Sequence[Asked],
    once: int,
    steps: Sequence[tuple[int, float]],
    sent: Sequence[Sent],
    today: int,
    midnight: float,
) -> Account:
    """`asked` comes by date, the running total first; `sent` by time. `steps` are the daily ration from each day on."""
    if not once and not steps and len(asked) == 1 and asked[0].date is None:
        return _running_total(asked[0], sent, today)
    claims = [_Claim(row.date.toordinal() if row.date else 0, row.since, row.quantity, row.quantity) for row in asked]
    single = _Claim(0, -math.inf, once, once)
    walk = _Walk([single, *claims], today, midnight)
    deliveries, rates = defaultdict(list), dict(steps)
    for goods in sent:
        deliveries[min(goods.day, today)].append(goods)
    for day in sorted({today, *rates, *deliveries, *(claim.day for claim in claims if 0 < claim.day < today)}):
        walk.begin(day, rates.get(day))
        for goods in deliveries.get(day, ()):
            if goods.at < math.inf:
                walk.deliver(goods)
    on_site = walk.rate - walk.ration_short + walk.kept
    for goods in (goods for goods in deliveries.get(today, ()) if goods.at == math.inf):
        walk.deliver(goods)

    account = Account(today, walk.rate, once, walk.rate, walk.ration_short, walk.kept, walk.ration_short, sent=sent)
    account.towards_total, account.on_site = int(walk.over + _DUST), on_site
    if walk.ration_short > _DUST:
        account.since = midnight - _DAY_S * (today - max(walk.short_from, today - 365))
    _add_claims(account, walk.claims, midnight)
    _enter(account, asked, claims)
    return account


def _running_total(row: Asked, sent: Sequence[Sent], today: int) -> Account:
    """The commonest case, by a short way."""
    has = sum(goods.quantity for goods in sent) if sent else 0
    account = Account(today, asked=row.quantity, short=max(0, row.quantity - has), since=row.since, sent=sent)
    account.entries, account.towards_total = [Entry(row, has)], has
    account.forgotten = sum(goods.quantity for goods in sent if goods.at < row.since) if sent else 0
    return account


def _add_claims(account: Account, claims: Sequence[_Claim], midnight: float) -> None:
    today = account.today
    for claim in (claim for claim in claims if claim.quantity):
        if claim.day > today:
            account.later_days.append(claim.day)
            account.later_sums.append(account.later_sums[-1] + int(claim.quantity))
        elif claim.left > _DUST or claim.served_day == today or claim.day in (0, today):
            account.asked += claim.quantity
            account.short += claim.left
        if claim.left > _DUST:
            # A dated need has waited from its day, however early it was recorded.
            due = midnight - _DAY_S * max(0, today - claim.day) if claim.day else -math.inf
            waiting = max(claim.since, due)
            account.since = min(account.since, waiting if math.isfinite(waiting) else midnight)


def _enter(account: Account, asked: Sequence[Asked], claims: Sequence[_Claim]) -> None:
    kept, day = account.kept, account.today
    for row, claim in zip(asked, claims, strict=True):
        covered = row.quantity - whole(claim.left)
        if row.date is None:
            covered = account.towards_total = account.towards_total + covered
        elif claim.day > account.today:
            kept, day = max(0.0, kept - account.daily * (claim.day - day)), claim.day
            covered = min(row.quantity, int(kept + _DUST))
            kept -= covered
        account.entries.append(Entry(row, covered))


class _Walk:
    """Goes through the days on which something happened, in order. `claims` come by the day on which they fall due."""

    def __init__(self, claims: list[_Claim], today: int, midnight: float) -> None:
        self.claims, self._today, self._midnight = claims, today, midnight
        self._due: list[_Claim] = []
        self._later = [claim for claim in reversed(claims) if claim.left]
        self.day = self.short_from = 0
        self.rate = self.kept = self.ration_short = self.over = 0.0

    def begin(self, day: int, rate: float | None) -> None:
        self._eat(day - self.day - 1)
        self.rate = self.rate if rate is None else rate
        self.day = day - 1
        self._eat(1)
        self.day = day
        while self._later and self._later[-1].day <= day:
            self._due.append(self._later.pop())
        dawn = self._midnight - _DAY_S * (self._today - day)
        if self.kept and self._due and self._due[-1].day == day and self._due[-1].since < dawn:
            self.kept = self._serve(self.kept, self._due[-1:])

    def deliver(self, goods: Sent) -> None:
        eaten = min(self.ration_short, goods.quantity)
        self.ration_short -= eaten
        units = goods.quantity - eaten
        if self._due:
            units = self._serve(units, [claim for claim in self._due if claim.since <= goods.at])
        if not units:
            return
        room = math.inf if self.rate else sum(c.left for c in self._later if c.since <= goods.at) - self.kept
        keep = min(units, max(0.0, room))
        self.kept += keep
        self.over += self._serve(units - keep, self._due) if units > keep else 0

    def _eat(self, days: int) -> None:
        """The rations of the days after `self.day`."""
        if days <= 0:
            return
        full = int(min(days, (self.kept + _DUST) / self.rate)) if self.rate else days
        if full < days and (full or self.ration_short <= _DUST):
            self.short_from = self.day + 1 + full
        self.ration_short = min(self.rate, max(0.0, self.rate * days - self.kept))
        self.kept = max(0.0, self.kept - self.rate * days)

    def _serve(self, units: float, claims: list[_Claim]) -> float:
        for claim in claims:
            if given := min(units, claim.left):
                claim.left -= given
                claim.served_day = self.day
                units -= given
        self._due = [claim for claim in self._due if claim.left]
        return units
