"""What the plan moves to forward warehouses: for places that only they reach, and to hold for the days ahead."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from hub.planning.allocation.flow import Allocation
from hub.planning.allocation.market import Market
from hub.planning.allocation.plan import Restock
from hub.planning.allocation.scenario import Scenario


def restocks(scenario: Scenario, solved: Sequence[tuple[Market, Allocation]]) -> list[Restock]:
    if not scenario.forwards:
        return []
    ids = [warehouse.id for warehouse in scenario.warehouses]
    left, unbound = Counter(scenario.stock), Counter(scenario.stock)
    unbound.subtract(scenario.reserves)
    for batch in scenario.batches:
        unbound[batch.warehouse, batch.item] -= batch.quantity
    for batch in scenario.arriving:
        left[batch.warehouse, batch.item] += batch.quantity
    staged: Counter[tuple[str, str]] = Counter()
    for market, allocation in solved:
        goods = market.item.id
        for row, _, quantity in allocation.fixed + allocation.sent + allocation.staged:
            left[ids[market.warehouse[row]], goods] -= quantity
            unbound[ids[market.warehouse[row]], goods] -= quantity * (row < len(ids))
        for row, column, quantity in allocation.staged:
            if market.staging is not None and not market.arriving[row]:
                staged[ids[market.staging.via[row, column]], goods] += quantity
    daily, found = _daily_rations(scenario), []
    for forward in (forward for forward in scenario.forwards if math.isfinite(forward.minutes)):
        for item in scenario.items:
            key, source = (forward.warehouse, item.id), (forward.source, item.id)
            wanted = math.ceil(forward.days * daily[key] - 1e-6) + scenario.reserves.get(key, 0) - left[key]
            ahead = max(0, min(-(-wanted // item.pack), unbound[source] // item.pack)) * item.pack
            unbound[source] -= ahead
            if staged[key] or ahead:
                found.append(Restock(forward.source, *key, staged[key] + ahead, staged[key], forward.minutes))
    return found


def nearest_warehouses(scenario: Scenario) -> dict[str, str]:
    """For each place that any reaches."""
    rows, reached = scenario.minutes.argmin(axis=0), np.isfinite(scenario.minutes.min(axis=0))
    return {place.id: scenario.warehouses[rows[at]].id for at, place in enumerate(scenario.places) if reached[at]}


def _daily_rations(scenario: Scenario) -> dict[tuple[str, str], float]:
    """By item, for each warehouse: those of the places to which it is the nearest."""
    nearest = nearest_warehouses(scenario)
    daily = {(forward.warehouse, item.id): 0.0 for forward in scenario.forwards for item in scenario.items}
    for need in scenario.needs:
        if (key := (nearest.get(need.place, ""), need.item)) in daily:
            daily[key] += need.daily
    return daily
