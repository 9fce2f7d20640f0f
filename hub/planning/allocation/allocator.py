"""From a scenario to a plan."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice, repeat

import numpy as np
from msgspec import structs

from hub.planning.allocation.defaults import assumptions
from hub.planning.allocation.flow import BLENDS, Allocation, allocate
from hub.planning.allocation.market import Ints, Market, markets
from hub.planning.allocation.notes import pin_notes, stay_notes, token_notes
from hub.planning.allocation.plan import Figures, Line, Outcome, PlaceSupply, Plan, Trip
from hub.planning.allocation.ranking import assess, in_waiting_order, turns
from hub.planning.allocation.reasons import causes
from hub.planning.allocation.remainder import inputs_digest, keep_remainder
from hub.planning.allocation.required_items import solve_together
from hub.planning.allocation.restocks import restocks
from hub.planning.allocation.scenario import Place, Scenario, Steering, Warehouse
from hub.planning.allocation.schedule import Departure, later_trips, round_trip
from hub.planning.allocation.shortages import shortages
from hub.planning.allocation.soonest import MOST_REARRANGED, finish_sooner, longest_first

MAX_TRIPS = 100_000  # of one item; one pump for a need of a billion must not fill the memory

Solved = Sequence[tuple[Market, Allocation]]
Later = Mapping[str, Sequence[Departure]]  # by item


class Allocator:
    """Caches each item's last flow, so that a scan of one item does not solve all the others again.

    Needs are rounded up to whole packs, except for the items that are `rounded_down`.
    """

    def __init__(self, max_trips: int = MAX_TRIPS, rounded_down: frozenset[str] = frozenset()) -> None:
        self._max_trips, self._rounded_down = max_trips, rounded_down
        self._last: dict[tuple[str, str], tuple[bytes, Allocation]] = {}

    def plan(self, scenario: Scenario) -> Plan:
        solved, later = [], {}
        for market, allocation in self._solve(scenario):
            if market.item.comes_back and scenario.steering.aim == "finish":
                trips = self._later_trips(market, allocation, longest_first(market))
                if len(trips) <= min(self._max_trips, MOST_REARRANGED):
                    allocation, trips = finish_sooner(market, allocation, trips)
                later[market.item.id] = trips
            solved.append((market, allocation))
        supplies, ranking = assess(scenario, ((market, allocation.got) for market, allocation in solved))
        turn, cut_short = turns(scenario, ranking), []
        for market, allocation in solved:
            item = market.item
            if item.comes_back and item.id not in later:
                order = -market.rank if scenario.steering.aim == "strict" else turn[market.place]
                later[item.id] = self._later_trips(market, allocation, np.argsort(order, kind="stable"))
            if len(later.setdefault(item.id, [])) > self._max_trips:
                later[item.id].pop()
                cut_short.append(f"{item.name}: the schedule stops after {self._max_trips:,} trips, with need left.")
        schedule = _schedule(scenario, solved, later)
        return Plan(
            warehouses=_names(scenario.warehouses),
            places=_names(scenario.places),
            items={item.id: item for item in scenario.items},
            steering=scenario.steering,
            lines=_lines(scenario, solved, supplies),
            underway=list(scenario.underway),
            outcomes=_outcomes(scenario, solved),
            supplies=supplies,
            ranking=ranking,
            schedule=schedule,
            shortages=shortages(scenario, [(replace(market, need=market.sendable), sent) for market, sent in solved]),
            figures=_figures(scenario, solved, later, supplies),
            notes=[
                *pin_notes(scenario, solved, lambda market: self._allocate(market, scenario.steering, "unpinned")),
                *token_notes(scenario, solved),
                *cut_short,
                *scenario.notes,
                *stay_notes(scenario, schedule),
                *assumptions(scenario.places, scenario.steering),
            ],
            restocks=restocks(scenario, solved),
            inputs={market.item.id: inputs_digest(scenario, market) for market, _ in solved},
            pins=list(scenario.pins),
        )

    def _solve(self, scenario: Scenario) -> Solved:
        def solve(market: Market) -> Allocation:
            fresh = self._allocate(market, scenario.steering, "" if market.limit is None else "limited")
            if market.limit is not None and (market.limit < market.need).any():
                return fresh
            return keep_remainder(scenario, market, fresh, BLENDS.get(scenario.steering.aim))

        found = [replace(market, round_up=market.item.id not in self._rounded_down) for market in markets(scenario)]
        waiting = {market.item.id: market for market in in_waiting_order(scenario, found)}
        solved: dict[str, tuple[Market, Allocation]] = {}
        for item in scenario.items:
            if dependents := [market for market in waiting.values() if market.item.requires == item.id]:
                together = solve_together(scenario, item, waiting.get(item.id), dependents, solve)
                solved |= {market.item.id: (market, allocation) for market, allocation in together}
        solved |= {item: (market, solve(market)) for item, market in waiting.items() if item not in solved}
        return [solved[item.id] for item in scenario.items if item.id in solved]

    def _allocate(self, market: Market, steering: Steering, variant: str) -> Allocation:
        """An item may be solved in several variants for one plan, and each has its own place in the cache."""
        item, blend = market.item, BLENDS.get(steering.aim)
        share = steering.fair_share_reusable if item.reusable else steering.fair_share
        min_share = steering.min_share if item.min_share is None else item.min_share
        cells = market.pins, sorted(market.at_least), market.underway, market.delivered, market.ahead
        digest = hashlib.sha256(repr((share, min_share, blend, item, market.minutes.shape, cells)).encode())
        arrays = market.warehouse, market.arriving, market.stock, market.need, market.rank, market.urgency, market.work
        for array in (
            *arrays,
            market.minutes,
            *(market.staging or ()),
            *([] if market.limit is None else [market.limit]),
        ):
            digest.update(array.tobytes())
        last = self._last.get((item.id, variant))
        if last is None or last[0] != digest.digest():
            last = self._last[item.id, variant] = digest.digest(), allocate(market, share, blend, min_share)
        return last[1]

    def _later_trips(self, market: Market, allocation: Allocation, order: Ints) -> list[Departure]:
        """One more than the limit, if there are more."""
        return list(islice(later_trips(market, allocation, order), self._max_trips + 1))


def make_plan(scenario: Scenario, rounded_down: frozenset[str] = frozenset()) -> Plan:
    return Allocator(rounded_down=rounded_down).plan(scenario)


def _names(sites: Sequence[Warehouse | Place]) -> dict[str, str]:
    """Sites that share a name get their ids after it, so that no table or chart mixes them up."""
    uses = Counter(site.name for site in sites)
    return {site.id: site.name if uses[site.name] == 1 else f"{site.name} ({site.id})" for site in sites}


def _place_ids(scenario: Scenario, market: Market) -> list[str]:
    return [scenario.places[at].id for at in market.place.tolist()]


def _lines(scenario: Scenario, solved: Solved, supplies: list[PlaceSupply]) -> list[Line]:
    """One for each warehouse, place and item, however many rows of the market it draws on."""
    lines: list[Line] = []
    for market, allocation in solved:
        places, warehouses, earmarked = (
            _place_ids(scenario, market),
            market.warehouse.tolist(),
            market.earmarked.tolist(),
        )
        merged: dict[tuple[int, int], Line] = {}
        for cells in (allocation.fixed, allocation.sent):
            for row, column, quantity in cells:
                key, bound = (warehouses[row], column), quantity * earmarked[row]
                if earlier := merged.get(key):
                    sums = {"quantity": earlier.quantity + quantity, "earmarked": earlier.earmarked + bound}
                    merged[key] = structs.replace(earlier, **sums)
                    continue
                ends = scenario.warehouses[key[0]].id, places[column], market.item.id
                back = round_trip(market, row, column) if market.item.comes_back else None
                merged[key] = Line(
                    *ends, quantity, float(market.minutes[row, column]), back, cells is allocation.fixed, bound
                )
        lines += merged.values()
    turn = {supply.place: position for position, supply in enumerate(supplies)}
    return sorted(lines, key=lambda line: turn[line.place])


def _schedule(scenario: Scenario, solved: Solved, later: Later) -> list[Trip]:
    trips = []
    for market, _ in solved:
        places = _place_ids(scenario, market)
        trips += [
            Trip(scenario.warehouses[market.warehouse[row]].id, places[column], market.item.id, quantity, depart, back)
            for row, column, quantity, depart, back in later[market.item.id]
        ]
    return sorted(trips, key=lambda trip: trip.depart_min)


def _outcomes(scenario: Scenario, solved: Solved) -> list[Outcome]:
    outcomes: list[Outcome] = []
    for market, allocation in solved:
        flags = causes(market, allocation)
        columns = market.need, market.covered, allocation.got, allocation.floor, market.urgency, flags
        outcomes += map(Outcome, _place_ids(scenario, market), repeat(market.item.id), *(c.tolist() for c in columns))
    return outcomes


def _figures(scenario: Scenario, solved: Solved, later: Later, supplies: list[PlaceSupply]) -> Figures:
    wanted = served = unit_minutes = finish = waiting = weight = 0.0
    for market, allocation in solved:
        wanted += float((market.urgency * market.need).sum())
        served += float((market.urgency * np.minimum(allocation.got, market.need)).sum())
        now = [(*cell, 0) for cell in allocation.fixed + allocation.sent if cell.quantity]
        trips = np.array(now + [trip[:4] for trip in later[market.item.id]], dtype=float).reshape(-1, 4)
        rows, columns, units, leaves = trips[:, 0].astype(int), trips[:, 1].astype(int), trips[:, 2], trips[:, 3]
        travel = market.minutes[rows, columns]
        unit_minutes += float((units * travel)[: len(now)].sum())
        finish = (leaves + travel + market.item.comes_back * (market.work[columns] + travel)).max(initial=finish)
        waiting += float((units * market.urgency[columns] * (leaves + travel)).sum())
        weight += float((units * market.urgency[columns]).sum())
    return Figures(
        needed=sum(int(market.need.sum()) for market, _ in solved),
        allocated=sum(int(allocation.got.sum()) for _, allocation in solved),
        in_stock=sum(max(0, units) for units in scenario.stock.values()),
        urgency_served=served / wanted if wanted else 1.0,
        unit_minutes=unit_minutes,
        wait_min=waiting / weight if weight else 0.0,
        finish_min=float(finish),
        # No plan can help a place that is cut off, so counting it would make every plan look the same.
        worst_share=min((supply.share for supply in supplies if not supply.cut_off), default=1.0),
        rounded_up=sum(int(np.maximum(allocation.got - market.need, 0).sum()) for market, allocation in solved),
    )
