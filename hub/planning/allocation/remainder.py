"""Approving a plan in parts gives the same as approving it whole.

Rounding, ties and the search among useful shares can each end otherwise once some lines are gone. So while an item's
inputs differ only by what was approved, each place keeps what the plan had left for it.
"""

import hashlib
from dataclasses import replace

import numpy as np

from hub.planning.allocation.flow import Allocation, Blend, allocate
from hub.planning.allocation.market import Market
from hub.planning.allocation.scenario import Scenario, Transfer


def inputs_digest(scenario: Scenario, market: Market, put_back: list[Transfer] | None = None) -> bytes:
    count = len(scenario.warehouses)
    stock, packs = np.zeros(count, np.int64), -(-market.need // market.item.pack)
    np.add.at(stock, market.warehouse, market.stock)
    if put_back:
        rows = {warehouse.id: row for row, warehouse in enumerate(scenario.warehouses)}
        columns = {scenario.places[at].id: column for column, at in enumerate(market.place.tolist())}
        for line in put_back:
            if line.warehouse not in rows or line.place not in columns:
                return b""
            stock[rows[line.warehouse]] += line.quantity
            packs[columns[line.place]] += -(-line.quantity // market.item.pack)
    digest = hashlib.sha1(repr((market.item, scenario.steering, scenario.forwards)).encode(), usedforsecurity=False)
    for array in (stock, packs, market.place, market.urgency, market.minutes[:count]):
        digest.update(array.tobytes())
    return digest.digest()


def keep_remainder(scenario: Scenario, market: Market, fresh: Allocation, blend: Blend | None) -> Allocation:
    """`fresh`, unless the item is partly approved, nothing else has changed, and the rest can still go."""
    item = market.item.id
    if (rest := scenario.remainder) is None or (fresh.staged and item in rest.forwarded):
        return fresh
    approved, left = ([line for line in lines if line.item == item] for lines in (rest.approved, rest.left))
    # The last approval may have been of other items, after an earlier one of this.
    begun = approved or market.underway or market.delivered
    if not begun or not left or rest.inputs.get(item) != inputs_digest(scenario, market, approved):
        return fresh
    used = {(line.warehouse, line.place) for line in approved}
    then, now = (
        {pin for pin in pins if pin.item == item and (pin.warehouse, pin.place) not in used}
        for pins in (rest.pins, scenario.pins)
    )
    if then != now:
        return fresh
    columns = {scenario.places[at].id: column for column, at in enumerate(market.place.tolist())}
    amounts = np.zeros_like(market.need)
    for line in left:
        amounts[columns[line.place]] += line.quantity
    if np.array_equal(amounts, fresh.got):
        return fresh
    kept = allocate(replace(market, limit=amounts, staging=None), 0, blend)
    if not np.array_equal(kept.got, amounts) or (kept.got.sum() < fresh.got.sum() and not fresh.below_least.any()):
        return fresh
    return kept._replace(floor=np.minimum(fresh.floor, kept.got), below_least=fresh.below_least & (kept.got == 0))
