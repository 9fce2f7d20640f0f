"""One item's allocation with packs, earmarks and minimum shares, as an integer programme that HiGHS solves exactly."""

import math
import random
from collections import Counter
from dataclasses import replace

import numpy as np
from msgspec import structs
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array

from hub.planning.allocation.scenario import Batch, Item
from tests.support.scenarios import CLOSED, scenario

DISTRICTS = ("East", "West", "Hills")


def random_scenario(seed, warehouses, places):
    rng = random.Random(seed)
    need = [rng.randint(1, 300) for _ in range(places)]
    stock = [rng.randint(0, 1 + round(sum(need) * rng.uniform(0.1, 1.6) / warehouses)) for _ in range(warehouses)]
    minutes = [[CLOSED if rng.random() < 0.3 else rng.randint(5, 200) for _ in need] for _ in stock]
    case = scenario(stock, need, minutes, [rng.randint(20, 2000) for _ in need], share=rng.choice([0, 0, 0.5, 1]))
    earmarks = [(f"W{row}", units) for row, units in enumerate(stock) if rng.random() < 0.5]
    return replace(
        case,
        items=[Item("water", "Water", pack=rng.choice([1, 6, 25]), min_share=rng.choice([0, 0.2, 0.5, 0.9]))],
        places=[structs.replace(place, district=rng.choice(DISTRICTS)) for place in case.places],
        batches=[Batch(where, "water", rng.randint(0, units), rng.choice(DISTRICTS)) for where, units in earmarks],
    )


def _sources(case):
    """Warehouse, district or None, and units."""
    bound = {batch.warehouse: batch.quantity for batch in case.batches}
    free = [(where, None, units - bound.get(where, 0)) for (where, _), units in case.stock.items()]
    return free + [(batch.warehouse, batch.district, batch.quantity) for batch in case.batches]


def worth(case, plan):
    """People times the units that they need and get. Fails if the plan breaks a rule."""
    [item], places = case.items, {place.id: place for place in case.places}
    got, taken = Counter(), Counter()
    for line in plan.lines:
        assert line.quantity % item.pack == 0
        assert math.isfinite(case.minutes[int(line.warehouse[1:]), int(line.place[1:])])
        got[line.place] += line.quantity
        taken[line.warehouse, None] += line.quantity - line.earmarked
        taken[line.warehouse, places[line.place].district] += line.earmarked
    assert not taken - Counter({(where, district): units for where, district, units in _sources(case)})
    for need, outcome in zip(case.needs, plan.outcomes, strict=True):
        assert got[need.place] == 0 or item.min_share * need.quantity - 1e-6 <= got[need.place]
        assert outcome.fair <= got[need.place] < need.quantity + item.pack
    return sum(places[need.place].people * min(need.quantity, got[need.place]) for need in case.needs)


def best_worth(case, plan):
    """A proven upper bound on `worth`, for plans that give the same fair shares."""
    [item], sources, count = case.items, _sources(case), len(case.needs)
    arcs = [
        (row, column)
        for row, (where, district, _) in enumerate(sources)
        for column, place in enumerate(case.places)
        if district in (None, place.district) and math.isfinite(case.minutes[int(where[1:]), column])
    ]
    # Packs on each arc; then for each place whether it is served, and the units that are of use.
    served, useful = len(arcs), len(arcs) + count
    matrix = lil_array((len(sources) + 4 * count, useful + count))
    low, high = [0] * len(sources), [units for *_, units in sources]
    for at, (row, column) in enumerate(arcs):
        matrix[[row, *range(len(sources) + 4 * column, len(sources) + 4 * column + 4)], at] = item.pack
    for column, (need, outcome) in enumerate(zip(case.needs, plan.outcomes, strict=True)):
        first = len(sources) + 4 * column
        matrix[first, served + column] = -(need.quantity + item.pack - 1)
        matrix[first + 1, served + column] = -math.ceil(item.min_share * need.quantity - 1e-6)
        matrix[first + 2, useful + column] = -1
        low += [-np.inf, 0, 0, outcome.fair]
        high += [0, np.inf, np.inf, np.inf]
    result = milp(
        [0] * useful + [-place.people for place in case.places],
        constraints=LinearConstraint(matrix.tocsr(), low, high),
        integrality=[1] * useful + [0] * count,
        bounds=Bounds(0, [np.inf] * served + [1] * count + [need.quantity for need in case.needs]),
        options={"mip_rel_gap": 1e-3 if count > 50 else 1e-4},
    )
    assert result.success, result.message
    return -result.mip_dual_bound
