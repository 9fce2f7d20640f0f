"""Which places to serve when each must get a useful share or nothing: branch and bound, on amounts alone."""

import heapq
from itertools import count

import numpy as np

from hub.planning.allocation.fairness import in_turn, share_out
from hub.planning.allocation.floors import Packs
from hub.planning.allocation.market import Floats, Ints, Mask
from hub.planning.allocation.transport import starved

_GAP = 0.002  # of the best possible worth
_WORK = 40_000  # the search visits this many nodes, divided by the number of places
_LEAST_NODES = 20


def places_to_serve(packs: Packs, floor: Ints, worth: Floats, last_worth: Floats) -> Mask:
    """`worth` is that of a pack for each place, and `last_worth` that of its last, which it may not need in full."""
    _, stock, need, least, routes, _ = packs
    need = np.where(least <= stock @ routes, need, 0)

    def value(amounts: Ints) -> float:
        return float(amounts @ worth - ((amounts == need) & (need > 0)) @ (worth - last_worth))

    def relaxed(low: Ints, high: Ints) -> Ints:
        def choose(columns: Ints, units: int) -> Ints:
            full = np.maximum(low[columns], high[columns] - 1)
            order = np.argsort(-np.append(worth[columns], last_worth[columns]), kind="stable")
            parts = in_turn(np.append(low[columns], 0 * full), np.append(full, high[columns] - full), order, units)
            return parts[: len(columns)] + parts[len(columns) :]

        return share_out(stock, routes & (high > 0), choose)

    best, best_value, tickets = floor, -1.0, count()
    heap: list[tuple[float, int, Ints, Ints, int]] = []

    def visit(low: Ints, high: Ints) -> None:
        nonlocal best, best_value
        amounts = relaxed(low, high)
        token = (amounts > 0) & (amounts < least)
        if (found := value(useful := np.where(token, 0, amounts))) > best_value:
            best, best_value = useful, found
        if token.any():
            heapq.heappush(heap, (-value(amounts), -next(tickets), low, high, int((token * amounts * worth).argmax())))

    visit(floor, need)
    for _ in range(max(_LEAST_NODES, _WORK // len(need)) // 2):
        if not heap or -heap[0][0] * (1 - _GAP) <= best_value:
            break
        _, _, low, high, column = heapq.heappop(heap)
        raised, closed = low.copy(), high.copy()
        raised[column], closed[column] = least[column], 0
        visit(low, closed)
        if not starved(stock, raised, routes).any():
            visit(raised, high)
    return _use_leftovers(packs._replace(need=need), best.copy(), worth) > 0


def _use_leftovers(packs: Packs, amounts: Ints, worth: Floats) -> Ints:
    """The search stops near the best, but no place goes without while its useful share lies on a shelf."""
    _, stock, need, least, routes, _ = packs
    hopeless = (amounts > 0) | (need == 0)
    spare = int(stock[routes.any(axis=1)].sum() - amounts.sum())
    for column in np.argsort(-worth, kind="stable").tolist():
        if hopeless[column] or not 0 < least[column] <= spare:
            continue
        amounts[column] = least[column]
        if (poor := starved(stock, amounts, routes)).any():
            amounts[column] = 0
            theirs = routes[:, poor].any(axis=1)
            hopeless |= ~routes[~theirs].any(axis=0) & (least > stock[theirs].sum() - amounts[poor].sum())
        else:
            spare -= int(least[column])
    return amounts
