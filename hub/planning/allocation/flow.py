"""One item's allocation, by min-cost flow."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from hub.planning.allocation.floors import Packs, floors
from hub.planning.allocation.market import Cell, Floats, Ints, Market, Mask
from hub.planning.allocation.scenario import Aim
from hub.planning.allocation.transport import CLOSED, starved, transport
from hub.planning.allocation.useful_shares import places_to_serve
from hub.planning.geo import Matrix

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
    """`fixed` are the pins as far as they can be met; `sent` is the rest. `floor` and `got` have a value per need.

    `staged` is meant for a need too, but goes to a forward warehouse first, so it is not in `got`. `below_least` marks
    the needs that get nothing because of the minimum share.
    """

    fixed: list[Cell]
    sent: list[Cell]
    floor: Ints
    got: Ints
    by_urgency: bool
    staged: list[Cell]
    below_least: Mask


def allocate(market: Market, fair_share: float, blend: Blend | None = None, min_share: float = 0.0) -> Allocation:
    """Pins first, then fair shares, then as many units as possible: by urgency and then travel, or by a blend."""
    stock, size = market.stock.copy(), market.item.pack
    need = market.sendable.copy() if market.limit is None else np.minimum(market.sendable, market.limit)
    for row, column, quantity in market.ahead:
        stock[row] -= quantity
        need[column] -= quantity
    fixed = _pinned(market, stock, need)
    need = np.maximum(need, 0)
    minutes = market.minutes if market.staging is None else np.minimum(market.minutes, market.staging.minutes)
    routes = np.isfinite(minutes) & market.unpinned() if market.pins else np.isfinite(minutes)
    decided = [*_as_from_open_routes(minutes, [*market.delivered, *market.underway]), *market.ahead, *fixed]
    wanted = -(-need // size)
    least = np.minimum(wanted, -(-_least_units(need, totals(decided, len(need)), min_share) // size))
    packs = Packs(size, stock // size, wanted, least, routes, market.rank)
    fair = floor = floors(packs, decided, Fraction(str(fair_share)))
    worth = _worth(market, blend, minutes)
    last_worth = worth * np.where(need % size, need % size, size) / size
    below_least = np.zeros(len(need), bool)
    if (least > 1).any():
        served = places_to_serve(packs, floor, worth, last_worth)
        below_least = ~served & (least > 1)
        floor, wanted = np.where(served & (least > 1), np.maximum(floor, least), floor), wanted * ~below_least
    routes &= (packs.stock > 0)[:, None] & (wanted > 0)
    cells = list(market.ahead)
    if routes.any():
        cost = _costs(market, blend, minutes, routes)
        rank = market.rank if blend is None else np.zeros_like(market.rank)
        if (need % size).any():
            flow = _flow_with_last_packs(cost, packs.stock, wanted, floor, rank, (worth, last_worth), blend is None)
        else:
            flow = _best_flow(cost, packs.stock, wanted, floor, rank)
        used = np.nonzero(flow)
        cells += map(Cell, used[0].tolist(), used[1].tolist(), (flow[used] * size).tolist())
    staged = [cell for cell in cells if np.isinf(market.minutes[cell[:2]])] if market.staging else []
    sent = [cell for cell in cells if np.isfinite(market.minutes[cell[:2]])] if staged else cells
    return Allocation(fixed, sent, fair * size, totals(fixed + sent, len(need)), blend is None, staged, below_least)


def totals(cells: Sequence[Cell], columns: int) -> Ints:
    units = [0] * columns
    for _, column, quantity in cells:
        units[column] += quantity
    return np.array(units, dtype=np.int64)


def _pinned(market: Market, stock: Ints, need: Ints) -> list[Cell]:
    """Takes the pins off `stock` and `need`. A person decided them, so they may break a pack."""
    fixed, size = [], market.item.pack
    room = -(-market.need // size) * size - totals(market.ahead, len(need))
    for warehouse, column, wanted in market.pins:
        for row in market.rows_of(warehouse).tolist():
            if (quantity := int(min(wanted, stock[row], room[column]))) > 0 and np.isfinite(
                market.minutes[row, column]
            ):
                fixed.append(Cell(row, column, quantity))
                wanted -= quantity
                stock[row] -= quantity
                need[column] -= quantity
                room[column] -= quantity
    return fixed


def _as_from_open_routes(minutes: Matrix, sent: list[Cell]) -> list[Cell]:
    """What came by a route that has closed since counts as from the nearest warehouse, and does not reopen it."""
    if not sent:
        return sent
    nearest, open_routes = minutes.argmin(axis=0).tolist(), np.isfinite(minutes).tolist()
    moved = (cell if open_routes[cell.row][cell.column] else cell._replace(row=nearest[cell.column]) for cell in sent)
    return [cell for cell in moved if open_routes[cell.row][cell.column]]


def _least_units(need: Ints, has: Ints, min_share: float) -> Ints:
    least: Ints = np.ceil(min_share * (need + has) - 1e-9).astype(np.int64)
    return np.asarray(np.maximum(least - has, 0))


def _worth(market: Market, blend: Blend | None, minutes: Matrix) -> Floats:
    """Of a unit to each need. In the waiting order, needs have swapped their urgencies with their ranks."""
    if blend is not None:
        near = 1 / (1 + minutes.min(axis=0, initial=np.inf))
        return np.asarray(blend.urgency * market.urgency / (market.urgency.max() or 1) + near / (near.max() or 1))
    worth = np.empty_like(market.urgency)
    worth[np.argsort(market.rank, kind="stable")] = np.sort(market.urgency)
    return worth + 1e-9  # a place of no people is still served before stock is left over


def _costs(market: Market, blend: Blend | None, minutes: Matrix, routes: Mask) -> Ints:
    """Before travel counts, earmarked and short-dated stock goes first, and what has to be forwarded goes last."""
    count = len(minutes)
    tier = np.where(market.warehouse == np.arange(count), 1, 2 * market.arriving)[:, None]
    if market.staging is not None:
        tier = np.where(np.isinf(market.minutes) & ~market.arriving[:, None], 3, tier)
    tiered = bool((tier != 1).any())
    dearest = _COST_RANGE // (count + 4 * routes.shape[1] + 2) ** 2 // (4 * (count + 1) if tiered else 1)
    travel = _whole_costs(
        minutes[routes] if blend is None else _blended(market, blend, minutes[routes], routes), dearest
    )
    cost = np.full(routes.shape, CLOSED)
    # A step of tier outweighs all the travel that a chain of swaps among the rows could save.
    cost[routes] = (
        travel + np.broadcast_to(tier, routes.shape)[routes] * (travel.max() + 1) * count if tiered else travel
    )
    return cost


def _flow_with_last_packs(
    cost: Ints, stock: Ints, need: Ints, floor: Ints, rank: Ints, worths: tuple[Floats, Floats], by_worth: bool
) -> Ints:
    """A last pack that is not needed in full is worth less than the others, so it is a column of its own."""
    last = ((worths[1] < worths[0]) & (floor < need)).astype(np.int64)
    keys = np.append(*worths) if by_worth else np.repeat([1.0, 0.0], len(need))
    ranks = np.unique(np.column_stack([keys, np.tile(rank, 2)]), axis=0, return_inverse=True)[1].reshape(-1)
    needs = np.append(need - last, last)
    costs = np.where(needs > 0, np.hstack([cost, cost]), CLOSED)
    flow = _best_flow(costs, stock, needs, np.append(floor, 0 * floor), ranks.astype(np.int64))
    return flow[:, : len(need)] + flow[:, len(need) :]


def _best_flow(cost: Ints, stock: Ints, need: Ints, floor: Ints, rank: Ints) -> Ints:
    """With all routes open, places would get their floors and then be filled by rank until the stock ran out.

    Nothing beats those amounts, so where the open routes can carry them, only travel is left to save. Where they
    cannot, some places want more than the warehouses in their reach hold. Every best plan gives them all of that, so
    they and the others are two smaller problems.
    """
    routes, flow = cost < CLOSED, np.zeros_like(cost)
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
    return flow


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
    time = 2 * blend.travel * minutes + blend.work * market.item.comes_back * market.work[columns]
    cost: Floats = blend.urgency * calm + (time - time.min()) / (np.ptp(time) or 1)
    return np.rint(cost * _BLEND_STEPS)
