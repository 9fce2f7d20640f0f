"""Divides goods into loads that fit the vehicles. Pure: no database and no clock."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from msgspec import Struct

from hub.core.words import count

# A slip in a weight must not make a million shipments. What is left over waits without a vehicle.
MOST_LOADS = 100


class Carrier(Struct):
    id: str
    name: str
    capacity_kg: float  # infinite where it is not known
    trips: int  # how many it has still to make


class Load(NamedTuple):
    vehicle: str | None
    goods: dict[str, int]
    reason: str


def pack(goods: Mapping[str, int], weights: Mapping[str, float], fleet: Sequence[Carrier]) -> list[Load]:
    """Each load goes to a vehicle with the fewest trips to make: the smallest that takes it all, or else the largest.

    `weights` is 0 for what takes no room or has no known weight. The vehicles' `trips` are counted up.
    """
    left = dict(sorted(goods.items(), key=lambda pair: (-weights[pair[0]], pair[0])))
    if not fleet:
        return [Load(None, left, "No vehicle in service is based at this warehouse or shared by all.")]
    largest = max(carrier.capacity_kg for carrier in fleet)
    too_heavy = {item: left.pop(item) for item in list(left) if weights[item] > largest}
    loads: list[Load] = []
    while left and len(loads) < MOST_LOADS:
        total = sum(weights[item] * units for item, units in left.items())
        able = [carrier for carrier in fleet if carrier.capacity_kg >= max(weights[item] for item in left)]
        carrier = min(able, key=lambda carrier: _preference(carrier, total))
        taken = _fill(left, weights, carrier.capacity_kg)
        loads.append(Load(carrier.id, taken, _reason(carrier, len(able), whole=not left)))
        carrier.trips += 1
    if left:
        loads.append(Load(None, left, f"This is what was left after {MOST_LOADS} loads. Check the items' weights."))
    if too_heavy:
        loads.append(Load(None, too_heavy, f"One unit weighs more than the largest vehicle takes ({largest:,g} kg)."))
    return loads


def fits(weight_kg: float, capacity_kg: float) -> bool:
    return weight_kg <= capacity_kg * (1 + 1e-9)  # 30 × 0.1 kg is a little over 3 kg in binary


def _preference(carrier: Carrier, total: float) -> tuple[int, bool, bool, float, str]:
    whole = fits(total, carrier.capacity_kg)
    size = carrier.capacity_kg if whole else -carrier.capacity_kg
    return carrier.trips, carrier.capacity_kg == math.inf, not whole, size, carrier.id


def _fill(left: dict[str, int], weights: Mapping[str, float], capacity_kg: float) -> dict[str, int]:
    """Takes the heaviest first, out of `left`."""
    taken, room = {}, capacity_kg * (1 + 1e-12)
    for item, wanted in list(left.items()):
        weight = weights[item]
        if units := wanted if weight * wanted <= room or not weight else max(0, int(room // weight)):
            taken[item] = units
            room -= weight * units
            left[item] -= units
            if not left[item]:
                del left[item]
    return taken


def _reason(carrier: Carrier, choices: int, whole: bool) -> str:
    queue = f"had {count(carrier.trips, 'trip')} to make first" if carrier.trips else "was free"
    if choices == 1:
        return f"{carrier.name} was the only vehicle that could take it, and {queue}."
    if carrier.capacity_kg == math.inf:
        return f"{carrier.name} {queue}, and no vehicle had less to do."
    size = "the smallest that takes the whole load" if whole else "the largest, since none takes it all"
    return f"{carrier.name} {queue}. Of the vehicles with the least to do, it was {size}."
