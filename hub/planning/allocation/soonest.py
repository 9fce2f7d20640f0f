"""The trips of one reusable item, rearranged to finish as soon as a short search can, whoever is first in rank."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hub.planning.allocation.flow import Allocation
from hub.planning.allocation.market import Cell, Floats, Ints, Market
from hub.planning.allocation.schedule import Departure

MOST_REARRANGED = 5_000  # later trips; past that, a search this short would change nothing that shows
_MOST_OFFERS = 200_000  # looked at in one search
_NO_STOP = -1


class _Round(NamedTuple):
    """Units of one warehouse that stay together from minute `ready`, and the needs that they go to."""

    row: int
    units: int
    ready: float
    stops: tuple[int, ...] = ()
    leaves_now: bool = False


def longest_first(market: Market) -> Ints:
    """The order of places that the search starts from."""
    nearest = market.minutes[market.stock > 0].min(axis=0, initial=np.inf)
    return np.argsort(-(2 * nearest + market.work), kind="stable")


def finish_sooner(
    market: Market, allocation: Allocation, later: Sequence[Departure]
) -> tuple[Allocation, list[Departure]]:
    """The same needs are met, and as many units leave now. With pins or fair shares, only later trips change."""
    durations = np.where(market.unpinned(banned_only=True), 2 * market.minutes + market.work, np.inf)
    settled = bool(market.pins or allocation.floor.any() or allocation.below_least.any() or market.limit is not None)
    settled |= not market.round_up  # only a later trip may take part of a pack
    rounds = [_Round(row, units, minute) for minute, row, units in market.returns] + [
        _Round(row, units, float(durations[row, column])) if settled else _Round(row, units, 0.0, (column,), True)
        for row, column, units in allocation.fixed + allocation.sent
        if units
    ]
    now: Counter[tuple[int, int]] = Counter()
    trips: Counter[tuple[float, int, int]] = Counter()
    for row, units, minute, stops, leaves_now in _search(_follow(rounds, later, durations), durations):
        # The order within a round does not move its end, so the most urgency per minute goes first (Smith's rule).
        ordered = sorted(stops, key=lambda column: -market.urgency[column] / max(durations[row, column], 1e-9))
        for turn, column in enumerate(ordered):
            if leaves_now and not turn:
                now[row, column] += units
            else:
                trips[minute, row, column] += units
            minute += float(durations[row, column])
    if not settled:
        got = np.zeros_like(allocation.got)
        for (_, column), units in now.items():
            got[column] += units
        sent = [Cell(*pair, units) for pair, units in sorted(now.items())]
        allocation = allocation._replace(sent=sent, got=got, by_urgency=bool((got == allocation.got).all()))
    return allocation, [
        Departure(row, column, units, minute, minute + float(durations[row, column]))
        for (minute, row, column), units in sorted(trips.items())
    ]


def _end(one: _Round, durations: Floats) -> float:
    return sum((float(durations[one.row, column]) for column in one.stops), one.ready)


def _follow(rounds: list[_Round], later: Sequence[Departure], durations: Floats) -> list[_Round]:
    """Gives each later trip to the units that came back for it."""
    back: defaultdict[tuple[int, float], list[_Round]] = defaultdict(list)
    for one in rounds:
        back[one.row, _end(one, durations)].append(one)
    for row, column, wanted, depart_min, back_min in later:
        waiting = back[row, depart_min]
        while wanted:
            one = waiting.pop()
            units = min(one.units, wanted)
            if one.units > units:
                waiting.append(one._replace(units=one.units - units))
            back[row, back_min].append(one._replace(units=units, stops=(*one.stops, column)))
            wanted -= units
    return [one for waiting in back.values() for one in waiting]


def _search(rounds: list[_Round], durations: Floats) -> list[_Round]:
    """Local search: moves or swaps a stop of the round that ends last, for as long as the makespan falls."""
    minutes = np.column_stack([durations, np.zeros(len(durations))])  # the last column is _NO_STOP
    ends = [_end(one, durations) for one in rounds]
    budget = _MOST_OFFERS
    while budget > 0 and (busy := [index for index, one in enumerate(rounds) if one.stops]):
        last = max(busy, key=ends.__getitem__)
        offers = [(index, stop) for index, one in enumerate(rounds) for stop in (_NO_STOP, *set(one.stops))]
        others, theirs = np.array(offers).T
        rows, row = np.array([one.row for one in rounds])[others], rounds[last].row
        own = np.unique(rounds[last].stops)[:, None]
        later_end = np.maximum(
            ends[last] - minutes[row, own] + minutes[row, theirs],
            np.array(ends)[others] - minutes[rows, theirs] + minutes[rows, own],
        )
        later_end[:, others == last] = np.inf
        if rounds[last].leaves_now and len(rounds[last].stops) == 1:
            later_end[:, theirs == _NO_STOP] = np.inf  # or fewer units would leave now
        mine, offer = np.unravel_index(later_end.argmin(), later_end.shape)
        if later_end[mine, offer] > ends[last] - 1e-6:
            break
        other, give, take = int(others[offer]), int(own[mine, 0]), int(theirs[offer])
        units = min(rounds[last].units, rounds[other].units)
        for index, old, new in (last, give, take), (other, take, give):
            one, stops = rounds[index], [*rounds[index].stops, new, _NO_STOP]
            stops.remove(old)
            if one.units > units:
                rounds.append(one._replace(units=one.units - units))
                ends.append(ends[index])
            rounds[index] = one._replace(units=units, stops=tuple(stop for stop in stops if stop != _NO_STOP))
            ends[index] = _end(rounds[index], durations)
        budget -= len(offers) + later_end.size // 10
    return rounds
