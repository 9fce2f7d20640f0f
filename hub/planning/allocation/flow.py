"""One item's allocation, by min-cost flow."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from hub.planning.allocation.fairness import fair_amounts
from hub.planning.allocation.market import Cell, Floats, Ints, Market, Mask
from hub.planning.allocation.scenario import Aim
from hub.planning.allocation.transport import CLOSED, starved, transport

_COST_RANGE = 2**60  # the solver multiplies costs by the number of nodes, and adds them up along paths
_STEPS_PER_MINUTE = (1, 10, 100, 1_000, 10_000, 100_000)
_BLEND_STEPS = 100_000


class Blend(NamedTuple):
    urgency: float
    travel: float
    work: float


# Any other aim goes strictly by urgency.
BLENDS: dict[Aim, Blend] = {"balance": Blend(1, 1, 1), "travel": Blend(0.01, 1, 0)}


class Allocation(NamedTuple):
    """`fixed` are the pins as far as they can be met; `sent` is the rest. `floor` and `got` have a value per need."""

    fixed: list[Cell]
    sent: list[Cell]
    floor: Ints
    got: Ints
    by_urgency: bool


def allocate(market: Market, fair_share: float, blend: Blend | None = None) -> Allocation:
    """Pins first, then fair shares, then as many units as possible: by urgency and then travel, or by a blend."""
    stock, need, routes = market.stock.copy(), market.need.copy(), np.isfinite(market.minutes)
    fixed = []
    for row, column, wanted in market.pins:
        quantity = int(min(wanted, stock[row], need[column])) if routes[row, column] else 0
        fixed.append(Cell(row, column, quantity))
        stock[row] -= quantity
        need[column] -= quantity
        routes[row, column] = False
    floor = _floors(stock, need, routes, [*market.underway, *fixed], Fraction(str(fair_share)))
    routes &= (stock > 0)[:, None] & (need > 0)
    sent = _best_flow(market, blend, stock, need, floor, routes) if routes.any() else []
    got = np.zeros_like(need)
    for _, column, quantity in fixed + sent:
        got[column] += quantity
    return Allocation(fixed, sent, floor, got, by_urgency=blend is None)


def _floors(stock: Ints, need: Ints, routes: Mask, decided: list[Cell], share: Fraction) -> Ints:
    """Fair shares are worked out as if what is decided were still to share out, and it then counts towards them.

    Otherwise, approving one place at a time would wear away the fair shares of those approved last.
    """
    decided = [cell for cell in decided if cell.quantity]
    if not decided or not share:
        return fair_amounts(stock, need, routes, share)
    all_stock, all_routes, has = stock.copy(), routes.copy(), np.zeros_like(need)
    for row, column, quantity in decided:
        all_stock[row] += quantity
        has[column] += quantity
        all_routes[row, column] = True
    owed = np.maximum(fair_amounts(all_stock, need + has, all_routes, share) - has, 0)
    return fair_amounts(stock, owed, routes)


def _best_flow(market: Market, blend: Blend | None, stock: Ints, need: Ints, floor: Ints, routes: Mask) -> list[Cell]:
    """With all routes open, places would get their floors and then be filled by rank until the stock ran out.

    Nothing beats those amounts, so where the open routes can carry them, only travel is left to save. Where they
    cannot, some places want more than the warehouses in their reach hold. Every best plan gives them all of that, so
    they and the others are two smaller problems.
    """
    rank = market.rank if blend is None else np.zeros_like(market.rank)
    minutes, nodes = market.minutes[routes], len(stock) + 2 * len(need) + 2
    cost = np.full(routes.shape, CLOSED)
    cost[routes] = _whole_costs(
        minutes if blend is None else _blended(market, blend, minutes, routes), _COST_RANGE // nodes**2
    )
    flow = np.zeros_like(cost)
    groups = [(np.arange(len(stock)), np.arange(len(need)))]
    while groups:
        rows, columns = groups.pop()
        reach = routes[rows][:, columns]
        rows, columns = rows[reach.any(axis=1)], columns[reach.any(axis=0)]
        if not rows.size:
            continue
        block = np.ix_(rows, columns)
        least, most = _amounts(int(stock[rows].sum()), need[columns], floor[columns], rank[columns])
        if (part := _carry(stock[rows], least, most, cost[block])) is not None:
            flow[block] = part
            continue
        if not (poor := starved(stock[rows], least, routes[block])).any():
            poor = starved(stock[rows], most, routes[block])
        theirs = routes[block][:, poor].any(axis=1)
        groups += [(rows[theirs], columns[poor]), (rows[~theirs], columns[~poor])]
    used = np.nonzero(flow)
    return list(map(Cell, used[0].tolist(), used[1].tolist(), flow[used].tolist()))


def _amounts(units: int, need: Ints, floor: Ints, rank: Ints) -> tuple[Ints, Ints]:
    """The least and the most that each place gets if routes allow. They differ for the rank at which stock runs out."""
    if units >= need.sum():
        return need, need
    order = np.argsort(-rank)
    last = rank[order][np.searchsorted((need - floor)[order].cumsum(), units - floor.sum())]
    return np.where(rank > last, need, floor), np.where(rank >= last, need, floor)


def _carry(stock: Ints, least: Ints, most: Ints, cost: Ints) -> Ints | None:
    """The cheapest flow that gives each place between its least and its most, and sends all that it can."""
    if (spare := stock.sum() - most.sum()) >= 0:
        flow = transport(stock, np.append(most, spare), np.column_stack([cost, np.zeros_like(stock)]))
        return None if flow is None else flow[:, :-1]
    # Each place's optional part is an extra column, which a dummy row can fill at no cost.
    sure, maybe = np.flatnonzero(least), np.flatnonzero(most - least)
    filler = np.repeat([CLOSED, 0], [len(sure), len(maybe)])
    both = np.vstack([cost[:, np.concatenate([sure, maybe])], filler])
    if (parts := transport(np.append(stock, -spare), np.append(least[sure], (most - least)[maybe]), both)) is None:
        return None
    flow = np.zeros_like(cost)
    flow[:, sure] = parts[:-1, : len(sure)]
    flow[:, maybe] += parts[:-1, len(sure) :]
    return flow


def _whole_costs(minutes: Floats, dearest: int) -> Ints:
    """Integer costs at the coarsest exact scale, capped at `dearest`: the solver is faster on small costs."""
    for steps in _STEPS_PER_MINUTE:
        scaled = minutes * steps
        if np.abs(scaled - np.rint(scaled)).max() < 1e-6:
            break
    if scaled.max() > dearest:
        scaled *= dearest / scaled.max()
    return np.rint(scaled).astype(np.int64)


def _blended(market: Market, blend: Blend, minutes: Floats, routes: Mask) -> Floats:
    """Urgency and the minutes of a round trip, each scaled to 0..1. Time on site ties up only reusable units."""
    _, columns = np.nonzero(routes)
    calm = 1 - market.urgency[columns] / (market.urgency.max() or 1)
    time = 2 * blend.travel * minutes + blend.work * market.item.reusable * market.work[columns]
    cost: Floats = blend.urgency * calm + (time - time.min()) / (np.ptp(time) or 1)
    return np.rint(cost * _BLEND_STEPS)
