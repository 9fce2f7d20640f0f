"""Later trips of a reusable item: as units come back, they go to the places still short, in rank order."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hub.planning.allocation.flow import Allocation
from hub.planning.allocation.market import Ints, Market


class Departure(NamedTuple):
    row: int
    column: int
    quantity: int
    depart_min: float
    back_min: float


def round_trip(market: Market, row: int, column: int) -> float:
    return float(2 * market.minutes[row, column] + market.work[column])


def later_trips(market: Market, allocation: Allocation, order: Ints) -> Iterator[Departure]:
    """In order of departure. `order` lists the market's columns, the first to be served first."""
    pack = market.item.pack if market.round_up else 1
    short = (-(-np.maximum(market.need - allocation.got, 0) // pack) * pack).tolist()
    routes = np.isfinite(market.minutes) & (market.need > allocation.got) & market.unpinned(banned_only=True)
    queues = [order[open_to[order]][::-1].tolist() for open_to in routes]
    returns = [
        *market.returns,
        *(
            (round_trip(market, row, column), row, quantity)
            for row, column, quantity in allocation.fixed + allocation.sent
            if quantity
        ),
    ]
    heapq.heapify(returns)
    while returns:
        minute, row, free = heapq.heappop(returns)
        while returns and returns[0][:2] == (minute, row):
            free += heapq.heappop(returns)[2]
        queue = queues[row]
        while free and queue:
            column = queue[-1]
            if quantity := min(free, short[column]):
                back = minute + round_trip(market, row, column)
                yield Departure(row, column, quantity, minute, back)
                heapq.heappush(returns, (back, row, quantity))
                free -= quantity
                short[column] -= quantity
            if not short[column]:
                queue.pop()
