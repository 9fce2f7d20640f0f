"""What a coordinator should know of a plan: pins that cannot be met or cost units, token amounts, and guesses."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from hub.core.words import count, listed
from hub.planning.allocation.flow import Allocation
from hub.planning.allocation.market import Market
from hub.planning.allocation.plan import Trip
from hub.planning.allocation.scenario import Scenario

Solved = Sequence[tuple[Market, Allocation]]

TOKEN_SHARE = 0.1


def pin_notes(scenario: Scenario, solved: Solved, solve: Callable[[Market], Allocation]) -> list[str]:
    notes = []
    for market, allocation in solved:
        met: Counter[tuple[int, int]] = Counter()
        for row, column, quantity in allocation.fixed:
            met[int(market.warehouse[row]), column] += quantity
        for row, column, wanted in market.pins:
            if met[row, column] == wanted:
                continue
            if np.isinf(market.minutes[row, column]):
                why = "the route is closed"
            else:
                why = "no more is needed" if allocation.got[column] >= market.need[column] else "no more is free"
            notes.append(
                f"{market.item.name} from {scenario.warehouses[row].name} to "
                f"{scenario.places[market.place[column]].name} is fixed at {wanted:,}, "
                f"but {met[row, column]:,} can go: {why}."
            )
        if allocation.fixed:
            unpinned = solve(replace(market, pins=[pin for pin in market.pins if not pin.quantity]))
            if (more := int(unpinned.got.sum())) > (units := int(allocation.got.sum())):
                exact = len(market.at_least) < sum(pin.quantity > 0 for pin in market.pins)
                notes.append(
                    f"With its fixed shipments, {units:,} of {market.item.name} can go; without them, {more:,}. "
                    + ("Fix them as “at least”, or undo them." if exact else "They take stock that others depend on.")
                )
    return notes


def token_notes(scenario: Scenario, solved: Solved) -> list[str]:
    tokens = {
        market.item.name: places
        for market, allocation in solved
        if market.item.min_share is None and not scenario.steering.min_share and not market.item.comes_back
        if (places := int(((allocation.got > 0) & (allocation.got + market.covered < TOKEN_SHARE * market.need)).sum()))
    }
    if not tokens:
        return []
    names = listed([f"{item} ({count(places, 'place')})" for item, places in tokens.items()], 3)
    return [f"Some get under {TOKEN_SHARE:.0%} of their need: {names}. A minimum useful share avoids that."]


def stay_notes(scenario: Scenario, schedule: Sequence[Trip]) -> list[str]:
    """Later trips that rest on nothing but the default time on site may be of an item that stays."""
    if not schedule or any(p.optimistic_min or p.likely_min or p.pessimistic_min for p in scenario.places):
        return []
    scheduled = {trip.item for trip in schedule}
    names = listed([item.name for item in scenario.items if item.id in scheduled], 3)
    return [f"Taken to come back and go out again: {names}. If an item stays until it is released, say so on the item."]
