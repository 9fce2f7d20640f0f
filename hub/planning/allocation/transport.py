"""The cheapest way to move given supplies to given demands, found on a few routes and proved on all.

Nearly all of an optimum runs on each place's few nearest routes, and the solver's time grows with the routes it is
given. So it gets those, and then only the routes that its answer's prices show to be worth a try (column generation).
"""

import numpy as np

from hub.planning.allocation.market import Ints, Mask

CLOSED = 2**61  # as a cost; others must stay far below it

_FIRST_ROUTES = 8  # of each column
_REACH = 8  # times a row's supply
_MOST_ROUNDS = 6


def transport(supply: Ints, demand: Ints, cost: Ints) -> Ints | None:
    """Units from each row to each column, or None if the open routes cannot carry it all. The two totals are equal."""
    open_routes = cost < CLOSED
    each, price = _FIRST_ROUTES, np.zeros_like(supply)
    tried = _nearest_demand(supply, demand, cost)
    for _ in range(_MOST_ROUNDS):
        if 2 * each >= len(supply):
            break
        tried |= _cheapest(cost + price[:, None], each)
        flow = _solve(supply, demand, cost, tried & open_routes)
        if flow is None:
            if each == _FIRST_ROUTES and starved(supply, demand, open_routes).any():
                return None
            each *= 2
            continue
        if _prices(flow, cost)[1]:
            return flow
        price, _ = _prices(flow, np.where(tried, cost, CLOSED))
    return _solve(supply, demand, cost, open_routes)


def starved(supply: Ints, demand: Ints, routes: Mask) -> Mask:
    """The columns that, between them, want more than all the rows in their reach hold: a minimum cut."""
    from ortools.graph.python.max_flow import SimpleMaxFlow  # here, since pages import this module and never solve

    if routes.all():
        return np.asarray((demand > 0) & (demand.sum() > supply.sum()))
    count = len(supply)
    source, sink = count + len(demand), count + len(demand) + 1
    rows, columns = np.nonzero(routes)
    solver = SimpleMaxFlow()
    solver.add_arcs_with_capacity(np.full(count, source), np.arange(count), supply)
    solver.add_arcs_with_capacity(rows, count + columns, demand[columns] + 1)
    solver.add_arcs_with_capacity(count + np.arange(len(demand)), np.full(len(demand), sink), demand)
    if (status := solver.solve(source, sink)) != solver.OPTIMAL:
        raise ArithmeticError(f"the maximum flow ended with {status}")
    beyond = np.zeros(sink + 1, bool)
    beyond[solver.get_sink_side_min_cut()] = True
    return beyond[count:source]


def _cheapest(cost: Ints, each: int) -> Mask:
    return np.asarray(cost <= np.partition(cost, each - 1, axis=0)[each - 1])


def _nearest_demand(supply: Ints, demand: Ints, cost: Ints) -> Mask:
    """Each row's nearest columns, as many as could take its supply several times: a large warehouse reaches far."""
    order = np.argsort(cost, axis=1)
    near = np.zeros(cost.shape, bool)
    np.put_along_axis(near, order, demand[order].cumsum(axis=1) - demand[order] < _REACH * supply[:, None], axis=1)
    return near


def _solve(supply: Ints, demand: Ints, cost: Ints, routes: Mask) -> Ints | None:
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    rows, columns = np.nonzero(routes)
    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(rows, len(supply) + columns, demand[columns], cost[routes])
    solver.set_nodes_supplies(np.arange(len(supply) + len(demand)), np.concatenate([supply, -demand]))
    if (status := solver.solve()) == solver.INFEASIBLE:
        return None
    if status != solver.OPTIMAL:
        raise ArithmeticError(f"the min-cost flow ended with {status}")
    flow = np.zeros_like(cost)
    flow[routes] = solver.flows(arcs)
    return flow


def _prices(flow: Ints, cost: Ints) -> tuple[Ints, bool]:
    """Dual prices of the rows, and whether they exist, which they do exactly when the flow is optimal.

    There are just when the flow is optimal.
    """
    rows, columns = np.nonzero(flow)
    count = len(flow)
    # What it costs at least to serve one of a row's columns from another row.
    switch = np.full((count, count), CLOSED)
    starts = np.flatnonzero(np.diff(rows, prepend=-1))
    switch[rows[starts]] = np.minimum.reduceat(cost.T[columns] - cost[rows, columns][:, None], starts)
    price = np.zeros(count, np.int64)
    for _ in range(count + 1):  # Bellman-Ford
        lower = np.minimum(price, (switch + price).min(axis=1))
        if (lower == price).all():
            return price, True
        price = lower
    return price, False
