"""How well each place is supplied, and the order in which those left short are served."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from msgspec.structs import astuple

from hub.planning.allocation.defaults import usual_people, work_minutes
from hub.planning.allocation.market import Ints, Market
from hub.planning.allocation.plan import PlaceSupply, Rank, Supply
from hub.planning.allocation.scenario import Scenario, Weights
from hub.planning.allocation.topsis import topsis

_LABELS = ("People", "Children", "Elderly", "Share unmet", "Time waited", "Travel time", "Time on site")
CRITERIA = dict(zip(Weights.__struct_fields__, _LABELS, strict=True))
_BENEFIT = np.array([True, True, True, True, True, False, False])


def assess(scenario: Scenario, given: Iterable[tuple[Market, Ints]]) -> tuple[list[PlaceSupply], list[Rank]]:
    """Each place that has a need, most urgent first; and the TOPSIS order of those left short by what is `given`."""
    items, met, urgency, priority, waited = np.zeros((5, len(scenario.places)))
    short = np.zeros(len(scenario.places), bool)
    for market, got in given:
        at, lacking = market.place, got < market.need
        items[at] += 1
        # Shares are averaged, since litres and tents cannot be added.
        met[at] += (market.covered + np.minimum(got, market.need)) / (market.covered + market.need)
        urgency[at] = np.maximum(urgency[at], market.urgency)
        priority[at] = np.maximum(priority[at], market.priority)
        waited[at] = np.maximum(waited[at], market.waited * lacking)
        short[at] |= lacking
    share = met / np.maximum(items, 1)
    nearest = scenario.minutes.min(axis=0, initial=np.inf)
    supplies = []
    for at in np.argsort(-urgency, kind="stable").tolist():
        if items[at]:
            supply: Supply = "full" if not short[at] else "part" if share[at] else "none"
            figures = float(share[at]), float(urgency[at]), float(priority[at])
            supplies.append(PlaceSupply(scenario.places[at].id, supply, *figures, bool(np.isinf(nearest[at]))))
    if not short.any():
        return supplies, []

    places = [scenario.places[at] for at in np.flatnonzero(short).tolist()]
    usual, travel = usual_people(scenario.places, scenario.steering), nearest[short]
    values = np.column_stack(
        [
            [usual if place.people is None else place.people for place in places],
            [place.children or 0 for place in places],
            [place.elderly or 0 for place in places],
            1 - share[short],
            waited[short],
            np.minimum(travel, travel[np.isfinite(travel)].max(initial=0)),  # cut off counts as the farthest
            [work_minutes(place, scenario.steering) for place in places],
        ]
    )
    indexes, parts = topsis(values, np.array(astuple(scenario.steering.weights), dtype=float), _BENEFIT)
    ranking = [
        Rank(places[row].id, float(indexes[row]), tuple(values[row].tolist()), tuple(parts[row].tolist()))
        for row in np.lexsort((-urgency[short], -indexes))
    ]
    return supplies, ranking


def turns(scenario: Scenario, ranking: Sequence[Rank]) -> Ints:
    """Each of the scenario's places' position in the ranking; last, if it has none."""
    positions = {rank.place: position for position, rank in enumerate(ranking)}
    return np.array([positions.get(place.id, len(positions)) for place in scenario.places], dtype=np.int64)


def in_waiting_order(scenario: Scenario, markets: list[Market]) -> list[Market]:
    """Needs that an approved plan left short swap ranks among themselves, so that they are served in TOPSIS order.

    A new need keeps its own rank: it goes ahead of as many of them as are less urgent than it is.
    """
    if scenario.steering.aim != "urgency":
        return [replace(market, queued=np.zeros_like(market.queued)) for market in markets]
    if not any(market.queued.any() for market in markets):
        return markets
    turn = turns(scenario, assess(scenario, ((market, np.zeros_like(market.need)) for market in markets))[1])
    return [_swapped(market, turn[market.place]) for market in markets]


def _swapped(market: Market, turn: Ints) -> Market:
    queue = np.flatnonzero(market.queued)
    last_first = queue[np.argsort(-turn[queue])]
    rank = market.rank * (len(queue) + 1)  # leaves room to order needs of one rank
    rank[last_first] = np.sort(rank[queue]) + np.arange(1, len(queue) + 1)
    return replace(market, rank=np.unique(rank, return_inverse=True)[1].astype(np.int64))
