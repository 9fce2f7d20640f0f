"""An item goes only with what it requires: no pump without its fuel, and no fuel for a pump that does not go."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from msgspec import structs

from hub.planning.allocation.flow import Allocation, allocate
from hub.planning.allocation.market import Cell, Ints, Market, markets
from hub.planning.allocation.scenario import Item, Need, Scenario

Solve = Callable[[Market], Allocation]


def solve_together(
    scenario: Scenario, required: Item, own: Market | None, dependents: Sequence[Market], solve: Solve
) -> list[tuple[Market, Allocation]]:
    """The required item goes first to the units that are there already, then with new ones, then to other needs."""
    supply = _Supply(scenario, required)
    needs = {need.place: need for need in scenario.needs if need.item == required.id}
    supply.set_aside([structs.replace(need, quantity=need.upkeep) for need in needs.values()], share=1)
    extra: Counter[str] = Counter()
    unused: Counter[str] = Counter()
    at_hand = [row for row in scenario.at_hand if row.item == required.id]
    spare = Counter({row.place: row.quantity for row in at_hand})
    solved = []
    for market in dependents:
        item, steering = market.item, scenario.steering
        each = item.required_for(steering.days)
        places = [scenario.places[at].id for at in market.place.tolist()]
        unlimited = solve(market).got
        in_reach = np.isfinite(market.minutes[market.stock > 0]).any(axis=0)
        share = steering.fair_share_reusable if item.reusable else steering.fair_share
        wanted = -(-market.need // item.pack) * item.pack * in_reach
        provided = np.minimum(wanted, np.array([spare[place] // each for place in places], np.int64))
        offered = supply.offer(market, (wanted - provided) * each, each, share)
        limited = replace(market, limit=(provided + offered // each) // item.pack * item.pack)
        allocation = solve(limited)
        used = np.minimum(provided, allocation.got) * each
        spare.subtract(dict(zip(places, used.tolist(), strict=True)))
        supply.set_aside(supply.needs_of(market, allocation.got * each - used), share=0)
        # Units that are held back still show what is short for them.
        held = np.maximum(unlimited - allocation.got, 0)
        held = np.diff(np.minimum(held.cumsum(), max(0, int(unlimited.sum() - allocation.got.sum()))), prepend=0)
        extra.update(dict(zip(places, ((allocation.got + held) * each).tolist(), strict=True)))
        unused.update(dict(zip(places, (held * each).tolist(), strict=True)))
        solved.append((limited, allocation))
    extra.subtract({row.place: min(row.surplus, row.quantity - spare[row.place]) for row in at_hand})
    for place in +extra:
        need = needs.get(place, Need(place, required.id, 0))
        needs[place] = structs.replace(need, quantity=need.quantity + extra[place])
    for market in markets(replace(scenario, items=[required], needs=list(needs.values()))):
        places = [scenario.places[at].id for at in market.place.tolist()]
        columns = {place: column for column, place in enumerate(places)}
        if own is not None and np.array_equal(own.place, market.place):
            market = replace(market, rank=own.rank, queued=own.queued)
        # The market's own pins book the fixed part.
        ahead = [Cell(row, columns[place], units) for (row, place), units in (supply.taken - supply.pinned).items()]
        market = replace(market, ahead=ahead, limit=market.need - np.array([unused[p] for p in places], np.int64))
        solved.append((market, solve(market)))
    return solved


class _Supply:
    """The required item's stock, as parts of it are set aside."""

    def __init__(self, scenario: Scenario, item: Item) -> None:
        self._scenario, self._item = replace(scenario, underway=(), delivered=()), item
        self.taken: Counter[tuple[int, str]] = Counter()  # by row and place
        self.pinned: Counter[tuple[int, str]] = Counter()  # the part of that which pins have fixed
        self._pins = [pin for pin in scenario.pins if pin.item == item.id]

    def needs_of(self, dependent: Market, units: Ints) -> list[Need]:
        """As urgent as the dependent item's needs, in the same order."""
        places = (self._scenario.places[at].id for at in dependent.place.tolist())
        rows = zip(places, units.tolist(), dependent.rank.tolist(), strict=True)
        return [Need(place, self._item.id, quantity, people=rank + 1, priority=1) for place, quantity, rank in rows]

    def offer(self, dependent: Market, units: Ints, each: int, share: float) -> Ints:
        """What each place could get, in amounts that serve whole units."""
        item = structs.replace(self._item, pack=-(-each // self._item.pack) * self._item.pack)
        got: Counter[str] = Counter()
        for _, place, quantity, _ in self._allocate(item, self.needs_of(dependent, units), share):
            got[place] += quantity
        return np.array([got[self._scenario.places[at].id] for at in dependent.place.tolist()], dtype=np.int64)

    def set_aside(self, needs: list[Need], share: float) -> None:
        for row, place, quantity, fixed_from in self._allocate(self._item, needs, share):
            self.taken[row, place] += quantity
            if fixed_from is not None:
                self.pinned[row, place] += quantity
                self._use_pin(fixed_from, place, quantity)

    def _use_pin(self, warehouse: str, place: str, quantity: int) -> None:
        """An exact pin that is used up forbids any more."""
        pin = next(pin for pin in self._pins if (pin.warehouse, pin.place) == (warehouse, place))
        rest, at = structs.replace(pin, quantity=pin.quantity - quantity), self._pins.index(pin)
        self._pins[at : at + 1] = [rest] if rest.quantity or not pin.at_least else []

    def _allocate(self, item: Item, needs: list[Need], share: float) -> list[tuple[int, str, int, str | None]]:
        """Rows, places and quantities, each with its warehouse if a pin has fixed it."""
        wanted = [need for need in needs if need.quantity]
        scenario = replace(self._scenario, items=[item], needs=wanted, pins=self._pins)
        if (market := next(markets(scenario), None)) is None:
            return []
        stock = market.stock.copy()
        for (row, _), units in self.taken.items():
            stock[row] -= units
        allocation = allocate(replace(market, stock=stock, staging=None), share)
        fixed = [(cell, scenario.warehouses[market.warehouse[cell[0]]].id) for cell in allocation.fixed]
        cells = [*fixed, *((cell, None) for cell in allocation.sent)]
        return [(row, wanted[column].place, units, warehouse) for (row, column, units), warehouse in cells]
