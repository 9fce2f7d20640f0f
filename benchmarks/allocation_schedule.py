"""Finishing time and waiting over 100 generated shortages of a reusable item, against Choksi and Zaveri's baseline."""

import heapq
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from benchmarks.allocation_cases import Size, district
from benchmarks.report import figure
from hub.planning.allocation.allocator import make_plan
from hub.planning.allocation.market import Floats, Market, markets
from hub.planning.allocation.plan import Plan, Trip
from hub.planning.allocation.scenario import Aim, Steering
from hub.planning.allocation.schedule import Departure, round_trip

SHORTAGES = 100
PAPERS_MARGIN = 22  # per cent


def in_order(market: Market) -> list[Departure]:
    """Places go in id order, each waiting until its whole need is free, from the nearest warehouses first.

    A need larger than all the stock in reach would wait for ever, so it goes in rounds of all that stock.
    """
    free, now = market.stock.copy(), 0.0
    trips: list[Departure] = []
    away: list[tuple[float, int, int]] = []
    for column, short in enumerate(market.need.tolist()):
        rows = [row for row in np.argsort(market.minutes[:, column]).tolist() if market.minutes[row, column] < np.inf]
        while batch := min(short, int(market.stock[rows].sum())):
            while free[rows].sum() < batch or (away and away[0][0] <= now):
                now, row, quantity = heapq.heappop(away)
                free[row] += quantity
            short -= batch
            for row in rows:
                if quantity := min(batch, int(free[row])):
                    trips.append(Departure(row, column, quantity, now, now + round_trip(market, row, column)))
                    heapq.heappush(away, (trips[-1].back_min, row, quantity))
                    free[row] -= quantity
                    batch -= quantity
    return trips


def departures(plan: Plan) -> list[Departure]:
    """A generated id is a letter and the site's position."""
    now = [Trip(line.warehouse, line.place, line.item, line.quantity, 0, line.back_min or 0) for line in plan.lines]
    return [
        Departure(int(trip.warehouse[1:]), int(trip.place[1:]), trip.quantity, trip.depart_min, trip.back_min)
        for trip in now + plan.schedule
    ]


def judge(market: Market, trips: Sequence[Departure]) -> tuple[float, float]:
    """The minute when the last unit is back, and the mean minute of arrival, weighted by urgency × units."""
    reachable = np.isfinite(market.minutes[market.stock > 0]).any(axis=0)
    if sum(trip.quantity for trip in trips) != market.need[reachable].sum():
        raise AssertionError("a schedule leaves need unserved, so its times cannot be compared")
    arrivals = [trip.depart_min + market.minutes[trip.row, trip.column] for trip in trips]
    weights = [trip.quantity * market.urgency[trip.column] for trip in trips]
    return max(trip.back_min for trip in trips), float(np.average(arrivals, weights=weights))


def savings(seed: int, aim: Aim) -> Floats:
    # The size of the paper's Surat case, whose stock covers 69% of the need, and 28% in its test of scheduling.
    supply = np.random.default_rng([seed, 1]).uniform(0.28, 0.7)
    scenario = replace(district(seed, Size(7, 10, 1), side_km=12, supply=supply), steering=Steering(aim=aim))
    [market] = markets(scenario)
    return 100 * (1 - np.divide(judge(market, departures(make_plan(scenario))), judge(market, in_order(market))))


def main() -> None:
    for aim, name in ("urgency", "TOPSIS order (the default)"), ("finish", "Aim “finish”"):
        finish, waiting = np.array([savings(seed, aim) for seed in range(SHORTAGES)]).T
        for what, saved, aimed in ("finishes sooner", finish, PAPERS_MARGIN), ("waits less, by urgency", waiting, None):
            error = 1.96 * saved.std(ddof=1) / SHORTAGES**0.5
            spread = f"% ± {error:.1f}; worse in {(saved < -1e-6).sum()} of {SHORTAGES}"
            figure(f"{name} against in-order: {what}", saved.mean(), spread, least=aimed)


if __name__ == "__main__":
    main()
