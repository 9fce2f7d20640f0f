"""One item's stock and needs as arrays, which is what the solvers take."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from hub.core.errors import AidlineError
from hub.core.words import district_key
from hub.planning.allocation.defaults import usual_people, work_minutes
from hub.planning.allocation.scenario import MAX_UNITS, Batch, Item, Need, Pin, Return, Scenario, Transfer
from hub.planning.geo import Matrix

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_OfItem = TypeVar("_OfItem", Need, Transfer, Pin, Return, Batch)


class Cell(NamedTuple):
    """Units from a market's warehouse `row` to its need `column`."""

    row: int
    column: int
    quantity: int


class Staging(NamedTuple):
    """Ways through a forward warehouse, where there is no direct one. `via` holds its position, or -1."""

    minutes: Matrix
    via: Ints


@dataclass(frozen=True)
class Market:
    """A column for each place that needs the item, and a row for each warehouse of the scenario.

    Further rows hold what may not go everywhere: earmarked or short-dated stock, and transfers that have not arrived.
    """

    item: Item
    warehouse: Ints  # each row's position in the scenario's warehouses
    earmarked: Mask
    arriving: Mask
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
    delivered: Sequence[Cell] = ()
    at_least: frozenset[tuple[int, int]] = frozenset()  # the pins that leave their route open
    staging: Staging | None = None
    ahead: Sequence[Cell] = ()  # goes before all else, since other items require it
    limit: Ints | None = None  # the most that each column may get, where that is less than its need
    round_up: bool = True  # whether a last pack goes although only part of it is needed

    @property
    def sendable(self) -> Ints:
        """The part of each need that whole packs may meet."""
        return self.need if self.round_up else self.need - self.need % self.item.pack

    def rows_of(self, warehouse: int) -> Ints:
        """Its bound stock first."""
        return np.flatnonzero((self.warehouse == warehouse) & ~self.arriving)[::-1]

    def unpinned(self, *, banned_only: bool = False) -> Mask:
        """Where no pin keeps the planner from sending."""
        free = np.ones(self.minutes.shape, bool)
        for row, column, quantity in self.pins:
            if not quantity or not (banned_only or (row, column) in self.at_least):
                free[self.warehouse == row, column] = False
        return free


def markets(scenario: Scenario) -> Iterator[Market]:
    """One for each item that is needed."""
    rows = {warehouse.id: row for row, warehouse in enumerate(scenario.warehouses)}
    positions = {place.id: index for index, place in enumerate(scenario.places)}
    usual = usual_people(scenario.places, scenario.steering)
    own = {place.id: (usual if place.people is None else place.people, place.priority) for place in scenario.places}
    work = np.array([work_minutes(place, scenario.steering) for place in scenario.places])
    needs = _by_item(need for need in scenario.needs if need.quantity or need.covered)
    pins, underway, returns = _by_item(scenario.pins), _by_item(scenario.underway), _by_item(scenario.returns)
    delivered, batches = _by_item(scenario.delivered), _by_item(scenario.batches)
    arriving = _by_item(scenario.arriving if scenario.forwards else ())
    districts = np.array([district_key(place.district) for place in scenario.places], dtype=object)
    claims = {item: [_claim(need, *own[need.place]) for need in listed] for item, listed in needs.items()}
    ranks = _ranks({claim for listed in claims.values() for claim in listed})
    for item in scenario.items:
        if not (listed := needs.get(item.id)):
            continue
        columns = {need.place: column for column, need in enumerate(listed)}
        place = np.array([positions[need.place] for need in listed], dtype=np.int64)
        held = _units(item, [scenario.stock.get((warehouse, item.id), 0) for warehouse in rows])
        reserves = [scenario.reserves.get((warehouse, item.id), 0) for warehouse in rows]
        bound, coming = batches[item.id], arriving[item.id]
        warehouse = np.array([*rows.values(), *(rows[batch.warehouse] for batch in bound + coming)], dtype=np.int64)
        stock, reserve = _split(held, reserves, warehouse, bound, coming)
        minutes = scenario.minutes[:, place]
        if bound or coming:
            minutes = np.vstack(
                [minutes, *(_ways(b, minutes[rows[b.warehouse]], districts[place]) for b in bound + coming)]
            )
        on_the_way = np.arange(len(warehouse)) >= len(rows) + len(bound)
        staging = _staging(scenario, rows, minutes, warehouse, on_the_way)
        minutes[on_the_way] = np.inf
        people, priority = np.array(claims[item.id], dtype=float).T
        yield Market(
            item=item,
            warehouse=warehouse,
            earmarked=np.array([False] * len(rows) + [bool(batch.district) for batch in bound + coming], dtype=bool),
            arriving=on_the_way,
            stock=stock,
            reserve=reserve,
            place=place,
            need=_units(item, [need.quantity for need in listed]),
            covered=np.array([need.covered for need in listed], dtype=np.int64),
            urgency=people * priority,
            rank=np.unique([ranks[claim] for claim in claims[item.id]], return_inverse=True)[1].astype(np.int64),
            queued=np.array([need.queued_as if need.quantity else None for need in listed], float) == people * priority,
            priority=priority,
            waited=np.array([need.waited_min for need in listed], dtype=float),
            work=work[place],
            minutes=minutes,
            pins=_cells(pins[item.id], rows, columns),
            underway=_cells(underway[item.id], rows, columns),
            returns=[(max(0.0, back.minute), rows[back.warehouse], back.quantity) for back in returns[item.id]],
            delivered=_cells(delivered[item.id], rows, columns),
            at_least=frozenset(cell[:2] for cell in _cells((p for p in pins[item.id] if p.at_least), rows, columns)),
            staging=staging,
        )


def _split(
    held: Ints, reserves: list[int], warehouse: Ints, bound: list[Batch], coming: list[Batch]
) -> tuple[Ints, Ints]:
    """Each row's free units and its reserve, which is taken from unbound stock first."""
    stock = np.append(held, [batch.quantity for batch in bound + coming]).astype(np.int64)
    extra = range(len(held), len(held) + len(bound))
    for row in extra:
        stock[row] = min(stock[row], stock[warehouse[row]])
        stock[warehouse[row]] -= stock[row]
    reserve, wanted = np.zeros_like(stock), np.array(reserves, dtype=np.int64)
    reserve[: len(held)] = np.minimum(stock[: len(held)], wanted)
    wanted -= reserve[: len(held)]
    for row in extra:
        reserve[row] = min(stock[row], wanted[warehouse[row]])
        wanted[warehouse[row]] -= reserve[row]
    return stock - reserve, reserve


def _ways(batch: Batch, minutes: Floats, districts: NDArray[np.object_]) -> Floats:
    allowed = minutes < batch.arrive_by_min
    return np.where(
        allowed & (districts == district_key(batch.district)) if batch.district else allowed, minutes, np.inf
    )


def _staging(
    scenario: Scenario, rows: dict[str, int], minutes: Matrix, warehouse: Ints, arriving: Mask
) -> Staging | None:
    if not scenario.forwards:
        return None
    best, via = np.full(minutes.shape, np.inf), np.full(minutes.shape, -1)
    best[arriving], via[arriving] = minutes[arriving], warehouse[arriving, None]
    for forward in scenario.forwards:
        source, target = rows[forward.source], rows[forward.warehouse]
        through = np.where(np.isinf(minutes[source]), forward.minutes + minutes[target], np.inf)
        via[source, through < best[source]] = target
        best[source] = np.minimum(best[source], through)
    return Staging(best, via)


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
