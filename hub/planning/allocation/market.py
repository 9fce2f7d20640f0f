"""One item's stock and needs as arrays, which is what the solvers take."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from hub.core.errors import AidlineError
from hub.planning.allocation.defaults import usual_people, work_minutes
from hub.planning.allocation.scenario import MAX_UNITS, Item, Need, Return, Scenario, Transfer
from hub.planning.geo import Matrix

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_OfItem = TypeVar("_OfItem", Need, Transfer, Return)


class Cell(NamedTuple):
    """Units from a market's warehouse `row` to its need `column`."""

    row: int
    column: int
    quantity: int


@dataclass(frozen=True)
class Market:
    """A row for each warehouse of the scenario, and a column for each place that needs the item."""

    item: Item
    stock: Ints  # free to send: the reserve is taken off
    reserve: Ints
    place: Ints  # each column's position in the scenario's places
    need: Ints
    covered: Ints
    urgency: Floats
    rank: Ints  # 0 for the least urgent; equal urgencies share a rank
    queued: Mask  # left short by an approved plan
    priority: Floats
    waited: Floats
    work: Floats
    minutes: Matrix
    pins: Sequence[Cell]
    underway: Sequence[Cell]
    returns: Sequence[tuple[float, int, int]]  # minute, row, quantity


def markets(scenario: Scenario) -> Iterator[Market]:
    """One for each item that is needed."""
    rows = {warehouse.id: row for row, warehouse in enumerate(scenario.warehouses)}
    positions = {place.id: index for index, place in enumerate(scenario.places)}
    usual = usual_people(scenario.places, scenario.steering)
    own = {place.id: (usual if place.people is None else place.people, place.priority) for place in scenario.places}
    work = np.array([work_minutes(place, scenario.steering) for place in scenario.places])
    needs = _by_item(need for need in scenario.needs if need.quantity or need.covered)
    pins, underway, returns = _by_item(scenario.pins), _by_item(scenario.underway), _by_item(scenario.returns)
    claims = {item: [_claim(need, *own[need.place]) for need in listed] for item, listed in needs.items()}
    ranks = _ranks({claim for listed in claims.values() for claim in listed})
    for item in scenario.items:
        if not (listed := needs.get(item.id)):
            continue
        columns = {need.place: column for column, need in enumerate(listed)}
        place = np.array([positions[need.place] for need in listed], dtype=np.int64)
        stock = _units(item, [scenario.stock.get((warehouse, item.id), 0) for warehouse in rows])
        reserve = np.minimum(stock, [scenario.reserves.get((warehouse, item.id), 0) for warehouse in rows])
        people, priority = np.array(claims[item.id], dtype=float).T
        yield Market(
            item=item,
            stock=(stock - reserve).astype(np.int64),
            reserve=reserve.astype(np.int64),
            place=place,
            need=_units(item, [need.quantity for need in listed]),
            covered=np.array([need.covered for need in listed], dtype=np.int64),
            urgency=people * priority,
            rank=np.unique([ranks[claim] for claim in claims[item.id]], return_inverse=True)[1].astype(np.int64),
            queued=np.array([need.queued_as if need.quantity else None for need in listed], float) == people * priority,
            priority=priority,
            waited=np.array([need.waited_min for need in listed], dtype=float),
            work=work[place],
            minutes=scenario.minutes[:, place],
            pins=_cells(pins[item.id], rows, columns),
            underway=_cells(underway[item.id], rows, columns),
            returns=[(max(0.0, back.minute), rows[back.warehouse], back.quantity) for back in returns[item.id]],
        )


def _by_item(records: Iterable[_OfItem]) -> defaultdict[str, list[_OfItem]]:
    grouped = defaultdict(list)
    for record in records:
        grouped[record.item].append(record)
    return grouped


def _claim(need: Need, people: float, priority: float) -> tuple[float, float]:
    return people if need.people is None else need.people, priority if need.priority is None else need.priority


def _ranks(claims: set[tuple[float, float]]) -> dict[tuple[float, float], int]:
    """Orders people × priority as the decimals were written: 3 × 1.1 ties with 1 × 3.3, which floats would part."""
    exact = {claim: Fraction(str(claim[0])) * Fraction(str(claim[1])) for claim in claims}
    rank = {product: index for index, product in enumerate(sorted(set(exact.values())))}
    return {claim: rank[product] for claim, product in exact.items()}


def _units(item: Item, quantities: list[int]) -> Ints:
    if max(quantities, default=0) > MAX_UNITS:
        raise AidlineError(f"{item.name}: {max(quantities):,} units is more than the planner takes ({MAX_UNITS:,}).")
    return np.array([max(0, quantity) for quantity in quantities], dtype=np.int64)


def _cells(transfers: Iterable[Transfer], rows: dict[str, int], columns: dict[str, int]) -> list[Cell]:
    return [Cell(rows[t.warehouse], columns[t.place], t.quantity) for t in transfers if t.place in columns]
