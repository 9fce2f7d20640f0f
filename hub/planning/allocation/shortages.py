"""What to request from outside, and where to have it sent. Goods count only for the places that they can reach."""

from collections.abc import Sequence

import numpy as np

from hub.core.words import district_key
from hub.planning.allocation.fairness import in_turn, share_out
from hub.planning.allocation.flow import Allocation, totals
from hub.planning.allocation.market import Floats, Ints, Market, Mask
from hub.planning.allocation.plan import Destination, Shortage
from hub.planning.allocation.reasons import stock_left
from hub.planning.allocation.scenario import Scenario


def shortages(scenario: Scenario, solved: Sequence[tuple[Market, Allocation]]) -> list[Shortage]:
    """The item with the largest share of its urgency unserved comes first."""
    found = []
    for market, allocation in solved:
        lacking = np.maximum(market.need - allocation.got - totals(allocation.staged, len(market.need)), 0)
        if not lacking.any():
            continue
        minutes = market.minutes[: len(scenario.warehouses)]
        routes = np.isfinite(minutes)
        left = stock_left(market, allocation)
        held = np.zeros_like(lacking)
        if market.limit is not None or allocation.below_least.any():
            held = _most_urgent_first(market, left, np.isfinite(market.minutes), lacking)
        expected = _expected(scenario, market, lacking - held)
        unmet = lacking - held - expected
        send_to = _destinations(scenario, minutes, unmet, market.urgency)
        short = np.flatnonzero(unmet if unmet.any() else lacking)
        most_urgent = short[np.argsort(-market.urgency[short], kind="stable")[:3]]
        shortage = Shortage(
            item=market.item.id,
            quantity=int(unmet.sum()),
            places=len(short),
            most_urgent=tuple(scenario.places[at].id for at in market.place[most_urgent]),
            best_warehouse=send_to[0].warehouse if send_to else None,
            helps=send_to[0].quantity if send_to else 0,
            cut_off=int(unmet[~routes.any(axis=0)].sum()),
            stranded=int(left.sum() - held.sum()),
            expected=int(expected.sum()),
            send_to=tuple(send_to),
            held=int(held.sum()),
        )
        weight = (unmet * market.urgency).sum() / (((market.need + market.covered) * market.urgency).sum() or 1)
        found.append((weight, shortage))
    return [shortage for _, shortage in sorted(found, key=lambda pair: -pair[0])]


def _expected(scenario: Scenario, market: Market, lacking: Ints) -> Ints:
    """What pledged goods would bring each place, the most urgent first."""
    rows = {warehouse.id: row for row, warehouse in enumerate(scenario.warehouses)}
    coming = [batch for batch in scenario.expected if batch.item == market.item.id]
    if not scenario.forwards:  # else the allocation has counted the transfers
        coming += [batch for batch in scenario.arriving if batch.item == market.item.id]
    if not coming:
        return np.zeros_like(lacking)
    minutes = market.minutes if market.staging is None else np.minimum(market.minutes, market.staging.minutes)
    districts = np.array([district_key(scenario.places[at].district) for at in market.place.tolist()], dtype=object)
    routes: Mask = np.isfinite(minutes[[rows[batch.warehouse] for batch in coming]])
    for row, batch in enumerate(coming):
        if batch.district:
            routes[row] &= districts == district_key(batch.district)
    return _most_urgent_first(market, np.array([batch.quantity for batch in coming], dtype=np.int64), routes, lacking)


def _most_urgent_first(market: Market, goods: Ints, routes: Mask, lacking: Ints) -> Ints:
    def choose(columns: Ints, units: int) -> Ints:
        return in_turn(0 * columns, lacking[columns], np.argsort(-market.rank[columns], kind="stable"), units)

    return share_out(goods, routes & (lacking > 0), choose)


def _destinations(scenario: Scenario, minutes: Floats, unmet: Ints, urgency: Floats) -> list[Destination]:
    """New stock helps most where it reaches the most urgent need; among equals, where that need is nearest.

    What that warehouse cannot reach, such as the other bank of a river, goes to the next.
    """
    routes, found = np.isfinite(minutes), []
    while (helps := routes @ unmet).any():
        weight = unmet * urgency
        reached = np.round((routes * weight).sum(axis=1) / (weight.sum() or 1), 9)
        travel = (np.where(routes, minutes, 0) * unmet).sum(axis=1)
        best = int(np.lexsort((travel, -helps, -reached))[0])
        found.append(Destination(scenario.warehouses[best].id, int(helps[best])))
        unmet = unmet * ~routes[best]
    return found
