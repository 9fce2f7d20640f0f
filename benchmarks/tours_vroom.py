"""Relief and CPU time beside VROOM, which `make bench` installs.

VROOM cannot choose quantities or warehouses. So stock is first shared out, the worthiest packs first and each from its
nearest warehouse, and cut into parcels that fit the smallest vehicle. VROOM then picks and routes those parcels.
"""

import time
from collections import Counter
from collections.abc import Iterator

import numpy as np

from benchmarks.report import figure
from benchmarks.tours_cases import Size, relief_day
from hub.planning.geo import km_matrix
from hub.planning.tours.planner import plan_tours
from hub.planning.tours.problem import Item, Problem
from tests.support.tour_checker import check_plan

_SIZES = (Size(3, 30, 6, 3), Size(3, 48, 6, 5), Size(3, 72, 6, 7))


def parcels(problem: Problem, km: np.ndarray) -> Iterator[tuple[int, int, Item, int, float]]:
    """Each with its warehouse's and place's numbers, item, units, and share of all relief."""
    number, items = {site.name: n for n, site in enumerate(problem.sites)}, {item.id: item for item in problem.items}
    stock = Counter({(row.warehouse, row.item): row.quantity for row in problem.stock})
    worth = {need: (site := problem.sites[number[need.place]]).people * site.priority for need in problem.needs}
    smallest, total = min(problem.vehicles, key=lambda vehicle: vehicle.capacity_kg), sum(worth.values())
    for need in sorted(problem.needs, key=lambda need: -worth[need] / need.quantity):
        item, left, place = items[need.item], need.quantity, number[need.place]
        most = int(min(smallest.capacity_kg / item.weight_kg, smallest.capacity_m3 / item.volume_m3))
        for warehouse in sorted({row.warehouse for row in problem.stock}, key=lambda name: km[number[name], place]):
            while units := min(left, most, stock[warehouse, item.id]):
                left, stock[warehouse, item.id] = left - units, stock[warehouse, item.id] - units
                yield number[warehouse], place, item, units, worth[need] * units / need.quantity / total


def vroom_relief(problem: Problem) -> float:
    import vroom

    points = [site.point for site in problem.sites]
    km, job, settings = 1.3 * km_matrix(points, points), vroom.Input(), problem.settings
    kinds, number = sorted({each.kind for each in problem.vehicles}), {s.name: n for n, s in enumerate(problem.sites)}
    for kind, speed in {(each.kind, each.speed_kmh) for each in problem.vehicles}:
        job.set_durations_matrix(kind, np.rint(km / speed * 3600).astype(np.uint32))
    for n, each in enumerate(problem.vehicles):
        base, hours = number[each.warehouse], vroom.TimeWindow(int(each.from_min * 60), int(each.until_min * 60))
        room = [int(each.capacity_kg * 10), int(each.capacity_m3 * 1000)]
        job.add_vehicle(vroom.Vehicle(n, base, base, each.kind, room, {kinds.index(each.kind)}, hours))
    found = list(parcels(problem, km))
    worthiest = max(value for *_, value in found)
    for n, (warehouse, place, item, units, value) in enumerate(found):
        times = int(settings.stop_min * 60), round(settings.min_per_tonne * 60 * item.weight_kg * units / 1000)
        job.add_shipment(
            vroom.ShipmentStep(2 * n, warehouse, *times),
            vroom.ShipmentStep(2 * n + 1, place, *times),
            vroom.Amount([round(item.weight_kg * units * 10), round(item.volume_m3 * units * 1000)]),
            {kinds.index(kind) for kind in problem.sites[place].vehicle_kinds},
            max(1, round(100 * value / worthiest)),
        )
    routes = job.solve(exploration_level=5, nb_threads=1).routes
    return sum(found[int(id) // 2][-1] for id in routes[routes["type"] == "delivery"]["id"])


def main() -> None:
    totals: Counter[str] = Counter()
    for seed, size in enumerate(_SIZES):
        problem = relief_day(seed, size)
        for name, solve in (("ours", lambda day: check_plan(day, plan_tours(day))), ("VROOM", vroom_relief)):
            started = time.process_time()
            totals[name] += (relief := solve(problem))
            totals[name, "s"] += (seconds := time.process_time() - started)
            figure(f"{size}: {name}, in {seconds:.1f} s", 100 * relief, "%")
    figure("Relief against VROOM", totals["ours"] / totals["VROOM"], "×", least=1)
    figure("CPU time against VROOM", totals["ours", "s"] / totals["VROOM", "s"], "×", most=1)


if __name__ == "__main__":
    main()
