"""For how many days each place is covered, and on which day each item runs out."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
from msgspec import Struct

from hub.planning.allocation.market import Market, markets
from hub.planning.allocation.scenario import MAX_DAYS, Need, Scenario
from hub.planning.allocation.transport import starved
from hub.planning.needs.account import Account
from hub.planning.needs.demand import Demand


class Cover(Struct, frozen=True, gc=False):
    """Days of one item at one place, counting today: from what was delivered, and with what is on its way."""

    place: str
    item: str
    daily: float
    days: float
    days_with_shipments: float


class Runway(Struct, frozen=True):
    """`runs_out` is the first day on which the free stock cannot meet the needs in its reach; None if past a year."""

    item: str
    daily: float
    free: int
    runs_out: date | None
    cut_off: int  # places that none of the stock reaches, which are left out


class Outlook(Struct, frozen=True):
    """The least covered, and the first to run out, come first."""

    places: list[Cover] = []
    items: list[Runway] = []


def outlook(scenario: Scenario, demand: Demand) -> Outlook:
    """For the consumables that have a daily ration or dated needs."""
    by_item: defaultdict[str, dict[str, Account]] = defaultdict(dict)
    by_the_day = {item for (_, item), account in demand.accounts.items() if account.daily or _last_date(account)}
    by_the_day -= {item.id for item in scenario.items if item.reusable}
    for (place, item), account in demand.accounts.items():
        if item in by_the_day:
            by_item[item][place] = account
    covers = [
        cover
        for item, accounts in by_item.items()
        for place, account in accounts.items()
        if (cover := _cover(place, item, account))
    ]
    each = [Need(place, item, 1) for item, accounts in by_item.items() for place in accounts]
    runways = [
        _runway(market, list(by_item[market.item.id].values()), demand.today)
        for market in markets(replace(scenario, needs=each, pins=(), underway=(), delivered=()))
    ]
    covers.sort(key=lambda cover: (cover.days, cover.days_with_shipments, cover.place, cover.item))
    return Outlook(covers, sorted(runways, key=lambda runway: runway.runs_out or date.max))


def _last_date(account: Account) -> int:
    """The ordinal of its last dated need, if that is today's or later."""
    last = account.entries[-1].asked.date if account.entries else None
    return last.toordinal() if last and last.toordinal() >= account.today else 0


def _cover(place: str, item: str, account: Account) -> Cover | None:
    if account.daily:
        held = account.daily - account.ration_short + account.kept
        return Cover(place, item, account.daily, _days(account.on_site, account), _days(held, account))
    if not (last := _last_date(account)) or sum(asked.date is not None for asked, _ in account.entries) < 2:
        return None
    # Needs that recur are covered until the first that is open.
    on_the_way = sum(goods.quantity for goods in account.sent if goods.at == np.inf)
    days, with_shipments = last - account.today + 1, last - account.today + 1
    for asked, covered in reversed(account.entries):
        ahead = max(0, asked.date.toordinal() - account.today) if asked.date else 0
        if covered < asked.quantity:
            days = with_shipments = ahead
        if on_the_way > 0 and covered:
            days, on_the_way = ahead, on_the_way - covered
    return Cover(place, item, 0, days, with_shipments)


def _days(units: float, account: Account) -> float:
    """Rounded down, so that a day is shown as covered only if it is."""
    return int(min(MAX_DAYS, units / account.daily) * 10 + 1e-6) / 10


def _runway(market: Market, accounts: list[Account], today: date) -> Runway:
    minutes = market.minutes if market.staging is None else np.minimum(market.minutes, market.staging.minutes)
    reached = np.isfinite(minutes[market.stock > 0]).any(axis=0)
    reached = reached if reached.any() else np.ones(len(accounts), bool)

    def is_short(days: int) -> bool:
        needed = np.array([account.needed(days) for account in accounts], dtype=np.int64) * reached
        return bool(starved(market.stock, needed, np.isfinite(minutes)).any())

    lasts = bisect_left(range(1, MAX_DAYS + 1), True, key=is_short)
    runs_out = today + timedelta(lasts) if lasts < MAX_DAYS else None
    daily = sum(account.daily for account in accounts)
    return Runway(market.item.id, daily, int(market.stock.sum()), runs_out, int(np.logical_not(reached).sum()))
