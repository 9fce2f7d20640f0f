"""What each place is sure of before urgency decides: its fair share, counting what it was sent."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from hub.planning.allocation.fairness import fair_amounts, level_up
from hub.planning.allocation.market import Cell, Ints, Mask
from hub.planning.allocation.transport import starved


class Packs(NamedTuple):
    """What is left to share out, in packs of `size` units. A place gets `least` or more, or nothing."""

    size: int
    stock: Ints
    need: Ints
    least: Ints
    routes: Mask
    rank: Ints


def floors(packs: Packs, decided: Sequence[Cell], share: Fraction) -> Ints:
    """Fair shares are worked out as if what is `decided` were still to share out, and it then counts towards them."""
    size, stock, need, least, routes, rank = packs
    if not share:
        return np.zeros_like(need)
    pool, has = stock * size, np.zeros_like(need)
    pool_routes = routes.copy() if decided else routes
    for row, column, quantity in decided:
        pool[row] += quantity
        has[column] += quantity
        pool_routes[row, column] |= quantity > 0
    total = need * size + has
    owed = np.clip((fair_amounts(pool, total, pool_routes, share) - has) // size, 0, need)
    if (least > 1).any():
        owed = _useful_only(packs, owed)
    elif not has.any():
        return owed
    fitted = level_up(stock, owed, has / size, total / size, rank, routes)
    return np.where(fitted >= least, fitted, 0)


def _useful_only(packs: Packs, owed: Ints) -> Ints:
    """Shares that are too small to be of use are pooled, and make useful ones for the most urgent of those places."""
    _, stock, need, least, routes, rank = packs
    small = owed < least
    budget, owed = int(owed[small].sum()), np.where(small, 0, owed)
    order = np.argsort(-rank, kind="stable")
    for column in order[(small & (least <= need) & routes[stock > 0].any(axis=0))[order]].tolist():
        if least[column] <= budget:
            owed[column] = least[column]
            budget -= int(least[column])
    # Where stock and routes cannot give each of them a useful share, the least urgent go without.
    while (poor := starved(stock, np.minimum(owed, least), routes) & (owed > 0) & (least > 0)).any():
        owed[order[poor[order]][-1]] = 0
    return owed
