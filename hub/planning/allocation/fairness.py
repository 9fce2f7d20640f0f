"""Max-min fair amounts: equal shares of need, raised as far as stock and routes allow."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from hub.planning.allocation.market import Floats, Ints, Mask
from hub.planning.allocation.transport import starved

_MAX_FLOW = 2**61


def fair_amounts(stock: Ints, need: Ints, open_routes: Mask, share: Fraction = Fraction(1)) -> Ints:
    """`share` of each place's max-min fair amount, rounded down.

    A group of places is offered the level that its warehouses' stock would give them all. If routes do not allow
    that, the minimum cut parts the group into a poorer and a richer one, and each is treated alone (Fujishige's
    decomposition). Levels are exact fractions, so that an amount of exactly 3 is never rounded down to 2.
    """
    amounts = np.zeros_like(need)
    groups = [(np.flatnonzero(stock), np.flatnonzero(need))] if share else []
    while groups:
        rows, columns = groups.pop()
        routes = open_routes[rows][:, columns]
        useful, served = routes.any(axis=1), routes.any(axis=0)
        rows, columns, routes = rows[useful], columns[served], routes[useful][:, served]
        if not columns.size:
            continue
        level = min(Fraction(1), Fraction(int(stock[rows].sum()), int(need[columns].sum())))
        poor = _cannot_reach(level, stock[rows], need[columns], routes)
        if poor.any() and not poor.all():
            theirs = routes[:, poor].any(axis=1)
            groups += [(rows[theirs], columns[poor]), (rows[~theirs], columns[~poor])]
        else:
            amounts[columns] = _times(need[columns], level * share)
    return amounts


def share_out(stock: Ints, open_routes: Mask, choose: Callable[[Ints, int], Ints]) -> Ints:
    """`choose(columns, units)` shares units as if all routes were open; this gives its best that the routes allow.

    It holds for any rule that hands out units one by one in a fixed order (Groenevelt's decomposition).
    """
    amounts = np.zeros(open_routes.shape[1], np.int64)
    groups = [(np.flatnonzero(stock), np.arange(len(amounts)))]
    while groups:
        rows, columns = groups.pop()
        routes = open_routes[rows][:, columns]
        useful, served = routes.any(axis=1), routes.any(axis=0)
        rows, columns, routes = rows[useful], columns[served], routes[useful][:, served]
        if not columns.size:
            continue
        chosen = choose(columns, int(stock[rows].sum()))
        if (poor := starved(stock[rows], chosen, routes)).any():
            theirs = routes[:, poor].any(axis=1)
            groups += [(rows[theirs], columns[poor]), (rows[~theirs], columns[~poor])]
        else:
            amounts[columns] = chosen
    return amounts


def level_up(stock: Ints, owed: Ints, has: Floats, total: Floats, rank: Ints, open_routes: Mask) -> Ints:
    """As much of what is `owed` as can go, each unit to the place that has the smallest share of its `total`."""

    def choose(columns: Ints, units: int) -> Ints:
        most = owed[columns]
        if most.sum() <= units:
            return most

        def at(level: float) -> Ints:
            return np.clip(np.ceil(level * total[columns] - has[columns]), 0, most).astype(np.int64)

        low, high = 0.0, 2.0
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (middle, high) if at(middle).sum() <= units else (low, middle)
        return in_turn(at(low), at(high), np.argsort(-rank[columns], kind="stable"), units)

    return share_out(stock, open_routes & (owed > 0), choose)


def in_turn(least: Ints, most: Ints, order: Ints, units: int) -> Ints:
    """Each gets its least; then, in this order, its most, until the units run out."""
    extra, amounts = (most - least)[order], least.copy()
    amounts[order] += np.clip(units - least.sum() - (extra.cumsum() - extra), 0, extra)
    return amounts


def _times(units: Ints, factor: Fraction) -> Ints:
    # Python's integers, since the product can pass 64 bits.
    return np.asarray(units.astype(object) * factor.numerator // factor.denominator, dtype=np.int64)


def _cannot_reach(level: Fraction, stock: Ints, need: Ints, routes: Mask) -> Mask:
    """The places that, between them, need more at this level than all their warehouses hold."""
    # Exact, unless the totals are so large that a part of a unit has to be rounded away.
    scale = min(level.denominator, _MAX_FLOW // int(stock.sum()))
    return starved(stock * scale, _times(need, level * scale), routes)
