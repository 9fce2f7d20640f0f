"""A whole plan's CPU time, against the bare flow solver and against a linear program."""

import time
from collections.abc import Callable
from dataclasses import replace
from statistics import median
from typing import TypeVar

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from scipy import sparse
from scipy.optimize import linprog

from benchmarks.allocation_cases import DISTRICT, REGION, district
from benchmarks.report import figure
from hub.planning.allocation.allocator import make_plan
from hub.planning.allocation.market import Market, markets
from hub.planning.allocation.scenario import Scenario, Steering

T = TypeVar("T")


def timed(work: Callable[[], T]) -> tuple[float, T]:
    started = time.process_time()
    result = work()
    return time.process_time() - started, result


def bare_flow(market: Market) -> float:
    """The seconds that OR-Tools alone takes on one item's whole network: no fair share, travel in whole seconds."""
    count, places = market.minutes.shape
    rows, columns = np.nonzero(np.isfinite(market.minutes))
    cost = np.rint(60 * market.minutes[rows, columns]).astype(np.int64)
    step, levels, sink = count * int(cost.max()) + 1, int(market.rank.max()) + 1, count + places
    solver = SimpleMinCostFlow()
    add = solver.add_arcs_with_capacity_and_unit_cost
    add(rows, count + columns, np.minimum(market.stock[rows], market.need[columns]), cost)
    add(count + np.arange(places), np.full(places, sink), market.need, (levels - 1 - market.rank) * step)
    add(np.arange(count), np.full(count, sink), market.stock, np.full(count, levels * step))
    solver.set_nodes_supplies(np.arange(sink + 1), np.concatenate([market.stock, [0] * places, [-market.stock.sum()]]))
    seconds, status = timed(solver.solve)
    if status != solver.OPTIMAL:
        raise ArithmeticError(status)
    return seconds


def linear_program(market: Market, method: str) -> tuple[float, float]:
    """HiGHS's seconds, and the urgency that it serves. Urgency is scaled to 1, and travel to a hundredth of that."""
    count = len(market.stock)
    rows, columns = np.nonzero(np.isfinite(market.minutes))
    minutes, routes = market.minutes[rows, columns], np.arange(len(rows))
    sums = sparse.csr_array((np.ones(2 * len(rows)), (np.concatenate([rows, count + columns]), np.tile(routes, 2))))
    cost = 0.01 * minutes / minutes.max() - market.urgency[columns] / market.urgency.max() - 0.01
    seconds, result = timed(lambda: linprog(cost, sums, np.concatenate([market.stock, market.need]), method=method))
    return seconds, float(result.x @ market.urgency[columns] / (market.need @ market.urgency))


def against_the_bare_solver(name: str, scenario: Scenario, most: float | None = None) -> None:
    ours, _ = timed(lambda: make_plan(scenario))
    figure(f"{name}: whole plan", ours, "s")
    figure(f"{name}: against the bare flow solver", ours / sum(map(bare_flow, markets(scenario))), "×", most=most)


def main() -> None:
    small = [district(seed, DISTRICT) for seed in range(9)]
    figure(f"Plan of {DISTRICT}, median of 9", median(timed(lambda s=s: make_plan(s))[0] for s in small), "s", most=0.5)
    large = district(0, REGION)
    against_the_bare_solver(f"Plan of {REGION}", large, most=1.5)

    # A tenth of the places can be reached only from one warehouse, so amounts no longer follow from urgency alone.
    minutes = large.minutes.copy()
    minutes[1:, : REGION.places // 10] = np.inf
    against_the_bare_solver(
        "The same with a valley cut off, 10 items", replace(large, items=large.items[:10], minutes=minutes)
    )

    item = large.items[1]
    needs = [need for need in large.needs if need.item == item.id]
    one = replace(large, items=[item], needs=needs, steering=Steering(fair_share=0))
    ours, plan = timed(lambda: make_plan(one))
    theirs, served = min(linear_program(next(markets(one)), method) for method in ("highs-ds", "highs-ipm"))
    if plan.figures.urgency_served < served - 1e-9:
        raise AssertionError("the linear program serves more urgency than the plan")
    figure("One item of it: HiGHS, the faster of simplex and interior point", theirs, "s")
    figure("One item of it: times faster than HiGHS", theirs / ours, "×", least=10)


if __name__ == "__main__":
    main()
